"""A run's tables. They are chunks of compressed columns, and links and caps are SQL rows for queries across runs.

A reader holds a connection only while it fetches one chunk, so a slow download ties up nothing. It raises
`NotFound` if the run is deleted under it, and never ends short.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import count, repeat
from typing import Any, Literal

import numpy as np
import orjson
import pyarrow as pa
from sqlalchemy import Connection, Table, insert, select

from app.storage.database import Database, NotFound
from app.storage.runs import get_run
from app.storage.schema import cap_results, link_results, result_chunks
from networks import Network
from networks.archive import Columns, pack_columns, unpack_columns
from solvers import Solution
from solvers.records import Paths
from solvers.results.caps import CAP_COLUMNS
from solvers.results.columns import Column, tabulate
from solvers.results.links import LINK_COLUMNS
from solvers.results.result import CapValues, LinkValues, PairValues, PathValues, Result, SolvedResult
from solvers.results.table import Piece, pieces_of
from solvers.results.trips import NO_PATHS

Part = Literal["links", "pairs", "paths", "history"]


@dataclass(frozen=True)
class Chunk:
    """Where a chunk lies in its table."""

    run_id: str
    part: Part
    first_row: int
    row_count: int
    first_pair: int | None = None  # the pairs that a chunk of paths serves, both ends included
    last_pair: int | None = None


@dataclass(frozen=True)
class PackedResult:
    """A result that is ready to insert, so that no transaction is open while it is compressed."""

    rows: dict[Table, list[tuple[Any, ...]]]  # each in the order of its table's columns
    chunks: list[tuple[Chunk, bytes]]


def pack_result(run_id: str, network: Network, solution: Solution) -> PackedResult:
    result = SolvedResult(network, solution.assignment, solution.history)
    chunks = list(_chunks(run_id, "history", pieces_of(len(solution.history), partial(_history_columns, result))))
    if solution.assignment is None:
        return PackedResult({}, chunks)
    chunks += _chunks(run_id, "links", pieces_of(len(network.links), partial(_link_columns, result.links)))
    chunks += _chunks(run_id, "pairs", (piece.then(PairValues._asdict) for piece in result.pair_pieces()))
    chunks += _chunks(run_id, "paths", (piece.then(_path_columns) for piece in result.path_pieces()))
    link_rows = _rows(run_id, LINK_COLUMNS, result, _class_flows(result))
    return PackedResult({link_results: link_rows, cap_results: _rows(run_id, CAP_COLUMNS, result)}, chunks)


def insert_result(connection: Connection, result: PackedResult) -> None:
    for chunk, data in result.chunks:
        connection.execute(insert(result_chunks), vars(chunk) | {"data": data})
    for table, rows in result.rows.items():
        if rows:
            _insert_rows(connection, table, rows)


def _insert_rows(connection: Connection, table: Table, rows: list[tuple[Any, ...]]) -> None:
    target = f"{table.name} ({', '.join(table.c.keys())})"
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({', '.join('?' * len(table.c))})", rows)
    else:
        with connection.connection.cursor().copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def _chunks(run_id: str, part: Part, pieces: Iterable[Piece[Columns]]) -> Iterator[tuple[Chunk, bytes]]:
    first_row = 0
    for row_count, load in pieces:
        columns = load()
        served = columns["pair"][[0, -1]].tolist() if part == "paths" else ()
        yield Chunk(run_id, part, first_row, row_count, *served), pack_columns(columns)
        first_row += row_count


def _history_columns(result: Result, rows: slice) -> Columns:
    return {name: column[rows] for name, column in result.history.items()}


def _path_columns(values: PathValues) -> Columns:
    paths, link_count = values.paths, np.diff(values.paths.start).astype(np.int32)
    return {"pair": paths.pair, "link_count": link_count, "links": paths.links, "flow": paths.flow, "cost": values.cost}


def _link_columns(values: LinkValues, rows: slice) -> Columns:
    """Transposed, so that the link comes first in `class_flow` too."""
    return {name: column.T[rows] for name, column in vars(values).items() if column is not None}


def _rows(
    run_id: str, columns: Sequence[Column[Result]], result: Result, *first: Iterable[Any]
) -> list[tuple[Any, ...]]:
    stored = tabulate([each for each in columns if each.stored], result)
    return list(zip(repeat(run_id), count(), *first, *map(_python_values, stored.columns), strict=False))


def _class_flows(result: Result) -> Iterator[str | None]:
    if not (ids := result.class_ids):
        return repeat(None)
    return (orjson.dumps(dict(zip(ids, own, strict=True))).decode() for own in result.links.class_flow.T.tolist())


def _python_values(column: pa.ChunkedArray) -> list[Any]:
    """By way of NumPy, which is several times as fast as `to_pylist`."""
    return list(np.where(column.is_valid(), column.to_numpy().astype(object), np.array(None)))


def load_links(database: Database, run_id: str) -> LinkValues:
    if columns := load_columns(database, run_id, "links"):
        return LinkValues(**{name: np.ascontiguousarray(column.T) for name, column in columns.items()})
    return _links_from_rows(database, run_id)


def _links_from_rows(database: Database, run_id: str) -> LinkValues:
    """Of a run of format 0001, which has no chunks of links, and no caps."""
    query = select(*link_results.c["flow", "cost", "toll", "marginal_cost_toll", "class_flows"])
    with database.reading() as connection:
        rows = connection.execute(query.where(link_results.c.run_id == run_id).order_by(link_results.c.position)).all()
    if not rows:
        raise NotFound("run", run_id)
    flow, cost, toll, marginal, by_class = zip(*rows, strict=True)
    return LinkValues(
        link_flow=np.array(flow),
        class_flow=np.array([list(flows.values()) for flows in by_class]).T if by_class[0] else np.array([flow]),
        link_cost=np.array(cost),
        toll=np.array(toll),
        cap_toll=np.zeros(len(toll)),
        marginal_cost_toll=None if marginal[0] is None else np.array(marginal),
    )


def load_caps(database: Database, run_id: str) -> CapValues:
    query = select(*cap_results.c["price", "price_min", "price_max"]).where(cap_results.c.run_id == run_id)
    with database.reading() as connection:
        rows = connection.execute(query.order_by(cap_results.c.position)).all()
    if not rows:
        get_run(database, run_id)
    return CapValues(*np.array([tuple(row) for row in rows], float).reshape(-1, 3).T.copy())


def list_chunks(database: Database, run_id: str, part: Part) -> list[Chunk]:
    """In order, without their data: enough to count the rows and to choose which chunks to read."""
    query = select(*result_chunks.c[*(field.name for field in fields(Chunk))]).order_by(result_chunks.c.first_row)
    query = query.where(result_chunks.c.run_id == run_id, result_chunks.c.part == part)
    with database.reading() as connection:
        chunks = [Chunk(*row) for row in connection.execute(query)]
    if not chunks:
        get_run(database, run_id)  # a table may be empty, but a deleted one must not seem so
    return chunks


def read_chunk(database: Database, chunk: Chunk) -> Columns:
    """The fields of `LinkValues`, `PairValues` or `Iteration`. For paths, see `read_paths`."""
    query = select(result_chunks.c.data).filter_by(run_id=chunk.run_id, part=chunk.part, first_row=chunk.first_row)
    with database.reading() as connection:
        data = connection.scalar(query)
    if data is None:
        raise NotFound("run", chunk.run_id)
    return unpack_columns(data)


def load_columns(database: Database, run_id: str, part: Literal["links", "pairs", "history"]) -> Columns:
    """A whole table. One without rows has no columns."""
    return _joined([read_chunk(database, chunk) for chunk in list_chunks(database, run_id, part)])


def read_paths(database: Database, chunks: Sequence[Chunk]) -> PathValues:
    """The paths of one chunk, or of several, and their costs."""
    if not chunks:
        return NO_PATHS
    columns = _joined([read_chunk(database, chunk) for chunk in chunks])
    start = np.concatenate(([0], np.cumsum(columns["link_count"], dtype=np.int64)))
    return PathValues(Paths(columns["pair"], start, columns["links"], columns["flow"]), columns["cost"])


def _joined(chunks: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in (chunks[0] if chunks else ())}
