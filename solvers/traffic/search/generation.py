"""Path generation: each pair's cheapest cost, and its cheapest path if the table lacks it."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Offsets
from solvers.compiled import Threads, Unsigned, allocating_kernel, inlined
from solvers.outcome import OVERFLOW, Diverged
from solvers.traffic.paths import NewPaths, PathTable
from solvers.traffic.problem import Graph, Problem, Trips
from solvers.traffic.search.trees import Labels, new_labels, update_tree

# Sources past this much memory keep no tree, and grow theirs anew in each round.
TREE_BYTES = 2**31
# How many typical link prices wide the band of vertices is that a search scans together.
BAND_WIDTH = 4.0


class Forest(NamedTuple):
    trees: Unsigned  # [source, position] -> link
    size: Offsets  # [source]; 0 until its first search


class Search:
    def __init__(self, problem: Problem, threads: Threads) -> None:
        self._problem, self._threads = problem, threads
        sources, vertices = len(problem.trips.origin), len(problem.graph.first_out) - 1
        kept = min(sources, TREE_BYTES // (4 * vertices))
        self._forest = Forest(np.empty((kept, vertices), np.uint32), np.zeros(kept, np.int64))
        self.work = sources * (vertices + problem.link_count) + problem.pair_count

    def run(self, price: Floats, table: PathTable) -> tuple[Floats, list[NewPaths]]:
        """Under prices [class, link]: the cheapest costs [pair], and the new paths in order of their pairs."""
        if not np.isfinite(price.sum()):
            raise Diverged(OVERFLOW)
        graph, trips, cheapest = self._problem.graph, self._problem.trips, np.empty(self._problem.pair_count)
        positive = np.sort(price[price > 0])
        band = BAND_WIDTH * float(positive[len(positive) // 2]) if positive.size else 0.0
        # Negative interactions can take a price below 0 on the way, where no shortest path need exist.
        price = np.maximum(price, 0.0) + self._problem.barrier

        def search(first: int, stop: int) -> NewPaths:
            return _search(graph, trips, first, stop, price, band, self._forest, table, cheapest)

        return cheapest, self._threads.over(len(trips.origin), self.work, search)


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
    cheapest: Floats,
) -> NewPaths:
    labels = new_labels(graph)
    spare_tree = np.empty(len(labels.parent), np.uint32)
    most = trips.first_pair[stop_source] - trips.first_pair[first_source]
    pairs, lengths, signatures = np.empty(most, np.uint32), np.empty(most, np.uint32), np.empty(most, np.uint64)
    links, found, used = np.empty(16 * most, np.uint32), 0, 0
    for source in range(first_source, stop_source):
        first_pair, root = trips.first_pair[source], trips.origin[source]
        is_kept = source < len(forest.size)
        tree, size = (forest.trees[source], forest.size[source]) if is_kept else (spare_tree, 0)
        size = update_tree(graph, price[trips.vehicle[first_pair]], band, root, tree, size, labels)
        if is_kept:
            forest.size[source] = size

        first_found, needed = found, used
        for pair in range(first_pair, trips.first_pair[source + 1]):
            end = trips.destination[pair]
            cheapest[pair] = labels.distance[end]
            if cheapest[pair] < np.inf and not _has_path(table, pair, labels.signature[end]):
                pairs[found], lengths[found], signatures[found] = pair, labels.depth[end], labels.signature[end]
                needed += labels.depth[end]
                found += 1
        links = _grown(links, needed)
        for path in range(first_found, found):
            _trace(graph, labels, trips.destination[pairs[path]], links[used : used + lengths[path]])
            used += lengths[path]
    return NewPaths(pairs[:found], lengths[:found], signatures[:found], links[:used])


@allocating_kernel
def _grown(array: Unsigned, needed: int) -> Unsigned:
    """The array itself, or a copy that holds at least `needed` items."""
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, np.uint32)
    for position in range(len(array)):
        larger[position] = array[position]
    return larger


@inlined
def _has_path(table: PathTable, pair: int, signature: int) -> bool:
    found = False
    for known in table.signature[table.first[pair] : table.first[pair + 1]]:
        found |= known == signature
    return found


@inlined
def _trace(graph: Graph, labels: Labels, vertex: int, links: Unsigned) -> None:
    for position in range(len(links) - 1, -1, -1):
        links[position] = labels.parent[vertex]
        vertex = graph.tail[labels.parent[vertex]]
