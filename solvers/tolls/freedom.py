"""The directions in which the prices can move without changing what the used paths cost against one another."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from networks.arrays import Flags, Floats, Offsets
from solvers.certificate import CLEARLY_FREE_SHARE, Costs, Flows
from solvers.columns.usage import difference, fingerprints, usage_of
from solvers.outcome import NotChosen

# The null space is found by a dense factorisation, over the full limits that no single equation fixes.
MOST_UNDECIDED = 5000
# A slack or a flow within this many times the error in the limits' usage cannot be told from 0.
DISCERNIBLE = 10.0
# The error in the usage of a limit counts as at least this share of it.
ROUNDING = 1e-11
# A column depends on the others if the square of what they leave of it is below this share.
RANK_TOLERANCE = 1e-11
NEGLIGIBLE_ENTRY = 1e-9


class Freedom(NamedTuple):
    """A price is measured as `length · price`, the norm of the tolls that it makes, whatever its limit's units."""

    full: Offsets  # [full limit] -> limit
    length: Floats  # [full limit]: the norm of its weights
    weights: csr_array  # [full limit, link], of norm 1
    basis: csr_array  # [full limit, direction]


def freedom(flows: Flows, costs: Costs, tolerance: float) -> Freedom:
    full = _full_limits(flows, costs, tolerance)
    weights = flows.network.limits.weights[full]
    length = np.sqrt(weights.power(2).sum(axis=1))
    length[length == 0] = 1.0
    weights = csr_array(diags_array(1 / length) @ weights)
    error = np.maximum(np.abs(flows.overload), ROUNDING * flows.network.limits.room)[full] / flows.heaviest[full]
    return Freedom(full, length, weights, _null_space(_equations(flows, costs, weights, error)))


def _full_limits(flows: Flows, costs: Costs, tolerance: float) -> Offsets:
    """Those with a price, and those whose slack is within the tolerance or the errors of the priced ones."""
    priced, slack = costs.limit_price > 0, -flows.overload / flows.heaviest
    allowed = tolerance * np.maximum(flows.network.limits.room / flows.heaviest, min(1.0, flows.flow.max()))
    error = np.clip(DISCERNIBLE * np.abs(slack[priced]).max(initial=0.0), allowed, DISCERNIBLE**2 * allowed)
    return np.flatnonzero(priced | ((slack <= error) & (flows.violation > -CLEARLY_FREE_SHARE)))


def _equations(flows: Flows, costs: Costs, weights: csr_array, error: Floats) -> csr_array:
    """[equation, full limit]: a used path less its pair's base path, or the base path of an elastic pair.

    A flow that would vanish in the exact answer must give no equation. So it must be larger than the `error`
    [full limit] in the usage of the limits that it is on.
    """
    network, paths, pair, base = flows.network, flows.paths, flows.paths.pair, flows.base
    is_base = base[pair] == np.arange(len(paths))
    chosen = np.flatnonzero(flows.used(costs) & (network.pairs.demand.elastic[pair] | ~is_base))
    against = np.where(is_base, -1, base[pair])[chosen]
    rows = difference(usage_of(paths, chosen, weights), usage_of(paths, against, weights))

    load = (network.pce[network.pairs.vehicle_class[pair]] * paths.flow)[chosen]
    never_vanishes = np.isinf(network.pairs.demand.disutility(np.zeros(len(base)))[0])
    load[is_base[chosen] & never_vanishes[pair[chosen]]] = np.inf
    _, first, alike = np.unique(fingerprints(rows), return_index=True, return_inverse=True)
    rows, filled = rows[first], np.diff(rows.indptr)[first] > 0
    noise = np.full(len(first), np.inf)
    noise[filled] = DISCERNIBLE * np.maximum.reduceat(error[rows.indices], rows.indptr[:-1][filled])
    return rows[np.flatnonzero(np.bincount(alike, load, len(first)) > noise)]


def _undecided(equations: csr_array) -> Flags:
    """[full limit]: false where an equation is left with that one unknown."""
    undecided, pattern = np.ones(equations.shape[1], bool), equations.astype(bool).astype(float)
    while (alone := pattern @ undecided == 1).any():
        undecided &= alone @ pattern == 0
    return undecided


def _null_space(equations: csr_array) -> csr_array:
    """By Cholesky's factorisation of the normal matrix with pivoting, which keeps the basis sparse."""
    full_count, undecided = equations.shape[1], np.flatnonzero(_undecided(equations))
    equations = equations[:, undecided]
    size = np.sqrt(equations.power(2).sum(axis=0))
    bound, loose = np.flatnonzero(size), np.flatnonzero(size == 0)
    if len(bound) > MOST_UNDECIDED:
        raise NotChosen(f"{len(bound):,} full limits depend on one another, and the most is {MOST_UNDECIDED:,}")
    row, direction, entry, count = [loose], [np.arange(len(loose))], [np.ones(len(loose))], len(loose)
    if bound.size:
        from scipy.linalg import lapack, solve_triangular  # slow to import, and most solves never come here

        scaled = equations[:, bound] @ diags_array(1 / size[bound])
        factor, order, rank, _ = lapack.dpstrf((scaled.T @ scaled).toarray(), tol=RANK_TOLERANCE, overwrite_a=True)
        order, dependent = bound[order - 1], -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        moved, own = np.nonzero(np.abs(dependent) > NEGLIGIBLE_ENTRY)
        free = order[rank:]
        row += [free, order[moved]]
        direction += [count + np.arange(len(free)), count + own]
        entry += [np.ones(len(free)), dependent[moved, own] * size[free[own]] / size[order[moved]]]
        count += len(free)
    places = undecided[np.concatenate(row)], np.concatenate(direction)
    return csr_array((np.concatenate(entry), places), shape=(full_count, count))
