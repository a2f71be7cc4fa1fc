"""Bringing a database to the schema of this version."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS
from sqlalchemy import Connection, exc, func, select

from app.storage.database import SQLITE_LOCK_WAIT_SECONDS, Database

_MIGRATION_LOCK = int.from_bytes(b"wardrop")  # any number that other users of the database do not lock


class NewerSchema(Exception):
    """The database was migrated by a later version of Wardrop."""


def migrate(database: Database) -> None:
    """Safe when several processes start at once: they take turns. Raises `NewerSchema`, and then changes nothing."""
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parents[2] / "migrations").replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with _alone(database):
        with database.writing() as connection:
            if not database.is_sqlite:  # a limit that suits queries may be too short to rewrite a large table
                connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
            if unknown := set(MigrationContext.configure(connection).get_current_heads()) - known:
                raise NewerSchema(
                    f"The database has schema {unknown.pop()}, which is newer than this version of Wardrop knows "
                    f"({max(known)}). Upgrade Wardrop."
                )
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        DBOS.migrate(database.url)


@contextmanager
def _alone(database: Database) -> Iterator[None]:
    with database.connect_apart() as connection:
        if database.is_sqlite:
            _use_write_ahead_log(connection)
            yield
            return
        # Waiting inside a statement would hold a snapshot, for which DBOS's concurrent index builds wait in turn.
        while not connection.scalar(select(func.pg_try_advisory_lock(_MIGRATION_LOCK))):
            time.sleep(0.1)
        yield


def _use_write_ahead_log(connection: Connection) -> None:
    """So that readers never wait. SQLite's own patience with locks does not cover this switch."""
    deadline = time.monotonic() + SQLITE_LOCK_WAIT_SECONDS
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
            return
        except exc.OperationalError as error:
            if "locked" not in str(error.orig) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
