"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import orjson
import psycopg
import structlog
from sqlalchemy import Connection, Engine, create_engine, event, exc, make_url

# What is raised while the database is down, locked or full, or gives up on a statement: see `is_passing`.
UNAVAILABLE = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,  # a standby after a failover, or a transaction that timed out
    exc.TimeoutError,
    psycopg.OperationalError,  # these two come from a COPY, which goes past SQLAlchemy
    psycopg.InternalError,
    sqlite3.OperationalError,
)
# From PostgreSQL's appendix of error codes. A statement_timeout (57014) is not among them: it would strike again.
_PASSING_STATES = (
    "08",  # connection exception
    "25006",  # read-only transaction, on a standby
    "25P03",  # idle_in_transaction_session_timeout
    "40",  # serialization failure or deadlock
    "53000",  # insufficient resources
    "53100",  # disk full
    "53300",  # too many connections
    "55P03",  # lock_timeout
    "57P",  # the server is stopping or starting, or has ended the session
    "58",  # I/O error
)
_PASSING_SQLITE_CODES = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
)
TRIES_AT_A_LASTING_ERROR = 3  # a timeout may have been spent waiting for a lock

SQLITE_LOCK_WAIT_SECONDS = 60
STALLED_SECONDS = 20
SQLITE_LOG_KEPT_BYTES = 64 * 2**20
# Without these, a connection to a machine that has vanished hangs for many minutes.
_POSTGRES_TIMEOUTS = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 20_000}
FIRST_RETRY_SECONDS = 0.1
LONGEST_RETRY_SECONDS = 2.0

Result = TypeVar("Result")
log = structlog.get_logger()


class NotFound(LookupError):
    def __init__(self, kind: str, missing_id: str) -> None:
        super().__init__(f"There is no {kind} with the id {missing_id!r}.")


class Conflict(Exception):
    """What is stored does not allow this. The message says why."""


class Database:
    def __init__(self, url: str, client_name: str = "wardrop", connections_kept: int = 5) -> None:
        self.url = url
        self.is_sqlite = url.startswith("sqlite")
        connect_args = {"timeout": SQLITE_LOCK_WAIT_SECONDS} if self.is_sqlite else _postgres(client_name)
        self.engine = _engine(url, connect_args, connections_kept)
        if self.is_sqlite:
            event.listen(self.engine, "connect", _prepare_sqlite)

    def __str__(self) -> str:
        return make_url(self.url).set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Never waits for a writer. Each statement sees what was committed before it began."""
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, committed at the end of the block."""
        with self.engine.begin() as connection:
            if self.is_sqlite:  # the driver would take the lock only at the first write, after what was read
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:  # so that a process that freezes here does not keep its locks
                connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{STALLED_SECONDS}s'")
            yield connection

    def connect_apart(self) -> Connection:
        """A connection outside the pool and outside any transaction. Closing it frees its locks and channels."""
        connection = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        connection.detach()
        return connection

    def close(self) -> None:
        self.engine.dispose()


def patiently(action: Callable[[], Result]) -> Result:
    """Repeat an action while its error is a passing one. It must be safe to repeat: a commit's reply may be lost."""
    pause, refusals = FIRST_RETRY_SECONDS, 0
    while True:
        try:
            return action()
        except UNAVAILABLE as error:
            refusals += not is_passing(error)
            if refusals == TRIES_AT_A_LASTING_ERROR:
                raise
            log.warning("database unavailable", cause=cause_of(error))
        time.sleep(pause)
        pause = min(2 * pause, LONGEST_RETRY_SECONDS)


def is_passing(error: BaseException) -> bool:
    """Whether one of `UNAVAILABLE` tells of the database's state, and not of the statement that met it."""
    cause = getattr(error, "orig", error)
    if code := getattr(cause, "sqlite_errorcode", None):
        return code & 0xFF in _PASSING_SQLITE_CODES  # the low byte is the primary code
    state: str | None = getattr(cause, "sqlstate", None)
    return state is None or state.startswith(_PASSING_STATES)  # a failed connection has no SQLSTATE


def cause_of(error: BaseException) -> str:
    """The driver's own first line, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0]


def _postgres(client_name: str) -> dict[str, Any]:
    return _POSTGRES_TIMEOUTS | {"application_name": client_name, "client_encoding": "utf8"}


def _engine(url: str, connect_args: dict[str, Any], connections_kept: int) -> Engine:
    return create_engine(
        url,
        connect_args=connect_args,
        pool_size=connections_kept,
        max_overflow=15,
        pool_pre_ping=not url.startswith("sqlite"),
        hide_parameters=True,
        json_serializer=lambda value: orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode(),
        json_deserializer=orjson.loads,
    )


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -32000")  # KiB; one link's tolls lie on as many pages as there are runs
    connection.execute(f"PRAGMA journal_size_limit = {SQLITE_LOG_KEPT_BYTES}")
