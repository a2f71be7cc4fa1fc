"""The equilibrium on the paths generated so far: LQP sweeps and multiplier steps in turn."""

import numpy as np

from solvers.monitor import Monitor
from solvers.traffic.exact import exact_steps, solve_exactly
from solvers.solution import Certificate
from solvers.traffic.multipliers import Limits
from solvers.traffic.restricted import Restricted, T
from solvers.traffic.state import State


W = [0, 0]


class Master:
    def __init__(self, state: State, tolerance: float, search_steps: int, monitor: Monitor) -> None:
        self._state, self._tolerance, self._search_steps, self._monitor = state, tolerance, search_steps, monitor
        self._wasted, self._mark, self._newton, self._price = 0.0, np.inf, False, T['nprice']
        self._boost = np.ones(len(state.limited))
        self._round = 0
        self.patience = 1
        self._last = np.full(len(state.limited), np.inf)

    def improve(self, estimate: Certificate) -> None:
        state, problem, prices = self._state, self._state.problem, self._state.prices
        self._round += 1
        spent, demand = abs(state.spent()), float(state.demand.sum()) or 1.0
        least = min(spent * max(1 - estimate.relative_gap, 0), spent - float(np.sum(state.toll * state.flow)))
        trip_cost = least / demand if least > 0 else 1.0
        limited = state.limited
        if limited.size:
            size = np.maximum(problem.capacity[limited], T["floor"] * state.flow.mean()) + 1e-300
            ramp = min(1.0, 2.0 ** (self._round - T["ramp"]))
            prices.stiffness[limited] = T["h0"] * ramp * self._boost * np.maximum(trip_cost, T["hm"] * prices.multiplier[limited]) / size
            state.reprice()
        gap = estimate.relative_gap
        goal = T["eta"] * max(gap, min(self._tolerance, gap * self._tolerance / max(estimate.worst, 1e-300))) * (least or spent)
        limits = Limits(limited, 2 * prices.multiplier[limited] + T["cap"] * trip_cost, np.zeros(len(limited)))
        rgoal = T["dual"] * max(estimate.capacity_violation, estimate.complementarity, gap, self._tolerance)
        if estimate.worst < self._mark / 10:
            self._mark, self._wasted = estimate.worst, 0.0
        cost = exact_steps(state)
        if cost < np.inf and (self._newton or self._wasted > self._price * cost):
            error = solve_exactly(state, limits, trip_cost, T["xgoal"] * goal, lambda: self._monitor.out_of_time)
            self._wasted, self._newton, self.patience = 0.0, error <= max(goal * 0.1, 1e-13 * spent), 50
            if T["log"]:
                print(f"{self._round:3} gap {gap:.1e} viol {estimate.capacity_violation:.1e} comp {estimate.complementarity:.1e} dem {estimate.demand_residual:.1e} paths {len(state.table.flow)} EXACT {error/spent:.1e} goal {goal/spent:.1e}")
            return
        restricted = Restricted(state, limits, self._monitor)
        met = restricted.settle(goal, rgoal, T["budget"] * self._search_steps, T["minvisits"], T["relax"])
        self._wasted += restricted.steps_taken + self._search_steps + 5e5
        W[0] += restricted.steps_taken
        if limited.size:
            rel = limits.residual
            stalled = (rel > T["stall"] * self._last) & (rel > 0.1 * rel.max()) & (rel > self._tolerance) & (self._round > T["ramp"]) & (rel > gap)
            self._boost = np.where(stalled, np.minimum(self._boost * T["boost"], T["maxboost"]), np.maximum(1, self._boost * T["decay"]))
            self._last = np.where(rel > 0, rel, np.inf)
        if T["log"]:
            bundles = restricted.bundles
            print(f"{self._round:3} gap {gap:.1e} viol {estimate.capacity_violation:.1e} comp {estimate.complementarity:.1e} dem {estimate.demand_residual:.1e} paths {len(state.table.flow)} bundles {len(bundles.vehicle)} len {len(bundles.links)/max(len(bundles.vehicle),1):.0f} met {met:d} work {restricted.steps_taken/1e6:.1f} boost {self._boost.max(initial=0):.0f} {(self._boost>1).sum()}")
        restricted.write_back()
