"""The ADM's step on flows, solved inexactly by Gauss–Seidel sweeps: a Newton shift on PAS after PAS."""

from solvers.compiled import Unsigned, inlined, kernel
from solvers.traffic.curves import Curves
from solvers.traffic.prices import CORRECTIONS, ROUNDING, Prices, add_flow, follow_tangent, leave_tangents
from solvers.traffic.rows import terms_of
from solvers.traffic.sweeps.segments import Segments, segment_links


@kernel
def sweep(
    segments: Segments, prices: Prices, curves: Curves, chosen: Unsigned, threshold: float, active: Unsigned
) -> tuple[float, float, int]:
    """Move flow to the cheaper segment of each chosen PAS.

    Returns `Σ saving · flow`, the excess cost; `Σ saving · step`, the gain; and how many PAS had more excess cost than
    `threshold`. Those are written to `active`, which may be `chosen` itself.
    """
    total, gain, count = 0.0, 0.0, 0
    for pas in chosen:
        saving, curvature, size = compare(segments, prices, 2 * pas)
        dear, saving = 2 * pas + (saving < 0), abs(saving)
        flow = segments.flow[dear]
        if flow > 0 and saving > ROUNDING * size:
            step = min(saving / curvature, flow)
            if _move(segments, prices, curves, dear, step):
                _correct_overshoot(segments, prices, curves, dear, step, saving)
            excess = saving * flow
            total, gain = total + excess, gain + saving * (flow - segments.flow[dear])
            active[count] = pas
            count += excess > threshold
    return total, gain, count


@inlined
def compare(segments: Segments, prices: Prices, segment: int) -> tuple[float, float, float]:
    """How much dearer the segment is than the other, how fast that falls as flow moves, and the size of their costs."""
    own, other, curvature = segments.fixed_cost[segment], segments.fixed_cost[segment ^ 1], 0.0
    for link in segment_links(segments, segment):
        own += prices.price[link]
        curvature += prices.slope[link]
    for link in segment_links(segments, segment ^ 1):
        other += prices.price[link]
        curvature += prices.slope[link]
    saving, size, caps = own - other, abs(own) + abs(other), segments.caps
    for term in range(*terms_of(caps, segment // 2)):
        cap, weight = caps.column[term], -caps.weight[term] if segment & 1 else caps.weight[term]
        saving, size = saving + weight * prices.price[cap], size + abs(weight * prices.price[cap])
        curvature += weight * weight * prices.slope[cap]
    return saving, curvature, size


@inlined
def _move(segments: Segments, prices: Prices, curves: Curves, segment: int, amount: float) -> bool:
    """Returns whether any resource left its tangent."""
    segments.flow[segment] -= amount
    segments.flow[segment ^ 1] += amount
    left = add_flow(prices, curves, segment_links(segments, segment), -amount)
    left |= add_flow(prices, curves, segment_links(segments, segment ^ 1), amount)
    caps, (first, stop) = segments.caps, terms_of(segments.caps, segment // 2)
    for term in range(first, stop):
        left |= follow_tangent(prices, caps.column[term], caps.weight[term] * (amount if segment & 1 else -amount))
    if left:
        leave_tangents(prices, curves, caps.column[first:stop])
    return left


@kernel
def _correct_overshoot(
    segments: Segments, prices: Prices, curves: Curves, segment: int, moved: float, saving: float
) -> None:
    """Halve the move, or take a Newton step back if that is longer, until the segments are closer than they were."""
    too_little, too_much = 0.0, moved
    for attempt in range(CORRECTIONS):
        difference, curvature, _ = compare(segments, prices, segment)
        if abs(difference) <= 0.5 * saving or (difference > 0 and not attempt):
            return
        too_little, too_much = (moved, too_much) if difference > 0 else (too_little, moved)
        target = moved + difference / curvature
        if attempt % 2 or not too_little < target < too_much:
            target = 0.5 * (too_little + too_much)
        _move(segments, prices, curves, segment, target - moved)
        moved = target
