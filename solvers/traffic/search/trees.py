"""Shortest-path trees, repaired from one round's prices to the next instead of being grown anew."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Flags, Floats
from solvers.compiled import Signatures, Unsigned, allocating_kernel, kernel
from solvers.traffic.problem import Graph

# With shortcuts to more than this share of its vertices, a tree is quicker grown anew than repaired.
REGROWTH_SHARE = 0.04


class Labels(NamedTuple):
    """One tree, unfolded. A thread reuses these arrays for source after source."""

    distance: Floats  # [vertex]
    parent: Unsigned  # [vertex] -> the arc that reaches it
    is_placed: Flags  # [vertex]: it is in the sorted tree
    signature: Signatures  # [vertex]: that of its path
    quiet: Flags  # [vertex]: it has arcs out, and is not waiting to pass a lower distance along them
    waiting: Unsigned  # vertices
    scratch: Unsigned  # vertices


@allocating_kernel
def new_labels(graph: Graph) -> Labels:
    count = len(graph.first_out) - 1
    return Labels(
        np.empty(count),
        np.empty(count, np.uint32),
        np.empty(count, np.bool_),
        np.empty(count, np.uint64),
        graph.first_out[1:] > graph.first_out[:-1],
        np.empty(count + 1, np.uint32),
        np.empty(count + 1, np.uint32),
    )


@kernel
def update_tree(graph: Graph, price: Floats, band: float, root: int, tree: Unsigned, size: int, labels: Labels) -> int:
    """Make `tree[:size]`, arcs with parents before children, a shortest-path tree. Returns its new size."""
    distance, parent = labels.distance, labels.parent
    _clear(labels, root)
    for arc in tree[:size]:
        distance[graph.head[arc]] = distance[graph.tail[arc]] + price[arc]
        parent[graph.head[arc]] = arc
    count = _relax_arcs(graph, price, labels) if size else 0
    if not size or count > REGROWTH_SHARE * size:
        for vertex in labels.waiting[:count]:
            labels.quiet[vertex] = True
        _clear(labels, root)
        labels.waiting[0], count = root, 1
    _correct_labels(graph, price, band, count, labels)

    # The old order is nearly right, so that following it seldom needs a climb.
    if size:
        for position in range(size):
            labels.waiting[position] = graph.head[tree[position]]
    else:
        for vertex in range(len(distance)):
            labels.waiting[size] = vertex
            size += distance[vertex] < np.inf
    return _sort_from_root(graph, labels.waiting[:size], tree, labels)


@kernel
def _clear(labels: Labels, root: int) -> None:
    for vertex in range(len(labels.distance)):
        labels.distance[vertex], labels.is_placed[vertex] = np.inf, False
    labels.distance[root], labels.is_placed[root], labels.signature[root] = 0.0, True, 0


@kernel
def _relax_arcs(graph: Graph, price: Floats, labels: Labels) -> int:
    """Take each arc that beats the tree. Returns how many vertices now wait."""
    distance, count = labels.distance, 0
    for arc in range(len(graph.tail)):
        end, offer = graph.head[arc], distance[graph.tail[arc]] + price[arc]
        if offer < distance[end]:
            distance[end], labels.parent[end] = offer, arc
            labels.waiting[count] = end
            count += labels.quiet[end]
            labels.quiet[end] = False
    return count


@kernel
def _correct_labels(graph: Graph, price: Floats, band: float, count: int, labels: Labels) -> None:
    """Pass lowered distances on, the nearest `band` of waiting vertices at a time, which needs no heap."""
    distance, parent, quiet, waiting, due = labels.distance, labels.parent, labels.quiet, labels.waiting, labels.scratch
    lowest = 0.0
    while count:
        near, far, reach, nearest = np.uint64(0), np.uint64(0), lowest + band, np.inf
        for vertex in waiting[:count]:
            is_near = distance[vertex] <= reach
            due[near] = waiting[far] = vertex
            near += np.uint64(is_near)
            far += np.uint64(not is_near)
            nearest = min(nearest, distance[vertex])
        lowest = max(lowest, nearest)
        for vertex in due[:near]:
            quiet[vertex], here = True, distance[vertex]
            arc, stop = np.uint64(graph.first_out[vertex]), np.uint64(graph.first_out[vertex + np.uint32(1)])
            while arc < stop:
                end, offer = graph.head[arc], here + price[arc]
                known, was_quiet = distance[end], quiet[end]
                better = offer < known
                # Arithmetic, not a branch: whether a arc is better cannot be predicted.
                parent[end] += np.uint32(better) * (np.uint32(arc) - parent[end])
                distance[end], quiet[end], waiting[far] = min(offer, known), was_quiet & (not better), end
                far += np.uint64(better & was_quiet)
                arc += np.uint64(1)
        count = int(np.int64(far))


@kernel
def _sort_from_root(graph: Graph, vertices: Unsigned, tree: Unsigned, labels: Labels) -> int:
    """Write the arcs to `vertices` into `tree`, parents first, and label each with its signature."""
    is_placed, signature, climbed, size = labels.is_placed, labels.signature, labels.scratch, 0
    for vertex in vertices:
        height = 0
        while not is_placed[vertex]:
            arc = labels.parent[vertex]
            above = graph.tail[arc]
            if not is_placed[above]:
                climbed[height], vertex = vertex, above
                height += 1
                continue
            is_placed[vertex], signature[vertex] = True, signature[above] + graph.signature[arc]
            tree[np.uint64(size)] = arc
            size += 1
            if not height:
                break
            height -= 1
            vertex = climbed[height]
    return size
