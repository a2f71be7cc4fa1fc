"""Where a method starts. Each point has the slack of the limited links as its `y`."""

import numpy as np

from networks.arrays import Floats
from solvers.enumerated.formulation import Formulation
from solvers.solution import WarmStart
from solvers.variational import Point


def printed_start(form: Formulation) -> Point:
    """The descent LQP paper's: `x = y = 1` and `λ = 0`."""
    return Point(np.ones(len(form.paths)), np.ones(len(form.limited)), np.zeros(len(form.fixed) + len(form.limited)))


def loaded_start(form: Formulation, earlier: WarmStart | None) -> Point:
    """The paths and tolls of an earlier solve. A pair with none takes its cheapest path of the empty network."""
    x, toll = np.zeros(len(form.paths)), np.zeros(len(form.network.links))
    if earlier:
        x, toll = _carried_over(form, earlier)
    cheapest_path = np.lexsort((form.free_flow_costs, form.paths.pair))[form.first_path]
    unserved = form.pair_path @ x == 0
    if earlier:
        unserved &= ~form.curves.elastic
    x[cheapest_path[unserved]] = form.free_flow_demand[unserved]
    flow = form.link_path @ x
    pair_cost = form.cheapest(form.path_costs(flow, toll) if earlier else form.free_flow_costs)
    multiplier = np.concatenate([pair_cost[form.fixed], -toll[form.limited]])
    return Point(x, np.maximum(form.capacity - flow[form.limited], 0.0), multiplier)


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
