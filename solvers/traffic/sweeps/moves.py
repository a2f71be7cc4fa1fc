"""The LQP step on flows, solved inexactly by Gauss–Seidel sweeps over the bundles."""

from math import sqrt

from solvers.compiled import Unsigned, inlined, kernel
from solvers.traffic.curves import Curves
from solvers.traffic.prices import Prices, add_flow
from solvers.traffic.sweeps.bundles import Bundles, side_links

MU = 0.01
# R is this share of the sides' cost for each unit of the bundle's flow: it only matters where costs are flat.
PROXIMAL_SHARE = 1e-10
# The LQP term shrinks an unwanted flow quadratically but never to 0. This little of a flow is taken along.
LAST_SHARE = 1e-6
# Two sums of prices that differ by less than this share of their size may differ by rounding alone.
ROUNDING = 4e-16
# A move along tangents can overshoot on a steep curve. It is taken back in part, at most this often.
CORRECTIONS = 40


@kernel
def sweep(
    bundles: Bundles, prices: Prices, curves: Curves, chosen: Unsigned, worthwhile: float, unsettled: Unsigned
) -> tuple[float, float, int]:
    """Move flow to the cheaper side of each chosen bundle.

    Returns `Σ saving · stock`, the excess cost; `Σ saving · step`, the gain; and how many bundles had more excess than
    is `worthwhile`. Those are written to `unsettled`, which may be `chosen` itself.
    """
    total, gain, count = 0.0, 0.0, 0
    for bundle in chosen:
        saving, curvature, size = _compare(bundles, prices, 2 * bundle)
        dear, saving = 2 * bundle + (saving < 0), abs(saving)
        stock = bundles.stock[dear]
        if stock > 0 and saving > ROUNDING * size:
            proximal = PROXIMAL_SHARE * size / (stock + bundles.stock[dear ^ 1])
            step = lqp_step(saving, curvature, stock, proximal)
            if _move(bundles, prices, curves, dear, step):
                _correct_overshoot(bundles, prices, curves, dear, step, saving)
            # The stock at home is only a bound: the trips that are made say more of what is at stake.
            is_home = bundles.start[dear] == bundles.stop[dear]
            excess = saving * (bundles.stock[dear ^ 1] if is_home else stock)
            total, gain = total + excess, gain + saving * (stock - bundles.stock[dear])
            unsettled[count] = bundle
            count += excess > worthwhile
    return total, gain, count


@inlined
def lqp_step(saving: float, curvature: float, stock: float, proximal: float) -> float:
    """How much of `stock` to move: the root in (0, stock) of the LQP equation with linearised costs,

    `saving − (curvature + 2R)·s + μR·(stock − stock² / (stock − s)) = 0`, in its cancellation-free form.
    """
    whole, barrier = (curvature + 2 * proximal) * stock / saving, MU * proximal * stock / saving
    share = 2 / (1 + whole + barrier + sqrt((1 - whole) ** 2 + barrier * (2 + 2 * whole + barrier)))
    return stock if share > 1 - LAST_SHARE else stock * share


@inlined
def _compare(bundles: Bundles, prices: Prices, side: int) -> tuple[float, float, float]:
    """How much dearer the side is than the other, how fast that falls as flow moves, and the size of their costs."""
    own, other, curvature = bundles.fixed_cost[side], bundles.fixed_cost[side ^ 1], 0.0
    last = 0.0
    for link in side_links(bundles, side):
        last = prices.price[link]
        own += last
        curvature += prices.slope[link]
    for link in side_links(bundles, side ^ 1):
        other += prices.price[link]
        curvature += prices.slope[link]
    # A virtual link comes last, and cancels the others.
    return own - other, curvature, abs(own) + abs(other) + abs(last)


@inlined
def _move(bundles: Bundles, prices: Prices, curves: Curves, side: int, amount: float) -> bool:
    """Returns whether any link left its tangent."""
    bundles.stock[side] -= amount
    bundles.stock[side ^ 1] += amount
    left = add_flow(prices, curves, side_links(bundles, side), -amount)
    return add_flow(prices, curves, side_links(bundles, side ^ 1), amount) | left


@kernel
def _correct_overshoot(
    bundles: Bundles, prices: Prices, curves: Curves, side: int, moved: float, saving: float
) -> None:
    """Halve the move, or take a Newton step back if that is longer, until the sides are closer than they were."""
    too_little, too_much = 0.0, moved
    for attempt in range(CORRECTIONS):
        left, curvature, _ = _compare(bundles, prices, side)
        if abs(left) <= 0.5 * saving or (left > 0 and not attempt):
            return
        too_little, too_much = (moved, too_much) if left > 0 else (too_little, moved)
        target = moved + left / curvature
        if attempt % 2 or not too_little < target < too_much:
            target = 0.5 * (too_little + too_much)
        _move(bundles, prices, curves, side, target - moved)
        moved = target
