"""What each round does with the paths that it has: how precisely to equilibrate them, and by which method."""

from dataclasses import astuple
from math import log10

import numpy as np

from solvers.monitor import Monitor
from solvers.solution import Certificate
from solvers.traffic.exact import exact_work, solve_exactly
from solvers.traffic.restricted import Goals, equilibrate
from solvers.traffic.state import State
from solvers.traffic.stiffness import Stiffness

# A round aims at these shares of the present errors. More precision would be lost on paths that are still to come.
EXCESS_SHARE = 0.05
RESIDUAL_SHARE = 0.2
# It sweeps at most this often, and for as long as this many searches take besides.
MOST_SWEEPS = 1000
SEARCHES = 3.0
# The work of a round outside its kernels.
ROUND_WORK = 2e6
# A path without flow is dropped after one round, and after more while the error stands, since drops can cycle.
MOST_PATIENCE = 100
# Interactions follow the flows by this share of their lag. It is halved every so many rounds without a new best.
RELAXATION = 0.5
RELAXATION_ROUNDS = 10
# The interior-point method gains digits so cheaply that it aims this much lower than the sweeps.
EXACT_SHARE = 1e-4
W = [0, 0]
T = dict(log=0, nprice=1.0)


class Master:
    def __init__(self, state: State, tolerance: float, search_work: int, monitor: Monitor) -> None:
        self._state, self._tolerance, self._search_work, self._monitor = state, tolerance, search_work, monitor
        self._stiffness = Stiffness(state)
        self._last_progress = self._least = np.inf  # errors
        self._work_since_progress = 0.0
        self._setbacks = 0  # rounds since the last progress that brought no new least error
        self._is_exact = False

    @property
    def patience(self) -> int:
        return min(1 + self._setbacks, MOST_PATIENCE)

    def observe(self, estimate: Certificate) -> None:
        """The error counts the digits of all four measures together. Progress is one more digit."""
        error = sum(log10(max(measure, self._tolerance)) for measure in astuple(estimate))
        if error < self._last_progress - 1:
            self._last_progress, self._work_since_progress, self._setbacks = error, 0.0, 0
        self._setbacks += error >= self._least
        self._least = min(self._least, error)

    def improve(self, estimate: Certificate) -> None:
        state, gap = self._state, estimate.relative_gap
        # The cost of all trips, without what tolls and flow on the wrong paths add to it.
        spent = abs(state.spent())
        cost = min(spent * (1 - gap), spent - float(np.sum(state.toll * state.flow)))
        cost = cost if cost > 0 else spent or 1.0
        trip_cost = cost / (float(state.demand.sum()) or 1.0)
        excess = EXCESS_SHARE * gap * cost
        residual = RESIDUAL_SHARE * max(estimate.capacity_violation, estimate.complementarity, gap, self._tolerance)

        # Once the sweeps have spent without progress what the second-order method costs, that takes over.
        price = exact_work(state)
        if price < np.inf and (self._is_exact or self._work_since_progress > T["nprice"] * price):
            self._stiffness.relax()
            limits, monitor = self._stiffness.begin_round(trip_cost), self._monitor
            error = solve_exactly(state, limits, trip_cost, EXACT_SHARE * excess, estimate.worst * spent, lambda: monitor.out_of_time)
            self._work_since_progress, self._is_exact = 0.0, error <= excess
            if T["log"]: print(f"{self._monitor.iterations:3} gap {gap:.1e} viol {estimate.capacity_violation:.1e} comp {estimate.complementarity:.1e} dem {estimate.demand_residual:.1e} paths {len(state.table.flow)} EXACT {error/spent:.1e} goal {excess/spent:.1e}")
            return
        limits = self._stiffness.begin_round(trip_cost)
        goals = Goals(excess, residual, MOST_SWEEPS, SEARCHES * self._search_work)
        relaxation = RELAXATION / 2 ** min(self._setbacks // RELAXATION_ROUNDS, 6)
        effort = equilibrate(state, limits, goals, relaxation, self._monitor.threads)
        self._stiffness.end_round(limits, effort.multiplier_steps, residual)
        self._work_since_progress += effort.work + self._search_work + ROUND_WORK
        W[0] += effort.work
        if T["log"]: print(f"{self._monitor.iterations:3} gap {gap:.1e} viol {estimate.capacity_violation:.1e} comp {estimate.complementarity:.1e} dem {estimate.demand_residual:.1e} paths {len(state.table.flow)} work {effort.work/1e6:.1f} steps {effort.multiplier_steps} boost {self._stiffness._boost.max(initial=0):.0f} {(self._stiffness._boost>1).sum()}")
