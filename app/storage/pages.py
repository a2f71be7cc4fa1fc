"""Lists, whole or a page at a time."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Row, Select, func, select

from app.storage.database import Database

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int = Field(description="How many rows match, whatever `limit` and `offset` are.")


def read_page(database: Database, query: Select[Any], limit: int | None, offset: int) -> tuple[Sequence[Row[Any]], int]:
    """The chosen rows, and how many there are in all."""
    with database.reading() as connection:
        rows = connection.execute(query.limit(limit).offset(offset)).all()
        if limit is None and not offset:
            return rows, len(rows)
        return rows, connection.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()
