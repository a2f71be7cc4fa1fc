"""The tolls of all converged runs as one table, and their caps' prices as another.

Of each run, the links or the caps are read only when its rows are asked for.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache, partial
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import BigInteger, ColumnElement, FromClause, Select, cast, extract, func, select, true

from app.storage.database import Conflict, Database
from app.storage.networks import load_network
from app.storage.schema import TOLLED, cap_results, link_results, networks, runs
from solvers.results.caps import CAP_COLUMNS
from solvers.results.columns import Column, pick, schema_of
from solvers.results.geometry import LINE, lines_by_id
from solvers.results.links import LINK_COLUMNS
from solvers.results.table import NotExportable, Piece, Table
from solvers.settings import Principle

PIECE_TOLLS = 4096  # a piece is whole runs, with about so many rows between them
_RUN_COLUMNS: list[Column[pa.Table]] = [
    Column(name, kind, None, meaning, itemgetter(name))
    for name, kind, meaning in (
        ("run_id", str, "The run's id."),
        ("network_id", str, "Its network's id."),
        ("network_name", str | None, "Its network's name."),
        ("finished_at", datetime, "When it ended."),
        ("parent_id", str | None, "The network of which its own is a scenario."),
        ("principle", Principle, "The run's principle."),
    )
]
_RUN_FIELDS = {each.name: each.field.type for each in _RUN_COLUMNS}


@dataclass(frozen=True, eq=False)
class Prices:
    """One of the two tables."""

    columns: Sequence[Column[Any]]
    rows: FromClause  # keyed by `run_id` and `position`
    id: str
    price: str
    listed: ColumnElement[bool]
    count: ColumnElement[int] | None = None  # of a run's listed rows, where the run itself knows it

    @cached_property
    def schema(self) -> pa.Schema:
        return schema_of(self.columns)

    @cached_property
    def own_fields(self) -> dict[str, pa.DataType]:
        return {field.name: field.type for field in self.schema if field.name not in _RUN_FIELDS}


_FIRST_OF_LINKS = (
    "link_id",
    "from_node",
    "to_node",
    "flow",
    "cost",
    "toll",
    "capacity",
    "name",
    "length",
    "toll_money",
)
TOLLS = Prices(
    [
        *_RUN_COLUMNS[:4],
        *pick(LINK_COLUMNS, *_FIRST_OF_LINKS),
        *_RUN_COLUMNS[4:],
        *pick(LINK_COLUMNS, "cap_toll", "toll_min", "toll_max"),
    ],
    link_results,
    "link_id",
    "toll",
    TOLLED,
    runs.c.summary["tolled_links"].as_integer(),
)
CAP_PRICES = Prices(
    [*_RUN_COLUMNS, *(each for each in CAP_COLUMNS if each.stored)], cap_results, "cap_id", "price", true()
)


@dataclass(frozen=True)
class TollFilter:
    """Of each list any value will do."""

    network_id: Sequence[str] | None = None
    parent_id: Sequence[str] | None = None
    principle: Sequence[Principle] | None = None
    since: datetime | None = None
    latest: bool = False
    ids: Sequence[str] | None = None  # of the links, or of the caps
    least: float | None = None  # toll or price


def stored_tolls_table(database: Database, only: TollFilter) -> Table:
    return replace(prices_table(database, TOLLS, only), lines=_lines(database))


def prices_table(database: Database, prices: Prices, only: TollFilter) -> Table:
    """The newest run first, and a run's rows in their network's order."""
    own = prices.rows.c
    wanted = prices.listed if only.least is None else prices.listed & (own[prices.price] >= only.least)
    of_run, chosen_runs = own.run_id == runs.c.id, _chosen_runs(database, only)
    if only.ids:  # a few rows for each run, so there is nothing to put off
        query = chosen_runs.add_columns(*own[*prices.own_fields], own.position).join(prices.rows, of_run)
        if only.network_id:  # or SQLite goes through the link's tolls on every network
            other = runs.alias()
            wanted &= own.run_id.in_(select(other.c.id).where(other.c.network_id.in_(only.network_id)))
        query = query.where(wanted, own[prices.id].in_(only.ids))
        rows = _read_runs(database, query, prices.own_fields | {"position": pa.int64()}, "position")
        return Table.of(rows.select(prices.schema.names).cast(prices.schema))

    count = prices.count
    if count is None or only.least is not None:
        count = select(func.count()).where(of_run, wanted).scalar_subquery()
    counted = _read_runs(database, chosen_runs.add_columns(count), {"count": pa.int64()})
    pieces = [
        Piece(pc.sum(group["count"]).as_py(), partial(_rows_of, database, prices, group, wanted))
        for group in _groups(counted.filter(pc.greater(counted["count"], 0)))
    ]
    return Table(prices.schema, pieces)


def _chosen_runs(database: Database, only: TollFilter) -> Select[Any]:
    # As text or as microseconds, which Arrow turns into times far faster than a `datetime` for each row.
    finished_at = (
        runs.c.finished_at if database.is_sqlite else cast(extract("epoch", runs.c.finished_at) * 10**6, BigInteger)
    )
    columns: list[ColumnElement[Any]] = [runs.c.id, runs.c.network_id, networks.c.name, finished_at]
    query: Select[Any] = select(*columns, networks.c.parent_id, _principle(runs)).join_from(runs, networks)
    query = query.where(*_of_runs(runs, only), *_of_networks(networks, only))
    if only.since is not None:
        query = query.where(runs.c.finished_at >= only.since)
    if only.latest:
        network, run = networks.alias(), runs.alias()
        latest = select(run.c.id).where(run.c.network_id == network.c.id, *_of_runs(run, only))
        latest = latest.order_by(run.c.finished_at.desc(), run.c.id.desc()).limit(1)
        of_each = select(latest.scalar_subquery()).select_from(network).where(*_of_networks(network, only))
        query = query.where(runs.c.id.in_(of_each))
    return query


def _principle(run: FromClause) -> ColumnElement[str]:
    return run.c.settings["principle"].as_string()  # type: ignore[no-any-return]


def _of_runs(run: FromClause, only: TollFilter) -> list[ColumnElement[bool]]:
    return [run.c.status == "converged", *([_principle(run).in_(only.principle)] if only.principle else [])]


def _of_networks(network: FromClause, only: TollFilter) -> list[ColumnElement[bool]]:
    return [network.c[name].in_(ids) for name, ids in (("id", only.network_id), ("parent_id", only.parent_id)) if ids]


def _read_runs(database: Database, query: Select[Any], further: Mapping[str, pa.DataType], *then_by: str) -> pa.Table:
    """The rows of `_chosen_runs` with further columns, newest first."""
    rows = _read(
        database, query, _RUN_FIELDS | {"finished_at": pa.string() if database.is_sqlite else pa.int64(), **further}
    )
    finished_at = rows["finished_at"].cast(pa.timestamp("us")).cast(_RUN_FIELDS["finished_at"])
    rows = rows.set_column(rows.schema.get_field_index("finished_at"), "finished_at", finished_at)
    return rows.sort_by(
        [("finished_at", "descending"), ("run_id", "descending"), *((name, "ascending") for name in then_by)]
    )


def _groups(counted: pa.Table) -> Iterator[pa.Table]:
    counts = counted["count"].to_numpy()
    _, firsts, sizes = np.unique((np.cumsum(counts) - counts) // PIECE_TOLLS, return_index=True, return_counts=True)
    return map(counted.slice, firsts, sizes)


def _rows_of(database: Database, prices: Prices, group: pa.Table, wanted: ColumnElement[bool]) -> pa.Table:
    run_ids, own = group["run_id"].combine_chunks(), prices.rows.c
    query = select(own.run_id, *own[*prices.own_fields]).where(wanted, own.run_id.in_(run_ids.to_pylist()))
    rows = _read(database, query.order_by(own.run_id, own.position), {"run_id": pa.string()} | prices.own_fields)
    if len(rows) != pc.sum(group["count"]).as_py():
        raise Conflict("A run was deleted while its tolls were being read. Ask again.")
    run = pc.index_in(rows["run_id"], run_ids)
    columns = [group[name].take(run) if name in _RUN_FIELDS else rows[name] for name in prices.schema.names]
    return pa.table(columns, schema=prices.schema).take(pc.sort_indices(run))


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
