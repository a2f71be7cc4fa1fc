"""The largest share of the fixed demand that fits.

Any weights `w ≥ 0` on the limits prove that it is at most `Σ w · room / Σ demand · (cheapest path under w)`. Better
weights come from Dinkelbach's method: route the share that is proven with the least squared overload, and that
overload, as weights, proves less.
"""

import numpy as np

from networks.arrays import Floats
from solvers.infeasibility.demand import CaptiveDemand
from solvers.infeasibility.packing import Packing
from solvers.infeasibility.rounds import Rounds

# A share closer to 1 than this may be below it by rounding alone, and proves nothing.
ROUNDING_MARGIN = 1e-10
# The search for weights ends when a routing carries all but this much of the share that they prove.
CLOSE_ENOUGH = 1e-3
# Aiming at a little more than the whole demand brings a routing of all of it in finitely many steps.
HIGHEST_AIM = 1.02
# Limits worth less than one of these shares of the most are left out of a proof, if that costs at most this factor.
PRUNING_SHARES = (1e-1, 1e-2, 1e-3, 1e-6)
PRUNING_LOSS = 1.0005


def proves(share: float) -> bool:
    return share < 1 - ROUNDING_MARGIN


def proven_share(demand: CaptiveDemand, weights: Floats) -> float:
    return _share(demand, weights, demand.costs(weights)) if weights.any() else np.inf


def with_closed_limits(demand: CaptiveDemand, weights: Floats) -> Floats:
    """A weight on a limit without room costs the proof nothing, so it outweighs any path over the others."""
    weights, rows = np.where(demand.closed, 0.0, weights), demand.limits.weights
    lightest = rows.data[np.repeat(demand.closed, np.diff(rows.indptr))].min(initial=1.0)
    return np.where(demand.closed, (float(np.sum(rows.T @ weights)) or 1.0) / lightest, weights)


def best_weights(demand: CaptiveDemand, weights: Floats) -> Floats:
    """Weights [limit] that prove no more than those given. It stops as soon as the whole demand is seen to fit."""
    only_closed = with_closed_limits(demand, np.zeros(len(weights)))
    if proven_share(demand, only_closed) == 0:
        return only_closed
    packing, share, fits = Packing(demand, may_give_up=False, may_open=False), proven_share(demand, weights), 0.0
    rows, rounds = packing.rows, Rounds(packing)
    while True:
        fits = max(fits, float(np.min(demand.room[rows.usage > 0] / rows.usage[rows.usage > 0])))
        if not proves(fits) or (proves(share) and fits >= (1 - CLOSE_ENOUGH) * share):
            return weights
        if not rounds.go_on(1 - fits / min(share, HIGHEST_AIM)):
            return weights
        rows.room[:] = demand.room / min(share, HIGHEST_AIM)
        overload = packing.price
        if (lower := _share(demand, overload, packing.search(overload))) < share:
            weights, share = with_closed_limits(demand, overload), lower
        packing.sweep(rounds.sweeps, multiplier_step=0.0)


def pruned(demand: CaptiveDemand, weights: Floats) -> Floats:
    """The same proof, or nearly, from as few limits as will do. The largest weight is 1."""
    share, worth = proven_share(demand, weights), weights * demand.room
    for least_worth in worth.max() * np.array(PRUNING_SHARES):
        for kept in (worth > least_worth, (worth > least_worth) | demand.closed):
            fewer = proven_share(demand, weights * kept)
            if proves(fewer) and fewer <= min(share * PRUNING_LOSS, (1 + share) / 2):
                return np.asarray(weights * kept / np.max(weights * kept))
    return np.asarray(weights / weights.max())


def _share(demand: CaptiveDemand, weights: Floats, cost: Floats) -> float:
    needed = float(np.sum(demand.load * cost))
    return float(np.sum(weights * demand.room)) / needed if needed else np.inf
