"""A run's tables. Links are SQL rows; pairs, paths and the history are chunks of compressed columns.

A reader holds a connection only while it fetches one chunk, so a slow download ties up nothing. It raises
`NotFound` if the run is deleted under it, and never ends short.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, Literal

import numpy as np
import orjson
from sqlalchemy import Connection, insert, select

from app.storage.database import Database, NotFound
from app.storage.runs import get_run
from app.storage.schema import link_results, result_chunks
from networks import Network
from networks.archive import Columns, pack_columns, unpack_columns
from networks.arrays import Floats
from solvers import Solution
from solvers.records import Assignment, Iteration, Paths

Part = Literal["pairs", "paths", "history"]
CHUNK_ROWS = 65_536
CHUNK_PATH_LINKS = 2**20  # a chunk of paths ends sooner when its paths are long


@dataclass(frozen=True)
class Chunk:
    """Where a chunk lies in its table."""

    run_id: str
    part: Part
    first_row: int
    row_count: int
    first_pair: int | None = None  # the pairs that a chunk of paths serves, both ends included
    last_pair: int | None = None


@dataclass(frozen=True, eq=False)
class LinkResults:
    """The link columns of an `Assignment`, under the same names."""

    link_flow: Floats
    class_flow: Floats
    link_cost: Floats
    toll: Floats
    marginal_cost_toll: Floats | None


@dataclass(frozen=True)
class PackedResult:
    """A result that is ready to insert, so that no transaction is open while it is compressed."""

    link_rows: list[tuple[Any, ...]]  # in the order of the columns of `link_results`
    chunks: list[tuple[Chunk, bytes]]


def pack_result(run_id: str, network: Network, solution: Solution) -> PackedResult:
    history = {field.name: np.array(list(map(attrgetter(field.name), solution.history))) for field in fields(Iteration)}
    chunks = list(_row_chunks(run_id, "history", history))
    if (assignment := solution.assignment) is None:
        return PackedResult([], chunks)
    chunks += _row_chunks(run_id, "pairs", {"demand": assignment.pair_demand, "cost": assignment.pair_cost})
    chunks += _path_chunks(run_id, assignment.paths, assignment.path_cost)
    return PackedResult(_link_rows(run_id, network, assignment), chunks)


def insert_result(connection: Connection, result: PackedResult) -> None:
    for chunk, data in result.chunks:
        connection.execute(insert(result_chunks), vars(chunk) | {"data": data})
    if not result.link_rows:
        return
    target = f"{link_results.name} ({', '.join(link_results.c.keys())})"
    if connection.dialect.name == "sqlite":
        places = ", ".join("?" * len(link_results.c))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({places})", result.link_rows)
    else:
        with connection.connection.cursor().copy(f"COPY {target} FROM STDIN") as copy:
            for row in result.link_rows:
                copy.write_row(row)


def _row_chunks(run_id: str, part: Part, columns: Columns) -> Iterator[tuple[Chunk, bytes]]:
    (rows,) = {len(column) for column in columns.values()}
    for first in range(0, rows, CHUNK_ROWS):
        own = {name: column[first : first + CHUNK_ROWS] for name, column in columns.items()}
        yield Chunk(run_id, part, first, min(CHUNK_ROWS, rows - first)), pack_columns(own)


def _path_chunks(run_id: str, paths: Paths, cost: Floats) -> Iterator[tuple[Chunk, bytes]]:
    first = 0
    while first < len(paths):
        full_at = int(np.searchsorted(paths.start, paths.start[first] + CHUNK_PATH_LINKS))
        end = min(full_at, first + CHUNK_ROWS, len(paths))
        columns: Columns = {
            "pair": paths.pair[first:end],
            "link_count": np.diff(paths.start[first : end + 1]).astype(np.int32),
            "links": paths.links[paths.start[first] : paths.start[end]],
            "flow": paths.flow[first:end],
            "cost": cost[first:end],
        }
        served = int(paths.pair[first]), int(paths.pair[end - 1])
        yield Chunk(run_id, "paths", first, end - first, *served), pack_columns(columns)
        first = end


def _link_rows(run_id: str, network: Network, assignment: Assignment) -> list[tuple[Any, ...]]:
    links, node_ids = network.links, np.array(network.nodes.ids, object)
    nothing = [None] * len(links)
    class_ids = [vehicle.id for vehicle in network.classes]
    by_class = (dict(zip(class_ids, flows, strict=True)) for flows in assignment.class_flow.T.tolist())
    columns = (
        [run_id] * len(links),
        range(len(links)),
        links.ids,
        node_ids[links.tail],
        node_ids[links.head],
        *map(_numbers, (assignment.link_flow, assignment.link_cost, assignment.toll, links.capacity, links.length)),
        nothing if assignment.marginal_cost_toll is None else _numbers(assignment.marginal_cost_toll),
        [orjson.dumps(flows).decode() for flows in by_class] if class_ids else nothing,
        links.names or nothing,
        _numbers(assignment.toll / network.toll_weight) if network.toll_weight else nothing,
    )
    return list(zip(*columns, strict=True))


def _numbers(column: Floats) -> list[float | None]:
    return list(np.where(np.isfinite(column), column.astype(object), np.array(None)))


def load_links(database: Database, run_id: str) -> LinkResults:
    query = select(*link_results.c["flow", "cost", "toll", "marginal_cost_toll", "class_flows"])
    with database.reading() as connection:
        rows = connection.execute(query.where(link_results.c.run_id == run_id).order_by(link_results.c.position)).all()
    if not rows:
        raise NotFound("run", run_id)
    flow, cost, toll, marginal, by_class = zip(*rows, strict=True)
    return LinkResults(
        link_flow=np.array(flow),
        class_flow=np.array([list(flows.values()) for flows in by_class]).T if by_class[0] else np.array([flow]),
        link_cost=np.array(cost),
        toll=np.array(toll),
        marginal_cost_toll=None if marginal[0] is None else np.array(marginal),
    )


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
    """Pairs have `demand` and `cost`, and the history has the fields of `Iteration`. For paths, see `read_paths`."""
    query = select(result_chunks.c.data).filter_by(run_id=chunk.run_id, part=chunk.part, first_row=chunk.first_row)
    with database.reading() as connection:
        data = connection.scalar(query)
    if data is None:
        raise NotFound("run", chunk.run_id)
    return unpack_columns(data)


def load_columns(database: Database, run_id: str, part: Literal["pairs", "history"]) -> Columns:
    """A whole table. One without rows has no columns."""
    return _joined([read_chunk(database, chunk) for chunk in list_chunks(database, run_id, part)])


def read_paths(database: Database, chunks: Sequence[Chunk]) -> tuple[Paths, Floats]:
    """The paths of one chunk, or of several, and their costs."""
    if not chunks:
        return Paths(np.empty(0, np.int32), np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0)), np.empty(0)
    columns = _joined([read_chunk(database, chunk) for chunk in chunks])
    start = np.concatenate(([0], np.cumsum(columns["link_count"], dtype=np.int64)))
    return Paths(columns["pair"], start, columns["links"], columns["flow"]), columns["cost"]


def _joined(chunks: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in (chunks[0] if chunks else ())}
