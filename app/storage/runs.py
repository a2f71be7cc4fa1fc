"""Stored runs, as their users see them."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, computed_field
from sqlalchemy import Connection, Row, Select, delete, select

from app.storage.changes import announce
from app.storage.database import Database, NotFound
from app.storage.pages import Page, read_page
from app.storage.schema import networks, runs, study_of, study_steps
from networks.fields import Id
from solvers import Certificate, Settings
from solvers.records import Infeasibility, Iteration, StopReason, Summary
from solvers.settings import Principle

RunStatus = Literal["queued", "running", "converged", "not_converged", "infeasible", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
FINISHED = ("converged", "not_converged", "infeasible", "failed", "cancelled")
WITH_TABLES = ("converged", "not_converged")


class RunSettings(Settings):
    warm_start: Id | None = Field(None, description="A run whose paths and tolls to start from, on any network.")

    def for_solver(self, **changes: object) -> Settings:
        return Settings.model_validate(self.model_dump(exclude={"warm_start"}) | changes)


class Run(BaseModel):
    id: str
    network_id: str
    network_name: str | None
    status: RunStatus
    message: str = Field(description="Why the run has this status, and what to try.")
    settings: RunSettings
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int = Field(description="How often a solver has started it: more than 1 after a worker was lost.")
    progress: Iteration | None = Field(description="The latest iteration, with the method's own estimates.")
    certificate: Certificate | None
    summary: Summary | None
    infeasibility: Infeasibility | None
    study_id: str | None = Field(None, description="The study of which it is a step.")

    @computed_field(description="Why a `not_converged` run stopped short.")  # type: ignore[prop-decorator]
    @property
    def stop_reason(self) -> StopReason | None:
        return self.summary.stop_reason if self.summary else None

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def has_tables(self) -> bool:
        return self.status in WITH_TABLES


_RUNS: Select[Any] = select(
    *runs.c[*(name for name in Run.model_fields if name in runs.c)],
    networks.c.name.label("network_name"),
    study_of(study_steps.c.run_id, runs.c.id),
).join_from(runs, networks)


def get_run(database: Database, run_id: str) -> Run:
    with database.reading() as connection:
        return read_run(connection, run_id)


def read_run(connection: Connection, run_id: str) -> Run:
    row = connection.execute(_RUNS.where(runs.c.id == run_id)).first()
    if row is None:
        raise NotFound("run", run_id)
    return _run(row)


def list_runs(
    database: Database,
    *,
    network_id: Collection[str] | None = None,
    status: Collection[RunStatus] | None = None,
    principle: Collection[Principle] | None = None,
    limit: int | None = None,
    offset: int = 0,
) -> Page[Run]:
    """Newest first."""
    query = _RUNS.where(networks.c.loan_beats.is_(None)).order_by(runs.c.created_at.desc(), runs.c.id)
    if network_id is not None:
        query = query.where(runs.c.network_id.in_(network_id))
    if status is not None:
        query = query.where(runs.c.status.in_(status))
    if principle is not None:
        query = query.where(runs.c.settings["principle"].as_string().in_(principle))
    rows, total = read_page(database, query, limit, offset)
    return Page(items=[_run(row) for row in rows], total=total)


def latest_converged_run(database: Database, network_id: str, principles: list[Principle] | None = None) -> Run | None:
    """The one that finished last."""
    query = _RUNS.where(runs.c.network_id == network_id, runs.c.status == "converged")
    if principles:
        query = query.where(runs.c.settings["principle"].as_string().in_(principles))
    with database.reading() as connection:
        row = connection.execute(query.order_by(runs.c.finished_at.desc(), runs.c.id.desc()).limit(1)).first()
    return None if row is None else _run(row)


def delete_run(database: Database, run_id: str) -> None:
    """With its tables. A solver that is working on it stops."""
    with database.writing() as connection:
        if not connection.execute(delete(runs).where(runs.c.id == run_id)).rowcount:
            raise NotFound("run", run_id)
        announce(connection)


def delete_one_old_run(database: Database, ended_before: datetime) -> str | None:
    """The id of the run that went, if any is so old."""
    old = runs.c.status.in_(FINISHED), runs.c.finished_at < ended_before
    with database.writing() as connection:
        run_id: str | None = connection.scalar(select(runs.c.id).where(*old).limit(1))
        connection.execute(delete(runs).where(runs.c.id == run_id))
    return run_id


def any_queued(database: Database) -> bool:
    with database.reading() as connection:
        return connection.scalar(select(runs.c.id).where(runs.c.status == "queued").limit(1)) is not None


def unfinished_among(database: Database, run_ids: Collection[str]) -> set[str]:
    with database.reading() as connection:
        return set(connection.scalars(select(runs.c.id).where(runs.c.id.in_(run_ids), runs.c.status.in_(UNFINISHED))))


def _run(row: Row[Any]) -> Run:
    return Run.model_validate(row._asdict())
