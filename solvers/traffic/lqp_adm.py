"""The default method's outer loop. One iteration searches for cheaper paths, then equilibrates those that it has."""

from collections.abc import Generator
from itertools import count

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.monitor import Monitor
from solvers.outcome import Iterate
from solvers.settings import Settings
from solvers.solution import WarmStart
from solvers.traffic.feasibility import FeasibilityWatch
from solvers.traffic.master import Master
from solvers.traffic.paths import PathTable, exported, extended
from solvers.traffic.problem import arrange
from solvers.traffic.search import Search
from solvers.traffic.start import first_state

# The method gives up when its best estimate has stood for this many iterations, and for half of all that it made.
STALLED_ITERATIONS = 100


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    problem, threads = arrange(network, settings.principle), monitor.threads
    search = Search(problem, threads)
    state = first_state(network, problem, search, warm_start, threads)
    master = Master(state, settings.tolerance, search.steps, monitor)
    watch = FeasibilityWatch(network, state, search, monitor)

    def iterate(table: PathTable, toll: Floats) -> Iterate:
        return Iterate(exported(problem, table, threads), toll[np.argsort(problem.network_link)])

    best, best_worst, best_iteration = (state.table, state.toll), np.inf, 0
    for iteration in count(1):
        cheapest, found = search.run(state.class_price, state.table)
        estimate = state.estimate(cheapest)
        monitor.record(iteration, estimate)
        if estimate.worst < best_worst:
            best, best_worst, best_iteration = (state.table, state.toll), estimate.worst, iteration
        if monitor.exhausted or iteration - best_iteration > max(STALLED_ITERATIONS, best_iteration):
            break
        if estimate.worst <= settings.tolerance:
            yield iterate(state.table, state.toll)
            state.reload()
        watch.check(settings.tolerance)
        master.observe(estimate)
        state.table = extended(state.table, found, master.patience, threads)
        master.improve(estimate)
    yield iterate(*best)
