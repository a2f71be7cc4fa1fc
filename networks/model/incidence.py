"""Every path of every O/D pair, and the path–arc and path–O/D incidence matrices."""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, islice

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from networks.arrays import Floats, Indices, Offsets
from networks.model.network import Network
from networks.model.routing import RoutingGraph, routing_graph

MAX_PATHS = 10_000
# Each link that the search tries or lists is one step. This bounds the time to a refusal, and the size of an answer.
MAX_SEARCH_STEPS = 3_000_000
CORRIDOR_ARCS = 15
LARGE_VERTICES = 10_000  # so many that a search would spend its steps in merely crossing the network


class TooManyPaths(ValueError):
    """The network's paths cannot be listed within the limits."""


@dataclass(frozen=True, eq=False)
class Incidence:
    """The paths of one pair lie together, shortest first, and the pairs are in the network's order.

    A pair that ends where it starts has no path.
    """

    pair: Indices  # [path] -> pair
    start: Offsets  # [path + 1] into `links`
    links: Indices  # each path's links, from its origin to its destination
    path_arc: csr_array  # [path, link]
    path_od: csr_array  # [path, pair]
    turn_penalty: Floats  # [path]: the sum along it, for its class

    def __len__(self) -> int:
        return len(self.pair)

    def links_of(self, path: int) -> Indices:
        return self.links[self.start[path] : self.start[path + 1]]


def enumerate_paths(network: Network, max_paths: int = MAX_PATHS) -> Incidence:
    """All legal paths that pass no node twice, unless to avoid a ban or a penalty. Raises `TooManyPaths`, quickly."""
    pairs = network.pairs
    too_many = TooManyPaths(f"the network has more than {max_paths:,} simple paths between its O/D pairs")
    travelling = np.flatnonzero(pairs.origin != pairs.destination)
    if len(travelling) > max_paths:
        raise too_many
    routing = routing_graph(network)
    pair_at: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)  # class and origin -> end vertex -> pair
    for pair in travelling.tolist():
        end = int(routing.arrival[pairs.destination[pair]])
        pair_at[int(pairs.vehicle_class[pair]), int(pairs.origin[pair])][end] = pair

    if pair_at and len(routing.first_out) > LARGE_VERTICES:  # a narrow part of it nearly always has too many already
        (vehicle, origin), destinations = next(iter(pair_at.items()))
        narrow = _Search(network, routing, _corridor(routing, vehicle, origin, next(iter(destinations))))
        if any(islice(narrow.simple_paths(vehicle, origin, destinations), max_paths, None)):
            raise too_many

    search = _Search(network, routing)
    found: list[tuple[int, list[int]]] = []
    for (vehicle, origin), destinations in pair_at.items():
        for destination, links in search.simple_paths(vehicle, origin, destinations):
            found.append((destinations[destination], links))
            if len(found) > max_paths:
                raise too_many
    return _as_matrices(network, sorted(found, key=lambda path: (path[0], len(path[1]), path[1])))


def _corridor(routing: RoutingGraph, vehicle: int, origin: int, end: int) -> set[int]:
    """The vertices of the path with the fewest arcs, and about twice as many of those nearest to it."""
    count, open_arcs = len(routing.first_out) - 1, routing.allowed[vehicle]
    ends = routing.tail[open_arcs], routing.head[open_arcs]
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    _, previous = breadth_first_order(graph, origin)
    path = [end]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    distance = dijkstra(graph, indices=path, unweighted=True, min_only=True, limit=CORRIDOR_ARCS)
    return set(np.argsort(distance, kind="stable")[: max(3 * len(path), CORRIDOR_ARCS**2)].tolist())


class _Search:
    """Depth-first search with the blocking of Johnson's cycle algorithm (SIAM J. Comput. 4, 1975).

    `networkx.all_simple_edge_paths` lists the same paths, but once the path so far has walled off the destination
    it tries every route behind the wall, which takes hours on a town. Here a vertex that led nowhere stays blocked
    until the wall opens, so the time from one path to the next is linear in the size of the network.
    """

    def __init__(self, network: Network, routing: RoutingGraph, only: set[int] | None = None) -> None:
        """`only` keeps it to those vertices."""
        self._routing, self._only, self._steps = routing, only, 0
        self._turns, self._links = network.turn_penalties, network.links

    def simple_paths(self, vehicle: int, origin: int, destinations: Container[int]) -> Iterator[tuple[int, list[int]]]:
        """The end vertex and the links of each path."""
        dead_ends: set[int] = set()
        waiting_on: dict[int, set[int]] = defaultdict(set)  # vertex -> the dead ends that open when it does
        exits = cache(partial(self._exits, vehicle))
        on_path = {origin: iter(exits(origin))}  # vertex -> its untried exits, in path order
        links: list[int] = []
        arrived = [False]  # [vertex on the path]: whether some path through it has been found
        while on_path:
            for head, link in next(reversed(on_path.values())):
                if head in on_path or head in dead_ends:
                    continue
                if self._turns and self._ends_needless_loop(vehicle, links, link):
                    arrived[-1] = True  # no dead end: after other links the same step may be needed
                    continue
                links.append(link)
                on_path[head] = iter(exits(head))
                arrived.append(head in destinations)
                self._spend(1 + len(exits(head)) + arrived[-1] * len(links))
                if arrived[-1] and not (self._turns and self._came_before(links)):
                    yield head, [link for link in links if link >= 0]
                break
            else:
                vertex, _ = on_path.popitem()
                del links[-1:]
                if not arrived.pop():
                    dead_ends.add(vertex)
                    for head, _ in exits(vertex):
                        waiting_on[head].add(vertex)
                elif arrived:
                    arrived[-1] = True
                    _reopen(vertex, dead_ends, waiting_on)

    def _ends_needless_loop(self, vehicle: int, links: list[int], next_link: int) -> bool:
        """Whether the path could have taken `next_link` at an earlier visit to its node, for no more in penalties."""
        if next_link < 0 or not links:
            return False
        self._spend(len(links))
        node, path = self._links.tail[next_link], np.array([*links, next_link])
        if node == self._links.tail[links[0]]:
            return True
        earlier = np.flatnonzero(self._links.head[path[:-2]] == node)
        penalty = partial(self._turns.along, vehicle)
        return any(penalty(path[[at, -1]]) <= penalty(path[at:]) for at in earlier.tolist())

    def _came_before(self, links: list[int]) -> bool:
        """Whether the path has passed the node at which it ends."""
        *passed, end = self._links.head[[link for link in links if link >= 0]].tolist()
        return end in passed

    def _exits(self, vehicle: int, vertex: int) -> list[tuple[int, int]]:
        """The head and the link of each arc that the class may take from a vertex."""
        graph = self._routing
        arcs = range(graph.first_out[vertex], graph.first_out[vertex + 1])
        self._spend(len(arcs))
        exits = [(int(graph.head[arc]), int(graph.link[arc])) for arc in arcs if graph.allowed[vehicle, arc]]
        return exits if self._only is None else [each for each in exits if each[0] in self._only]

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_SEARCH_STEPS:
            raise TooManyPaths(f"listing the network's simple paths takes more than {MAX_SEARCH_STEPS:,} steps")


def _reopen(vertex: int, dead_ends: set[int], waiting_on: dict[int, set[int]]) -> None:
    opening = [vertex]
    while opening:
        opened = waiting_on.pop(opening.pop(), set()) & dead_ends
        dead_ends -= opened
        opening.extend(opened)


def _as_matrices(network: Network, paths: list[tuple[int, list[int]]]) -> Incidence:
    count = len(paths)
    pair = np.array([pair for pair, _ in paths], np.int32)
    start = np.cumsum([0, *(len(links) for _, links in paths)], dtype=np.int64)
    links = np.fromiter(chain.from_iterable(links for _, links in paths), np.int32)
    path_arc = csr_array((np.ones(len(links)), links, start), shape=(count, len(network.links))).sorted_indices()
    path_od = csr_array((np.ones(count), pair, np.arange(count + 1)), shape=(count, len(network.pairs)))
    vehicle = network.pairs.vehicle_class[pair]
    penalty = [network.turn_penalties.along(own, np.array(path)) for own, (_, path) in zip(vehicle, paths, strict=True)]
    return Incidence(pair, start, links, path_arc, path_od, np.array(penalty))
