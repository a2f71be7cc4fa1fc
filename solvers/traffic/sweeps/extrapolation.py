"""Extrapolation for slow sweeps.

Where many PAS share a steep link, each can only shift as much as the others make room for, and sweep after sweep moves
a little in the same direction. A line search along that direction shifts all of them at once.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import kernel
from solvers.traffic.curves import Curves
from solvers.traffic.prices import Prices, price_at
from solvers.traffic.rows import terms_of
from solvers.traffic.sweeps.segments import Segments, segment_links

# The full step is this multiple of the change since the last extrapolation: twice its best step, within these bounds.
LEAST_STEP, MOST_STEP = 2.0, 1000.0
# The line search accepts a slope up to this share of the first one, with the other sign. It backtracks this often.
OVERSHOOT = 0.3
BACKTRACKS = 8
# Backtracking keeps at least this share of the length, for Newton's step is no guide past the kink of a limit.
LEAST_KEPT = 0.1


class Direction(NamedTuple):
    last_flow: Floats  # [PAS]: that of its first segment, before the last extrapolation
    move: Floats  # [PAS]: to its first segment, in a full step
    change: Floats  # [resource]: in its flow, from those moves


def new_direction(segments: Segments, prices: Prices) -> Direction:
    return Direction(segments.flow[::2].copy(), np.empty(len(segments.flow) // 2), np.empty(len(prices.flow)))


@kernel
def extrapolate(segments: Segments, prices: Prices, curves: Curves, direction: Direction, step: float) -> float:
    """Returns the next step. Prices only follow their tangents, so the caller must read the curves again."""
    fixed_slope = _set_direction(segments, direction, step)
    length, unbounded_length = _line_search(prices, curves, direction.change, fixed_slope)
    if length:
        for pas, move in enumerate(direction.move):
            segments.flow[2 * pas] += length * move
            segments.flow[2 * pas + 1] -= length * move
        for link, change in enumerate(direction.change):
            if change:
                prices.flow[link] += length * change
                prices.price[link] += prices.slope[link] * length * change
    return min(max(2 * step * unbounded_length, LEAST_STEP), MOST_STEP)


@kernel
def _set_direction(segments: Segments, direction: Direction, step: float) -> float:
    """Find the full step, in which no segment gives more than its flow. Returns what it adds in fixed costs."""
    direction.change[:], fixed_slope = 0.0, 0.0
    for pas in range(len(direction.move)):
        first, second = 2 * pas, 2 * pas + 1
        flow = segments.flow[first]
        move = min(max(step * (flow - direction.last_flow[pas]), -flow), segments.flow[second])
        direction.move[pas], direction.last_flow[pas] = move, flow
        if move:
            fixed_slope += move * (segments.fixed_cost[first] - segments.fixed_cost[second])
            for link in segment_links(segments, first):
                direction.change[link] += move
            for link in segment_links(segments, second):
                direction.change[link] -= move
            for term in range(*terms_of(segments.caps, pas)):
                direction.change[segments.caps.column[term]] += segments.caps.weight[term] * move
    return fixed_slope


@kernel
def _line_search(prices: Prices, curves: Curves, change: Floats, fixed_slope: float) -> tuple[float, float]:
    """The share of the full step to take, and the best share if it could be above 1."""
    first_slope, curvature = _slope_at(prices, curves, change, fixed_slope, 0.0)
    length = -first_slope / curvature
    for _ in range(BACKTRACKS if first_slope < 0 and length > 0 else 0):
        tried = min(length, 1.0)
        slope, curvature = _slope_at(prices, curves, change, fixed_slope, tried)
        if slope <= -OVERSHOOT * first_slope:
            return tried, length
        newton = tried - slope / curvature
        length = newton if newton > LEAST_KEPT * tried else LEAST_KEPT * tried
    return 0.0, 0.0


@kernel
def _slope_at(prices: Prices, curves: Curves, change: Floats, fixed_slope: float, length: float) -> tuple[float, float]:
    """`Σ price · change` at that share of the full step, negative in a descent direction, and its derivative."""
    slope, curvature = fixed_slope, 0.0
    for link, amount in enumerate(change):
        if amount:
            price, link_slope = price_at(prices, curves, link, prices.flow[link] + length * amount)
            slope, curvature = slope + price * amount, curvature + link_slope * amount * amount
    return slope, curvature
