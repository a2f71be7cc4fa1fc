"""The ADM's other steps: the multipliers of the limits, and the interactions, which lag behind the sweeps."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats, Offsets
from solvers.compiled import Unsigned, kernel
from solvers.traffic.prices import Prices


class Limits(NamedTuple):
    """The hard capacities during one round."""

    links: Unsigned  # [limit] -> link
    ceiling: Floats  # [limit]: the most that its multiplier may become
    pending: Floats  # [limit]: its multiplier's next step
    travelled: Floats  # [limit]: the length of its multiplier's steps so far


class Coupling(NamedTuple):
    """The interactions, by rows."""

    links: Unsigned  # [row] -> the link whose price changes
    first: Offsets  # [row + 1] into the terms
    cause: Unsigned  # [term] -> the link whose flow changes it
    coefficient: Floats  # [term]


def new_limits(links: Unsigned, ceiling: Floats) -> Limits:
    return Limits(links, ceiling, np.zeros(len(links)), np.zeros(len(links)))


def no_limits() -> Limits:
    """For a round in which no multiplier moves."""
    return new_limits(np.empty(0, np.uint32), np.empty(0))


def by_rows(interactions: csr_array | None) -> Coupling:
    if interactions is None:
        return Coupling(np.empty(0, np.uint32), np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0))
    rows = np.flatnonzero(np.diff(interactions.indptr))
    first = np.append(interactions.indptr[rows], interactions.nnz).astype(np.int64)
    return Coupling(rows.astype(np.uint32), first, interactions.indices.astype(np.uint32), interactions.data.copy())


@kernel
def plan_multipliers(prices: Prices, limits: Limits) -> tuple[float, float, float]:
    """Find the step to `max(0, λ + H·(f − b))`, and the error `e = |step| / H` in each flow that is behind it.

    Returns `Σ |step|·e`, then the largest `e / b` and `Σ toll·e`, which stand for violation and complementarity.
    """
    size = residual = complementarity = 0.0
    for row, link in enumerate(limits.links):
        old, penalty, capacity = prices.multiplier[link], prices.penalty[link], prices.capacity[link]
        step = min(max(penalty * (prices.flow[link] - capacity), -old), limits.ceiling[row] - old)
        limits.pending[row], error = step, abs(step) / penalty
        size, complementarity = size + abs(step) * error, complementarity + (old + step) * error
        residual = max(residual, error / max(capacity, 1.0))
    return size, residual, complementarity


@kernel
def step_multipliers(prices: Prices, limits: Limits) -> None:
    for row, link in enumerate(limits.links):
        prices.multiplier[link] += limits.pending[row]
        limits.travelled[row] += abs(limits.pending[row])


@kernel
def step_coupling(prices: Prices, coupling: Coupling, relaxation: float) -> tuple[float, float]:
    """Take back this share of each lag in the interactions. Returns `Σ lag² / slope` and `Σ |lag| · flow` before."""
    size = excess = 0.0
    for row, link in enumerate(coupling.links):
        lag = -prices.coupled[link]
        for term in range(coupling.first[row], coupling.first[row + 1]):
            lag += coupling.coefficient[term] * prices.flow[coupling.cause[term]]
        prices.coupled[link] += relaxation * lag
        size += lag * lag / prices.slope[link] if prices.slope[link] > 0 else 0.0
        excess += abs(lag * prices.flow[link])
    return size, excess
