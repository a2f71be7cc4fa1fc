"""The engine's path generation, in the network's own numbering, for the other methods."""

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.compiled import Threads
from solvers.records import Paths
from solvers.traffic.paths import empty_table, exported, extended
from solvers.traffic.problem import arrange
from solvers.traffic.search.generation import Search


class Routes:
    def __init__(self, network: Network, threads: Threads) -> None:
        self._problem, self._threads = arrange(network, "user-equilibrium"), threads
        self._search = Search(self._problem, threads)

    def cheapest(self, price: Floats) -> Paths:
        """One path for each pair that travels, under prices [link] to which each class adds its constant costs."""
        problem = self._problem
        table = empty_table(problem.pair_count, 0, np.empty(0, np.uint32), 0)
        _, found = self._search.run(problem.fixed_cost + price[problem.network_link], table)
        table = extended(table, found, 0, self._threads)
        table.flow[:] = 1.0
        return exported(problem, table, self._threads)
