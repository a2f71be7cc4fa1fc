"""The inner loop of the ADM: how long to sweep, over which PAS, and when to step the multipliers."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import Unsigned, kernel
from solvers.traffic.curves import Curves
from solvers.traffic.multipliers import Coupling, Limits, plan_multipliers, step_coupling, step_multipliers
from solvers.traffic.prices import Prices, reprice
from solvers.traffic.sweeps.demand import Scratch, sweep_demand
from solvers.traffic.sweeps.demand_trees import DemandTrees
from solvers.traffic.sweeps.extrapolation import LEAST_STEP, Direction, extrapolate
from solvers.traffic.sweeps.moves import sweep
from solvers.traffic.sweeps.segments import Segments

# Each full sweep is followed by this many short ones, over the PAS with at least this share of the mean excess cost.
SHORT_SWEEPS = 4
ACTIVE_SHARE = 0.5
# A multiplier step after too inexact a solve oscillates. It waits until a sweep gains less than this share of the
# step's own size, but for this many full sweeps at most.
INEXACTNESS = 0.2
LONGEST_WAIT = 30
# The loop ends before its least number of visits once the excess cost is down to this share of its goal.
WELL_MET = 1e-3
# Once so many full sweeps have passed since the start or a multiplier step, each ends with an extrapolation.
EXTRAPOLATE_AFTER = 2


class Worklists(NamedTuple):
    links: Unsigned  # those whose price needs more than a tangent
    every_pas: Unsigned
    active: Unsigned  # room for every PAS
    direction: Direction
    scratch: Scratch


class Plan(NamedTuple):
    excess: float  # the goal for `Σ saving · flow`
    residual: float  # the two goals for the limits
    complementarity: float
    least_visits: int  # to a PAS
    most_visits: int
    demand_visits: int  # what a sweep over the demand counts as
    steps: int  # of the multipliers, at most
    relaxation: float  # of the interactions' steps


@kernel
def inner_loop(
    segments: Segments,
    trees: DemandTrees,
    prices: Prices,
    curves: Curves,
    limits: Limits,
    coupling: Coupling,
    lists: Worklists,
    plan: Plan,
) -> tuple[int, int]:
    """Alternate until the plan's goals are met or its effort is spent. Returns the visits and the steps made."""
    visits, steps, waited, excess, step = 0, 0, 0, plan.excess, LEAST_STEP
    while True:
        threshold = ACTIVE_SHARE * excess / len(lists.every_pas)
        excess, gain, count = sweep(segments, prices, curves, lists.every_pas, threshold, lists.active)
        visits, waited = visits + len(lists.every_pas) + 1, waited + 1
        for _ in range(SHORT_SWEEPS if excess > plan.excess or visits < plan.least_visits else 0):
            visits += count
            count = sweep(segments, prices, curves, lists.active[:count], 0.0, lists.active)[2]
        demand_excess, demand_gain = sweep_demand(trees, prices, curves, lists.scratch)
        visits, gain = visits + plan.demand_visits, gain + demand_gain

        toll_size, residual, complementarity = plan_multipliers(prices, limits)
        lag_size, lag_excess = step_coupling(prices, coupling, 0.0)
        is_met = (
            excess + demand_excess + lag_excess <= plan.excess
            and residual <= plan.residual
            and complementarity <= plan.complementarity
        )
        is_done = is_met and (visits >= plan.least_visits or excess <= WELL_MET * plan.excess)
        if is_done or visits >= plan.most_visits or steps >= plan.steps or not excess < np.inf:
            return visits, steps
        if toll_size + lag_excess > 0 and (gain <= INEXACTNESS * (toll_size + lag_size) or waited >= LONGEST_WAIT):
            step_multipliers(prices, limits)
            step_coupling(prices, coupling, plan.relaxation)
            steps, waited = steps + 1, 0
        elif waited >= EXTRAPOLATE_AFTER:
            step = extrapolate(segments, prices, curves, lists.direction, step)
            visits += len(lists.every_pas) // 2  # it costs about half a sweep
        reprice(prices, curves, lists.links)
