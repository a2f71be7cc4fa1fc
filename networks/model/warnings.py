"""What is allowed in a network, but may not be what its author meant."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import diags_array, sparray
from scipy.sparse.csgraph import connected_components

from networks.arrays import Flags, Floats
from networks.model.demand import DemandKind
from networks.model.network import Network
from networks.model.reachability import reachable

LINKS_NAMED = 5
# Lifts a semidefinite matrix, such as that of equal and opposite interactions, clear of singularity.
SEMIDEFINITE_MARGIN = 1e-9
# Factorising a larger group of links that interact could fill the memory. Such a group must be diagonally dominant.
MAX_FACTORISED_GROUP = 2000


def warnings_about(network: Network) -> Iterator[str]:
    links, pairs = network.links, network.pairs
    if links.posted_toll.any() and not network.toll_weights.any():
        yield "Links have a posted_toll but toll_weight is 0, so those tolls change no route."
    if network.distance_weights.any() and (unmeasured := np.isnan(links.length)).any():
        yield f"distance_weight is set, but there is no length on {_name_links(network, unmeasured)}."
    turning_at = links.head[network.turns.from_link]
    if idle := np.count_nonzero(~network.nodes.through[turning_at]):
        yield f"{idle:,} turn(s) are at centroids, which no path passes through, so they change nothing."
    limits = network.limits
    if (filled := np.flatnonzero((limits.preloaded > 0) & (limits.room == 0))).size:
        yield f"Preloads fill the limit of {', '.join(map(limits.name, filled[:LINKS_NAMED]))}: no trip fits there."
    yield from _demand_that_no_toll_holds(network)
    if (loops := (links.tail == links.head) & ~np.isin(links.tail, turning_at)).any():
        yield f"No path uses a link that ends where it starts: {_name_links(network, loops)}."
    if intrazonal := np.count_nonzero(pairs.origin == pairs.destination):
        yield f"{intrazonal:,} O/D pair(s) end where they start. Their trips use no link and cost nothing."
    if links.interactions is None:
        return
    if not _surely_monotone(links.interactions, _least_slopes(network)):
        yield (
            "The interactions may outweigh the links' own slopes, so the costs may not be monotone: there may be "
            "several equilibria, and the solve may not converge. The certificate decides."
        )
    if (relieved := (links.interactions < 0).sum(axis=1) > 0).any():
        yield (
            f"A negative interaction could push the cost of {_name_links(network, relieved)} below 0. "
            "No run that ends with a negative cost is certified."
        )


def _demand_that_no_toll_holds(network: Network) -> Iterator[str]:
    limits, pairs = network.limits, network.pairs
    persists, closed = pairs.demand.kind == DemandKind.CONSTANT_ELASTICITY, (limits.room <= 0) @ limits.weights > 0
    if persists.any() and closed.any() and (stuck := np.flatnonzero(persists & ~reachable(network, closed))).size:
        origin, destination = (network.nodes.ids[end[stuck[0]]] for end in (pairs.origin, pairs.destination))
        yield (
            f"{len(stuck):,} O/D pair(s) of constant elasticity, first {origin!r} to {destination!r}, have no path but "
            "through a limit with no room. No toll brings such demand to 0, so the run may not converge. "
            "Open a path, or give them a linear demand."
        )


def _least_slopes(network: Network) -> Floats:
    """[link]: a lower bound on the slope of its curve. A convex curve is flattest at its preload."""
    with np.errstate(all="ignore"):
        return np.where(
            network.links.curves.convex, np.nan_to_num(network.cost_slopes(np.zeros(len(network.links)))), 0.0
        )


def _surely_monotone(interactions: sparray, least_slope: Floats) -> bool:
    """Whether the symmetric part of the costs' Jacobian is positive semidefinite at every flow."""
    symmetric = (interactions + interactions.T) / 2
    coupling = abs(symmetric).sum(axis=1)
    _, group = connected_components(symmetric != 0, directed=False)
    doubtful = np.flatnonzero(np.isin(group, group[coupling > least_slope]))
    if not doubtful.size:
        return True
    if np.bincount(group[doubtful]).max() > MAX_FACTORISED_GROUP:
        return False
    from scipy.sparse.linalg import splu  # slow to import, and most networks never come here

    jacobian = (symmetric + diags_array(least_slope + SEMIDEFINITE_MARGIN * coupling))[doubtful][:, doubtful]
    try:
        # With pivots kept on the diagonal, their signs are those of the eigenvalues.
        factors = splu(jacobian.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def _name_links(network: Network, chosen: Flags) -> str:
    rows = np.flatnonzero(chosen)
    named = ", ".join(repr(network.links.ids[row]) for row in rows[:LINKS_NAMED])
    more = f" and {len(rows) - LINKS_NAMED:,} more" if len(rows) > LINKS_NAMED else ""
    return f"link{'s' * (len(rows) > 1)} {named}{more}"
