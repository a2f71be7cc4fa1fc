"""What the tables are made from: a solved network, in memory or in the database."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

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
    marginal_cost_toll: Floats | None


class PairValues(NamedTuple):
    """Of some of the pairs, in the network's order."""

    demand: Floats
    cost: Floats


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

    def pair_pieces(self) -> list[Piece[PairValues]]:
        demand, cost = self.assignment.pair_demand, self.assignment.pair_cost
        return pieces_of(len(demand), lambda rows: PairValues(demand[rows], cost[rows]))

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
