"""An all-or-nothing assignment: every trip on its quickest path through the empty network."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks.arrays import Floats, Indices, Offsets
from networks.model.network import Network
from networks.model.routing import RoutingGraph, routing_graph

# The origins times the arcs that are searched, which takes about a second. A larger network is sampled.
SEARCH_BUDGET = 5_000_000
FEWEST_ORIGINS = 4
_VERTICES_AT_A_TIME = 2**18
_LEAST_TIME = 1e-12  # SciPy takes an arc of 0 for none


class Loading(NamedTuple):
    flow: Floats  # [link], scaled up to all trips
    origins_using: Floats  # [link]: of those that were searched
    pair_time: Floats  # [searched pair]
    pair_trips: Floats  # [searched pair]
    searched: int  # origins, each counted once for each class
    origins: int


def all_or_nothing(network: Network) -> Loading:
    routing, pairs, links = routing_graph(network), network.pairs, network.links
    times = routing.along(np.clip(network.travel_costs(np.zeros(len(links))), 0, None))
    starts = pairs.vehicle_class.astype(np.int64) * len(network.nodes) + pairs.origin
    origins = np.unique(starts)
    count = min(len(origins), max(SEARCH_BUDGET // max(len(routing.tail), 1), FEWEST_ORIGINS))
    sample = origins[np.linspace(0, len(origins) - 1, count).round().astype(int)]
    order = np.flatnonzero(np.isin(starts, sample) & (pairs.origin != pairs.destination))
    order = order[np.argsort(starts[order], kind="stable")]
    flow, users = np.zeros(len(links)), np.zeros(len(links))
    pair_time, pair_trips = np.zeros(len(order)), np.zeros(len(order))
    for vehicle in np.unique(sample // len(network.nodes)).tolist():
        arcs, graph = _quickest_arcs(routing, times + routing.penalty[vehicle], vehicle)
        own, travelled = sample[sample // len(network.nodes) == vehicle], routing.link[arcs] >= 0
        for batch in np.array_split(own, -(-len(own) * routing.vertex_count // _VERTICES_AT_A_TIME)):
            if not batch.size:
                continue
            time, parent = dijkstra(graph, indices=batch % len(network.nodes), return_predecessors=True)
            span = slice(*np.searchsorted(starts[order], [batch[0], batch[-1] + 1]))
            tree, end = np.searchsorted(batch, starts[order[span]]), routing.arrival[pairs.destination[order[span]]]
            pair_time[span] = time[tree, end]
            pair_trips[span] = pairs.demand[order[span]].at_cost(np.maximum(pair_time[span], _LEAST_TIME))
            passing = _subtree_sums(parent, tree * routing.vertex_count + end, pair_trips[span])
            tail, head = routing.tail[arcs[travelled]], routing.head[arcs[travelled]]
            on_arc, link = passing[:, head] * (parent[:, head] == tail), routing.link[arcs[travelled]]
            flow += np.bincount(link, on_arc.sum(axis=0), len(links)) * network.pce[vehicle]
            users += np.bincount(link, np.count_nonzero(on_arc, axis=0), len(links))
    fixed = pairs.demand.fixed_demand * (pairs.origin != pairs.destination)
    scale = fixed.sum() / fixed[order].sum() if fixed[order].any() else len(origins) / count
    return Loading(flow * scale, users, pair_time, pair_trips, count, len(origins))


def _quickest_arcs(routing: RoutingGraph, times: Floats, vehicle: int) -> tuple[Offsets, csr_array]:
    """Of parallel arcs only the quickest, so that a vertex and its parent name one arc."""
    arcs = np.flatnonzero(routing.allowed[vehicle])
    arcs = arcs[np.argsort(times[arcs], kind="stable")]
    size = routing.vertex_count
    arcs = arcs[np.unique(routing.tail[arcs].astype(np.int64) * size + routing.head[arcs], return_index=True)[1]]
    entries = np.maximum(times[arcs], _LEAST_TIME), (routing.tail[arcs], routing.head[arcs])
    return arcs, csr_array(entries, shape=(size, size))


def _subtree_sums(parent: Indices, ends: Offsets, trips: Floats) -> Floats:
    """[tree, vertex]: the trips that end at the vertex or beyond it. Each round doubles the depth that is summed."""
    size = parent.size
    offset = np.arange(len(parent))[:, None] * parent.shape[1]
    ancestor = np.append(np.where(parent < 0, size, parent + offset), size)  # `size` stands above every root
    sums = np.bincount(ends, trips, size + 1).astype(float)
    while (ancestor < size).any():
        sums += np.bincount(ancestor, sums, size + 1)
        sums[size], ancestor = 0.0, ancestor[ancestor]
    return sums[:size].reshape(parent.shape)
