"""Submit, poll, cancel and delete runs."""

from typing import IO, Annotated, Any, Self

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field, SkipValidation, ValidationError, model_validator

from app.api import examples
from app.api.bodies import body_file
from app.api.dependencies import DatabaseDep, Limit, Offset, RunId, refuse_unknown_parameters, run_heavy
from app.api.idempotency import IdempotencyKey, idempotency_of
from app.api.offload import HeavyRoute, ListRoute, needs_subprocess, whole_list
from app.api.openapi import json_body
from app.api.problems import problems
from app.api.waiting import WaitingRoom
from app.jobs import transitions
from app.jobs.queue import RunQueue
from app.storage import runs as stored
from app.storage.database import Database, NotFound
from app.storage.networks import PackedNetwork, get_network, load_network, pack
from app.storage.pages import Page
from app.storage.runs import Run, RunSettings, RunStatus
from networks import Fault, InvalidNetwork, Network, NetworkDefinition, from_definition
from networks.definition.reading import parsed_file, validation_fault
from networks.faults import within
from networks.fields import Id, Strict
from solvers.methods import check_method
from solvers.settings import Principle

MAX_WAIT_SECONDS = 3600
router = APIRouter(prefix="/v1/runs", tags=["Runs"], dependencies=[Depends(refuse_unknown_parameters)])

Wait = Annotated[float, Query(ge=0, le=MAX_WAIT_SECONDS, description="Hold until the run ends, or so many seconds.")]


class RunRequest(Strict):
    """Give either `network` or `network_id`."""

    # `from_definition` validates it, in batches.
    network: SkipValidation[NetworkDefinition | None] = Field(None, description="It is stored with the run.")
    network_id: Id | None = Field(None, description="A stored network.")
    settings: RunSettings | None = None

    @model_validator(mode="after")
    def _one_network(self) -> Self:
        if (self.network is None) == (self.network_id is None):
            raise ValueError("give either `network` or `network_id`")
        return self


@HeavyRoute.on(
    router,
    "POST",
    "",
    status_code=202,
    openapi_extra=json_body(RunRequest, examples.RUNS),
    responses=problems(404, 409, 429),
)
async def submit_run(
    request: Request, response: Response, database: DatabaseDep, key: IdempotencyKey = None, wait: Wait = 0
) -> Run:
    """Queue a solve. A run that gets its 202 ends in exactly one final state, with all of its tables or none."""
    async with body_file(request) as body:
        run = await run_heavy(request, lambda: _submit(request, database, _document(body), key))
    response.headers["Location"] = f"{router.prefix}/{run.id}"
    return run


@ListRoute.on(router, "GET", "")
def list_runs(
    request: Request,
    database: DatabaseDep,
    network_id: Annotated[list[str] | None, Query(description="Only the runs of any of these networks.")] = None,
    status: Annotated[list[RunStatus] | None, Query(description="Only the runs with any of these.")] = None,
    principle: Annotated[list[Principle] | None, Query(description="Only the runs with any of these.")] = None,
    limit: Limit = None,
    offset: Offset = 0,
) -> Page[Run]:
    """Newest first."""
    return whole_list(
        request,
        lambda most: stored.list_runs(
            database, network_id=network_id, status=status, principle=principle, limit=most, offset=offset
        ),
        limit,
    )


@router.get("/{run_id}", responses=problems(404))
async def get_run(request: Request, run_id: RunId, wait: Wait = 0) -> Run:
    """The run's status and progress and, once it has ended, its certificate and summary."""
    room: WaitingRoom = request.app.state.waiting_room
    return await room.wait(run_id, wait)


@router.post("/{run_id}/cancel", responses=problems(404, 409))
def cancel_run(run_id: RunId, database: DatabaseDep) -> Run:
    """Stop a queued or running solve. It stores no tables. A run that has ended in another way gives 409."""
    return transitions.cancel(database, run_id)


@router.delete("/{run_id}", status_code=204, responses=problems(404))
def delete_run(run_id: RunId, database: DatabaseDep) -> None:
    """Remove a run with its tables, and stop it if it is going. Its network stays."""
    stored.delete_run(database, run_id)


def _document(body: IO[bytes]) -> object:
    try:
        return parsed_file(body, within="network")
    except InvalidNetwork as error:
        raise (within("/network", error.faults) if error.faults[0].pointer else error) from None


def _submit(request: Request, database: Database, document: Any, key: str | None) -> Run:
    queue: RunQueue = request.app.state.queue
    try:
        asked = RunRequest.model_validate(document)
    except ValidationError as error:
        raise InvalidNetwork(map(validation_fault, error.errors(include_url=False))) from None
    idempotency = idempotency_of(key, document)
    if earlier := queue.earlier_run(idempotency):
        return earlier
    settings = asked.settings or RunSettings()
    if settings.method != "lqp-adm":  # a published method lists the paths, which can take seconds
        needs_subprocess(request)
    if asked.network_id and settings.method == "lqp-adm":  # it takes any network, so a large one is not loaded
        get_network(database, asked.network_id)
        network: str | PackedNetwork = asked.network_id
    else:
        checked = _network(database, asked)
        check_method(checked, settings.for_solver())
        network = asked.network_id or pack(checked)
    if settings.warm_start is not None:
        check_warm_start(database, settings.warm_start)
    return queue.submit(network, settings, idempotency)


def _network(database: Database, asked: RunRequest) -> Network:
    if asked.network is None:
        return load_network(database, str(asked.network_id))
    try:
        if isinstance(asked.network, str):  # which would be read as JSON text
            raise InvalidNetwork([Fault("Input should be an object; a stored network's id goes in `network_id`")])
        return from_definition(asked.network)
    except InvalidNetwork as error:
        raise within("/network", error.faults) from None


def check_warm_start(database: Database, run_id: str) -> None:
    try:
        run = stored.get_run(database, run_id)
    except NotFound:
        cause = f"unknown run {run_id!r}"
    else:
        if run.has_tables:
            return
        cause = f"run {run_id!r} has no paths to start from, because its status is {run.status}"
    raise InvalidNetwork([Fault(cause, "/settings/warm_start")])
