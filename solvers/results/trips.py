"""The tables of O/D pairs and of paths, which may have millions of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from networks import Network
from networks.arrays import Flags, Offsets
from solvers.records import Paths
from solvers.results.columns import numbers, row_named
from solvers.results.result import PairValues, PathValues, Result
from solvers.results.table import Content, Piece, Table, pieces_of

_NO_PAIRS = PairValues(0, np.empty(0), np.empty(0))
_NO_PATHS = PathValues(
    Paths(np.empty(0, np.int32), np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0)), np.empty(0)
)


@dataclass(frozen=True)
class PairFilter:
    origin: str | None = None
    destination: str | None = None
    vehicle_class: str | None = None

    def matches(self, network: Network) -> Flags | None:
        """[pair], or None where nothing is filtered. Raises `BadChoice`."""
        pairs, classes = network.pairs, {vehicle.id: row for row, vehicle in enumerate(network.classes)}
        conditions = [
            column == row_named(network.nodes.index, node, "node", parameter)
            for parameter, node, column in (
                ("origin", self.origin, pairs.origin),
                ("destination", self.destination, pairs.destination),
            )
            if node is not None
        ]
        if self.vehicle_class is not None:
            conditions.append(pairs.vehicle_class == row_named(classes, self.vehicle_class, "class", "class"))
        return np.asarray(np.all(conditions, axis=0)) if conditions else None


EVERY_PAIR = PairFilter()


def pairs_table(result: Result, only: PairFilter = EVERY_PAIR) -> Table:
    def tabulate(values: PairValues, rows: Offsets | None = None) -> pa.Table:
        own = np.arange(len(values.demand)) if rows is None else rows
        solved = {"demand": numbers(values.demand[own]), "cost": numbers(values.cost[own])}
        return pa.table(result.labels.of_pairs(values.first_row + own) | solved)

    schema = tabulate(_NO_PAIRS).schema
    if (matches := only.matches(result.network)) is None:
        return Table(schema, _tabulated(result.pair_pieces(), tabulate))
    chosen = np.flatnonzero(matches)
    return Table(schema, pieces_of(len(chosen), lambda rows: tabulate(result.pairs, chosen[rows])))


def paths_table(result: Result, only: PairFilter = EVERY_PAIR, link: str | None = None) -> Table:
    def tabulate(values: PathValues) -> pa.Table:
        paths, labels = values.paths, result.labels
        links = pa.ListArray.from_arrays(paths.start.astype(np.int32), labels.link_ids.take(paths.links))
        solved = {"links": links, "flow": numbers(paths.flow), "cost": numbers(values.cost)}
        return pa.table(labels.of_pairs(paths.pair) | solved)

    schema = tabulate(_NO_PATHS).schema
    if only == EVERY_PAIR and link is None:
        return Table(schema, _tabulated(result.path_pieces(), tabulate))
    found = matching_paths(result, only, link)
    return Table(schema, [Piece(len(values.paths), partial(tabulate, values)) for values in found])


def matching_paths(result: Result, only: PairFilter, link: str | None) -> Iterator[PathValues]:
    """The paths of the chosen pairs that use the link, in pieces that are never empty."""
    pairs = only.matches(result.network)
    link_row = None if link is None else row_named(result.network.links.index, link, "link", "link")
    for values in result.each_path_piece(pairs):
        paths = values.paths
        chosen = np.ones(len(paths), bool) if pairs is None else pairs[paths.pair]
        if link_row is not None:
            using = np.zeros(len(paths), bool)
            using[np.searchsorted(paths.start, np.flatnonzero(paths.links == link_row), "right") - 1] = True
            chosen &= using
        if chosen.any():
            yield PathValues(_chosen_paths(paths, chosen), values.cost[chosen])


def _chosen_paths(paths: Paths, chosen: Flags) -> Paths:
    link_counts = np.diff(paths.start)
    start = np.concatenate([[0], np.cumsum(link_counts[chosen])])
    return Paths(paths.pair[chosen], start, paths.links[np.repeat(chosen, link_counts)], paths.flow[chosen])


def _tabulated(pieces: list[Piece[Content]], tabulate: Callable[[Content], pa.Table]) -> list[Piece[pa.Table]]:
    def load(piece: Piece[Content]) -> pa.Table:
        return tabulate(piece.load())

    return [Piece(piece.row_count, partial(load, piece)) for piece in pieces]
