"""The engine's path generation, in the network's own numbering, for the other methods."""

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.compiled import Threads
from solvers.records import Paths
from solvers.traffic.paths.lists import exported
from solvers.traffic.paths.table import empty_table, extended
from solvers.traffic.problem import arrange
from solvers.traffic.search.generation import Search


class Routes:
    def __init__(self, network: Network, threads: Threads) -> None:
        self._problem, self._threads = arrange(network, "user-equilibrium"), threads
        self._search = Search(self._problem, threads)

    def cheapest(self, price: Floats) -> Paths:
        """One path for each pair that travels, under prices [link] to which each class adds its constant costs."""
        problem, table = self._problem, empty_table(self._problem.trips)
        found = self._search.run(problem.fixed_cost + np.pad(price, (0, problem.link_count - len(price))), table)
        table = extended(problem.trips, table, found.paths, 0)
        table.flow[:] = 1.0
        paths = exported(problem, table, self._threads)
        paths.flow[:] = 1.0
        return paths
