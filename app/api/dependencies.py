"""What routes ask for in their signatures."""

from codecs import BOM_UTF8
from collections.abc import Callable
from typing import Annotated, TypeVar

import anyio
from fastapi import Depends, HTTPException, Path, Query, Request
from fastapi.exceptions import RequestValidationError

from app.config import Config
from app.storage.database import Conflict, Database
from app.storage.networks import load_network
from app.storage.runs import Run, get_run
from networks import Network

Result = TypeVar("Result")
MAX_ROWS = 2**53  # beyond any table, and within every database's integers


async def _config(request: Request) -> Config:
    config: Config = request.app.state.config
    return config


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


ConfigDep = Annotated[Config, Depends(_config)]
DatabaseDep = Annotated[Database, Depends(_database)]
NetworkId = Annotated[str, Path(description="A network's id.")]
RunId = Annotated[str, Path(description="A run's id.")]
Limit = Annotated[int | None, Query(ge=0, le=MAX_ROWS, description="At most this many rows. By default, all.")]
Offset = Annotated[int, Query(ge=0, le=MAX_ROWS, description="Skip this many rows.")]


def _network(network_id: NetworkId, database: DatabaseDep) -> Network:
    return load_network(database, network_id)


def _run(run_id: RunId, database: DatabaseDep) -> Run:
    return get_run(database, run_id)


NetworkDep = Annotated[Network, Depends(_network)]
RunDep = Annotated[Run, Depends(_run)]


def with_tables(run: RunDep) -> Run:
    if not run.has_tables:
        advice = run.message if run.finished else "Poll it with ?wait=SECONDS until it ends."
        raise Conflict(f"Run {run.id} has no tables, because its status is {run.status}. {advice}")
    return run


RunWithTablesDep = Annotated[Run, Depends(with_tables)]


async def refuse_nul(request: Request) -> None:
    """No id holds a NUL character, and PostgreSQL cannot even be asked for one."""
    if "\x00" in request.scope["path"] or b"%00" in request.scope["query_string"]:
        raise HTTPException(400, "An address may not hold a NUL character.")


async def refuse_unknown_parameters(request: Request) -> None:
    """So that a misspelt filter is never dropped silently. For routes that name each parameter themselves."""
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    message = f"unknown parameter; this route takes {', '.join(known) or 'none'}"
    if unknown := [name for name in request.query_params if name not in known]:
        raise RequestValidationError([{"type": "unknown", "loc": ("query", name), "msg": message} for name in unknown])


async def json_text(request: Request) -> bytes:
    """The body, without the byte order mark that Windows editors put before it."""
    return (await request.body()).removeprefix(BOM_UTF8)


async def run_heavy(request: Request, work: Callable[[], Result]) -> Result:
    """Do seconds of parsing or checking in a thread. Few run at once, so that polls find threads, and memory lasts."""
    return await anyio.to_thread.run_sync(work, limiter=request.app.state.heavy_work)
