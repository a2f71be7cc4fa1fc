"""What the tables are made from: a solved network, in memory or in the database."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_array

from networks import Network
from networks.arrays import Flags, Floats, Offsets
from solvers.records import Assignment, Iteration, Paths
from solvers.results import table
from solvers.results.table import Piece, pieces_of

PIECE_PATH_LINKS = 2**20  # a piece of paths ends sooner when its paths are long
History = Mapping[str, NDArray[np.generic]]  # a column for each field of `Iteration`


@dataclass(frozen=True, eq=False)
class LinkValues:
    """The link columns of an `Assignment`, under the same names."""

    link_flow: Floats
    class_flow: Floats
    link_cost: Floats
    toll: Floats
    cap_toll: Floats
    marginal_cost_toll: Floats | None = None
    toll_min: Floats | None = None
    toll_max: Floats | None = None


@dataclass(frozen=True, eq=False)
class CapValues:
    """The cap columns of an `Assignment`, under the same names."""

    cap_price: Floats
    cap_price_min: Floats | None
    cap_price_max: Floats | None


class PairValues(NamedTuple):
    """Of some of the pairs, in the network's order."""

    demand: Floats
    cost: Floats
    toll: Floats  # the mean over its trips; NaN where it has none
    posted_toll: Floats


class PathValues(NamedTuple):
    paths: Paths
    cost: Floats  # [path], with tolls


class Result(ABC):
    @property
    @abstractmethod
    def network(self) -> Network: ...

    @property
    @abstractmethod
    def history(self) -> History: ...

    @property
    @abstractmethod
    def links(self) -> LinkValues: ...

    @property
    @abstractmethod
    def caps(self) -> CapValues: ...

    @abstractmethod
    def pair_pieces(self) -> list[Piece[PairValues]]: ...

    @abstractmethod
    def path_pieces(self, serving: Flags | None = None) -> list[Piece[PathValues]]:
        """In the order of their pairs. Pieces that serve none of the flagged pairs [pair] are left out."""

    @cached_property
    def pairs(self) -> PairValues:
        return PairValues(*np.hstack([piece.load() for piece in self.pair_pieces()]))

    def of_pairs(self, pairs: Offsets) -> PairValues:
        """Reads only the pieces that hold these pairs."""
        values, first = np.empty((len(PairValues._fields), len(pairs))), 0
        for row_count, load in self.pair_pieces():
            if (own := (first <= pairs) & (pairs < first + row_count)).any():
                values[:, own] = np.array(load())[:, pairs[own] - first]
            first += row_count
        return PairValues(*values)

    def each_path_piece(self, serving: Flags | None = None) -> Iterator[PathValues]:
        return (piece.load() for piece in self.path_pieces(serving))

    def with_mean_tolls(self, first: int, demand: Floats, cost: Floats) -> PairValues:
        """Of the pairs from this one on, by way of their paths."""
        tolls, serving = (self.links.toll, self.network.links.posted_toll), np.zeros(len(self.network.pairs), bool)
        serving[first : first + len(demand)] = any(toll.any() for toll in tolls)
        paid = np.zeros((len(tolls), len(serving)))
        for paths, _ in self.each_path_piece(serving):
            incidence = path_incidence(paths, len(self.network.links))
            for total, toll in zip(paid, tolls, strict=True):
                np.add.at(total, paths.pair, paths.flow * (incidence @ toll))
        return PairValues(demand, cost, *paid[:, first : first + len(demand)] / np.where(demand > 0, demand, np.nan))

    @cached_property
    def trips(self) -> Floats:
        """[pair]: its demand, or 0 within a zone."""
        return np.where(self.network.pairs.origin == self.network.pairs.destination, 0.0, self.pairs.demand)

    @cached_property
    def vehicles(self) -> Floats:
        """[link], of all classes."""
        return np.asarray(self.links.class_flow.sum(axis=0))

    @cached_property
    def node_ids(self) -> pa.Array:
        return pa.array(self.network.nodes.ids, pa.string())

    @cached_property
    def link_ids(self) -> pa.Array:
        return pa.array(self.network.links.ids, pa.string())

    @property
    def class_ids(self) -> list[str]:
        return [vehicle.id for vehicle in self.network.classes]

    def by_class(self, values: Iterable[Floats | None]) -> dict[str, Floats | None]:
        """For a column that each declared class adds."""
        return dict(zip(self.class_ids, values, strict=False))


def path_incidence(paths: Paths, link_count: int) -> csr_array:
    """[path, link]"""
    return csr_array((np.ones(len(paths.links)), paths.links, paths.start), shape=(len(paths), link_count))


class SolvedResult(Result):
    """Straight from the solver. One without an assignment has only its history."""

    def __init__(self, network: Network, assignment: Assignment | None, history: Sequence[Iteration] = ()) -> None:
        self._network, self._assignment, self._history = network, assignment, history

    @property
    def network(self) -> Network:
        return self._network

    @property
    def assignment(self) -> Assignment:
        if self._assignment is None:
            raise table.NotExportable("A solve that ended infeasible or failed has no table but its iterations.")
        return self._assignment

    @cached_property
    def history(self) -> History:
        return {
            field.name: np.array([getattr(row, field.name) for row in self._history]) for field in fields(Iteration)
        }

    @cached_property
    def links(self) -> LinkValues:
        return LinkValues(**{field.name: getattr(self.assignment, field.name) for field in fields(LinkValues)})

    @cached_property
    def caps(self) -> CapValues:
        return CapValues(**{field.name: getattr(self.assignment, field.name) for field in fields(CapValues)})

    @cached_property
    def pairs(self) -> PairValues:
        return self.with_mean_tolls(0, self.assignment.pair_demand, self.assignment.pair_cost)

    def pair_pieces(self) -> list[Piece[PairValues]]:
        return pieces_of(len(self.pairs.demand), lambda rows: PairValues(*(column[rows] for column in self.pairs)))

    def path_pieces(self, serving: Flags | None = None) -> list[Piece[PathValues]]:
        paths = self.assignment.paths
        full = np.searchsorted(paths.start, np.arange(0, paths.start[-1], PIECE_PATH_LINKS))
        bounds = np.union1d(full, [*range(0, len(paths), table.PIECE_ROWS), len(paths)]).tolist()
        return [
            Piece(end - first, partial(self._paths, first, end))
            for first, end in pairwise(bounds)
            if serving is None or serving[paths.pair[first:end]].any()
        ]

    def _paths(self, first: int, end: int) -> PathValues:
        paths, rows = self.assignment.paths, slice(first, end)
        start = paths.start[first : end + 1]
        own = Paths(paths.pair[rows], start - start[0], paths.links[start[0] : start[-1]], paths.flow[rows])
        return PathValues(own, self.assignment.path_cost[rows])
