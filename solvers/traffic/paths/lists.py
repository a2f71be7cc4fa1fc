"""Paths as lists of links, which is how all but the sweeps take them."""

import numpy as np
from scipy.sparse import csc_array, vstack

from networks.arrays import Offsets
from solvers.compiled import NONE, Threads, Unsigned, kernel
from solvers.records import Paths
from solvers.traffic.paths.table import PathTable, arcs_of, largest_tree, parents_of
from solvers.traffic.problem import Problem, Trips


def exported(problem: Problem, table: PathTable, threads: Threads) -> Paths:
    """The paths that carry flow, in the network's own numbering and in vehicles."""
    used = np.flatnonzero(table.flow > 0)
    first = np.searchsorted(used, table.first)  # [pair + 1] into `used`
    count = np.append(np.diff(first), 0)[problem.pair_of]  # [network's pair]
    network_pair = np.repeat(np.arange(len(count), dtype=np.int32), count)
    chosen = used[np.repeat(first[problem.pair_of] - (np.cumsum(count) - count), count) + np.arange(len(network_pair))]
    start, links = _listed(problem.trips, table, chosen, problem.graph.link, threads)
    return Paths(network_pair, start, links.view(np.int32), table.flow[chosen] * problem.vehicles[network_pair])


def incidence(problem: Problem, table: PathTable, chosen: Offsets) -> csc_array:
    """[resource, chosen path]: how much of it a unit of the path's flow uses."""
    on_links = csc_array((problem.link_count, len(chosen)))
    for name in (problem.graph.link, problem.graph.turn):
        start, links = _listed(problem.trips, table, chosen, name, Threads())
        on_links += csc_array((np.ones(len(links)), links, start), shape=on_links.shape)
    return csc_array(vstack([on_links, problem.caps @ on_links]))


def _listed(
    trips: Trips, table: PathTable, chosen: Offsets, name: Unsigned, threads: Threads
) -> tuple[Offsets, Unsigned]:
    """Where each chosen path starts, and then the `name` [arc] of each of its arcs that has one."""
    length, source = np.empty(len(table.flow), np.uint32), np.empty(len(table.flow), np.uint32)
    _measure(trips, table, name, np.empty(largest_tree(table), np.uint32), length, source)
    start = np.zeros(len(chosen) + 1, np.int64)
    np.cumsum(length[chosen], out=start[1:])
    links = np.empty(start[-1], np.uint32)
    threads.over(len(chosen), len(links), lambda a, b: _list(table, chosen[a:b], source, name, start[a:], links))
    return start, links


@kernel
def _measure(
    trips: Trips, table: PathTable, name: Unsigned, depth: Unsigned, length: Unsigned, source_of: Unsigned
) -> None:
    """Fill `length` and `source_of`, both [path]."""
    depth[0] = 0
    for source in range(len(trips.origin)):
        parent, arc = parents_of(table.trees, source), arcs_of(table.trees, source)
        for node in range(1, len(parent)):
            depth[node] = depth[parent[node]] + (name[arc[node]] != NONE)
        for path in range(table.first[trips.first_pair[source]], table.first[trips.first_pair[source + 1]]):
            length[path], source_of[path] = depth[table.end[path]], source


@kernel
def _list(table: PathTable, chosen: Offsets, source: Unsigned, name: Unsigned, start: Offsets, links: Unsigned) -> None:
    for row, path in enumerate(chosen):
        parent, arc = parents_of(table.trees, source[path]), arcs_of(table.trees, source[path])
        node, position = table.end[path], np.uint64(start[row + 1])
        while node:
            if name[arc[node]] != NONE:
                position -= np.uint64(1)
                links[position] = name[arc[node]]
            node = parent[node]
