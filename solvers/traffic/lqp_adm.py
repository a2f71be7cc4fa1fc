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
from solvers.traffic.errors import Gauge
from solvers.traffic.master import Master
from solvers.traffic.paths.lists import exported
from solvers.traffic.paths.table import PathTable, extended
from solvers.traffic.problem import arrange
from solvers.traffic.progress import Progress
from solvers.traffic.search.generation import Search, flattened
from solvers.traffic.start import first_state

# Once the gap and the tolerance are within this factor of what rounding hides, a second search looks there.
NEAR_ROUNDING = 100.0


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    problem, threads, tolerance = arrange(network, settings.principle), monitor.threads, settings.tolerance
    search, progress = Search(problem, threads), Progress(tolerance)
    state = first_state(network, problem, search, warm_start)
    gauge, feasibility = Gauge(network, state), FeasibilityWatch(network, monitor)
    master = Master(state, gauge, progress, tolerance, search.work, monitor)

    def iterate(table: PathTable, toll: Floats) -> Iterate:
        return Iterate(exported(problem, table, threads), toll)

    def growing_prices() -> list[Floats]:
        return [state.prices.penalty[problem.limited] * np.maximum(state.overload, 0.0), state.toll]

    for iteration in count(1):
        # Search: the cheapest paths give the error, and the paths to add.
        found = search.run(state.class_price, state.table)
        wanted = problem.demand_at(found.cheapest)
        estimate = gauge.estimate(found.excess, wanted)

        # Test for the end.
        monitor.record(iteration, estimate.certificate)
        progress.observe(estimate.errors, state, master.is_sweeping)
        if monitor.exhausted or progress.stalled:
            break
        is_converged = estimate.certificate.worst <= tolerance
        if is_converged and (answer := master.answer()):
            yield iterate(*answer)
        if is_converged or progress.rounds_since_best:
            state.reload()  # rounding in the link flows may be why the certificate disagreed, or the error stood still
        feasibility.check(tolerance, growing_prices)

        # Generate columns.
        state.table = extended(problem.trips, state.table, found.paths, master.patience)
        del found  # as large as the table itself
        if max(estimate.errors.gap, tolerance) < NEAR_ROUNDING * estimate.rounding:
            price = flattened(state.class_price, estimate.trimmed_cost / state.demand.sum())
            state.table = extended(problem.trips, state.table, search.run(price, state.table).paths, master.patience)
        if master.is_sweeping:
            state.drop_vanishing_demand(wanted)

        # Solve the restricted master problem: flows, slacks and multipliers on the paths in hand.
        master.improve(estimate, wanted)
    yield iterate(*progress.best)
