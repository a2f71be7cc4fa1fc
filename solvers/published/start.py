"""Where a method starts. Each point has the slack of the limits as its `y`."""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats, Offsets
from solvers.outcome import Iterate
from solvers.published.formulation import Formulation
from solvers.published.paths import merged
from solvers.records import Paths
from solvers.traffic.routes import Routes
from solvers.variational import Point

FIRST_PORTION, PORTIONS = 1e-12, 100
# Paths are sought while each portion is loaded, once the portions are this large.
SEARCH_FROM = 1e-2


def printed_start(form: Formulation) -> Point:
    """The descent LQP paper's: `x = y = 1` and `λ = 0`."""
    return Point(np.ones(len(form.paths)), np.ones(len(form.limited)), np.zeros(len(form.fixed) + len(form.limited)))


def loaded_start(form: Formulation, earlier: Iterate | None, routes: Routes | None) -> tuple[Formulation, Point]:
    """The paths and prices [limit] of an earlier solve, and a rough loading of the pairs that it does not serve."""
    form, price = form.on(replace(form.paths, flow=np.zeros(len(form.paths)))), np.zeros(len(form.limited))
    if earlier:
        form, price = form.on(merged(form.paths, earlier.paths)), earlier.price[form.limited]
    toll = price @ form.limit_link
    form, x = _loaded(form, form.paths.flow * form.pce[form.pair], toll, routes)
    flow = form.link_flows(x)
    multiplier = np.concatenate([form.cheapest(form.path_costs(form.link_prices(flow) + toll))[form.fixed], -price])
    return form, Point(x, np.maximum(form.capacity - form.limit_link @ flow, 0.0), multiplier)


def extended(form: Formulation, x: Floats, kept: Offsets, new: Paths) -> tuple[Formulation, Floats]:
    """The problem on some of its paths and on new ones, and `x` with no flow on those."""
    paths = merged(replace(form.paths, flow=x)[kept], replace(new, flow=np.zeros(len(new))))
    return form.on(paths), paths.flow.copy()


def _loaded(form: Formulation, x: Floats, toll: Floats, routes: Routes | None) -> tuple[Formulation, Floats]:
    """Adds growing portions of demand to the cheapest paths. An elastic pair stops at its price, or at a full limit.

    The empty network's demand on its cheapest paths may cost many orders of magnitude more than the equilibrium.
    """
    waiting = form.pair_flows(x) == 0
    for share in np.diff(np.geomspace(FIRST_PORTION, 1, PORTIONS), prepend=0.0):
        flow, portion = form.link_flows(x), share * form.free_flow_demand
        price = form.link_prices(flow) + toll
        full = (form.limit_link @ flow >= form.capacity) @ form.limit_link > 0  # [link]
        if routes and share > SEARCH_FROM and waiting.any():
            form, x = extended(form, x, np.arange(len(x)), routes.cheapest(price + full * form.free_flow_cost))
        costs, blocked = form.path_costs(price), form.along_paths(full) > 0
        best = np.lexsort((costs, blocked, form.pair))[form.first_path]  # [pair]
        waiting &= ~form.curves.elastic | (~blocked[best] & (form.pair_flows(x) < form.demand_at(costs[best])))
        x[best[waiting]] += portion[waiting]
    return form, x
