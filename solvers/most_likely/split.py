"""Which flows are held and which paths may carry them. Entropy counts passenger-car units, so classes split alike."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from networks.arrays import Flags, Floats
from solvers.certificate import Costs, Flows
from solvers.columns.usage import difference, usage_of
from solvers.monitor import Monitor
from solvers.most_likely.entropy import SMALL, Choices, Targets, multipliers
from solvers.most_likely.ties import tied_paths
from solvers.outcome import NotChosen
from solvers.records import Paths

# Paths are tied within this many times the largest excess cost of a used path, kept between these shares of a typical
# cost. Rounding adds this share of the pair's own cost.
MARGIN_FACTOR, LEAST_MARGIN, MOST_MARGIN = 10.0, 1e-11, 1e-3
ROUNDING = 1e-14
# A tied path may have no flow in any equilibrium. Its share only tends to 0, and is set to 0 below this,
# unless the rows are then off by more than this share of the tolerance.
VANISHING_SHARE, TOLERANCE_SHARE = 1e-8, 0.01
# An error in a row is measured against its flow, or against this share of the mean flow if that is more.
LEAST_SIZE = 1e-3


def most_likely_paths(flows: Flows, costs: Costs, tolerance: float, monitor: Monitor) -> Paths:
    """Raises `NotChosen`. The little flow that is on paths beyond the margin stays there."""
    network, paths, excess = flows.network, flows.paths, costs.path - costs.pair[flows.paths.pair]
    typical = flows.typical_cost if np.isfinite(flows.typical_cost) else float(costs.pair.max())
    worst = MARGIN_FACTOR * excess[flows.used(costs)].max(initial=0.0)
    margin = np.clip(worst, LEAST_MARGIN * typical, MOST_MARGIN * typical) + ROUNDING * costs.pair
    is_tied, held = (excess <= margin[paths.pair]) & (paths.flow > 0), _held_links(flows)
    demand = np.bincount(paths.pair, paths.flow * is_tied, len(network.pairs)).astype(float)
    closed = network.limits.weights.T @ (network.limits.room == 0) > 0
    usable = (flows.flow > 0) | ~(held | closed)
    tied = tied_paths(network, costs.price, usable, np.where(demand > 0, margin, -1.0), monitor)
    if not len(tied):
        return paths

    tied = tied[np.argsort(tied.pair, kind="stable")]
    moves = is_tied & np.isin(paths.pair, tied.pair)
    shares = _without_vanishing(*_choices(flows, costs, held, tied, moves, demand), tolerance, monitor)
    every = replace(paths, flow=np.where(moves, 0.0, paths.flow)) + replace(tied, flow=shares * demand[tied.pair])
    kept = np.flatnonzero(every.flow > 0)
    return every[kept[np.argsort(every.pair[kept], kind="stable")]]


def _held_links(flows: Flows) -> Flags:
    """[link]: whether its flow changes any cost. If not, the equilibrium leaves that flow open."""
    links, most = flows.network.links, np.full(len(flows.flow), flows.flow.max())
    held = (flows.network.cost_slopes(flows.flow) != 0) | (flows.network.cost_slopes(most) != 0)
    if links.interactions is not None:
        held |= abs(links.interactions).sum(axis=0) + abs(links.interactions).sum(axis=1) > 0
    return np.asarray(held)


def _choices(
    flows: Flows, costs: Costs, held: Flags, tied: Paths, moves: Flags, demand: Floats
) -> tuple[Choices, Targets]:
    """Usage is taken less that of the pair's base path, so that only the segments that differ remain."""
    network, paths, limits = flows.network, flows.paths, flows.network.limits
    binding = np.flatnonzero(limits.weights @ ~held)
    of_limits = diags_array(1 / flows.heaviest[binding]) @ limits.weights[binding]
    rows = vstack([eye_array(len(held), format="csr")[np.flatnonzero(held)], of_limits], format="csr")
    is_upper_bound = np.append(np.zeros(held.sum(), bool), costs.limit_price[binding] == 0)
    slack = np.append(np.zeros(held.sum()), np.maximum(-flows.overload / flows.heaviest, 0.0)[binding])

    pce, old = network.pce[network.pairs.vehicle_class], np.flatnonzero(moves)
    before = difference(usage_of(paths, old, rows), usage_of(paths, flows.base[paths.pair[old]], rows))
    target = before.T @ (pce[paths.pair[old]] * paths.flow[old]) + slack * is_upper_bound
    usage = difference(usage_of(tied, np.arange(len(tied)), rows), usage_of(paths, flows.base[tied.pair], rows))
    varying = np.flatnonzero(np.bincount(usage.indices, minlength=len(target)))
    size = np.maximum(rows @ flows.flow, LEAST_SIZE * flows.flow.mean())
    targets = Targets(target[varying], is_upper_bound[varying], size[varying])
    pairs, pair = np.unique(tied.pair, return_inverse=True)
    return Choices(csr_array(usage[:, varying]), pair, (pce * demand)[pairs]), targets


def _without_vanishing(choices: Choices, targets: Targets, tolerance: float, monitor: Monitor) -> Floats:
    """[tied path]: its share of its pair."""
    beta, error = multipliers(choices, targets, np.zeros(len(targets.usage)), monitor)
    if error > SMALL:
        raise NotChosen("Newton's method did not find it")
    shares = choices.shares(beta)
    if len(kept := np.flatnonzero(shares > VANISHING_SHARE)) < len(shares):
        fewer = Choices(choices.usage[kept], choices.pair[kept], choices.demand)
        beta, new_error = multipliers(fewer, targets, beta, monitor)
        if new_error <= max(error, 10 * ROUNDING, min(SMALL, TOLERANCE_SHARE * tolerance)):
            return np.bincount(kept, fewer.shares(beta), len(shares)).astype(float)
    return shares
