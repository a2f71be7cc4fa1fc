"""Paths that come as lists of links, put into a table."""

import numpy as np

from networks.arrays import Floats, Offsets
from solvers.compiled import NONE, Unsigned, allocating_kernel, exactly, inlined
from solvers.records import Paths
from solvers.traffic.paths.table import PathTable, pair_flows, pair_of_paths, put_path, trimmed, unfilled_table
from solvers.traffic.problem import Graph, Problem, Trips


def imported(problem: Problem, paths: Paths, pce: Floats) -> PathTable:
    """The table of these routes, whose vehicles count `pce` [path] units. Fixed pairs are scaled to their demand."""
    pair = problem.pair_of[paths.pair]
    order = np.argsort(pair, kind="stable")
    first = np.searchsorted(pair[order], np.arange(problem.pair_count + 1))
    start, links = exactly(paths.start, np.int64), exactly(paths.links, np.int32).view(np.uint32)
    table = unfilled_table(problem.trips, len(paths), len(links) + len(paths) + len(problem.trips.origin))
    _insert(problem.graph, problem.trips, first, order, start, links, pce * paths.flow, table)
    table = trimmed(table)
    scale = np.where(problem.fixed_demand > 0, problem.fixed_demand / pair_flows(table), 1.0)
    table.flow[:] *= scale[pair_of_paths(table)]
    return table


@allocating_kernel
def _insert(
    graph: Graph,
    trips: Trips,
    first: Offsets,  # [pair + 1] into `order`
    order: Offsets,  # routes
    start: Offsets,  # [route + 1] into `links`
    links: Unsigned,
    flow: Floats,  # [route]
    table: PathTable,
) -> None:
    """Equal routes of a pair become one path. A route with a loop is left out."""
    trees, count = table.trees, 0
    # A source's nodes are chained by their arc: the latest with each arc, and the one before each node.
    latest, earlier = np.empty(len(graph.tail), np.uint32), np.empty(len(trees.arc), np.uint32)
    visitor = np.full(len(graph.first_out), -1)  # [vertex] -> the last route to reach it
    for source in range(len(trips.origin)):
        parent, arcs, size = trees.parent[trees.first[source] :], trees.arc[trees.first[source] :], 1
        latest[:], parent[0], arcs[0] = 0, 0, 0
        for pair in range(trips.first_pair[source], trips.first_pair[source + 1]):
            for route in order[first[pair] : first[pair + 1]]:
                vertex, node, signature, position = trips.origin[source], np.uint32(0), np.uint64(0), start[route]
                while vertex != trips.destination[pair] and visitor[vertex] != route:
                    visitor[vertex] = route
                    arc = _arc_along(graph, vertex, links[position] if position < start[route + 1] else NONE)
                    if arc == NONE:
                        break
                    child = latest[arc]
                    while child and parent[child] != node:
                        child = earlier[child]
                    if not child:
                        child, parent[size], arcs[size], earlier[size] = np.uint32(size), node, arc, latest[arc]
                        latest[arc], size = child, size + 1
                    vertex, node, signature = graph.head[arc], child, signature + graph.signature[arc]
                    position += 1
                if vertex == trips.destination[pair]:
                    path = table.first[pair]
                    while path < count and table.end[path] != node:
                        path += 1
                    put_path(table, path, node, signature, flow[route] + (table.flow[path] if path < count else 0.0), 0)
                    count = max(count, path + 1)
            table.first[pair + 1] = count
        trees.first[source + 1] = trees.first[source] + size


@inlined
def _arc_along(graph: Graph, vertex: int, link: int | np.uint32) -> np.uint32:
    for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
        if graph.link[arc] == link:
            return np.uint32(arc)
    return NONE
