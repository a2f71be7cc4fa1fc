"""What each round does with the paths that it has: how precisely to equilibrate them, and by which method."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.monitor import Monitor
from solvers.traffic.errors import Estimate, Gauge
from solvers.traffic.penalties import Penalties
from solvers.traffic.problem import Problem
from solvers.traffic.progress import Progress
from solvers.traffic.second_order.path_problem import interior_point_work, solve_by_interior_point
from solvers.traffic.state import State
from solvers.traffic.sweeps.restricted import Goals, equilibrate

# A round aims at these shares of the present errors, or of this one if that is less. More precision would be lost
# on paths that are still to come.
EXCESS_SHARE = 0.03
RESIDUAL_SHARE = 0.15
LARGEST_ERROR = 0.1
# The interior-point method gains digits so cheaply that it aims this much lower.
INTERIOR_SHARE = 1e-4
# It hands back to the sweeps after this many rounds without a new least error.
INTERIOR_PATIENCE = 5
# Whatever it costs, it is tried after every so many rounds without a new least error, so before the method gives up.
STUCK_ROUNDS = 30
# A round sweeps for at least this share of a search's work, since more precise flows can save a whole search.
LEAST_SEARCHES = 0.3
# It sweeps for at most this many searches' work, and this many full sweeps besides.
MOST_SEARCHES = 3.0
MOST_SWEEPS = 1000
# Trips may all cost nothing, or none be made. A trip's cost counts as at least this share of a typical link's.
LEAST_TRIP_SHARE = 0.1
# Above this gap, new paths are worth more than further multiplier steps, and a round takes few of them.
PATHS_KNOWN_GAP = 1e-4
FEW_STEPS, MANY_STEPS = 15, 60
# The work of a round outside its kernels.
ROUND_WORK = 2e6
# A path without flow is dropped after one round. It may come and go for ever, so each setback adds a round, up to this.
MOST_PATIENCE = 100


class Scale(NamedTuple):
    """The network's own units, without what tolls and flow on the wrong paths add to its costs."""

    total_cost: float
    trip_cost: float


class Master:
    def __init__(
        self, state: State, gauge: Gauge, progress: Progress, tolerance: float, search_work: int, monitor: Monitor
    ) -> None:
        self._state, self._progress, self._monitor = state, progress, monitor
        self._tolerance, self._search_work = tolerance, search_work
        self._penalties = Penalties(state, gauge)
        self._least_trip_cost = LEAST_TRIP_SHARE * _typical_link_cost(state.problem)
        self._interior_rounds = 0  # in a row, that succeeded

    @property
    def patience(self) -> int:
        return min(1 + self._progress.setbacks, MOST_PATIENCE)

    def improve(self, estimate: Estimate, wanted: Floats) -> None:
        """Sweep. Once that has wasted as much work as the second-order method takes, use that while it succeeds."""
        scale, work = self._scale(estimate), interior_point_work(self._state)
        excess = min(estimate.errors.gap, 1.0) * scale.total_cost + estimate.misplaced_demand * scale.trip_cost
        excess *= EXCESS_SHARE
        if min(self._interior_rounds, self._progress.rounds_since_best) >= INTERIOR_PATIENCE:
            self._interior_rounds = 0
        is_stuck = (self._progress.rounds_since_best + 1) % STUCK_ROUNDS == 0
        if work < np.inf and (self._interior_rounds or self._progress.work > work or is_stuck):
            error = self._interior_point(scale, excess, estimate)
            self._interior_rounds = self._interior_rounds + 1 if error <= excess else 0
        else:
            self._sweep(scale, excess, estimate, wanted)

    def _scale(self, estimate: Estimate) -> Scale:
        demand = float(self._state.demand.sum())
        trip_cost = max(estimate.own_cost / demand if demand else 0.0, self._least_trip_cost)
        return Scale(trip_cost * demand, trip_cost)

    def _sweep(self, scale: Scale, excess: float, estimate: Estimate, wanted: Floats) -> None:
        errors = estimate.errors
        error = max(errors.violation, errors.complementarity, errors.gap, self._tolerance)
        work = self._search_work
        least_work, most_work = LEAST_SEARCHES * work, MOST_SEARCHES * work
        steps = FEW_STEPS if errors.gap > PATHS_KNOWN_GAP else MANY_STEPS
        residual = RESIDUAL_SHARE * min(error, LARGEST_ERROR)
        limits = self._penalties.begin_round(scale.trip_cost, estimate.certificate.relative_gap)
        may_adapt = self._penalties.may_adapt
        goals = Goals(
            excess, residual, residual * scale.total_cost, least_work, most_work, MOST_SWEEPS, steps, may_adapt
        )
        sweep_work = equilibrate(self._state, wanted, limits, goals, self._monitor.threads)
        self._progress.work += sweep_work + work + ROUND_WORK

    def _interior_point(self, scale: Scale, excess: float, estimate: Estimate) -> float:
        self._progress.work = 0.0
        limits, monitor = self._penalties.begin_round(scale.trip_cost, estimate.certificate.relative_gap), self._monitor
        goal, present_error = INTERIOR_SHARE * excess, max(estimate.errors) * estimate.trimmed_cost
        return solve_by_interior_point(
            self._state, limits, scale.trip_cost, goal, present_error, lambda: monitor.out_of_time
        )


def _typical_link_cost(problem: Problem) -> float:
    """The median cost at no flow, which is every curve's first parameter, of the links that cost anything."""
    costs = problem.fixed_cost + problem.curves.parameters[: problem.link_count, 0]
    positive = np.sort(costs[costs > 0])
    return float(positive[len(positive) // 2]) if positive.size else 1.0
