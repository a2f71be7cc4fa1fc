"""The default method's outer loop. One round searches for cheaper paths, then equilibrates those that it has."""

from collections.abc import Generator
from itertools import count

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.infeasibility import FeasibilityWatch
from solvers.monitor import Monitor
from solvers.outcome import Iterate
from solvers.records import WarmStart
from solvers.settings import Settings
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
    feasibility = FeasibilityWatch(network, monitor)

    def iterate(table: PathTable, toll: Floats) -> Iterate:
        return Iterate(exported(problem, table, threads), problem.in_network_order(toll)[network.limits.link])

    def growing_prices() -> list[Floats]:
        growth = state.prices.penalty[: problem.link_count] * np.maximum(state.flow - problem.capacity, 0.0)
        return [problem.in_network_order(guess)[network.limits.link] for guess in (growth, state.toll)]

    for iteration in count(1):
        # Search: the cheapest paths give the error, and the paths to add.
        cheapest, found = search.run(state.class_price, state.table)
        wanted = problem.demand_at(cheapest)
        estimate = state.estimate(cheapest, wanted)

        # Test for the end.
        monitor.record(iteration, estimate)
        progress.observe(estimate, state)
        if monitor.exhausted or progress.stalled:
            break
        if estimate.worst <= tolerance:
            yield iterate(state.table, state.toll)
        if estimate.worst <= tolerance or progress.rounds_since_best:
            state.reload()  # rounding in the link flows may be why the certificate disagreed, or the error stood still
        feasibility.check(tolerance, growing_prices)

        # Generate columns.
        state.table = extended(state.table, found, master.patience, threads)
        del found  # as large as the table itself
        state.drop_vanishing_demand(wanted)

        # Solve the restricted master problem: flows, slacks and multipliers on the paths in hand.
        master.improve(estimate, wanted)
    yield iterate(*progress.best)
