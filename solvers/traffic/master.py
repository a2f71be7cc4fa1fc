"""What each round does with the paths that it has: how precisely to equilibrate them, and by which method."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.monitor import Monitor
from solvers.traffic.errors import Errors, Estimate, Gauge
from solvers.traffic.paths.table import PathTable
from solvers.traffic.penalties import Penalties
from solvers.traffic.problem import Problem
from solvers.traffic.progress import Progress
from solvers.traffic.second_order.interior_point import InteriorPoint, interior_point_work
from solvers.traffic.state import State
from solvers.traffic.sweeps.restricted import Goals, equilibrate

# A round aims at these shares of the present errors, or of this one if that is less. More precision would be lost
# on paths that are still to come.
EXCESS_SHARE = 0.03
RESIDUAL_SHARE = 0.15
LARGEST_ERROR = 0.1
# Whatever it costs, the interior-point method is tried after so many rounds without a new least error.
STUCK_ROUNDS = 50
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
# If the gap is that wide after so many rounds, and above the tolls' error too, paths are scarce. Tolls that suit the
# known ones then mislead the searches, so a round takes the fewest steps. And the interior-point method, which would
# have to find those paths too, would take this many times as long.
USUAL_ROUNDS, FEWEST_STEPS, SCARCITY_FACTOR = 15, 3, 4.0
# The work of a round outside its kernels.
ROUND_WORK = 2e6
# A path without flow is dropped after one round. It may come and go for ever, so each setback adds a round, up to this.
MOST_PATIENCE = 100
# Idle paths slow every round. So beyond the first few rounds of patience, there is room for only so many.
FREE_PATIENCE, IDLE_PATHS = 3, 3000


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
        self._interior: InteriorPoint | None = None  # while it is in charge
        self._attempts, self._swept = 0, 0.0  # of that method, and the sweeps' work since the last

    @property
    def is_sweeping(self) -> bool:
        return self._interior is None

    @property
    def patience(self) -> int:
        room = FREE_PATIENCE + IDLE_PATHS // max(self._state.problem.pair_count, 1)
        return min(1 + self._progress.setbacks, MOST_PATIENCE, room) if self.is_sweeping else 1

    def answer(self) -> tuple[PathTable, Floats] | None:
        """The paths and tolls to offer to the certificate, if any, when the estimate meets the tolerance."""
        return self._interior.answer() if self._interior else (self._state.table, self._state.toll)

    def improve(self, estimate: Estimate, wanted: Floats) -> None:
        """Sweep. Once that is too slow, take interior-point steps until that method gives up."""
        scale, state, progress = self._scale(estimate), self._state, self._progress
        if self._interior is None and self._sweeps_are_slow(estimate.errors):
            self._interior = InteriorPoint(state, self._error(scale, estimate), self._monitor.threads)
            self._attempts, self._swept = self._attempts + 1, 0.0
            self._best_before = progress.best
            self._before = state.table._replace(flow=state.table.flow.copy()), state.toll
        if self._interior is None:
            self._sweep(scale, estimate, wanted)
        elif not self._interior.step(scale.trip_cost, scale.trip_cost / self._penalties.trip_use()):
            self._interior = None
            state.restore(*(self._before if progress.best is self._best_before else progress.best))

    def _sweeps_are_slow(self, errors: Errors) -> bool:
        """They have had as much work as the interior-point method would take, and at their pace need as much again."""
        progress, factor = self._progress, SCARCITY_FACTOR if self._lacks_paths(errors) else 1.0
        if not self._swept:
            return False
        work: float = 2**self._attempts * factor * interior_point_work(self._state)
        is_stuck = progress.rounds_since_best == STUCK_ROUNDS and work < np.inf
        return is_stuck or min(self._swept, progress.work * progress.digits_left) > work

    def _lacks_paths(self, errors: Errors) -> bool:
        is_late = self._monitor.iterations > USUAL_ROUNDS
        return is_late and errors.gap > PATHS_KNOWN_GAP and errors.gap > errors.complementarity > 0

    def _error(self, scale: Scale, estimate: Estimate) -> float:
        """All four together, as a cost."""
        overload = np.maximum(self._state.overload, 0.0) / self._penalties.trip_use()
        trips = estimate.misplaced_demand + float(overload.sum())
        share = min(estimate.errors.gap, 1.0) + estimate.errors.complementarity
        return share * scale.total_cost + trips * scale.trip_cost

    def _scale(self, estimate: Estimate) -> Scale:
        demand = float(self._state.demand.sum())
        trip_cost = max(estimate.own_cost / demand if demand else 0.0, self._least_trip_cost)
        return Scale(trip_cost * demand, trip_cost)

    def _sweep(self, scale: Scale, estimate: Estimate, wanted: Floats) -> None:
        errors = estimate.errors
        excess = EXCESS_SHARE * (min(errors.gap, 1.0) * scale.total_cost + estimate.misplaced_demand * scale.trip_cost)
        error = max(errors.violation, errors.complementarity, errors.gap, self._tolerance)
        work = self._search_work
        least_work, most_work = LEAST_SEARCHES * work, MOST_SEARCHES * work
        steps = FEWEST_STEPS if self._lacks_paths(errors) else FEW_STEPS if errors.gap > PATHS_KNOWN_GAP else MANY_STEPS
        residual = RESIDUAL_SHARE * min(error, LARGEST_ERROR)
        limits = self._penalties.begin_round(scale.trip_cost, estimate.certificate.relative_gap)
        may_adapt = self._penalties.may_adapt
        goals = Goals(
            excess, residual, residual * scale.total_cost, least_work, most_work, MOST_SWEEPS, steps, may_adapt
        )
        work_done = equilibrate(self._state, wanted, limits, goals, self._monitor.threads) + work + ROUND_WORK
        self._progress.work, self._swept = self._progress.work + work_done, self._swept + work_done


def _typical_link_cost(problem: Problem) -> float:
    """The median cost at no flow, which is every curve's first parameter, of the links that cost anything."""
    costs = problem.fixed_cost + problem.curves.parameters[: problem.link_count, 0]
    positive = np.sort(costs[costs > 0])
    return float(positive[len(positive) // 2]) if positive.size else 1.0
