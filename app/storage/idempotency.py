"""Storing what a request makes only once, however often the request is sent."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import Connection, Table, select
from sqlalchemy.exc import IntegrityError

from app.storage.database import Conflict, Database


@dataclass(frozen=True)
class Idempotency:
    key: str
    request_digest: str


def key_columns(idempotency: Idempotency | None) -> dict[str, str | None]:
    """For the row that the request makes. Its table has a unique index on the key."""
    return {
        "idempotency_key": idempotency.key if idempotency else None,
        "request_digest": idempotency.request_digest if idempotency else None,
    }


def made_earlier(database: Database, table: Table, idempotency: Idempotency | None) -> str | None:
    """The id of the row that this request has already made. Raises `Conflict` if its key came with another request."""
    if idempotency is None:
        return None
    with database.reading() as connection:
        return _earlier(connection, table, idempotency)


def store_once(
    database: Database, table: Table, idempotency: Idempotency | None, insert: Callable[[Connection], str]
) -> str:
    """The id of the earlier row, or else of the one that `insert` makes with `key_columns`, in one transaction."""
    try:
        with database.writing() as connection:
            return (idempotency and _earlier(connection, table, idempotency)) or insert(connection)
    except IntegrityError:  # a twin of this request committed first
        if earlier := made_earlier(database, table, idempotency):
            return earlier
        raise


def _earlier(connection: Connection, table: Table, idempotency: Idempotency) -> str | None:
    query = select(table.c.id, table.c.request_digest).where(table.c.idempotency_key == idempotency.key)
    if (earlier := connection.execute(query).first()) is None:
        return None
    if earlier.request_digest != idempotency.request_digest:
        raise Conflict(
            f"This Idempotency-Key made /v1/{table.name}/{earlier.id} from a different request. Use a new key."
        )
    return str(earlier.id)
