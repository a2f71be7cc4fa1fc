"""The ADM's other steps: the multipliers of the limits, and the interactions, which lag behind the sweeps."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats
from solvers.compiled import Unsigned, kernel
from solvers.traffic.prices import Prices
from solvers.traffic.rows import Rows, by_rows, terms_of


class Limits(NamedTuple):
    """The links' own limits and the caps, during one round."""

    resource: Unsigned  # [limit]
    size: Floats  # [limit]: the flow of which its error is a share
    trip_price: Floats  # [limit]: the price that would double the cost of a trip
    ceiling: Floats  # [limit]: the most that its multiplier may become
    pending: Floats  # [limit]: its multiplier's next step
    travelled: Floats  # [limit]: the length of its multiplier's steps so far


class Coupling(NamedTuple):
    """The interactions."""

    links: Unsigned  # [row] -> the link whose price changes
    causes: Rows  # the links whose flows change it


def new_limits(resource: Unsigned, size: Floats, trip_price: Floats, ceiling: Floats) -> Limits:
    return Limits(resource, size, trip_price, ceiling, np.zeros(len(resource)), np.zeros(len(resource)))


def no_limits() -> Limits:
    """For a round in which no multiplier moves."""
    return new_limits(np.empty(0, np.uint32), *np.empty((3, 0)))


def coupling_of(interactions: csr_array | None) -> Coupling:
    if interactions is None:
        return Coupling(np.empty(0, np.uint32), by_rows(None))
    links = np.flatnonzero(np.diff(interactions.indptr))
    return Coupling(links.astype(np.uint32), by_rows(interactions[links]))


@kernel
def plan_multipliers(prices: Prices, limits: Limits) -> tuple[float, float, float]:
    """Find the step to `max(0, λ + H·(f − b))`, and the error `e = |step| / H` in each flow that is behind it.

    Returns `Σ |step|·e`, then the largest `e / size` and `Σ toll·e`, which stand for violation and complementarity.
    """
    size = residual = complementarity = 0.0
    for row, link in enumerate(limits.resource):
        old, penalty, capacity = prices.multiplier[link], prices.penalty[link], prices.capacity[link]
        step = min(max(penalty * (prices.flow[link] - capacity), -old), limits.ceiling[row] - old)
        limits.pending[row], error = step, abs(step) / penalty
        size, complementarity = size + abs(step) * error, complementarity + (old + step) * error
        residual = max(residual, error / limits.size[row])
    return size, residual, complementarity


@kernel
def step_multipliers(prices: Prices, limits: Limits) -> None:
    for row, link in enumerate(limits.resource):
        prices.multiplier[link] += limits.pending[row]
        limits.travelled[row] += abs(limits.pending[row])


@kernel
def step_coupling(prices: Prices, coupling: Coupling, relaxation: float) -> tuple[float, float]:
    """Take back this share of each lag in the interactions. Returns `Σ lag² / slope` and `Σ |lag| · flow` before."""
    size = excess = 0.0
    for row, link in enumerate(coupling.links):
        lag = -prices.coupled[link]
        for term in range(*terms_of(coupling.causes, row)):
            lag += coupling.causes.weight[term] * prices.flow[coupling.causes.column[term]]
        prices.coupled[link] += relaxation * lag
        size += lag * lag / prices.slope[link] if prices.slope[link] > 0 else 0.0
        excess += abs(lag * prices.flow[link])
    return size, excess
