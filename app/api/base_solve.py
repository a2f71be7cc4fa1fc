"""A solve that a request needs for itself. It goes through the queue like any run, and leaves nothing stored."""

from dataclasses import replace

import anyio
from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from app.api.offload import free_lane
from app.api.problems import RETRY_AFTER
from app.api.waiting import WaitingRoom
from app.jobs import registry
from app.jobs.queue import RunQueue
from app.storage import loans
from app.storage.database import Database, NotFound
from app.storage.networks import pack
from app.storage.results import load_columns
from app.storage.runs import Run, RunSettings
from networks import Network
from networks.arrays import Floats
from solvers.elastic import BASE_SETTINGS, check_base

LOOK_UP_SECONDS = 0.25  # well within the shortest worker timeout, after which a loan lapses
NO_SOLVER_SECONDS = 30.0


async def equilibrium_pair_costs(request: Request, network: Network) -> Floats:
    """`solvers.base_costs`, solved by a worker. Read the body first."""
    database: Database = request.app.state.database
    run = await run_in_threadpool(_submit, database, request.app.state.queue, network)
    free_lane(request)
    try:
        run = await _ended(request, run)
        check_base(run.status, run.message)
        return (await run_in_threadpool(load_columns, database, run.id, "pairs"))["cost"]
    except NotFound:  # this process stood still for so long that the loan lapsed
        raise HTTPException(503, "The base solve was lost. Try again.", RETRY_AFTER) from None
    finally:
        with anyio.CancelScope(shield=True):
            await run_in_threadpool(loans.end, database, run.network_id)


def _submit(database: Database, queue: RunQueue, network: Network) -> Run:
    base = pack(replace(network, name="Base solve of an import"))
    with database.writing() as connection:
        run = queue.insert(connection, base, RunSettings(**BASE_SETTINGS.model_dump()))
        loans.lend(connection, run.network_id)
    return run


async def _ended(request: Request, run: Run) -> Run:
    room: WaitingRoom = request.app.state.waiting_room
    database: Database = request.app.state.database
    unattended = 0.0
    while not (run := await room.wait(run.id, LOOK_UP_SECONDS)).finished:
        if await request.is_disconnected():
            raise ClientDisconnect
        await run_in_threadpool(loans.renew, database, run.network_id)
        unattended = 0.0 if await run_in_threadpool(registry.beats, database) else unattended + LOOK_UP_SECONDS
        if room.closed or unattended >= NO_SOLVER_SECONDS:
            raise HTTPException(503, "This needs a solve, and no solver is running. Start a worker.", RETRY_AFTER)
    return run
