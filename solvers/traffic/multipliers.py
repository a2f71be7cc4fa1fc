"""The ADM's step on the multipliers of the limits, and how their penalties adapt to it."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Unsigned, kernel
from solvers.traffic.prices import Prices

# The penalties adapt after every so many steps.
WINDOW = 10
# A limit's own factor on H changes by this much at a time, up to this size.
BOOST = 3.0
MOST_BOOST = 1e6
# A multiplier drifts if its net change is above this share of the length of its steps, and its next step is still this
# share of their mean. It oscillates if its net change is below this share.
DRIFT_SHARE = 0.7
DRIFT_PACE = 0.6
OSCILLATION_SHARE = 0.2


class Limits(NamedTuple):
    """The links' own limits and the caps, during one round. Every array is [limit]."""

    resource: Unsigned
    size: Floats  # the flow of which its error is a share
    trip_price: Floats  # the price that would double the cost of a trip
    ceiling: Floats  # the most that its multiplier may become
    boost: Floats  # its own factor on H, which outlasts the round
    pending: Floats  # its multiplier's next step
    drift: Floats  # the sum of its multiplier's steps in this window
    travelled: Floats  # and their length


def new_limits(resource: Unsigned, size: Floats, trip_price: Floats, ceiling: Floats, boost: Floats) -> Limits:
    return Limits(resource, size, trip_price, ceiling, boost, *np.zeros((3, len(resource))))


def no_limits() -> Limits:
    """For a round in which no multiplier moves."""
    return new_limits(np.empty(0, np.uint32), *np.empty((4, 0)))


@kernel
def plan_multipliers(prices: Prices, limits: Limits) -> tuple[float, float, float]:
    """Find the step to `max(0, λ + H·(f − b))`, and the error `e = |step| / H` in each flow that is behind it.

    Returns `Σ |step|·e`, then the largest `e / size` and `Σ toll·e`, which stand for violation and complementarity.
    """
    size = residual = complementarity = 0.0
    for row, resource in enumerate(limits.resource):
        old, penalty, capacity = prices.multiplier[resource], prices.penalty[resource], prices.capacity[resource]
        step = min(max(penalty * (prices.flow[resource] - capacity), -old), limits.ceiling[row] - old)
        limits.pending[row], error = step, abs(step) / penalty
        size, complementarity = size + abs(step) * error, complementarity + (old + step) * error
        residual = max(residual, error / limits.size[row])
    return size, residual, complementarity


@kernel
def step_multipliers(prices: Prices, limits: Limits) -> None:
    for row, resource in enumerate(limits.resource):
        prices.multiplier[resource] += limits.pending[row]
        limits.drift[row] += limits.pending[row]
        limits.travelled[row] += abs(limits.pending[row])


@kernel
def adapt_penalties(prices: Prices, limits: Limits, residual: float, complementarity: float) -> None:
    """End a window. Raise H where a multiplier drifted one way, and lower it where one oscillated or has settled.

    A limit has settled if its part in each of the two errors is at most the one given.
    """
    for row, resource in enumerate(limits.resource):
        step, drift, boost = abs(limits.pending[row]), abs(limits.drift[row]), limits.boost[row]
        error = step / prices.penalty[resource]
        has_settled = error <= residual * limits.size[row] and error * prices.multiplier[resource] <= complementarity
        if has_settled or drift < OSCILLATION_SHARE * limits.travelled[row]:
            limits.boost[row] = max(boost / BOOST, 1.0)
        elif drift > DRIFT_SHARE * limits.travelled[row] and step * WINDOW > DRIFT_PACE * drift:
            limits.boost[row] = min(boost * BOOST, MOST_BOOST)
        prices.penalty[resource] *= limits.boost[row] / boost
        limits.drift[row] = limits.travelled[row] = 0.0
