"""Hearing at once, in any process, that a run was queued or has ended. Nothing is lost if a signal is."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from threading import Event, Thread

import structlog
from sqlalchemy import Connection

from app.storage.database import UNAVAILABLE, Database

CHANNEL = "wardrop_runs"
SQLITE_POLL_SECONDS = 0.01
QUIET_SECONDS = 1.0  # the longest time between two calls, change or no change
log = structlog.get_logger()


def announce(connection: Connection) -> None:
    """Signal when this transaction commits. SQLite needs nothing: its watchers see every commit."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"NOTIFY {CHANNEL}")


class Watcher(Thread):
    """Calls back whenever a run may have changed, and goes on doing so through an outage."""

    def __init__(self, database: Database, on_change: Callable[[], None]) -> None:
        super().__init__(name="watcher", daemon=True)
        self._database = database
        self._on_change = on_change
        self._stopping = Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        signals = _sqlite_commits if self._database.is_sqlite else _postgres_notices
        while not self._stopping.is_set():
            try:
                with closing(self._database.connect_apart()) as connection:
                    for _ in signals(connection):
                        if self._stopping.is_set():
                            return
                        self._on_change()
            except UNAVAILABLE:
                self._on_change()
            except Exception:
                log.exception("watching the database failed")
            self._stopping.wait(QUIET_SECONDS)


def _sqlite_commits(connection: Connection) -> Iterator[None]:
    cursor = connection.connection.cursor()
    seen, due = None, 0.0
    while True:
        cursor.execute("PRAGMA data_version")
        if (version := cursor.fetchall()) != seen or time.monotonic() >= due:
            seen, due = version, time.monotonic() + QUIET_SECONDS
            yield
        time.sleep(SQLITE_POLL_SECONDS)


def _postgres_notices(connection: Connection) -> Iterator[None]:
    connection.exec_driver_sql(f"LISTEN {CHANNEL}")
    driver = connection.connection.cursor().connection
    while True:
        yield
        list(driver.notifies(timeout=QUIET_SECONDS, stop_after=1))
