"""Walks along paths: whether each is a route, the flow that they put on the links, and what each costs."""

from typing import NamedTuple

import numpy as np

from networks import Network
from networks.arrays import Flags, Floats, Indices, Kinds, Offsets
from solvers.certificate.graph import link_ends
from solvers.compiled import Threads, Unsigned, allocating_kernel, exactly, inlined, kernel
from solvers.records import Paths

ROUTE, UNKNOWN_LINK, WRONG_ENDS, BROKEN, BARRED_LINK, THROUGH_CENTROID, BANNED_TURN, LOOP = range(8)
FAULTS = {
    UNKNOWN_LINK: "has a link that the network has not",
    WRONG_ENDS: "does not lead from its origin to its destination",
    BROKEN: "has a link that does not start where the one before it ends",
    BARRED_LINK: "uses a link that its class may not use",
    THROUGH_CENTROID: "passes through a centroid",
    BANNED_TURN: "makes a banned turn",
    LOOP: "has a loop that no turn calls for",
}


class PathColumns(NamedTuple):
    start: Offsets  # [path + 1] into `links`
    links: Unsigned
    vehicle: Indices  # [path] -> class


class TurnRows(NamedTuple):
    first: Offsets  # [link + 1] into the turns from it
    to_link: Indices  # [turn] -> link
    penalty: Floats  # [class, turn]


class Roads(NamedTuple):
    tail: Indices  # [link] -> node
    head: Indices  # [link] -> node
    end: Offsets  # [link] -> the vertex at which it ends
    allowed: Flags  # [class, link]
    through: Flags  # [node]


def columns(network: Network, paths: Paths) -> PathColumns:
    start, links = exactly(paths.start, np.int64), exactly(paths.links, np.int32)
    return PathColumns(start, links.view(np.uint32), exactly(network.pairs.vehicle_class[paths.pair], np.int32))


def turn_rows(network: Network) -> TurnRows:
    turns = network.turn_penalties
    first = np.searchsorted(turns.from_link, np.arange(len(network.links) + 1))
    return TurnRows(first, exactly(turns.to_link, np.int32), exactly(turns.penalty, np.float64))


def is_well_formed(paths: Paths, pair_count: int) -> bool:
    """Whether the columns fit together. The kernels check no index but a link's."""
    start = paths.start
    if not len(start) == len(paths) + 1 == len(paths.flow) + 1 or start[0] != 0 or start[-1] != len(paths.links):
        return False
    return bool((np.diff(start) >= 0).all() and ((paths.pair >= 0) & (paths.pair < pair_count)).all())


def route_faults(network: Network, paths: Paths, threads: Threads) -> Kinds:
    """[path]: `ROUTE`, or a key of `FAULTS`."""
    links, pairs, walked, turns = network.links, network.pairs, columns(network, paths), turn_rows(network)
    tail, head = exactly(links.tail, np.int32), exactly(links.head, np.int32)
    allowed, through = exactly(network.allowed, np.bool_), exactly(network.nodes.through, np.bool_)
    roads, fault = Roads(tail, head, link_ends(network), allowed, through), np.empty(len(paths), np.int8)
    origin, destination = (exactly(end[paths.pair], np.int32) for end in (pairs.origin, pairs.destination))
    threads.over(
        len(paths), len(paths.links), lambda a, b: _find_faults(walked, a, b, roads, turns, origin, destination, fault)
    )
    return fault


def load_paths(network: Network, paths: Paths) -> Floats:
    """[class, link]: the vehicles that the paths put on each link."""
    flow = np.zeros((network.class_count, len(network.links)))
    _load(columns(network, paths), exactly(paths.flow, np.float64), flow)
    return flow


def path_costs(network: Network, paths: Paths, price: Floats, threads: Threads) -> Floats:
    """[path], under prices [class, link], with the turn penalties."""
    cost, walked, turns = np.empty(len(paths)), columns(network, paths), turn_rows(network)
    threads.over(len(paths), len(paths.links), lambda a, b: _add_up(walked, a, b, price, turns, cost))
    return cost


def turn_costs(network: Network, paths: Paths) -> float:
    """Σ flow · turn penalty, in passenger-car units."""
    if not len(network.turn_penalties):
        return 0.0
    penalties = path_costs(network, paths, np.zeros((network.class_count, len(network.links))), Threads())
    return float(np.sum(network.pce[network.pairs.vehicle_class[paths.pair]] * paths.flow * penalties))


@inlined
def turn_penalty(turns: TurnRows, vehicle: int, before: int, after: int) -> float:
    for turn in range(turns.first[before], turns.first[before + 1]):
        if turns.to_link[turn] == after:
            return float(turns.penalty[vehicle, turn])
    return 0.0


@allocating_kernel
def _find_faults(
    paths: PathColumns,
    first: int,
    stop: int,
    roads: Roads,
    turns: TurnRows,
    origin: Indices,  # [path] -> node
    destination: Indices,  # [path] -> node
    fault: Kinds,  # [path]: the result
) -> None:
    visitor = np.full(len(roads.through) + len(roads.end), -1)  # [vertex] -> the last path that reached it
    for path in range(first, stop):
        fault[path] = _fault(paths, path, roads, turns, origin[path], destination[path], visitor)


@inlined
def _fault(
    paths: PathColumns, path: int, roads: Roads, turns: TurnRows, origin: int, destination: int, visitor: Offsets
) -> int:
    node, before, vehicle, visitor[origin] = origin, -1, paths.vehicle[path], path
    for link in paths.links[paths.start[path] : paths.start[path + 1]]:
        if link >= len(roads.tail):
            return UNKNOWN_LINK
        if roads.tail[link] != node:
            return WRONG_ENDS if before < 0 else BROKEN
        if not roads.allowed[vehicle, link]:
            return BARRED_LINK
        if before >= 0 and not roads.through[node]:
            return THROUGH_CENTROID
        if before >= 0 and len(turns.to_link) and turn_penalty(turns, vehicle, before, link) == np.inf:
            return BANNED_TURN
        if visitor[roads.end[link]] == path:
            return LOOP
        node, before, visitor[roads.end[link]] = roads.head[link], link, path
    return ROUTE if node == destination and origin != destination else WRONG_ENDS


@kernel
def _load(paths: PathColumns, flow: Floats, link_flow: Floats) -> None:
    for path in range(len(flow)):
        of_class, amount = link_flow[paths.vehicle[path]], flow[path]
        for link in paths.links[paths.start[path] : paths.start[path + 1]]:
            of_class[link] += amount


@kernel
def _add_up(paths: PathColumns, first: int, stop: int, price: Floats, turns: TurnRows, cost: Floats) -> None:
    """In the order of the search's own sums, so that a cheapest path costs the same to the last bit."""
    for path in range(first, stop):
        vehicle, total, before = paths.vehicle[path], 0.0, -1
        of_class = price[vehicle]
        for link in paths.links[paths.start[path] : paths.start[path + 1]]:
            has_turn = len(turns.to_link) > 0 and before >= 0
            total += of_class[link] + (turn_penalty(turns, vehicle, before, link) if has_turn else 0.0)
            before = link
        cost[path] = total
