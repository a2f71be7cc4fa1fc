"""The ADM's other steps: the multipliers of the limits, and the interactions, which lag behind the sweeps."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats, Offsets
from solvers.compiled import Unsigned, kernel
from solvers.traffic.prices import Prices


class Limits(NamedTuple):
    links: Unsigned  # [limit] -> link
    ceiling: Floats  # [limit]: the most that its multiplier may become in this round
    residual: Floats  # [limit]: the last multiplier step, as a share of the capacity


class Coupling(NamedTuple):
    """The interactions, by rows."""

    links: Unsigned  # [row] -> the link whose price changes
    first: Offsets  # [row + 1] into the terms
    cause: Unsigned  # [term] -> the link whose flow changes it
    coefficient: Floats  # [term]


def by_rows(interactions: csr_array | None) -> Coupling:
    matrix = csr_array((1, 1)) if interactions is None else interactions
    rows = np.flatnonzero(np.diff(matrix.indptr))
    first = np.append(matrix.indptr[rows], matrix.nnz).astype(np.int64)
    return Coupling(rows.astype(np.uint32), first, matrix.indices.astype(np.uint32), matrix.data.astype(float))


@kernel
def step_multipliers(prices: Prices, limits: Limits, apply: bool) -> tuple[float, float]:
    """`λ ← max(0, λ + H·(f − b))`. Returns the step's size as `Σ Δλ² / H`, and its largest residual."""
    size = largest = 0.0
    for row, link in enumerate(limits.links):
        old, stiffness, capacity = prices.multiplier[link], prices.stiffness[link], prices.capacity[link]
        new = min(max(old + stiffness * (prices.flow[link] - capacity), 0.0), limits.ceiling[row])
        limits.residual[row] = abs(new - old) / (stiffness * max(capacity, 1.0))
        size, largest = size + (new - old) ** 2 / stiffness, max(largest, limits.residual[row])
        if apply:
            prices.multiplier[link] = new
    return size, largest


@kernel
def step_coupling(prices: Prices, coupling: Coupling, relaxation: float) -> tuple[float, float]:
    """Move the interactions' part of each price towards its true value. Returns `Σ lag² / slope` and `Σ |lag| · flow`."""
    size = excess = 0.0
    for row, link in enumerate(coupling.links):
        lag = -prices.coupled[link]
        for term in range(coupling.first[row], coupling.first[row + 1]):
            lag += coupling.coefficient[term] * prices.flow[coupling.cause[term]]
        prices.coupled[link] += relaxation * lag
        size += lag * lag / prices.slope[link] if prices.slope[link] > 0 else 0.0
        excess += abs(lag * prices.flow[link])
    return size, excess
