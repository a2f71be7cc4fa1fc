"""The price of each resource, a link or a cap, at its present flow, kept up to date as flow moves.

The slack of a limit has a closed form, and with it put in, a resource's price is
`curve(flow) + interactions + LQP term + max(0, multiplier + penalty · (flow − capacity))`. A cap's flow is its usage.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Unsigned, inlined, kernel
from solvers.traffic.curves import AFFINE, Curves, evaluate

# Within this share of the flow at which a curve was last read, its tangent stands in for it.
TANGENT_RANGE = 0.03
# H before the network's scale is known: nothing in any units, and yet safe to divide by.
NO_PENALTY = 1e-150
# Two sums of prices that differ by less than this share of their size may differ by rounding alone.
ROUNDING = 4e-16
# A move along tangents can overshoot on a steep curve. It is taken back in part, at most this often.
CORRECTIONS = 40
# μ, the weight of the LQP term's logarithmic part. That part is read at no less than this share of its centre, so that
# an unwanted flow reaches exactly 0.
MU = 0.01
LAST_SHARE = 1e-3


class Prices(NamedTuple):
    """Every array is [resource]."""

    flow: Floats
    price: Floats
    slope: Floats
    low: Floats  # the least flow at which the tangent holds
    high: Floats  # the greatest
    coupled: Floats  # what other links' flows add to the price
    proximal: Floats  # R, the weight of its LQP term
    centre: Floats  # the flow at which that term is 0
    capacity: Floats  # infinite where there is no limit
    multiplier: Floats
    penalty: Floats  # H


def new_prices(capacity: Floats) -> Prices:
    prices = Prices(*(np.zeros(len(capacity)) for _ in Prices._fields))
    prices.capacity[:], prices.penalty[:] = capacity, NO_PENALTY
    return prices


@kernel
def reprice(prices: Prices, curves: Curves, links: Unsigned) -> None:
    for link in links:
        _reprice_link(prices, curves, link)


@inlined
def price_at(prices: Prices, curves: Curves, link: int, flow: float) -> tuple[float, float]:
    """The link's price and its slope, if it had this flow."""
    price, slope = evaluate(curves, link, flow)
    toll = _signed_toll(prices, link, flow)
    if toll > 0:
        price, slope = price + toll, slope + prices.penalty[link]
    pull, stiffness = lqp_term(prices, link, flow)
    return price + prices.coupled[link] + pull, slope + stiffness


@inlined
def lqp_term(prices: Prices, link: int, flow: float) -> tuple[float, float]:
    """`R · (f − f⁰ + μ · (f⁰ − f⁰² / f))` about the centre `f⁰`, and its slope."""
    weight = prices.proximal[link]
    if not weight:
        return 0.0, 0.0
    centre = prices.centre[link]
    if flow <= LAST_SHARE * centre or centre <= 0:
        return weight * (flow - centre + MU * centre * (1 - 1 / LAST_SHARE)), weight
    return weight * (flow - centre) * (1 + MU * centre / flow), weight * (1 + MU * (centre / flow) ** 2)


@inlined
def _signed_toll(prices: Prices, link: int, flow: float) -> float:
    return float(prices.multiplier[link] + prices.penalty[link] * (flow - prices.capacity[link]))


@inlined
def _reprice_link(prices: Prices, curves: Curves, link: int) -> None:
    flow = prices.flow[link]
    prices.price[link], prices.slope[link] = price_at(prices, curves, link, flow)
    is_straight = curves.form[link] == AFFINE and not prices.proximal[link]
    radius = np.inf if is_straight else TANGENT_RANGE * (flow + curves.preload[link])
    toll = _signed_toll(prices, link, flow)
    kink = flow - toll / prices.penalty[link]
    if toll > 0:
        prices.low[link], prices.high[link] = max(flow - radius, kink), flow + radius
    else:
        prices.low[link], prices.high[link] = flow - radius, min(flow + radius, kink)


@inlined
def add_flow(prices: Prices, curves: Curves, links: Unsigned, amount: float) -> bool:
    """Returns whether any link left its tangent."""
    left = False
    for link in links:
        left |= follow_tangent(prices, link, amount)
    if left:
        leave_tangents(prices, curves, links)
    return left


@inlined
def follow_tangent(prices: Prices, resource: int, amount: float) -> bool:
    """Add flow. Returns whether it has left the range of the tangent, so that `leave_tangents` must follow."""
    flow = prices.flow[resource] = prices.flow[resource] + amount
    prices.price[resource] += prices.slope[resource] * amount
    return bool((flow < prices.low[resource]) | (flow > prices.high[resource]))


@kernel
def leave_tangents(prices: Prices, curves: Curves, links: Unsigned) -> None:
    for link in links:
        if not prices.low[link] <= prices.flow[link] <= prices.high[link]:
            _reprice_link(prices, curves, link)
