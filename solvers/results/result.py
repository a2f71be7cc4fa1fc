"""What the tables are made from: a solved network, in memory or in the database."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from networks import Network
from networks.arrays import Flags, Floats
from solvers.records import Assignment, Paths
from solvers.results.columns import Labels
from solvers.results.table import PIECE_ROWS, Piece, pieces_of

PIECE_PATH_LINKS = 2**20  # a piece of paths ends sooner when its paths are long


class LinkValues(Protocol):
    """The link columns of an `Assignment`."""

    @property
    def link_flow(self) -> Floats: ...
    @property
    def class_flow(self) -> Floats: ...
    @property
    def link_cost(self) -> Floats: ...
    @property
    def toll(self) -> Floats: ...
    @property
    def marginal_cost_toll(self) -> Floats | None: ...


class PairValues(NamedTuple):
    """Of the pairs from `first_row` on."""

    first_row: int
    demand: Floats
    cost: Floats


class PathValues(NamedTuple):
    paths: Paths
    cost: Floats  # [path], with tolls


class Result(ABC):
    def __init__(self, network: Network) -> None:
        self.network = network
        self.labels = Labels(network)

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
        _, demand, cost = zip(*(piece.load() for piece in self.pair_pieces()), strict=True)
        return PairValues(0, np.concatenate(demand), np.concatenate(cost))

    def each_path_piece(self, serving: Flags | None = None) -> Iterator[PathValues]:
        return (piece.load() for piece in self.path_pieces(serving))


class SolvedResult(Result):
    """Straight from the solver."""

    def __init__(self, network: Network, assignment: Assignment) -> None:
        super().__init__(network)
        self.assignment = assignment

    @property
    def links(self) -> LinkValues:
        return self.assignment

    def pair_pieces(self) -> list[Piece[PairValues]]:
        demand, cost = self.assignment.pair_demand, self.assignment.pair_cost
        return pieces_of(len(demand), lambda rows: PairValues(rows.start, demand[rows], cost[rows]))

    def path_pieces(self, serving: Flags | None = None) -> list[Piece[PathValues]]:
        paths = self.assignment.paths
        full = np.searchsorted(paths.start, np.arange(0, paths.start[-1], PIECE_PATH_LINKS))
        bounds = np.union1d(full, [*range(0, len(paths), PIECE_ROWS), len(paths)]).tolist()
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
