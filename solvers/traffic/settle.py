"""The alternating loop on the bundles: how long to sweep, over which bundles, and when to step the multipliers."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import Unsigned, kernel
from solvers.traffic.bundles import Bundles
from solvers.traffic.curves import Curves
from solvers.traffic.multipliers import Coupling, Limits, step_coupling, step_multipliers
from solvers.traffic.prices import Prices, reprice
from solvers.traffic.sweeps import sweep


class Worklists(NamedTuple):
    links: Unsigned  # those whose price needs more than a tangent
    bundles: Unsigned  # all of them
    unsettled: Unsigned  # room for all of them


class Goals(NamedTuple):
    excess: float  # Σ saving · stock
    residual: float  # the largest of `Limits.residual`
    visits: int  # to bundles, at most
    steps: int  # of the multipliers, at most
    short: int
    share: float
    sigma: float
    inner: int
    relaxation: float


@kernel
def settle(
    bundles: Bundles, prices: Prices, curves: Curves, limits: Limits, coupling: Coupling, lists: Worklists, goals: Goals
) -> tuple[bool, int]:
    """Returns whether the goals were met, and how many visits to bundles were made."""
    visits, steps, excess, since = 0, 0, goals.excess, 0
    while True:
        worthwhile = goals.share * excess / len(lists.bundles)
        excess, gain, count = sweep(bundles, prices, curves, lists.bundles, worthwhile, lists.unsettled)
        visits += len(lists.bundles) + 1
        for _ in range(goals.short if excess > goals.excess else 0):
            visits += count
            count = sweep(bundles, prices, curves, lists.unsettled[:count], 0.0, lists.unsettled)[2]
        toll_size, residual = step_multipliers(prices, limits, False)
        lag_size, lag_excess = step_coupling(prices, coupling, 0.0)
        met = excess + lag_excess <= goals.excess and residual <= goals.residual
        if met or visits >= goals.visits or steps >= goals.steps or not excess < np.inf:
            return met, visits
        since += 1
        if toll_size + lag_size > 0 and (gain <= goals.sigma * (toll_size + lag_size) or since >= goals.inner):
            step_multipliers(prices, limits, True)
            step_coupling(prices, coupling, goals.relaxation)
            steps, since = steps + 1, 0
        reprice(prices, curves, lists.links)
