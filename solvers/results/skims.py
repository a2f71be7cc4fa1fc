"""Zone-to-zone matrices, for every pair of zones and not only those with trips."""

from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks import Network
from networks.arrays import Floats, Offsets
from networks.model.routing import routing_graph
from solvers.results.result import Result, path_incidence
from solvers.results.table import NotExportable
from solvers.results.turns import path_penalties
from solvers.results.zones import network_zones

MAX_CELLS = 10**8  # zones × zones × classes
BLOCK_VERTICES = 2**18  # the origins of one block reach about this many vertices between them
ALONG_PATHS = ("travel_cost", "distance", "toll", "posted_toll")


class Skims(NamedTuple):
    zones: list[str]
    matrices: dict[str, Floats]  # [origin, destination], in the order of `zones`


def check_skims(network: Network) -> None:
    if len(network_zones(network)) ** 2 * network.class_count > MAX_CELLS:
        raise NotExportable(f"Skims hold at most {MAX_CELLS:,} pairs of zones over all classes. Use od-pairs instead.")


def whole_skims(result: Result) -> Skims:
    zones = [result.network.nodes.ids[node] for node in network_zones(result.network)]
    matrices: dict[str, Floats] = {}
    for name, rows, values in skim_blocks(result):
        if name not in matrices:
            matrices[name] = np.empty((len(zones), len(zones)))
        matrices[name][rows] = values
    return Skims(zones, matrices)


def skim_blocks(result: Result) -> Iterator[tuple[str, slice, Floats]]:
    """Some rows at a time of `cost`, `demand` and the sums `ALONG_PATHS`, for each class. Raises `NotExportable`."""
    network = result.network
    check_skims(network)
    zones, link_values = network_zones(network), _link_values(result)
    flow, sums = _sums_over_used_paths(result, link_values)
    zone_of = np.zeros(len(network.nodes), np.int64)
    zone_of[zones] = np.arange(len(zones))
    origin, destination = zone_of[network.pairs.origin], zone_of[network.pairs.destination]
    for vehicle in range(network.class_count):
        own = np.flatnonzero(network.pairs.vehicle_class == vehicle)
        own = own[np.argsort(origin[own], kind="stable")]
        own_origins = origin[own]
        for rows, block in _cheapest_paths(result, vehicle, zones, link_values):
            pairs = own[slice(*np.searchsorted(own_origins, [rows.start, rows.stop]))]
            block["demand"] = np.zeros_like(block["cost"])
            block["demand"][origin[pairs] - rows.start, destination[pairs]] = result.pairs.demand[pairs]
            # A pair's used paths cost the same but differ in distance and tolls, so it gets their mean by flow.
            used = pairs[flow[pairs] > 0]
            for name, total in zip(link_values, sums, strict=True):
                block[name][origin[used] - rows.start, destination[used]] = total[used] / flow[used]
            yield from ((_matrix_name(network, name, vehicle), rows, values) for name, values in block.items())


def _link_values(result: Result) -> dict[str, Floats]:
    """[link], for each of the sums. There is no distance where no link has a length."""
    links, travel_cost = result.network.links, result.network.travel_costs(result.links.link_flow)
    columns = travel_cost, np.nan_to_num(links.length), result.links.toll, links.posted_toll
    values = dict(zip(ALONG_PATHS, columns, strict=True))
    if np.isnan(links.length).all():
        del values["distance"]
    return values


def _sums_over_used_paths(result: Result, link_values: dict[str, Floats]) -> tuple[Floats, Floats]:
    """The flow of each pair [pair], and the sum of flow × value over its paths [value, pair]."""
    flow = np.zeros(len(result.network.pairs))
    sums = np.zeros((len(link_values), len(flow)))
    for paths, _ in result.each_path_piece():
        incidence = path_incidence(paths, len(result.network.links))
        np.add.at(flow, paths.pair, paths.flow)
        for total, values in zip(sums, link_values.values(), strict=True):
            np.add.at(total, paths.pair, paths.flow * (incidence @ values))
        if len(result.network.turns):
            np.add.at(sums[0], paths.pair, paths.flow * path_penalties(result.network, paths))  # to `travel_cost`
    return flow, sums


def _cheapest_paths(
    result: Result, vehicle: int, zones: Offsets, link_values: dict[str, Floats]
) -> Iterator[tuple[slice, dict[str, Floats]]]:
    """For each block of origins, the cost and the sums of the cheapest paths [origin, zone]; NaN where none leads."""
    network, solved, routing = result.network, result.links, routing_graph(result.network)
    link_price = link_values["travel_cost"] + network.fixed_costs()[vehicle] + solved.toll
    if solved.marginal_cost_toll is not None:
        link_price += solved.marginal_cost_toll
    price = routing.along(link_price) + routing.penalty[vehicle]
    vertices, arrival = routing.vertex_count, routing.arrival
    by_price = np.flatnonzero(routing.allowed[vehicle])
    by_price = by_price[np.argsort(price[by_price], kind="stable")]
    # SciPy would add up parallel arcs, so only the cheapest between two vertices is kept.
    arc_keys, first = np.unique(routing.head[by_price] * np.int64(vertices) + routing.tail[by_price], return_index=True)
    arcs = by_price[first]
    graph = csr_array((price[arcs], (routing.tail[arcs], routing.head[arcs])), shape=(vertices, vertices))
    arc_values = np.column_stack([routing.along(values)[arcs] for values in link_values.values()])
    arc_values[:, 0] += routing.penalty[vehicle, arcs]  # to `travel_cost`
    step = max(BLOCK_VERTICES // vertices, 1)
    for first_zone in range(0, len(zones), step):
        rows = slice(first_zone, min(first_zone + step, len(zones)))
        cost, parent = dijkstra(graph, indices=zones[rows], return_predecessors=True)
        sums = _sums_from_roots(parent, arc_keys, arc_values)[:, arrival[zones]]
        skims = np.dstack([cost[:, arrival[zones]], sums])
        skims[np.isinf(skims[:, :, 0])] = np.nan
        skims[np.arange(len(skims)), np.arange(rows.start, rows.stop)] = 0.0
        yield rows, dict(zip(("cost", *link_values), np.moveaxis(skims, 2, 0), strict=True))


def _sums_from_roots(parent: Offsets, arc_keys: Offsets, arc_values: Floats) -> Floats:
    """[tree, vertex, value], by pointer jumping: each pass doubles the number of arcs that a vertex has summed."""
    trees, vertices = parent.shape
    tree, vertex = np.nonzero(parent >= 0)
    sums, ancestor = np.zeros((parent.size, arc_values.shape[1])), np.arange(parent.size)
    sums[tree * vertices + vertex] = arc_values[np.searchsorted(arc_keys, vertex * vertices + parent[tree, vertex])]
    ancestor[tree * vertices + vertex] = tree * vertices + parent[tree, vertex]
    while not np.array_equal(further := ancestor[ancestor], ancestor):
        sums += sums.take(ancestor, axis=0)
        ancestor = further
    return sums.reshape(trees, vertices, -1)


def _matrix_name(network: Network, name: str, vehicle: int) -> str:
    """HDF5 takes a slash for a folder, so a class's id is percent-encoded."""
    return f"{name}_{quote(network.classes[vehicle].id, safe=' ')}" if network.classes else name
