"""Stored studies. A study only lists its steps: their scenarios and runs are ordinary ones, and give it its status."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Row, delete, exists, func, insert, select, update

from app.storage.changes import announce
from app.storage.database import Database, NotFound
from app.storage.idempotency import Idempotency, key_columns
from app.storage.networks import PackedNetwork
from app.storage.pages import Page, read_page
from app.storage.runs import UNFINISHED, Run, RunSettings, RunStatus
from app.storage.schema import networks, new_id, now, runs, studies, study_steps

StepStatus = Literal[RunStatus, "deleted"]


class StudyStep(BaseModel):
    value: float | None
    name: str | None
    network_id: str | None = Field(description="The step's scenario, unless that was deleted.")
    run_id: str | None
    status: StepStatus = Field(description="The run's, or `deleted`.")


class StudySummary(BaseModel):
    id: str
    name: str | None
    network_id: str | None = Field(description="The network that every step edits, unless that was deleted.")
    status: Literal["running", "finished"] = Field(description="`finished` once every run has ended, in whatever way.")
    settings: RunSettings
    warm: bool
    created_at: datetime
    finished_at: datetime | None
    step_count: int
    status_counts: dict[str, int] = Field(description="How many steps have each status.")


class Study(StudySummary):
    steps: list[StudyStep]


@dataclass(frozen=True)
class PackedStep:
    value: float | None
    scenario: PackedNetwork
    link_rows: list[int]  # of the study's edited links, in this scenario


@dataclass(frozen=True)
class PackedStudy:
    """A study that is ready to insert."""

    network_id: str
    name: str | None
    settings: RunSettings
    warm: bool
    cap_ids: Sequence[str]
    link_ids: Sequence[str]
    steps: Sequence[PackedStep]


def insert_study(
    connection: Connection, study: PackedStudy, run_ids: Sequence[str], idempotency: Idempotency | None
) -> str:
    """After its scenarios and runs. Returns its id."""
    study_id = new_id()
    row = {name: value for name, value in vars(study).items() if name in studies.c}
    row |= {"id": study_id, "created_at": now(), "settings": study.settings.model_dump(mode="json")}
    connection.execute(insert(studies), row | key_columns(idempotency))
    steps = [
        {"value": step.value, "network_id": step.scenario.record.id, "link_rows": step.link_rows}
        | {"study_id": study_id, "position": position, "run_id": run_id}
        for position, (step, run_id) in enumerate(zip(study.steps, run_ids, strict=True))
    ]
    connection.execute(insert(study_steps), steps)
    return study_id


STEPS = study_steps.outerjoin(runs, runs.c.id == study_steps.c.run_id).outerjoin(
    networks, networks.c.id == study_steps.c.network_id
)
STEP_FIELDS = (
    *study_steps.c["value", "network_id", "run_id"],
    networks.c.name,
    func.coalesce(runs.c.status, "deleted").label("status"),
)
_STUDIES = select(*studies.c[*(name for name in Study.model_fields if name in studies.c)])


def get_study(database: Database, study_id: str) -> Study:
    with database.reading() as connection:
        return read_study(connection, study_id)


def read_study(connection: Connection, study_id: str) -> Study:
    if found := _with_steps(connection, connection.execute(_STUDIES.where(studies.c.id == study_id)).all()):
        return found[0]
    raise NotFound("study", study_id)


def list_studies(
    database: Database, *, network_id: Collection[str] | None = None, limit: int | None = None, offset: int = 0
) -> Page[StudySummary]:
    """Newest first."""
    query = _STUDIES.order_by(studies.c.created_at.desc(), studies.c.id)
    if network_id is not None:
        query = query.where(studies.c.network_id.in_(network_id))
    rows, total = read_page(database, query, limit, offset)
    with database.reading() as connection:
        found = [study for batch in in_batches(rows) for study in _with_steps(connection, batch)]
    return Page(items=[StudySummary(**dict(study)) for study in found], total=total)


def in_batches(values: Sequence[Any], size: int = 500) -> list[Sequence[Any]]:
    """A statement takes only so many parameters."""
    return [values[first : first + size] for first in range(0, len(values), size)]


def _with_steps(connection: Connection, rows: Sequence[Row[Any]]) -> list[Study]:
    """Without any study that was deleted since its row was read."""
    query = select(study_steps.c.study_id, runs.c.finished_at, *STEP_FIELDS).select_from(STEPS)
    query = query.where(study_steps.c.study_id.in_([row.id for row in rows])).order_by(study_steps.c.position)
    steps = defaultdict(list)
    for step in connection.execute(query):
        steps[step.study_id].append(step)
    return [_study(row, steps[row.id]) for row in rows if row.id in steps]


def _study(row: Row[Any], steps: Sequence[Row[Any]]) -> Study:
    running = any(step.status in UNFINISHED for step in steps)
    return Study(
        **row._asdict(),
        status="running" if running else "finished",
        finished_at=None if running else max(filter(None, (step.finished_at for step in steps)), default=None),
        step_count=len(steps),
        status_counts=Counter(step.status for step in steps),
        steps=[StudyStep(**step._asdict()) for step in steps],
    )


def lock_study(connection: Connection, study_id: str) -> None:
    """Two changes of all its runs could otherwise each wait for the other's. Raises `NotFound`."""
    if connection.scalar(select(studies.c.id).filter_by(id=study_id).with_for_update()) is None:
        raise NotFound("study", study_id)


def delete_study(database: Database, study_id: str) -> None:
    """With its runs, and with each scenario that has no other run, scenario or study of its own."""
    own = study_steps.c.study_id == study_id
    scenarios, children = networks.c.id.in_(select(study_steps.c.network_id).where(own)), networks.alias()
    built_on = (
        exists().where(runs.c.network_id == networks.c.id)
        | exists().where(children.c.parent_id == networks.c.id)
        | exists().where(studies.c.network_id == networks.c.id)
    )
    with database.writing() as connection:
        lock_study(connection, study_id)
        # Locked first, so that a run that is being posted on one of them is either seen here or refused.
        connection.execute(select(networks.c.id).where(scenarios).with_for_update())
        connection.execute(delete(runs).where(runs.c.id.in_(select(study_steps.c.run_id).where(own))))
        connection.execute(delete(networks).where(scenarios, ~built_on))
        connection.execute(delete(studies).filter_by(id=study_id))
        announce(connection)


def with_nearest_start(connection: Connection, run: Run) -> Run:
    """A step of a warm study gets the nearest step that has converged by now as its `warm_start`."""
    if run.study_id is None:
        return run
    own, other = study_steps.alias(), study_steps
    query = (
        select(runs.c.id)
        .select_from(own.join(studies).join(other, other.c.study_id == own.c.study_id))
        .join(runs, runs.c.id == other.c.run_id)
        .where(own.c.run_id == run.id, studies.c.warm, runs.c.status == "converged")
        .order_by(func.abs(other.c.position - own.c.position), other.c.position)
    )
    if (nearest := connection.scalar(query.limit(1))) is None:
        return run
    settings = run.settings.model_copy(update={"warm_start": nearest})
    connection.execute(update(runs).filter_by(id=run.id).values(settings=settings.model_dump(mode="json")))
    return run.model_copy(update={"settings": settings})
