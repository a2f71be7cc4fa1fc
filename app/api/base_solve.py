"""A solve that a request needs for itself. It goes through the queue like any run, and leaves nothing stored."""

from dataclasses import replace

import anyio
from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from app.api.dependencies import run_heavy
from app.api.offload import free_lane
from app.api.problems import RETRY_AFTER
from app.api.waiting import WaitingRoom
from app.jobs import registry
from app.storage.database import Database
from app.storage.networks import delete_network, pack
from app.storage.results import load_columns
from app.storage.runs import Run, RunSettings
from networks import Network
from networks.arrays import Floats
from solvers.elastic import BASE_SETTINGS, check_base

LOOK_UP_SECONDS = 2.0
NO_SOLVER_SECONDS = 30.0


async def equilibrium_pair_costs(request: Request, network: Network) -> Floats:
    """`solvers.base_costs`, solved by a worker. Read the body first."""
    database: Database = request.app.state.database
    base, settings = replace(network, name="Base solve of an import"), RunSettings(**BASE_SETTINGS.model_dump())
    run: Run = await run_heavy(request, lambda: request.app.state.queue.submit(pack(base), settings))
    free_lane(request)
    try:
        run = await _ended(request, run)
        check_base(run.status, run.message)
        return await run_heavy(request, lambda: load_columns(database, run.id, "pairs")["cost"])
    finally:
        with anyio.CancelScope(shield=True):
            await anyio.to_thread.run_sync(lambda: delete_network(database, run.network_id, with_runs=True))


async def _ended(request: Request, run: Run) -> Run:
    room: WaitingRoom = request.app.state.waiting_room
    unattended = 0.0
    while not (run := await room.wait(run.id, LOOK_UP_SECONDS)).finished:
        if await request.is_disconnected():
            raise ClientDisconnect
        solvers = await anyio.to_thread.run_sync(registry.beats, request.app.state.database)
        unattended = 0.0 if solvers else unattended + LOOK_UP_SECONDS
        if room.closed or unattended >= NO_SOLVER_SECONDS:
            raise HTTPException(503, "This needs a solve, and no solver is running. Start a worker.", RETRY_AFTER)
    return run
