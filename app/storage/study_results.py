"""A study's results, read from the rows of its runs. No network is unpacked, so they can be polled."""

from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection, Row, func, select

from app.storage.database import Database, NotFound
from app.storage.runs import WITH_TABLES
from app.storage.schema import cap_results, link_results, runs, studies, study_steps
from app.storage.studies import STEP_FIELDS, STEPS, in_batches
from solvers.results.study import CAP_FIGURES, LINK_FIGURES, StepRow, study_table
from solvers.results.table import Table

DELETED = "Its run was deleted, or has passed the retention period."
_STEP_ROW = TypeAdapter(StepRow)
_CAPS = select(*cap_results.c["cap_id", *(figure.name for figure in CAP_FIGURES)])
_LINKS = select(*link_results.c["link_id", *(figure.name for figure in LINK_FIGURES)])


def figure_count(database: Database, study_id: str) -> int:
    """The rows of links and caps that its results are made from, at most."""
    steps = select(func.count()).where(study_steps.c.study_id == study_id).scalar_subquery()
    each = func.json_array_length(studies.c.cap_ids) + func.json_array_length(studies.c.link_ids)
    with database.reading() as connection:
        return connection.scalar(select(steps * each).where(studies.c.id == study_id)) or 0


def study_results(database: Database, study_id: str) -> Table:
    query = select(*STEP_FIELDS, study_steps.c.link_rows, *runs.c["message", "summary", "infeasibility"])
    query = query.select_from(STEPS).where(study_steps.c.study_id == study_id).order_by(study_steps.c.position)
    with database.reading() as connection:
        rows = [_row(connection, step) for step in connection.execute(query).all()]
        # Last, so that a study that is deleted meanwhile does not pass for one with blank rows.
        study = connection.execute(select(*studies.c["cap_ids", "link_ids"]).filter_by(id=study_id)).first()
    if study is None:
        raise NotFound("study", study_id)
    return study_table(rows, study.cap_ids, study.link_ids)


def _row(connection: Connection, step: Row[*tuple[Any, ...]]) -> StepRow:
    row = _STEP_ROW.validate_python(step._asdict() | {"message": step.message or DELETED})
    if step.status not in WITH_TABLES:
        return row
    caps = connection.execute(_CAPS.where(cap_results.c.run_id == step.run_id))
    row = replace(row, caps={cap.cap_id: cap._asdict() for cap in caps})
    own = _LINKS.where(link_results.c.run_id == step.run_id)
    batches = (connection.execute(own.where(link_results.c.position.in_(rows))) for rows in in_batches(step.link_rows))
    return replace(row, links={link.link_id: link._asdict() for batch in batches for link in batch})
