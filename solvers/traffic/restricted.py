"""The problem on the paths generated so far, in the form that the sweeps work on."""

import numpy as np

from solvers.monitor import Monitor
from solvers.traffic.bundles import gather, side_costs
from solvers.traffic.multipliers import Limits
from solvers.traffic.settle import Goals, Worklists, settle
from solvers.traffic.shares import move_class_flows, share_out, stake
from solvers.traffic.state import State

T = dict(eta=0.05, short=3, share=0.3, budget=3.0, sigma=0.3, steps=20, h0=0.5, ramp=5, boost=3.0, stall=0.5, maxboost=1e4, dual=0.1, inner=30, log=0, floor=0.3, cap=1.0, decay=1.0, minvisits=1000, sgoal=0.01, hm=1.0, relax=0.5, xgoal=1e-4, ssw=20, nprice=1.0)
# A visit to a bundle takes as long as this many steps, besides one for each of its links.
STEPS_PER_VISIT = 10


class Restricted:
    def __init__(self, state: State, limits: Limits, monitor: Monitor) -> None:
        self._state, self._limits, self._monitor = state, limits, monitor
        self.bundles, self._members = bundles, members = gather(state.problem, state.table, monitor.threads)
        cost = side_costs(bundles, state.prices.price, monitor.threads)
        self._stakes = stake(state.table, bundles, members, cost, state.problem.curves, state.prices.flow)
        everything = np.arange(len(bundles.vehicle), dtype=np.uint32)
        self._lists = Worklists(state.variable_links, everything, everything.copy())
        self._steps_per_visit = STEPS_PER_VISIT + len(bundles.links) / max(len(everything), 1)
        self.steps_taken = 0.0

    def settle(self, excess: float, residual: float, steps: float, sweeps: int, relaxation: float) -> bool:
        state = self._state
        most = int(steps / self._steps_per_visit) + sweeps * (len(self.bundles.vehicle) + 1)
        goals = Goals(excess, residual, most, T['steps'], T["short"], T["share"], T["sigma"], T["inner"], relaxation)
        met, visits = settle(self.bundles, state.prices, state.problem.curves, self._limits, state.coupling, self._lists, goals)
        self.steps_taken += visits * self._steps_per_visit
        return met

    def write_back(self) -> None:
        state = self._state
        share_out(self.bundles, self._members, self._stakes, state.table)
        move_class_flows(self.bundles, self._stakes, state.class_flow)
        state.refresh()
