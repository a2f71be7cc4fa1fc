"""Momentum for slow sweeps.

Where bundles share a steep link, each can only move as far as the others make room, and sweep after sweep creeps the
same way. A leap moves all of them at once, further along that way, for as long as it is downhill.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import kernel
from solvers.traffic.curves import Curves
from solvers.traffic.prices import Prices, price_at
from solvers.traffic.sweeps.bundles import Bundles, side_links

# A leap aims at this multiple of the way since the last one: twice what the last could have gone, within these bounds.
LEAST_REACH, MOST_REACH = 2.0, 1000.0
# It may land where the way climbs by this share of its first descent. It is shortened this often, or else not made.
OVERSHOOT = 0.3
SHORTENINGS = 8
# A shortening keeps at least this share of the length, for Newton's step is no guide past the kink of a limit.
LEAST_KEPT = 0.1


class Trail(NamedTuple):
    last_stock: Floats  # [bundle]: that of its first side, before the last leap
    move: Floats  # [bundle]: to its first side, in a whole leap
    change: Floats  # [link, then elastic pair]: in its flow, from those moves


def new_trail(bundles: Bundles, prices: Prices) -> Trail:
    return Trail(bundles.stock[::2].copy(), np.empty(len(bundles.vehicle)), np.empty(len(prices.flow)))


@kernel
def leap(bundles: Bundles, prices: Prices, curves: Curves, trail: Trail, reach: float) -> float:
    """Returns the next reach. Prices only follow their tangents, so the caller must read the curves again."""
    fixed_slope = _aim(bundles, trail, reach)
    length, unbounded_length = _downhill_length(prices, curves, trail.change, fixed_slope)
    if length:
        for bundle, move in enumerate(trail.move):
            bundles.stock[2 * bundle] += length * move
            bundles.stock[2 * bundle + 1] -= length * move
        for link, change in enumerate(trail.change):
            if change:
                prices.flow[link] += length * change
                prices.price[link] += prices.slope[link] * length * change
    return min(max(2 * reach * unbounded_length, LEAST_REACH), MOST_REACH)


@kernel
def _aim(bundles: Bundles, trail: Trail, reach: float) -> float:
    """Plan a whole leap, in which no side gives more than its stock. Returns what it adds in fixed costs."""
    trail.change[:], fixed_slope = 0.0, 0.0
    for bundle in range(len(trail.move)):
        first, second = 2 * bundle, 2 * bundle + 1
        stock = bundles.stock[first]
        move = min(max(reach * (stock - trail.last_stock[bundle]), -stock), bundles.stock[second])
        trail.move[bundle], trail.last_stock[bundle] = move, stock
        if move:
            fixed_slope += move * (bundles.fixed_cost[first] - bundles.fixed_cost[second])
            for link in side_links(bundles, first):
                trail.change[link] += move
            for link in side_links(bundles, second):
                trail.change[link] -= move
    return fixed_slope


@kernel
def _downhill_length(prices: Prices, curves: Curves, change: Floats, fixed_slope: float) -> tuple[float, float]:
    """The share of a whole leap to make, and the same if it could be more than whole."""
    first_slope, bend = _slope_at(prices, curves, change, fixed_slope, 0.0)
    length = -first_slope / bend
    for _ in range(SHORTENINGS if first_slope < 0 and length > 0 else 0):
        tried = min(length, 1.0)
        slope, bend = _slope_at(prices, curves, change, fixed_slope, tried)
        if slope <= -OVERSHOOT * first_slope:
            return tried, length
        newton = tried - slope / bend
        length = newton if newton > LEAST_KEPT * tried else LEAST_KEPT * tried
    return 0.0, 0.0


@kernel
def _slope_at(prices: Prices, curves: Curves, change: Floats, fixed_slope: float, length: float) -> tuple[float, float]:
    """`Σ price · change` at that share of the leap, which is negative while it goes downhill, and its derivative."""
    slope, bend = fixed_slope, 0.0
    for link, amount in enumerate(change):
        if amount:
            price, steepness = price_at(prices, curves, link, prices.flow[link] + length * amount)
            slope, bend = slope + price * amount, bend + steepness * amount * amount
    return slope, bend
