"""Every change of a run's status. Each is one guarded transaction, so a run ends once, with all its tables or none.

queued → running → converged, not_converged, infeasible or failed
running → queued, when its solver is lost
queued or running → cancelled
"""

from dataclasses import asdict
from typing import Any

import structlog
from sqlalchemy import Connection, Update, func, select, update

from app.storage.changes import announce
from app.storage.database import Conflict, Database
from app.storage.results import PackedResult, insert_result
from app.storage.runs import UNFINISHED, Run, read_run
from app.storage.schema import now, runs, solver_processes
from app.storage.studies import with_nearest_start
from solvers import Solution
from solvers.records import Iteration

MAX_CRASHES = 3
log = structlog.get_logger()


def claim(database: Database, run_id: str, solver_id: str) -> Run | None:
    """Make this solver the only one that may write the run. None if the run is over, or the solver was given up."""
    # The lock makes whoever gives this solver up wait, and then see the claim.
    registered = select(solver_processes.c.id).filter_by(id=solver_id).with_for_update(read=True, key_share=True)
    claiming = _unfinished(run_id).values(
        status="running",
        message="Solving.",
        solver_id=solver_id,
        started_at=func.coalesce(runs.c.started_at, now()),
        attempts=runs.c.attempts + 1,
        progress=None,
    )
    with database.writing() as connection:
        if connection.scalar(registered) and connection.execute(claiming).rowcount:
            return with_nearest_start(connection, read_run(connection, run_id))
    return None


def is_held(database: Database, run_id: str, solver_id: str) -> bool:
    with database.reading() as connection:
        return connection.scalar(select(runs.c.id).filter_by(id=run_id, solver_id=solver_id)) is not None


def report_progress(database: Database, run_id: str, solver_id: str, progress: Iteration) -> None:
    with database.writing() as connection:
        connection.execute(_held(run_id, solver_id).values(progress=asdict(progress)))


def finish(database: Database, run_id: str, solver_id: str, solution: Solution, result: PackedResult) -> bool:
    """Store the result, unless the run was cancelled, deleted or moved in the meantime."""
    parts = {
        "progress": solution.history[-1] if solution.history else None,
        "certificate": solution.certificate,
        "summary": solution.summary,
        "infeasibility": solution.infeasibility,
    }
    documents = {name: part and asdict(part) for name, part in parts.items()}
    with database.writing() as connection:
        if ended := _end(connection, _held(run_id, solver_id), solution.status, solution.message, **documents):
            insert_result(connection, result)
    return ended


def fail(database: Database, run_id: str, solver_id: str, message: str) -> None:
    with database.writing() as connection:
        _end(connection, _held(run_id, solver_id), "failed", message)


def cancel(database: Database, run_id: str) -> Run:
    """Its solver notices, and stops. Raises `NotFound`, or `Conflict` if the run ended in another way."""
    with database.writing() as connection:
        cancel_unfinished(connection, run_id)
        run = read_run(connection, run_id)
    if run.status != "cancelled":
        raise Conflict(f"Run {run_id} cannot be cancelled: it has already ended as {run.status}.")
    return run


def cancel_unfinished(connection: Connection, run_id: str) -> None:
    if _end(connection, _unfinished(run_id), "cancelled", "Cancelled on request. Submit it again to solve it."):
        log.info("run cancelled", run_id=run_id)


def release(connection: Connection, solver_id: str, *, crash: str | None = None, failure: str | None = None) -> None:
    """Take a lost solver's run from it. `crash` counts against the run, and `failure` fails it at once."""
    held = select(runs.c.id, runs.c.crashes).filter_by(status="running", solver_id=solver_id).with_for_update()
    for run_id, earlier_crashes in connection.execute(held).all():
        crashes = earlier_crashes + (crash is not None)
        if failure is None and crashes >= MAX_CRASHES:
            failure = (
                f"Its solver was lost {crashes} times while working on it, so it is not tried again. The last "
                f"time, {crash}. Check the workers' logs and the memory of their machines."
            )
        if failure is None:
            message = f"Waiting to start again, because {crash or 'its worker was stopped'}."
            values = {"status": "queued", "message": message, "solver_id": None, "progress": None, "crashes": crashes}
            connection.execute(_held(run_id, solver_id).values(values))
            announce(connection)
        else:
            _end(connection, _held(run_id, solver_id), "failed", failure, crashes=crashes)
        log.warning("run failed" if failure else "run handed back", run_id=run_id, cause=failure or crash or "shutdown")


def _unfinished(run_id: str) -> Update:
    return update(runs).where(runs.c.id == run_id, runs.c.status.in_(UNFINISHED))


def _held(run_id: str, solver_id: str) -> Update:
    return _unfinished(run_id).where(runs.c.solver_id == solver_id)


def _end(connection: Connection, guarded: Update, status: str, message: str, **more: Any) -> bool:
    ending = guarded.values(status=status, message=message, finished_at=now(), solver_id=None, **more)
    announce(connection)
    return bool(connection.execute(ending).rowcount)
