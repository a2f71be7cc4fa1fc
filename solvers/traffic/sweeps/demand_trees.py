"""The paths on which elastic demand may change in one round, as one tree for each source."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Flags, Floats, Offsets
from solvers.compiled import NONE, Unsigned, allocating_kernel
from solvers.traffic.curves import Curves
from solvers.traffic.paths.table import PathTable, arcs_of, largest_tree, mark_ancestors, parents_of
from solvers.traffic.problem import Graph, Trips
from solvers.traffic.rows import Rows, by_rows
from solvers.traffic.state import State


class Moves(NamedTuple):
    """A move is a change of one pair's demand on one of its paths."""

    first: Offsets  # [source + 1] into the moves
    path: Unsigned  # [move]
    pair: Unsigned  # [move] -> elastic pair
    end: Unsigned  # [move] -> node of its source
    fixed_cost: Floats  # [move]: all of the path's cost that is constant
    share: Floats  # [move]: its part in the pair's response
    flow: Floats  # [move]: how much of the path's flow it may still take away


class DemandTrees(NamedTuple):
    """The prefix trees of the moves' paths, with a node for each link whose price is not constant."""

    first: Offsets  # [source + 1] into the nodes
    parent: Unsigned  # [node]
    link: Unsigned  # [node]
    moves: Moves
    caps: Rows  # by link
    disutility: Curves  # [elastic pair]
    made: Floats  # [elastic pair]: its demand


def demand_trees(state: State, far: Flags) -> DemandTrees:
    """A demand moves on its pair's base path, and on all of its paths where `far` [elastic pair]."""
    problem, table, elastic = state.problem, state.table, state.problem.trips.elastic
    base, sources = table.first[elastic], len(problem.trips.origin) if elastic.size else 0
    count = np.where(far, table.first[elastic + 1] - base, 1)
    pair, first = np.repeat(np.arange(len(elastic), dtype=np.uint32), count), np.append(0, np.cumsum(count))
    path = (np.arange(len(pair)) + (base - first[:-1])[pair]).astype(np.uint32)
    first_move = first[np.searchsorted(elastic, problem.trips.first_pair[: sources + 1])]
    moves = Moves(first_move, path, pair, table.end[path], np.empty(len(pair)), 1 / count[pair], table.flow[path])
    nodes = len(table.trees.arc) if sources else 0
    caps = by_rows(problem.caps.T if sources and problem.caps.nnz else None, problem.link_count)
    parent, link = np.empty((2, nodes), np.uint32)
    trees = DemandTrees(np.zeros(sources + 1, np.int64), parent, link, moves, caps, problem.disutility, state.made)
    if sources:
        links = slice(problem.link_count)
        constant = problem.fixed_cost + np.where(state.is_constant[links], state.prices.price[links], 0.0)
        cost = problem.on_arcs(constant)
        _prune(table, problem.trips, problem.graph, cost, state.is_constant, largest_tree(table), trees)
    return trees


@allocating_kernel
def _prune(
    table: PathTable, trips: Trips, graph: Graph, cost: Floats, is_constant: Flags, most: int, trees: DemandTrees
) -> None:
    """`cost` [class, arc] is what is constant, and `most` the size of the largest prefix tree."""
    moves, number, fixed_cost = trees.moves, np.empty(most, np.uint32), np.empty(most)
    for source in range(len(trips.origin)):
        parent, arc = parents_of(table.trees, source), arcs_of(table.trees, source)
        first, stop, at = moves.first[source], moves.first[source + 1], trees.first[source]
        of_class, count = cost[trips.vehicle[trips.first_pair[source]]], 1
        mark_ancestors(parent, moves.end[first:stop], number)
        number[0], fixed_cost[0] = 0, 0.0
        for node in range(1, len(parent)):
            if number[node]:
                link, number[node] = graph.link[arc[node]], number[parent[node]]
                fixed_cost[node] = fixed_cost[parent[node]] + of_class[arc[node]]
                if link != NONE and not is_constant[link]:
                    trees.parent[at + count], trees.link[at + count] = number[node], link
                    number[node], count = count, count + 1
        for move in range(first, stop):
            moves.fixed_cost[move], moves.end[move] = fixed_cost[moves.end[move]], number[moves.end[move]]
        trees.first[source + 1] = at + count
