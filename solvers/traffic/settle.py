"""How long to sweep, and over which bundles."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import Unsigned, kernel
from solvers.traffic.bundles import Bundles
from solvers.traffic.curves import Curves
from solvers.traffic.prices import Prices, reprice
from solvers.traffic.sweeps import sweep


class Worklists(NamedTuple):
    links: Unsigned  # those whose price can change
    bundles: Unsigned  # all of them
    unsettled: Unsigned  # room for all of them


def new_worklists(bundles: Bundles, prices: Prices) -> Worklists:
    touched = np.flatnonzero(np.bincount(bundles.links, minlength=len(prices.flow))).astype(np.uint32)
    everything = np.arange(len(bundles.vehicle), dtype=np.uint32)
    return Worklists(touched, everything, everything.copy())


@kernel
def settle(
    bundles: Bundles,
    prices: Prices,
    curves: Curves,
    lists: Worklists,
    excess_goal: float,
    gain_goal: float,
    most: int,
    short: int,
    share: float,
) -> tuple[float, int]:
    """Sweep until either goal is met, or `most` bundles have been visited. Returns the last excess and the visits."""
    visits, excess = 0, excess_goal
    while True:
        worthwhile = share * excess / len(lists.bundles)
        excess, gain, count = sweep(bundles, prices, curves, lists.bundles, worthwhile, lists.unsettled)
        visits += len(lists.bundles)
        if not (excess > excess_goal and gain > gain_goal and visits < most):
            reprice(prices, curves, lists.links)
            return excess, visits
        for _ in range(short):
            visits += count
            count = sweep(bundles, prices, curves, lists.unsettled[:count], 0.0, lists.unsettled)[2]
        reprice(prices, curves, lists.links)
