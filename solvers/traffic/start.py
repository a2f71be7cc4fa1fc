"""The first iterate: an earlier solve's paths where they are still routes, and the cheapest path for other pairs."""

import numpy as np

from networks import Network
from solvers.records import WarmStart
from solvers.traffic.paths.table import empty_table, extended
from solvers.traffic.paths.warm_start import imported
from solvers.traffic.problem import Problem
from solvers.traffic.search.generation import Search
from solvers.traffic.state import State
from solvers.warm_start import carried_over


def first_state(network: Network, problem: Problem, search: Search, warm_start: WarmStart | None) -> State:
    if warm_start is None:
        table, multiplier = empty_table(problem.trips), np.zeros(len(problem.limited))
    else:
        start = carried_over(network, warm_start)
        pce = network.pce[network.pairs.vehicle_class[start.paths.pair]]
        table, multiplier = imported(problem, start.paths, pce), start.price
    state = State(problem, table, multiplier)
    without_path = np.diff(table.first) == 0
    if without_path.any():
        found = search.run(state.class_price, table)
        state.table = table = extended(problem.trips, table, found.paths, 0)
        table.flow[table.first[:-1][without_path]] = problem.demand_at(found.cheapest)[without_path]
        state.reload()
    return state
