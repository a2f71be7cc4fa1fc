"""The paths generated so far, and their flows.

The paths of one source share their beginnings, so they are kept as a prefix tree, and a path is the node at its end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from networks.arrays import Floats, Offsets
from solvers.compiled import NONE, Signatures, Unsigned, allocating_kernel, inlined, kernel, view
from solvers.traffic.problem import Graph, Problem, Trips


class PrefixTrees(NamedTuple):
    """Each source numbers its own nodes, parents before children. Its node 0 is the root, and has no arc."""

    first: Offsets  # [source + 1] into the nodes
    parent: Unsigned  # [node]
    arc: Unsigned  # [node]


class PathTable(NamedTuple):
    """A pair's paths lie together, its base path first. Only `flow` ever changes, so old tables stay valid."""

    first: Offsets  # [pair + 1] into the paths
    end: Unsigned  # [path] -> node of its source
    signature: Signatures  # [path]
    flow: Floats  # [path]
    idle: NDArray[np.uint8]  # [path]: for how many rounds it has had no flow
    trees: PrefixTrees


class NewPaths(NamedTuple):
    """Paths for a run of sources, and the nodes that they need, numbered on from each source's own."""

    pair: Unsigned  # [path], ascending
    end: Unsigned  # [path]
    signature: Signatures  # [path]
    node_count: Offsets  # [source of the run]
    parent: Unsigned  # [node], source after source
    arc: Unsigned  # [node]


@allocating_kernel
def unfilled_table(trips: Trips, paths: int, nodes: int) -> PathTable:
    first_node = np.zeros(len(trips.origin) + 1, np.int64)
    return PathTable(
        np.zeros(len(trips.vehicle) + 1, np.int64),
        np.empty(paths, np.uint32),
        np.empty(paths, np.uint64),
        np.empty(paths),
        np.empty(paths, np.uint8),
        PrefixTrees(first_node, np.empty(nodes, np.uint32), np.empty(nodes, np.uint32)),
    )


def empty_table(trips: Trips) -> PathTable:
    table = unfilled_table(trips, 0, len(trips.origin))
    table.trees.first[:], table.trees.parent[:], table.trees.arc[:] = np.arange(len(trips.origin) + 1), 0, 0
    return table


def trimmed(table: PathTable) -> PathTable:
    """A table that has been filled, without its spare rows."""
    rows, (first_node, parent, arc) = slice(table.first[-1]), table.trees
    trees = PrefixTrees(first_node, parent[: first_node[-1]], arc[: first_node[-1]])
    return PathTable(table.first, table.end[rows], table.signature[rows], table.flow[rows], table.idle[rows], trees)


def extended(trips: Trips, old: PathTable, found: list[NewPaths], patience: int) -> PathTable:
    """A new table with the found paths, and without those that have had no flow for more than `patience` rounds."""
    paths, nodes = sum(len(new.pair) for new in found), sum(len(new.arc) for new in found)
    table, source = unfilled_table(trips, len(old.flow) + paths, len(old.trees.arc) + nodes), 0
    scratch = np.empty(largest_tree(old) + max(new.node_count.max(initial=0) for new in found), np.uint32)
    for new in found:
        _merge_paths(
            old, new, trips.first_pair[source], trips.first_pair[source + len(new.node_count)], patience, table
        )
        _merge_nodes(old.trees, new, trips.first_pair, source, scratch, table)
        source += len(new.node_count)
    return trimmed(table)


@kernel
def _merge_paths(
    old: PathTable, new: NewPaths, first_pair: int, stop_pair: int, patience: int, table: PathTable
) -> None:
    count, taken = table.first[first_pair], 0
    for pair in range(first_pair, stop_pair):
        first, stop = old.first[pair], old.first[pair + 1]
        base, most = first, 0.0
        for path in range(first, stop):
            if old.flow[path] > most:
                base, most = path, old.flow[path]
        if most > 0:
            put_path(table, count, old.end[base], old.signature[base], most, 0)
            count += 1
        # A pair without flow takes its new path as its base, for that is where its demand would go.
        if taken < len(new.pair) and new.pair[taken] == pair:
            put_path(table, count, new.end[taken], new.signature[taken], 0.0, 0)
            count, taken = count + 1, taken + 1
        has_base = count > table.first[pair]
        for path in range(first, stop):
            idle = 0 if old.flow[path] > 0 else min(old.idle[path], patience) + 1
            if (most == 0 or path != base) and (idle <= patience or not has_base):
                put_path(table, count, old.end[path], old.signature[path], old.flow[path], idle)
                count += 1
        table.first[pair + 1] = count


@kernel
def _merge_nodes(
    old: PrefixTrees, new: NewPaths, first_pair: Offsets, first_source: int, number: Unsigned, table: PathTable
) -> None:
    """Keep the nodes that lie on a path of the table, and number them anew."""
    trees, taken = table.trees, 0
    for source in range(first_source, first_source + len(new.node_count)):
        size, added, at = tree_size(old, source), new.node_count[source - first_source], trees.first[source]
        parent, arc = trees.parent[at : at + size + added], trees.arc[at : at + size + added]
        _join(parents_of(old, source), new.parent[taken : taken + added], parent)
        _join(arcs_of(old, source), new.arc[taken : taken + added], arc)
        taken += added

        ends = table.end[table.first[first_pair[source]] : table.first[first_pair[source + 1]]]
        mark_ancestors(parent, ends, number)
        count, number[0] = np.uint32(1), 0
        for node in range(1, len(parent)):
            is_kept = number[node]
            number[node], parent[count], arc[count] = count, number[parent[node]], arc[node]
            count += is_kept
        for path in range(len(ends)):
            ends[path] = number[ends[path]]
        trees.first[source + 1] = at + count


@kernel
def _join(head: Unsigned, tail: Unsigned, whole: Unsigned) -> None:
    rest = whole[len(head) :]
    for position in range(len(head)):
        whole[position] = head[position]
    for position in range(len(tail)):
        rest[position] = tail[position]


@kernel
def mark_ancestors(parent: Unsigned, ends: Unsigned, mark: Unsigned) -> None:
    """Set `mark` [node] to 1 on the paths to these ends, and to 0 elsewhere."""
    mark[: len(parent)] = 0
    for end in ends:
        mark[end] = 1
    for node in range(len(parent) - 1, 0, -1):
        mark[parent[np.uint64(node)]] |= mark[np.uint64(node)]


@inlined
def put_path(table: PathTable, path: int, end: np.uint32, signature: np.uint64, flow: float, idle: int) -> None:
    row = np.uint64(path)
    table.end[row], table.signature[row], table.flow[row], table.idle[row] = end, signature, flow, idle


@view
def parents_of(trees: PrefixTrees, source: int) -> Unsigned:
    return trees.parent[trees.first[source] : trees.first[source + 1]]


@view
def arcs_of(trees: PrefixTrees, source: int) -> Unsigned:
    return trees.arc[trees.first[source] : trees.first[source + 1]]


@inlined
def tree_size(trees: PrefixTrees, source: int) -> int:
    return int(trees.first[source + 1] - trees.first[source])


def largest_tree(table: PathTable) -> int:
    return int(np.diff(table.trees.first).max(initial=1))


@inlined
def put_links(graph: Graph, arc: int, links: Unsigned, count: int) -> int:
    """Write the arc's link and turn, those that it has, at `links[count]`. Returns the new count."""
    for link in (graph.link[arc], graph.turn[arc]):
        if link != NONE:
            links[np.uint64(count)] = link
            count += 1
    return count


def pair_of_paths(table: PathTable) -> Offsets:
    """[path] -> pair"""
    return np.repeat(np.arange(len(table.first) - 1), np.diff(table.first))


def pair_flows(table: PathTable) -> Floats:
    """[pair]"""
    flow = np.empty(len(table.first) - 1)
    _add_up(table.first, table.flow, flow)
    return flow


@kernel
def _add_up(first: Offsets, values: Floats, sums: Floats) -> None:
    for row in range(len(sums)):
        sums[row] = 0.0
        for value in values[first[row] : first[row + 1]]:
            sums[row] += value


def class_flows(problem: Problem, table: PathTable) -> Floats:
    """[class, link]"""
    on_arcs, flow = np.zeros_like(problem.barrier), np.zeros_like(problem.fixed_cost)
    _load(table, problem.trips, problem.graph, np.empty(largest_tree(table)), on_arcs, flow)
    return flow


@kernel
def _load(table: PathTable, trips: Trips, graph: Graph, through: Floats, on_arcs: Floats, flow: Floats) -> None:
    for source in range(len(trips.origin)):
        first, stop = trips.first_pair[source], trips.first_pair[source + 1]
        parent, arc = parents_of(table.trees, source), arcs_of(table.trees, source)
        through[: len(parent)], of_class = 0.0, on_arcs[trips.vehicle[first]]
        for path in range(table.first[first], table.first[stop]):
            through[table.end[np.uint64(path)]] += table.flow[np.uint64(path)]
        for node in range(len(parent) - 1, 0, -1):
            amount = through[np.uint64(node)]
            through[parent[np.uint64(node)]] += amount
            of_class[arc[np.uint64(node)]] += amount
    for vehicle in range(len(flow)):
        for position, amount in enumerate(on_arcs[vehicle]):
            for link in (graph.link[position], graph.turn[position]):
                if link != NONE:
                    flow[vehicle, link] += amount
