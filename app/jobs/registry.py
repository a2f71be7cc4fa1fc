"""The solver processes that are taken to be alive. Only one in the registry may claim a run."""

import socket

from sqlalchemy import column, delete, func, insert, select, table, update

from app.jobs.transitions import release
from app.storage.database import Database
from app.storage.schema import solver_processes

_SESSIONS = table("pg_stat_activity", column("pid"), column("application_name"), column("usename"))


def client_name(solver_id: str) -> str:
    """What a solver's connections are called in PostgreSQL."""
    return f"wardrop-solver-{solver_id}"


def register(database: Database, solver_id: str, worker_id: str, pid: int) -> None:
    row = {"id": solver_id, "worker_id": worker_id, "host": socket.gethostname(), "pid": pid}
    with database.writing() as connection:
        if connection.scalar(select(solver_processes.c.id).filter_by(id=solver_id)) is None:
            connection.execute(insert(solver_processes), row)


def beat(database: Database, solver_ids: list[str]) -> None:
    """Record a heartbeat of each of these solvers."""
    beating = update(solver_processes).values(beats=solver_processes.c.beats + 1)
    # Autocommit: a worker that froze in a transaction would lock the rows that its peers must delete.
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(beating.where(solver_processes.c.id.in_(solver_ids)))


def beats(database: Database) -> dict[str, int]:
    """Every solver in the registry, with a count that grows while it lives."""
    with database.reading() as connection:
        return {row.id: row.beats for row in connection.execute(select(solver_processes))}


def deregister(database: Database, solver_id: str, *, crash: str | None = None, failure: str | None = None) -> None:
    """From here on nothing that this solver writes counts, and its run is released: see `transitions.release`."""
    with database.writing() as connection:
        if not database.is_sqlite:  # frozen in a transaction, it would hold its run's lock for good
            ending = select(func.pg_terminate_backend(_SESSIONS.c.pid)).where(
                _SESSIONS.c.application_name == client_name(solver_id),
                _SESSIONS.c.usename == func.current_user(),
                _SESSIONS.c.pid != func.pg_backend_pid(),
            )
            connection.execute(ending)
        connection.execute(delete(solver_processes).filter_by(id=solver_id))
        release(connection, solver_id, crash=crash, failure=failure)
