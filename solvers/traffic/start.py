"""The first iterate: an earlier solve's paths where they still exist, and the cheapest path for the other pairs."""

import numpy as np

from networks import Network
from networks.arrays import Floats, Indices, Offsets
from solvers.compiled import Threads, Unsigned, allocating_kernel, exactly
from solvers.records import WarmStart
from solvers.traffic.paths import POOL_GROWTH, PathTable, empty_table, extended, pair_of_paths, trimmed
from solvers.traffic.problem import Graph, Problem, Trips
from solvers.traffic.search.generation import Search
from solvers.traffic.state import State


def first_state(
    network: Network, problem: Problem, search: Search, warm_start: WarmStart | None, threads: Threads
) -> State:
    if warm_start is None:
        table, toll = empty_table(problem.pair_count, 0, np.empty(0, np.uint32), 0), np.zeros(problem.link_count)
    else:
        table, toll = _carried_over(network, problem, warm_start)
    state = State(problem, table, toll)
    without_path = np.diff(table.first) == 0
    if without_path.any():
        cheapest, found = search.run(state.class_price, table)
        state.table = table = extended(table, found, 0, threads)
        table.flow[table.first[:-1][without_path]] = problem.demand_at(cheapest)[without_path]
        state.reload()
    return state


def _carried_over(network: Network, problem: Problem, warm_start: WarmStart) -> tuple[PathTable, Floats]:
    """Links, nodes and classes are matched by id. A link that has moved is another link."""
    old, paths = warm_start.network, warm_start.paths
    node = _rows(old.nodes.ids, network.nodes.index)
    link = _rows(old.links.ids, network.links.index)
    in_place = (network.links.tail[link] == node[old.links.tail]) & (network.links.head[link] == node[old.links.head])
    link = np.where((link >= 0) & in_place, np.argsort(problem.network_link)[link], -1)

    toll = np.zeros(problem.link_count)
    toll[link[link >= 0]] = warm_start.toll[link >= 0]
    toll[np.isinf(problem.capacity)] = 0.0

    pair = _matching_pairs(network, problem, old, node)[paths.pair]
    chosen = np.flatnonzero((pair >= 0) & (paths.flow > 0))
    chosen = chosen[np.argsort(pair[chosen], kind="stable")]
    start, links = exactly(paths.start, np.int64), exactly(paths.links, np.int32).view(np.uint32)
    table = _copy(
        chosen, pair, start, links, paths.flow.astype(float), link, problem.graph, problem.trips, problem.barrier
    )
    pair = pair_of_paths(table)
    carried = np.bincount(pair, table.flow, problem.pair_count)
    table.flow[:] *= np.where(problem.fixed_demand > 0, problem.fixed_demand / carried, problem.pce)[pair]
    return table, toll


def _rows(ids: list[str], index: dict[str, int]) -> Offsets:
    return np.array([index.get(own, -1) for own in ids], np.int64)


def _matching_pairs(network: Network, problem: Problem, old: Network, node: Offsets) -> Offsets:
    """[pair of `old`] -> the problem's pair, or -1."""
    classes = {vehicle.id: row for row, vehicle in enumerate(network.classes)}
    vehicle = _rows([own.id for own in old.classes], classes) if old.classes and classes else np.zeros(1, np.int64)
    vehicle = np.append(vehicle, np.full(old.class_count - len(vehicle), -1))

    def key(vehicle: Indices | Offsets, origin: Indices | Offsets, destination: Indices | Offsets) -> Offsets:
        size = len(network.nodes)
        whole = (vehicle.astype(np.int64) * size + origin) * size + destination
        return np.where((vehicle < 0) | (origin < 0) | (destination < 0), -1, whole)

    pairs = network.pairs
    own = key(pairs.vehicle_class, pairs.origin, pairs.destination)[problem.network_pair]
    wanted = key(vehicle[old.pairs.vehicle_class], node[old.pairs.origin], node[old.pairs.destination])
    if np.array_equal(own, wanted):
        return np.arange(len(own))
    order = np.append(np.argsort(own, kind="stable"), -1)
    match = order[np.searchsorted(own[order[:-1]], wanted)]
    return np.where(np.append(own, -2)[match] == wanted, match, -1)


@allocating_kernel
def _copy(
    chosen: Offsets,  # old paths, in the order of their new pairs
    pair_of: Offsets,  # [old path] -> pair
    start: Offsets,  # [old path + 1] into `old_links`
    old_links: Unsigned,
    flow: Floats,  # [old path]
    link_of: Offsets,  # [old link] -> link, or -1
    graph: Graph,
    trips: Trips,
    barrier: Floats,
) -> PathTable:
    """The table of those chosen paths that can still be driven from end to end."""
    links = np.empty(POOL_GROWTH * len(old_links), np.uint32)
    table, count, used = empty_table(len(trips.vehicle), len(chosen), links, 0), 0, 0
    for path in chosen:
        pair, total, length, vertex = pair_of[path], np.uint64(0), 0, np.uint32(0)
        barred = barrier[trips.vehicle[pair]]
        for old_link in old_links[start[path] : start[path + 1]]:
            link = link_of[old_link]
            if link < 0 or barred[link] or (length and graph.tail[link] != vertex):
                break
            links[used + length], vertex = link, graph.head[link]
            total, length = total + graph.signature[link], length + 1
        if length == start[path + 1] - start[path] and vertex == trips.destination[pair]:
            table.start[count], table.length[count], table.signature[count] = used, length, total
            table.flow[count], table.idle[count] = flow[path], 0
            table.first[pair + 1] += 1
            count, used = count + 1, used + length
    table.first[:] = np.cumsum(table.first)
    return trimmed(table, used)
