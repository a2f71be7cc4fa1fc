"""The tables of O/D pairs and of paths, which may have millions of rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from networks.arrays import Indices, Offsets
from solvers.records import Paths
from solvers.results.columns import Column, Unit, tabulate
from solvers.results.filters import Filters, chosen, chosen_pairs
from solvers.results.money import in_money
from solvers.results.result import PathValues, Result
from solvers.results.table import Piece, Table

NO_PATHS = PathValues(
    Paths(np.empty(0, np.int32), np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0)), np.empty(0)
)


@dataclass(frozen=True)
class Trips:
    """Rows that each belong to an O/D pair."""

    result: Result
    pair: Offsets | Indices  # [row] -> pair
    values: Any  # a named tuple of columns [row]

    @property
    def vehicle_class(self) -> Indices:
        return self.result.network.pairs.vehicle_class[self.pair]


def _has_classes(trips: Trips) -> bool:
    return bool(trips.result.network.classes)


def _path_links(trips: Trips) -> pa.Array:
    paths = trips.values.paths
    return pa.ListArray.from_arrays(paths.start.astype(np.int32), trips.result.link_ids.take(paths.links))


# fmt: off
TRIP_LABELS: tuple[Column[Trips], ...] = (
    Column("origin", str, None, "Where the trips start.",
           lambda t: t.result.node_ids.take(t.result.network.pairs.origin[t.pair])),
    Column("destination", str, None, "Where the trips end.",
           lambda t: t.result.node_ids.take(t.result.network.pairs.destination[t.pair])),
    Column("class", str | None, None, "The vehicle class; only where classes are declared.",
           lambda t: pa.array(t.result.class_ids).take(t.vehicle_class), only_if=_has_classes),
    Column("pce", float | None, Unit.PCU, "What one vehicle counts for; only where classes are declared.",
           lambda t: t.result.network.pce[t.vehicle_class], only_if=_has_classes, label="PCE"),
)
PAIR_COLUMNS: tuple[Column[Trips], ...] = (
    *TRIP_LABELS,
    Column("demand", float, Unit.VEHICLES, "The trips that are made.", lambda t: t.values.demand),
    Column("cost", float, Unit.COST, "Of the cheapest path over the whole network, with tolls and turn penalties.",
           lambda t: t.values.cost),
    Column("toll", float | None, Unit.COST, "What a trip pays for limits and caps: the mean over the pair's trips.",
           lambda t: t.values.toll),
    Column("posted_toll", float | None, Unit.MONEY, "What a trip pays in posted tolls: the mean over the pair's trips.",
           lambda t: t.values.posted_toll),
    Column("toll_money", float | None, Unit.MONEY, "`toll` at the class's own value of time.",
           lambda t: in_money(t.result.network, t.values.toll, t.vehicle_class), label="Toll in money"),
)
PATH_COLUMNS: tuple[Column[Trips], ...] = (
    *TRIP_LABELS,
    Column("links", list[str], None, "The ids of its links, in order.", _path_links),
    Column("flow", float, Unit.VEHICLES, "The trips that take this path.", lambda t: t.values.paths.flow),
    Column("cost", float, Unit.COST, "With tolls and turn penalties.", lambda t: t.values.cost),
)
# fmt: on


def pairs_table(result: Result, filters: Filters) -> Table:
    wanted = chosen_pairs(result.network, filters)
    pairs = np.arange(len(result.network.pairs)) if wanted is None else np.flatnonzero(wanted)
    return Table.by_range(len(pairs), lambda rows: pair_rows(result, pairs[rows]))


def pair_rows(result: Result, pairs: Offsets) -> pa.Table:
    return tabulate(PAIR_COLUMNS, Trips(result, pairs, result.of_pairs(pairs)))


def paths_table(result: Result, filters: Filters) -> Table:
    def of_paths(values: PathValues) -> pa.Table:
        return tabulate(PATH_COLUMNS, Trips(result, values.paths.pair, values))

    if filters:
        pieces = [Piece(len(values.paths), partial(of_paths, values)) for values in matching_paths(result, filters)]
    else:
        pieces = [piece.then(of_paths) for piece in result.path_pieces()]
    return Table(of_paths(NO_PATHS).schema, pieces)


def matching_paths(result: Result, filters: Filters) -> Iterator[PathValues]:
    """The paths of the chosen pairs that use any of the chosen links, in pieces that are never empty."""
    pairs = chosen_pairs(result.network, filters)
    links = chosen(filters, "link", "link", result.network.links.index) if "link" in filters else None
    for paths, cost in result.each_path_piece(pairs):
        wanted = np.ones(len(paths), bool) if pairs is None else pairs[paths.pair]
        if links is not None:
            using = np.zeros(len(paths), bool)
            using[np.searchsorted(paths.start, np.flatnonzero(links[paths.links]), "right") - 1] = True
            wanted &= using
        if wanted.all():
            yield PathValues(paths, cost)
        elif wanted.any():
            yield PathValues(paths[np.flatnonzero(wanted)], cost[wanted])
