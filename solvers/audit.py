"""The certificate's own passes over paths and graph."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks import Network
from networks.arrays import Floats
from solvers.solution import Paths


def _incidence(network: Network, paths: Paths) -> csr_array:
    return csr_array((np.ones(len(paths.links)), paths.links, paths.start), shape=(len(paths), len(network.links)))


def load_paths(network: Network, paths: Paths) -> Floats:
    """[class, link]: the vehicles that the paths put on each link."""
    vehicle, incidence = network.pairs.vehicle_class[paths.pair], _incidence(network, paths)
    return np.array([(paths.flow * (vehicle == k)) @ incidence for k in range(network.class_count)])


def path_costs(network: Network, paths: Paths, price: Floats) -> Floats:
    """[path], under prices [class, link]."""
    by_class = _incidence(network, paths) @ price.T
    return np.asarray(by_class[np.arange(len(paths)), network.pairs.vehicle_class[paths.pair]])


def cheapest_costs(network: Network, price: Floats) -> Floats:
    """[pair]: its cheapest path over the whole network, under prices [class, link]."""
    pairs, links, nodes = network.pairs, network.links, len(network.nodes)
    arrival = np.where(network.nodes.through, 0, nodes) + np.arange(nodes)
    cost = np.zeros(len(pairs))
    for vehicle, allowed in enumerate(network.allowed):
        rows = np.flatnonzero(allowed)[np.argsort(links.tail[allowed], kind="stable")]
        first = np.searchsorted(links.tail[rows], np.arange(2 * nodes + 1))
        graph = csr_array((price[vehicle, rows], arrival[links.head[rows]], first), shape=(2 * nodes, 2 * nodes))
        chosen = (pairs.vehicle_class == vehicle) & (pairs.origin != pairs.destination)
        origins, row = np.unique(pairs.origin[chosen], return_inverse=True)
        cost[chosen] = dijkstra(graph, indices=origins)[row, arrival[pairs.destination[chosen]]]
    return cost
