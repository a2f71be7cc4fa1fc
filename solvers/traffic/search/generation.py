"""Path generation: each pair's cheapest cost, and its cheapest path if the table lacks it."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Offsets
from solvers.compiled import NONE, Threads, Unsigned, allocating_kernel, grown, inlined, kernel
from solvers.outcome import OVERFLOW, Diverged
from solvers.traffic.paths.table import NewPaths, PathTable, arcs_of, largest_tree, parents_of
from solvers.traffic.problem import Graph, Problem, Trips
from solvers.traffic.search.trees import Labels, new_labels, update_tree

# Sources past this much memory keep no tree, and grow theirs anew in each round.
TREE_BYTES = 2**31
# How many typical link prices wide the band of vertices is that a search scans together.
BAND_WIDTH = 4.0
# Two paths whose costs differ by less than this share may differ by the rounding of their sums alone.
SUM_ROUNDING = 1e-15
# A price is flattened above this many times the cost of a trip.
FLATTENED = 1e3


class Forest(NamedTuple):
    trees: Unsigned  # [source, position] -> arc
    size: Offsets  # [source]; 0 until its first search


class Found(NamedTuple):
    cheapest: Floats  # [pair]
    excess: float  # what the table's flows would save on the cheapest paths
    paths: list[NewPaths]  # in order of their pairs


class Search:
    def __init__(self, problem: Problem, threads: Threads) -> None:
        self._problem, self._threads = problem, threads
        sources, vertices = len(problem.trips.origin), len(problem.graph.first_out) - 1
        kept = min(sources, TREE_BYTES // (4 * vertices))
        self._forest = Forest(np.empty((kept, vertices), np.uint32), np.zeros(kept, np.int64))
        self.work = sources * (vertices + len(problem.graph.tail)) + problem.pair_count

    def run(self, price: Floats, table: PathTable) -> Found:
        """Under prices [class, link]."""
        if not np.isfinite(price.sum()):
            raise Diverged(OVERFLOW)
        graph, trips, cheapest = self._problem.graph, self._problem.trips, np.empty(self._problem.pair_count)
        positive = np.sort(price[price > 0])
        band = BAND_WIDTH * float(positive[len(positive) // 2]) if positive.size else 0.0
        # Negative interactions can take a price below 0 on the way, where no shortest path need exist.
        price = self._problem.on_arcs(np.maximum(price, 0.0))
        excess, most_nodes = np.empty(len(trips.origin)), largest_tree(table)

        def search(first: int, stop: int) -> NewPaths:
            return _search(graph, trips, first, stop, price, band, self._forest, table, most_nodes, cheapest, excess)

        paths = self._threads.over(len(trips.origin), self.work, search)
        return Found(cheapest, float(excess.sum()), paths)


def flattened(price: Floats, trip_cost: float) -> Floats:
    """The prices in the same order, with the huge ones so small that they round no other away.

    Among paths that share their huge prices, a search under these finds the cheapest.
    """
    large = FLATTENED * trip_cost
    return np.where(price > large, large * (1 + np.log(np.maximum(price / large, 1.0))), price)


@allocating_kernel
def _search(
    graph: Graph,
    trips: Trips,
    first_source: int,
    stop_source: int,
    price: Floats,
    band: float,
    forest: Forest,
    table: PathTable,
    most_nodes: int,
    cheapest: Floats,  # [pair]
    excess: Floats,  # [source]
) -> NewPaths:
    labels, node_cost = new_labels(graph), np.empty(most_nodes)
    spare_tree, node_at = np.empty(len(labels.parent), np.uint32), np.empty(len(labels.parent), np.uint32)
    most = trips.first_pair[stop_source] - trips.first_pair[first_source]
    pairs, ends, signatures = np.empty(most, np.uint32), np.empty(most, np.uint32), np.empty(most, np.uint64)
    node_count = np.zeros(stop_source - first_source, np.int64)
    parent, arc, found, used = np.empty(0, np.uint32), np.empty(0, np.uint32), 0, 0
    for source in range(first_source, stop_source):
        first_pair, root = trips.first_pair[source], trips.origin[source]
        is_kept = source < len(forest.size)
        tree, size = (forest.trees[source], forest.size[source]) if is_kept else (spare_tree, 0)
        size = update_tree(graph, price[trips.vehicle[first_pair]], band, root, tree, size, labels)
        if is_kept:
            forest.size[source] = size

        first_found = found
        for pair in range(first_pair, trips.first_pair[source + 1]):
            end = trips.destination[pair]
            cheapest[pair] = labels.distance[end]
            if cheapest[pair] < np.inf and not _has_path(table, pair, labels.signature[end]):
                pairs[found], ends[found], signatures[found] = pair, end, labels.signature[end]
                found += 1
        excess[source] = _excess(trips, table, source, price[trips.vehicle[first_pair]], cheapest, node_cost)
        if found > first_found:
            known = parents_of(table.trees, source)
            _match(graph, labels, root, known, arcs_of(table.trees, source), node_at)
            parent, arc = grown(parent, used + size), grown(arc, used + size)
            added = _graft(graph, labels, ends[first_found:found], len(known), node_at, parent[used:], arc[used:])
            node_count[source - first_source], used = added, used + added
    return NewPaths(pairs[:found], ends[:found], signatures[:found], node_count, parent[:used], arc[:used])


@inlined
def _has_path(table: PathTable, pair: int, signature: int) -> bool:
    found = False
    for known in table.signature[table.first[pair] : table.first[pair + 1]]:
        found |= known == signature
    return found


@kernel
def _excess(trips: Trips, table: PathTable, source: int, price: Floats, cheapest: Floats, cost: Floats) -> float:
    """Summed path by path, since a difference of totals would lose to a large constant what is to be measured."""
    parent, arc, excess = parents_of(table.trees, source), arcs_of(table.trees, source), 0.0
    cost[0] = 0.0
    for node in range(np.uint64(1), np.uint64(len(parent))):
        cost[node] = cost[parent[node]] + price[arc[node]]
    for pair in range(np.uint64(trips.first_pair[source]), np.uint64(trips.first_pair[source + 1])):
        for path in range(np.uint64(table.first[pair]), np.uint64(table.first[pair + np.uint64(1)])):
            excess += table.flow[path] * max(cost[table.end[path]] - cheapest[pair] * (1 + SUM_ROUNDING), 0.0)
    return excess


@kernel
def _match(graph: Graph, labels: Labels, root: int, parent: Unsigned, arc: Unsigned, node_at: Unsigned) -> None:
    """Fill `node_at` [vertex] with the node of the prefix tree that is the shortest path to it, or NONE."""
    node_at[:] = NONE
    node_at[root] = 0
    for node in range(1, len(parent)):
        last = arc[node]
        vertex = graph.head[last]
        is_shortest = (labels.parent[vertex] == last) & (node_at[graph.tail[last]] == parent[node])
        node_at[vertex] = min(node_at[vertex], np.uint32(node) if is_shortest else NONE)


@kernel
def _graft(
    graph: Graph, labels: Labels, ends: Unsigned, size: int, node_at: Unsigned, parent: Unsigned, arc: Unsigned
) -> int:
    """Add the shortest paths to `ends` to a prefix tree of this size, and turn those vertices into nodes.

    The new nodes go to `parent` and `arc`. Returns how many there are.
    """
    missing, count = labels.scratch, 0
    for path, end in enumerate(ends):
        vertex, height = end, 0
        while node_at[vertex] == NONE:
            missing[height], vertex = vertex, graph.tail[labels.parent[vertex]]
            height += 1
        node = node_at[vertex]
        for position in range(height - 1, -1, -1):
            vertex = missing[position]
            parent[count], arc[count] = node, labels.parent[vertex]
            node = node_at[vertex] = np.uint32(size + count)
            count += 1
        ends[path] = node
    return count
