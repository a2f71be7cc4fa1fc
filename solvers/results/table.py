"""A table whose rows are counted at once, and loaded a piece at a time as Arrow columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Offsets

Content = TypeVar("Content")
Converted = TypeVar("Converted")
BATCH_ROWS = 16_384  # what a writer gets at a time
PIECE_ROWS = 65_536
# A sorted table holds this many whole rows in memory, and reads its pieces again for the next so many.
SORTED_WINDOW_ROWS = 2**18


class BadChoice(ValueError):
    """A filter or a sort key names something that the table does not have."""

    def __init__(self, parameter: str, message: str) -> None:
        super().__init__(message)
        self.parameter = parameter


class NotExportable(ValueError):
    """The network does not allow this form of its results. The message says why."""


class Piece(NamedTuple, Generic[Content]):
    row_count: int
    load: Callable[[], Content]

    def then(self, convert: Callable[[Content], Converted]) -> "Piece[Converted]":
        return Piece(self.row_count, lambda: convert(self.load()))


def pieces_of(row_count: int, load: Callable[[slice], Content]) -> list[Piece[Content]]:
    """Pieces that cover so many rows, each loaded by its range."""
    ranges = (slice(first, min(first + PIECE_ROWS, row_count)) for first in range(0, row_count, PIECE_ROWS))
    return [Piece(rows.stop - rows.start, partial(load, rows)) for rows in ranges]


@dataclass(frozen=True)
class Table:
    schema: pa.Schema
    pieces: Sequence[Piece[pa.Table]]
    lines: Callable[[pa.Table], pa.Array] | None = None  # of a table of links: where the given rows lie on a map
    beside: Mapping[str, Any] = field(default_factory=dict)  # further members of the JSON and GeoJSON forms

    @classmethod
    def of(cls, rows: pa.Table, lines: Callable[[pa.Table], pa.Array] | None = None) -> Self:
        return cls(rows.schema, [Piece(len(rows), lambda: rows)], lines)

    @classmethod
    def by_range(cls, row_count: int, load: Callable[[slice], pa.Table]) -> Self:
        return cls(load(slice(0)).schema, pieces_of(row_count, load))

    def whole(self, sort: str | None = None, offset: int = 0, limit: int | None = None) -> pa.Table:
        return pa.concat_tables(list(self.batches(sort, offset, limit)) or [self.schema.empty_table()])

    @property
    def total(self) -> int:
        return sum(piece.row_count for piece in self.pieces)

    def batches(self, sort: str | None = None, offset: int = 0, limit: int | None = None) -> Iterator[pa.Table]:
        """The chosen rows, in batches that are never empty. `sort` lists columns, as in `-flow,link_id`."""
        end = self.total if limit is None else min(offset + limit, self.total)
        parts = self._sorted(self._sort_keys(sort), offset, end) if sort else self._in_order(offset, end)
        return (part.slice(first, BATCH_ROWS) for part in parts for first in range(0, len(part), BATCH_ROWS))

    def _in_order(self, offset: int, end: int) -> Iterator[pa.Table]:
        for first, piece in zip(self._first_rows().tolist(), self.pieces, strict=False):
            start, stop = max(offset - first, 0), min(end - first, piece.row_count)
            if start < stop:
                yield piece.load()[start:stop]

    def _sort_keys(self, sort: str) -> dict[str, str]:
        sortable = [column.name for column in self.schema if not pa.types.is_list(column.type)]
        keys: dict[str, str] = {}
        for key in [sort] if sort.removeprefix("-") in sortable else sort.split(","):  # a class id may hold a comma
            if (name := key.strip().removeprefix("-")) not in sortable:
                raise BadChoice("sort", f"cannot sort by {name!r}; choose among {', '.join(sortable)}")
            keys.setdefault(name, "descending" if key.strip().startswith("-") else "ascending")
        return keys

    def _sorted(self, keys: dict[str, str], offset: int, end: int) -> Iterator[pa.Table]:
        """Stable, with nulls last. Of a table in several pieces, only the keys are ever held whole."""
        if offset >= end:
            return
        if len(self.pieces) == 1:
            rows = self.pieces[0].load()
            yield rows.take(pc.sort_indices(rows, list(keys.items()))[offset:end])
            return
        key_columns = pa.concat_tables(piece.load().select(list(keys)) for piece in self.pieces)
        order = pc.sort_indices(key_columns, list(keys.items()))[offset:end].to_numpy().astype(np.int64)
        for first in range(0, len(order), SORTED_WINDOW_ROWS):
            yield self._gather(order[first : first + SORTED_WINDOW_ROWS])

    def _gather(self, rows: Offsets) -> pa.Table:
        ascending, first_rows = np.sort(rows), self._first_rows()
        by_piece = np.split(ascending, np.searchsorted(ascending, first_rows[1:-1]))
        found = [
            piece.load().take(own - first)
            for piece, first, own in zip(self.pieces, first_rows, by_piece, strict=False)
            if own.size
        ]
        return pa.concat_tables(found).take(np.searchsorted(ascending, rows))

    def _first_rows(self) -> Offsets:
        """[piece + 1]"""
        return np.cumsum([0, *(piece.row_count for piece in self.pieces)], dtype=np.int64)
