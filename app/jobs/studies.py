"""Accepting and cancelling studies. A study is stored with its scenarios and its queued runs, or not at all."""

from sqlalchemy import Connection

from app.jobs import transitions
from app.jobs.queue import RunQueue
from app.storage.database import Conflict, Database
from app.storage.idempotency import Idempotency, store_once
from app.storage.runs import RunSettings, latest_converged_run
from app.storage.schema import studies
from app.storage.studies import PackedStudy, Study, get_study, insert_study, lock_study, read_study


def submit(database: Database, queue: RunQueue, study: PackedStudy, idempotency: Idempotency | None) -> Study:
    """Raises `QueueFull`, `NotFound` or `Conflict`."""
    settings = _with_first_start(database, study)

    def insert(connection: Connection) -> str:
        queue.check_room(connection, len(study.steps))
        run_ids = [queue.insert(connection, step.scenario, settings).id for step in study.steps]
        return insert_study(connection, study, run_ids, idempotency)

    return get_study(database, store_once(database, studies, idempotency, insert))


def _with_first_start(database: Database, study: PackedStudy) -> RunSettings:
    """Until one of its steps has converged, the nearest start is a run of the network itself."""
    settings = study.settings
    base = latest_converged_run(database, study.network_id) if study.warm and not settings.warm_start else None
    if base and base.settings.principle == settings.principle:
        return settings.model_copy(update={"warm_start": base.id})
    return settings


def cancel(database: Database, study_id: str) -> Study:
    """The steps that have ended keep their results. Raises `NotFound`, or `Conflict` if all have ended otherwise."""
    with database.writing() as connection:
        lock_study(connection, study_id)
        for step in read_study(connection, study_id).steps:
            if step.run_id:
                transitions.cancel_unfinished(connection, step.run_id)
        study = read_study(connection, study_id)
    if "cancelled" not in study.status_counts:
        raise Conflict(f"Study {study_id} cannot be cancelled: all its steps have ended.")
    return study
