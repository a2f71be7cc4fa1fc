"""Where a method starts. Each point has the slack of the limited links as its `y`."""

import numpy as np

from networks.arrays import Floats
from solvers.published.formulation import Formulation
from solvers.records import WarmStart
from solvers.variational import Point

FIRST_PORTION, PORTIONS = 1e-12, 100


def printed_start(form: Formulation) -> Point:
    """The descent LQP paper's: `x = y = 1` and `λ = 0`."""
    return Point(np.ones(len(form.paths)), np.ones(len(form.limited)), np.zeros(len(form.fixed) + len(form.limited)))


def loaded_start(form: Formulation, earlier: WarmStart | None) -> Point:
    """The paths and tolls of an earlier solve, and a rough loading of the pairs that it does not serve."""
    x, toll = np.zeros(len(form.paths)), np.zeros(len(form.network.links))
    if earlier:
        x, toll = _carried_over(form, earlier)
    x = _loaded(form, x, toll)
    flow = form.link_path @ x
    multiplier = np.concatenate([form.cheapest(form.path_costs(flow, toll))[form.fixed], -toll[form.limited]])
    return Point(x, np.maximum(form.capacity - flow[form.limited], 0.0), multiplier)


def _loaded(form: Formulation, x: Floats, toll: Floats) -> Floats:
    """Adds growing portions of demand to the cheapest paths. An elastic pair stops at its price, or at a full link.

    The empty network's demand on its cheapest paths may cost many orders of magnitude more than the equilibrium.
    """
    x, waiting = x.copy(), form.pair_path @ x == 0
    for share in np.diff(np.geomspace(FIRST_PORTION, 1, PORTIONS), prepend=0.0):
        flow, portion = form.link_path @ x, share * form.free_flow_demand
        costs = form.path_costs(flow, toll)
        blocked = form.link_path[form.limited].T @ (flow[form.limited] >= form.capacity) > 0
        best = np.lexsort((costs, blocked, form.paths.pair))[form.first_path]  # [pair]
        waiting &= ~form.curves.elastic | (~blocked[best] & (form.pair_path @ x < form.demand_at(costs[best])))
        x[best[waiting]] += portion[waiting]
    return x


def _carried_over(form: Formulation, earlier: WarmStart) -> tuple[Floats, Floats]:
    """Path flows and tolls, matched by the ids of links and classes."""
    network, before = form.network, earlier.network
    link_now = np.array([network.links.index.get(link, -1) for link in before.links.ids])
    toll = np.zeros(len(network.links))
    toll[link_now[link_now >= 0]] = earlier.toll[link_now >= 0]
    toll[~np.isfinite(network.links.capacity)] = 0.0

    classes_now, classes_before = ([own.id for own in each.classes] or [""] for each in (network, before))
    vehicle_now = network.pairs.vehicle_class[form.pair_rows][form.paths.pair]
    path_now = {(classes_now[vehicle_now[path]], *form.paths.links_of(path)): path for path in range(len(form.paths))}
    x, paths = np.zeros(len(form.paths)), earlier.paths
    for row, pair in enumerate(paths.pair):
        links = link_now[paths.links[paths.start[row] : paths.start[row + 1]]]
        if (path := path_now.get((classes_before[before.pairs.vehicle_class[pair]], *links))) is not None:
            x[path] += paths.flow[row]
    return x * form.pce[form.paths.pair], toll
