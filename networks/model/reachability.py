"""Which O/D pairs have a path."""

from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from networks.arrays import Flags
from networks.model.network import Network
from networks.model.routing import RoutingGraph, routing_graph


def reachable(network: Network, closed: Flags | None = None) -> Flags:
    """[pair]: whether a legal path joins the pair, without any `closed` [link]."""
    routing = routing_graph(network)
    usable = routing.allowed if closed is None else routing.allowed & (routing.along(closed.astype(float)) == 0)
    return _reachable_over(network, routing, usable)


def free_of_cost(network: Network) -> Flags:
    """[pair]: whether a path costs nothing while no trip is made."""
    routing = routing_graph(network)
    cost = network.fixed_costs() + network.travel_costs(np.zeros(len(network.links)))
    return _reachable_over(network, routing, routing.allowed & (routing.along(cost) + routing.penalty == 0))


class BanFinder:
    """Which banned turns stand in the way of a pair that has no path."""

    def __init__(self, network: Network, settled: Flags | None = None) -> None:
        """The `settled` bans [class, turn] are named only where lifting all the others would not help."""
        turns = network.turn_penalties
        weight = np.isinf(turns.penalty) * (1.0 if settled is None else np.where(settled, len(turns), 1.0))
        self._network, self._routing = network, routing_graph(network, replace(turns, penalty=weight))

    def bans(self, pair: int) -> list[int]:
        """The rows of `turn_penalties` along a path with the fewest bans. Empty if no lifting of bans would help."""
        routing, pairs = self._routing, self._network.pairs
        vehicle, vertex = pairs.vehicle_class[pair], routing.arrival[pairs.destination[pair]]
        arcs, size = np.flatnonzero(routing.allowed[vehicle]), routing.vertex_count
        length = routing.penalty[vehicle, arcs] + 1 / size  # a ban outweighs any path
        first_arc = np.searchsorted(routing.tail[arcs], np.arange(size + 1)).astype(np.int32)
        graph = csr_array((length, routing.head[arcs], first_arc), shape=(size, size))  # parallel arcs stay apart
        _, parent = dijkstra(graph, indices=pairs.origin[pair], return_predecessors=True)
        bans = []
        while (before := parent[vertex]) >= 0:
            exits = np.arange(routing.first_out[before], routing.first_out[before + 1])
            exits = exits[(routing.head[exits] == vertex) & routing.allowed[vehicle, exits]]
            if routing.penalty[vehicle, exits].all():
                bans.append(int(routing.turn[exits[0]]))
            vertex = before
        return bans[::-1]


def _reachable_over(network: Network, routing: RoutingGraph, usable: Flags) -> Flags:
    """[pair], where only the arcs in `usable` [class, arc] may be taken."""
    pairs = network.pairs
    joined = pairs.origin == pairs.destination
    classes_by_arcs: dict[bytes, list[int]] = {}  # those that may use the same arcs share one graph
    for vehicle, arcs in enumerate(usable):
        classes_by_arcs.setdefault(arcs.tobytes(), []).append(vehicle)
    for alike in classes_by_arcs.values():
        chosen, arcs = np.flatnonzero(np.isin(pairs.vehicle_class, alike)), usable[alike[0]]
        if chosen.size:
            ends, size = (routing.tail[arcs], routing.head[arcs]), routing.vertex_count
            graph = csr_array((np.ones(len(ends[0])), ends), shape=(size, size))
            joined[chosen] |= _joined(graph, pairs.origin[chosen], routing.arrival[pairs.destination[chosen]])
    return np.asarray(joined)


def _joined(graph: csr_array, starts: np.ndarray, ends: np.ndarray) -> Flags:
    """One pass over the strong components, each carrying the set of end vertices that it reaches as an integer's bits.

    A search from each origin would cost origins × links steps in Python.
    """
    count, component_of = connected_components(graph, connection="strong")
    successors: dict[int, set[int]] = {component: set() for component in range(count)}
    tail, head = (component_of[vertex] for vertex in graph.nonzero())
    for component, successor in zip(tail[tail != head].tolist(), head[tail != head].tolist(), strict=True):
        successors[component].add(successor)
    targets = np.flatnonzero(np.bincount(ends, minlength=len(component_of)))
    bit_of = np.zeros(len(component_of), np.int64)
    bit_of[targets] = np.arange(len(targets))
    reached = [0] * count
    for bit, component in enumerate(component_of[targets].tolist()):
        reached[component] |= 1 << bit
    for component in TopologicalSorter(successors).static_order():  # each after its successors
        for successor in successors[component]:
            reached[component] |= reached[successor]

    joined = np.zeros(len(starts), bool)
    by_start = np.argsort(starts, kind="stable")
    for group in np.split(by_start, np.flatnonzero(np.diff(starts[by_start])) + 1):
        bits = reached[component_of[int(starts[group[0]])]].to_bytes(len(targets) // 8 + 1, "little")
        wanted = bit_of[ends[group]]
        joined[group] = np.frombuffer(bits, np.uint8)[wanted // 8] >> (wanted % 8) & 1
    return joined
