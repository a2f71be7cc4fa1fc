"""The alternating loop on the bundles: how long to sweep, over which bundles, and when to step the multipliers."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import Unsigned, kernel
from solvers.traffic.curves import Curves
from solvers.traffic.multipliers import Coupling, Limits, plan_multipliers, step_coupling, step_multipliers
from solvers.traffic.prices import Prices, reprice
from solvers.traffic.sweeps.bundles import Bundles
from solvers.traffic.sweeps.leaps import LEAST_REACH, Trail, leap
from solvers.traffic.sweeps.moves import sweep

# Each full sweep is followed by this many short ones, over the bundles that had at least this share of the mean excess.
SHORT_SWEEPS = 4
UNSETTLED_SHARE = 0.5
# A multiplier step after too inexact a solve oscillates. It waits until a sweep gains less than this share of the
# step's own size, but for this many full sweeps at most.
INEXACTNESS = 0.2
LONGEST_WAIT = 30
# The least visits are not made once the excess is down to this share of its goal.
AMPLE = 1e-3
# Once so many full sweeps have passed since the start or a multiplier step, each ends with a leap.
LEAP_AFTER = 2


class Worklists(NamedTuple):
    links: Unsigned  # those whose price needs more than a tangent
    bundles: Unsigned  # all of them
    unsettled: Unsigned  # room for all of them
    trail: Trail


class Plan(NamedTuple):
    excess: float  # the goal for `Σ saving · stock`
    residual: float  # the two goals for the limits
    unearned: float
    least_visits: int  # to bundles
    most_visits: int
    steps: int  # of the multipliers, at most
    relaxation: float  # of the interactions' steps


@kernel
def settle(
    bundles: Bundles, prices: Prices, curves: Curves, limits: Limits, coupling: Coupling, lists: Worklists, plan: Plan
) -> tuple[int, int]:
    """Alternate until the plan's goals are met or its effort is spent. Returns the visits and the steps made."""
    visits, steps, waited, excess, reach = 0, 0, 0, plan.excess, LEAST_REACH
    while True:
        worthwhile = UNSETTLED_SHARE * excess / len(lists.bundles)
        excess, gain, count = sweep(bundles, prices, curves, lists.bundles, worthwhile, lists.unsettled)
        visits, waited = visits + len(lists.bundles) + 1, waited + 1
        for _ in range(SHORT_SWEEPS if excess > plan.excess or visits < plan.least_visits else 0):
            visits += count
            count = sweep(bundles, prices, curves, lists.unsettled[:count], 0.0, lists.unsettled)[2]

        toll_size, residual, unearned = plan_multipliers(prices, limits)
        lag_size, lag_excess = step_coupling(prices, coupling, 0.0)
        is_met = excess + lag_excess <= plan.excess and residual <= plan.residual and unearned <= plan.unearned
        is_done = is_met and (visits >= plan.least_visits or excess <= AMPLE * plan.excess)
        if is_done or visits >= plan.most_visits or steps >= plan.steps or not excess < np.inf:
            return visits, steps
        if toll_size + lag_excess > 0 and (gain <= INEXACTNESS * (toll_size + lag_size) or waited >= LONGEST_WAIT):
            step_multipliers(prices, limits)
            step_coupling(prices, coupling, plan.relaxation)
            steps, waited = steps + 1, 0
        elif waited >= LEAP_AFTER:
            reach = leap(bundles, prices, curves, lists.trail, reach)
            visits += len(lists.bundles) // 2  # it costs about half a sweep
        reprice(prices, curves, lists.links)
