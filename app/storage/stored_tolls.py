"""The tolls of all converged runs, as one table. Of each run, the links are read only when its rows are asked for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import BigInteger, ColumnElement, Select, cast, extract, func, select

from app.storage.database import Conflict, Database
from app.storage.networks import load_network
from app.storage.schema import TOLLED, link_results, networks, runs
from solvers.results.columns import Column, pick, schema_of
from solvers.results.geometry import LINE, lines_by_id
from solvers.results.links import LINK_COLUMNS
from solvers.results.table import NotExportable, Piece, Table

PIECE_TOLLS = 4096  # a piece is whole runs, with about so many tolls between them
_RUN_COLUMNS: list[Column[pa.Table]] = [
    Column(name, kind, None, meaning, itemgetter(name))
    for name, kind, meaning in (
        ("run_id", str, "The run's id."),
        ("network_id", str, "Its network's id."),
        ("network_name", str | None, "Its network's name."),
        ("finished_at", datetime, "When it ended."),
    )
]
_OF_LINKS = pick(
    LINK_COLUMNS, "link_id", "from_node", "to_node", "flow", "cost", "toll", "capacity", "name", "length", "toll_money"
)
STORED_TOLL_COLUMNS: list[Column[Any]] = [*_RUN_COLUMNS, *_OF_LINKS]
_RUN_FIELDS, _LINK_FIELDS = ({each.name: each.field.type for each in own} for own in (_RUN_COLUMNS, _OF_LINKS))
_LINK_COLUMNS = link_results.c[*_LINK_FIELDS]
SCHEMA = schema_of(STORED_TOLL_COLUMNS)


@dataclass(frozen=True)
class TollFilter:
    network_id: str | None = None
    link_id: str | None = None
    min_toll: float | None = None
    since: datetime | None = None
    latest: bool = False


def stored_tolls_table(database: Database, only: TollFilter) -> Table:
    """The newest run first, and a run's links in their network's order."""
    wanted = TOLLED if only.min_toll is None else TOLLED & (link_results.c.toll >= only.min_toll)
    of_run, chosen_runs = link_results.c.run_id == runs.c.id, _chosen_runs(database, only)
    if only.link_id is not None:  # at most one row for each run, so there is nothing to put off
        query = chosen_runs.add_columns(*_LINK_COLUMNS).join(link_results, of_run)
        if only.network_id is not None:  # or SQLite goes through the link's tolls on every network
            own = runs.alias()
            wanted &= link_results.c.run_id.in_(select(own.c.id).where(own.c.network_id == only.network_id))
        rows = _read_runs(database, query.where(wanted, link_results.c.link_id == only.link_id), _LINK_FIELDS)
        return Table.of(rows.cast(SCHEMA), _lines(database))

    count: ColumnElement[int] = runs.c.summary["tolled_links"].as_integer()
    if only.min_toll is not None:
        count = select(func.count()).where(of_run, wanted).scalar_subquery()
    counted = _read_runs(database, chosen_runs.add_columns(count), {"count": pa.int64()})
    pieces = [
        Piece(pc.sum(group["count"]).as_py(), partial(_tolls_of, database, group, wanted))
        for group in _groups(counted.filter(pc.greater(counted["count"], 0)))
    ]
    return Table(SCHEMA, pieces, _lines(database))


def _chosen_runs(database: Database, only: TollFilter) -> Select[Any]:
    # As text or as microseconds, which Arrow turns into times far faster than a `datetime` for each row.
    finished_at = (
        runs.c.finished_at if database.is_sqlite else cast(extract("epoch", runs.c.finished_at) * 10**6, BigInteger)
    )
    columns: list[ColumnElement[Any]] = [runs.c.id, runs.c.network_id, networks.c.name, finished_at]
    query: Select[Any] = select(*columns).join_from(runs, networks).where(runs.c.status == "converged")
    if only.network_id is not None:
        query = query.where(runs.c.network_id == only.network_id)
    if only.since is not None:
        query = query.where(runs.c.finished_at >= only.since)
    if only.latest:
        network, run = networks.alias(), runs.alias()
        latest = select(run.c.id).where(run.c.network_id == network.c.id, run.c.status == "converged")
        latest = latest.order_by(run.c.finished_at.desc(), run.c.id.desc()).limit(1)
        of_each = select(latest.scalar_subquery()).select_from(network)
        query = query.where(
            runs.c.id.in_(of_each if only.network_id is None else of_each.where(network.c.id == only.network_id))
        )
    return query


def _read_runs(database: Database, query: Select[Any], further: Mapping[str, pa.DataType]) -> pa.Table:
    """The rows of `_chosen_runs` with further columns, newest first."""
    rows = _read(
        database, query, _RUN_FIELDS | {"finished_at": pa.string() if database.is_sqlite else pa.int64(), **further}
    )
    finished_at = rows["finished_at"].cast(pa.timestamp("us")).cast(_RUN_FIELDS["finished_at"])
    rows = rows.set_column(SCHEMA.get_field_index("finished_at"), "finished_at", finished_at)
    return rows.sort_by([("finished_at", "descending"), ("run_id", "descending")])


def _groups(counted: pa.Table) -> Iterator[pa.Table]:
    counts = counted["count"].to_numpy()
    _, firsts, sizes = np.unique((np.cumsum(counts) - counts) // PIECE_TOLLS, return_index=True, return_counts=True)
    return map(counted.slice, firsts, sizes)


def _tolls_of(database: Database, group: pa.Table, wanted: ColumnElement[bool]) -> pa.Table:
    run_ids = group["run_id"].combine_chunks()
    query = select(link_results.c.run_id, *_LINK_COLUMNS).where(wanted, link_results.c.run_id.in_(run_ids.to_pylist()))
    query = query.order_by(link_results.c.run_id, link_results.c.position)
    links = _read(database, query, {"run_id": pa.string()} | _LINK_FIELDS)
    if len(links) != pc.sum(group["count"]).as_py():
        raise Conflict("A run was deleted while its tolls were being read. Ask again.")
    run = pc.index_in(links["run_id"], run_ids)
    columns = [*group.select(list(_RUN_FIELDS)).take(run).columns, *links.columns[1:]]
    return pa.table(columns, schema=SCHEMA).take(pc.sort_indices(run))


def _read(database: Database, query: Select[Any], fields: Mapping[str, pa.DataType]) -> pa.Table:
    """The driver's own tuples go straight to Arrow."""
    with database.reading() as connection, connection.execute(query) as result:
        return pa.Table.from_struct_array(pa.array(result.cursor.fetchall(), pa.struct(fields)))


def _lines(database: Database) -> Callable[[pa.Table], pa.Array]:
    @lru_cache(maxsize=8)
    def lookup(network_id: str) -> Callable[[pa.Table], pa.Array]:
        return lines_by_id(load_network(database, network_id))

    def of_one_network(rows: pa.Table) -> pa.Array:
        try:
            return lookup(rows["network_id"][0].as_py())(rows)
        except NotExportable:  # one network without a map must not keep the others off it
            return pa.nulls(len(rows), LINE)

    def lines(rows: pa.Table) -> pa.Array:
        if not len(rows):
            return pa.nulls(0, LINE)
        network = rows["network_id"].combine_chunks().dictionary_encode().indices.to_numpy()
        order = np.argsort(network, kind="stable")
        by_network = np.split(order, np.flatnonzero(np.diff(network[order])) + 1)
        return pa.concat_arrays([of_one_network(rows.take(own)) for own in by_network]).take(np.argsort(order))

    return lines
