"""Paths as lists of links, which is how all but the sweeps take them."""

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Indices, Offsets
from solvers.compiled import NONE, Threads, Unsigned, allocating_kernel, kernel
from solvers.records import Paths
from solvers.traffic.paths.table import PathTable, arcs_of, largest_tree, parents_of
from solvers.traffic.problem import Problem, Trips


def exported(problem: Problem, table: PathTable, threads: Threads) -> Paths:
    """The paths that carry flow, in the network's own numbering and in vehicles."""
    pair, chosen = _used(table, problem.pair_of)
    flow = table.flow[chosen]
    flow *= problem.vehicles[pair]
    start, links = _listed(problem.trips, table, chosen, problem.graph.link, threads)
    return Paths(pair, start, links.view(np.int32), flow)


@allocating_kernel
def _used(table: PathTable, pair_of: Offsets) -> tuple[Indices, Unsigned]:
    """For network's pair after network's pair, its row and each path with flow that serves it."""
    pairs, count = len(table.first) - 1, 0
    for pair in pair_of:
        count += table.first[pair + 1] - table.first[pair] if pair < pairs else 0
    rows, paths, count = np.empty(count, np.int32), np.empty(count, np.uint32), 0
    for row, pair in enumerate(pair_of):
        for path in range(table.first[pair], table.first[min(pair + 1, pairs)]):
            rows[count], paths[count] = row, path
            count += table.flow[path] > 0
    return rows[:count], paths[:count]


def incidence(problem: Problem, table: PathTable, chosen: Offsets) -> csr_array:
    """[chosen path, link]: how often it uses it."""
    on_links = csr_array((len(chosen), problem.link_count))
    for name in (problem.graph.link, problem.graph.turn):
        start, links = _listed(problem.trips, table, chosen.astype(np.uint32), name, Threads())
        on_links += csr_array((np.ones(len(links)), links, start), shape=on_links.shape)
    return on_links


def _listed(
    trips: Trips, table: PathTable, chosen: Unsigned, name: Unsigned, threads: Threads
) -> tuple[Offsets, Unsigned]:
    """Where each chosen path starts, and then the `name` [arc] of each of its arcs that has one."""
    length, source = np.empty(len(table.flow), np.uint32), np.empty(len(table.flow), np.uint32)
    _measure(trips, table, name, np.empty(largest_tree(table), np.uint32), length, source)
    start = np.zeros(len(chosen) + 1, np.int64)
    np.cumsum(length[chosen], out=start[1:])
    links, most = np.empty(start[-1], np.uint32), largest_tree(table)
    threads.over(len(chosen), len(links), lambda a, b: _list(table, chosen[a:b], source, name, start[a:], most, links))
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


@allocating_kernel
def _list(
    table: PathTable, chosen: Unsigned, source: Unsigned, name: Unsigned, start: Offsets, most: int, links: Unsigned
) -> None:
    """Each path is traced back only until it meets an earlier one, whose beginning is then copied."""
    listed_at, listed_for = np.empty(most, np.int64), np.full(most, NONE)  # [node]: where its path starts; its source
    for row, path in enumerate(chosen):
        parent, arc = parents_of(table.trees, source[path]), arcs_of(table.trees, source[path])
        node, position = table.end[path], np.uint64(start[row + 1])
        while node and listed_for[node] != source[path]:
            listed_at[node], listed_for[node] = start[row], source[path]
            if name[arc[node]] != NONE:
                position -= np.uint64(1)
                links[position] = name[arc[node]]
            node = parent[node]
        if node:
            beginning, known = links[start[row] : np.int64(position)], links[listed_at[node] :]
            for step in range(len(beginning)):
                beginning[step] = known[step]
