"""What routes ask for in their signatures."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Annotated, TypeVar, get_args, get_origin

import anyio
from fastapi import Depends, HTTPException, Path, Query, Request
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel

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
    known = [name for name, _ in _query_types(request.scope["route"].dependant)]
    message = f"unknown parameter; this route takes {', '.join(known) or 'none'}"
    if unknown := [name for name in request.query_params if name not in known]:
        raise RequestValidationError([{"type": "unknown", "loc": ("query", name), "msg": message} for name in unknown])


async def refuse_repeats(request: Request) -> None:
    """FastAPI would keep the last value of a parameter that takes one, and drop the others silently."""
    counts = Counter(name for name, _ in request.query_params.multi_items())
    if repeated := [name for name, count in counts.items() if count > 1]:
        single = {name for name, kind in _query_types(request.scope["route"].dependant) if not _takes_several(kind)}
        message = "this parameter takes one value, and is given more than once"
        if faults := [{"type": "repeated", "loc": ("query", n), "msg": message} for n in repeated if n in single]:
            raise RequestValidationError(faults)


def _query_types(dependant: Dependant) -> Iterator[tuple[str, object]]:
    """The name and the type of each query parameter of a route and of its dependencies."""
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from ((field.alias or name, field.annotation) for name, field in kind.model_fields.items())
        else:
            yield parameter.alias, kind
    for dependency in dependant.dependencies:
        yield from _query_types(dependency)


def _takes_several(kind: object) -> bool:
    return get_origin(kind) in (list, tuple, set) or any(map(_takes_several, get_args(kind)))


async def run_heavy(request: Request, work: Callable[[], Result]) -> Result:
    """Do parsing or checking in a thread."""
    return await anyio.to_thread.run_sync(work)
