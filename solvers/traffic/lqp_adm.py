"""The default method's outer loop. One round searches for cheaper paths, then equilibrates those that it has."""

from collections.abc import Generator
from itertools import count

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.monitor import Monitor
from solvers.outcome import Iterate
from solvers.settings import Settings
from solvers.solution import WarmStart
from solvers.traffic.infeasibility.watch import FeasibilityWatch
from solvers.traffic.master import Master
from solvers.traffic.paths import PathTable, exported, extended
from solvers.traffic.problem import arrange
from solvers.traffic.progress import Progress
from solvers.traffic.search.generation import Search
from solvers.traffic.start import first_state


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    problem, threads, tolerance = arrange(network, settings.principle), monitor.threads, settings.tolerance
    search, progress = Search(problem, threads), Progress(tolerance)
    state = first_state(network, problem, search, warm_start, threads)
    master = Master(state, progress, tolerance, search.work, monitor)
    feasibility = FeasibilityWatch(network, state, search, monitor)

    def iterate(table: PathTable, toll: Floats) -> Iterate:
        return Iterate(exported(problem, table, threads), problem.in_network_order(toll))

    best, least_error = (state.table, state.toll), np.inf
    for iteration in count(1):
        cheapest, found = search.run(state.class_price, state.table)
        wanted = problem.demand_at(cheapest)
        estimate = state.estimate(cheapest, wanted)
        monitor.record(iteration, estimate)
        progress.observe(estimate)
        if estimate.worst < least_error:
            best, least_error = (state.table, state.toll), estimate.worst
        if monitor.exhausted or progress.stalled:
            break
        if estimate.worst <= tolerance:
            yield iterate(state.table, state.toll)
        if estimate.worst <= tolerance or progress.rounds_since_best:
            state.reload()  # in case rounding is why the certificate disagreed, or the error stood
        feasibility.check(tolerance)
        state.table = extended(state.table, found, master.patience, threads)
        del found  # as large as the table itself
        state.drop_unwanted(wanted)
        master.improve(estimate, wanted)
    yield iterate(*best)
