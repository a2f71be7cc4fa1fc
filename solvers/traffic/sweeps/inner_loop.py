"""The inner loop of the ADM: how long to sweep, over which PAS, and when to step the multipliers."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import Unsigned, kernel
from solvers.traffic.curves import Curves
from solvers.traffic.interactions import Coupling, measure_lag, step_coupling
from solvers.traffic.multipliers import WINDOW, Limits, adapt_penalties, plan_multipliers, step_multipliers
from solvers.traffic.prices import Prices, reprice
from solvers.traffic.sweeps.demand import Scratch, sweep_demand
from solvers.traffic.sweeps.demand_trees import DemandTrees
from solvers.traffic.sweeps.extrapolation import LEAST_STEP, Direction, extrapolate
from solvers.traffic.sweeps.moves import sweep
from solvers.traffic.sweeps.segments import Segments

# Each full sweep is followed by this many short ones, over the PAS with at least this share of the mean excess cost.
SHORT_SWEEPS = 4
ACTIVE_SHARE = 0.5
# A step after too inexact a solve oscillates. It waits until a sweep gains less than this share of the size of the
# multipliers' step and that of the interactions', but for this many full sweeps at most.
TOLL_INEXACTNESS, LAG_INEXACTNESS = 1.0, 0.2
LONGEST_WAIT = 30
# The loop ends before its least number of visits once the excess cost is down to this share of its goal.
WELL_MET = 1e-3
# Once so many full sweeps have passed since the start or a multiplier step, each ends with an extrapolation.
EXTRAPOLATE_AFTER = 2
# A sweep over the demand is dear, and the routes' errors are most of its own. So until the PAS have had as much work,
# it waits for their excess cost to fall to this share of its own, or for a multiplier step.
ROUTES_SETTLED = 1e-3
# While the demand gains below this share of the steps' sizes, it sits out up to this many cheaper sweeps.
LITTLE_PART = 0.2
LONGEST_REST = 8
# A limit has settled when its errors are below the goals, or below this share of those of all limits.
MINOR_SHARE = 0.03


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
    may_adapt: bool  # the penalties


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
) -> int:
    """Alternate until the plan's goals are met or its effort is spent. Returns the visits made."""
    visits, steps, waited, excess, step = 0, 0, 0, plan.excess, LEAST_STEP
    rest, due, due_visits, stepped, demand_excess = 0, 0, 0, 0.0, 0.0  # of the demand, and since its last sweep
    while True:
        threshold = ACTIVE_SHARE * excess / len(lists.every_pas)
        excess, gain, count = sweep(segments, prices, curves, lists.every_pas, threshold, lists.active)
        visits, waited = visits + len(lists.every_pas) + 1, waited + 1
        for _ in range(SHORT_SWEEPS if excess > plan.excess or visits < plan.least_visits else 0):
            visits += count
            count = sweep(segments, prices, curves, lists.active[:count], 0.0, lists.active)[2]

        due -= 1
        if visits >= due_visits or (due < 0 and (stepped > 0 or excess <= ROUTES_SETTLED * demand_excess)):
            demand_excess, demand_gain = sweep_demand(trees, prices, curves, lists.scratch)
            rest = min(rest + 1, LONGEST_REST) if demand_gain < LITTLE_PART * stepped else rest // 2
            visits, gain, stepped = visits + plan.demand_visits, gain + demand_gain, 0.0
            due, due_visits = rest, visits + plan.demand_visits

        toll_size, residual, complementarity = plan_multipliers(prices, limits)
        lag_size, lag_excess = measure_lag(prices, coupling)
        is_met = excess + demand_excess + lag_excess <= plan.excess
        is_met &= residual <= plan.residual and complementarity <= plan.complementarity
        is_done = is_met and (visits >= plan.least_visits or excess <= WELL_MET * plan.excess)
        if is_done or visits >= plan.most_visits or steps >= plan.steps or not excess < np.inf:
            return visits
        is_accurate = gain <= TOLL_INEXACTNESS * toll_size + LAG_INEXACTNESS * lag_size
        if toll_size + lag_excess > 0 and (is_accurate or waited >= LONGEST_WAIT):
            step_multipliers(prices, limits)
            step_coupling(prices, curves, coupling)
            steps, waited, stepped = steps + 1, 0, stepped + toll_size + lag_size
            if plan.may_adapt and steps % WINDOW == 0:
                minor = max(plan.complementarity, MINOR_SHARE * complementarity)
                adapt_penalties(prices, limits, max(plan.residual, MINOR_SHARE * residual), minor)
        elif waited >= EXTRAPOLATE_AFTER:
            step = extrapolate(segments, prices, curves, lists.direction, step)
            visits += len(lists.every_pas) // 2  # it costs about half a sweep
        reprice(prices, curves, lists.links)
