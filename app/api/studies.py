"""Studies: many scenarios of one network, posted, solved and read together."""

import time
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from app.api.dependencies import DatabaseDep, Limit, Offset, refuse_unknown_parameters, run_heavy
from app.api.downloads import TableQuery, send_table, table_responses
from app.api.idempotency import IdempotencyKey, idempotency_of
from app.api.offload import SMALL_ROWS, HeavyRoute, ListRoute, needs_subprocess, whole_list
from app.api.openapi import json_body
from app.api.problems import problems
from app.api.rows import page_of, row_model
from app.api.runs import Wait, check_warm_start
from app.api.waiting import WaitingRoom
from app.jobs import studies as jobs
from app.storage import studies as stored
from app.storage.database import Database, NotFound
from app.storage.idempotency import made_earlier
from app.storage.networks import get_network, load_network, pack
from app.storage.pages import Page
from app.storage.runs import UNFINISHED, RunSettings
from app.storage.schema import studies
from app.storage.studies import PackedStep, PackedStudy, Study, StudySummary
from app.storage.study_results import figure_count, study_results
from networks import Fault, InvalidNetwork, Network
from networks.definition.reading import parsed_json
from networks.edits import read_document, written
from networks.edits.steps import Steps
from networks.fields import Id
from solvers.results.study import STEP_COLUMNS
from solvers.study import checked_scenarios

# Each step is stored as a whole network, and all are in memory until they are stored together.
MAX_ROWS_OF_ALL_STEPS = 100_000_000
# For the network "A bridge that fills up" of `POST /v1/networks`.
EXAMPLES = {
    "The toll as the limit tightens": {
        "network_id": "the id of a stored network",
        "steps": [
            {"value": limit, "edits": [{"op": "set_link", "link": "bridge", "capacity": limit}]}
            for limit in (80, 60, 40, 20)
        ],
    }
}
StudyId = Annotated[str, Path(description="A study's id.")]
router = APIRouter(prefix="/v1/studies", tags=["Studies"], dependencies=[Depends(refuse_unknown_parameters)])


class StudyRequest(Steps):
    network_id: Id = Field(description="The stored network that every step edits.")
    settings: RunSettings | None = Field(None, description="For every run.")


@HeavyRoute.on(
    router,
    "POST",
    "",
    status_code=202,
    openapi_extra=json_body(StudyRequest, EXAMPLES),
    responses=problems(404, 409, 429),
)
async def submit_study(
    request: Request, response: Response, database: DatabaseDep, key: IdempotencyKey = None, wait: Wait = 0
) -> Study:
    """Store a scenario and queue a run for each step: all of them, or none."""
    body = await request.body()
    study = await run_heavy(request, lambda: _submit(request, database, parsed_json(body), key))
    response.headers["Location"] = f"{router.prefix}/{study.id}"
    return study


@ListRoute.on(router, "GET", "")
def list_studies(
    request: Request,
    database: DatabaseDep,
    network_id: Annotated[list[str] | None, Query(description="Only the studies of any of these networks.")] = None,
    limit: Limit = None,
    offset: Offset = 0,
) -> Page[StudySummary]:
    """Newest first."""
    return whole_list(
        request, lambda most: stored.list_studies(database, network_id=network_id, limit=most, offset=offset), limit
    )


@router.get("/{study_id}", responses=problems(404))
async def get_study(request: Request, study_id: StudyId, database: DatabaseDep, wait: Wait = 0) -> Study:
    """Its status, and each step's."""
    room: WaitingRoom = request.app.state.waiting_room
    deadline = time.monotonic() + wait
    while True:
        study = await run_in_threadpool(stored.get_study, database, study_id)
        unfinished = [step.run_id for step in study.steps if step.run_id and step.status in UNFINISHED]
        if not unfinished or room.closed or (left := deadline - time.monotonic()) <= 0:
            return study
        with suppress(NotFound):  # a deleted run has ended too
            await room.wait(unfinished[-1], left)


@ListRoute.on(
    router,
    "GET",
    "/{study_id}/results",
    response_model=page_of(row_model("StepRow", STEP_COLUMNS)),
    responses=table_responses(404),
)
def get_study_results(
    request: Request, study_id: StudyId, database: DatabaseDep, query: Annotated[TableQuery, Query()]
) -> Response:
    """A row for each step, solved or not.

    Each cap adds `price_<id>`, `price_money_<id>`, `usage_<id>` and `capacity_<id>`. Each link that any step edits
    adds `toll_<id>`, `toll_money_<id>` and `flow_<id>`.
    """
    if figure_count(database, study_id) > SMALL_ROWS:
        needs_subprocess(request)
    return send_table(study_results(database, study_id), query, f"study-{study_id}")


@router.post("/{study_id}/cancel", responses=problems(404, 409))
def cancel_study(study_id: StudyId, database: DatabaseDep) -> Study:
    """Stop every step that is queued or running. Those that have ended keep their results."""
    return jobs.cancel(database, study_id)


@router.delete("/{study_id}", status_code=204, responses=problems(404))
def delete_study(study_id: StudyId, database: DatabaseDep) -> None:
    """Remove it with its runs and its scenarios. A scenario stays if it has other runs, scenarios or studies."""
    stored.delete_study(database, study_id)


def _submit(request: Request, database: Database, document: Any, key: str | None) -> Study:
    asked, idempotency = read_document(StudyRequest, document), idempotency_of(key, document)
    if earlier := made_earlier(database, studies, idempotency):
        return stored.get_study(database, earlier)
    settings, outline = asked.settings or RunSettings(), get_network(database, asked.network_id)
    rows = outline.link_count + outline.od_pair_count
    _check_step_count(len(asked.steps), rows, request.app.state.config.max_queued_runs)
    if settings.warm_start is not None:
        check_warm_start(database, settings.warm_start)
    if len(asked.steps) * rows > SMALL_ROWS or settings.method != "lqp-adm":
        needs_subprocess(request)
    packed = _packed(asked, load_network(database, asked.network_id), settings)
    return jobs.submit(database, request.app.state.queue, packed, idempotency)


def _check_step_count(count: int, rows: int, max_queued: int) -> None:
    for most, cause in (
        (max(1, MAX_ROWS_OF_ALL_STEPS // rows), f"its network has {rows:,} links and O/D pairs"),
        (max_queued, "the queue holds no more runs"),
    ):
        if count > most:
            raise InvalidNetwork([Fault(f"this study may have at most {most:,} step(s), because {cause}", "/steps")])


def _packed(asked: StudyRequest, network: Network, settings: RunSettings) -> PackedStudy:
    steps, link_ids, cap_ids = [], asked.edited_links, dict[str, None]()
    for step, scenario in zip(asked.steps, checked_scenarios(network, asked, settings.for_solver()), strict=True):
        rows = [scenario.links.index[link] for link in link_ids if link in scenario.links.index]
        steps.append(PackedStep(step.value, pack(scenario, asked.network_id, edits=written(step.edits)), rows))
        cap_ids |= dict.fromkeys(scenario.caps.ids)
    return PackedStudy(asked.network_id, asked.name, settings, asked.warm, list(cap_ids), link_ids, steps)
