"""The excess cost in twice the working precision, for paths whose large prices would round the small ones away.

A cost is two floats, the second holding the rounding error of the first (Dekker, 1971). A large price that a path
shares with the cheapest one then cancels exactly.
"""

from heapq import heappop, heappush

import numpy as np

from networks import Network
from networks.arrays import Floats, Indices, Offsets
from solvers.certificate.graph import Moves, legal_moves
from solvers.certificate.routes import PathColumns, TurnRows, columns, turn_penalty, turn_rows
from solvers.compiled import allocating_kernel, inlined
from solvers.records import Paths


def precise_excess(network: Network, paths: Paths, price: Floats, large: float) -> float:
    """Σ flow · (cost − cheapest), in passenger-car units.

    A price above `large` is itself rounded, which can hide which of two such links is cheaper. So each is moved within
    its last digit, by a share of its own and in both directions, and the worse result counts.
    """
    share = np.random.default_rng(0).uniform(-0.5, 0.5, len(network.links))
    doubt = np.where(price > large, np.finfo(float).eps * price * share, 0.0)
    return max(_excess(network, paths, price, sign * doubt) for sign in (1, -1))


def _excess(network: Network, paths: Paths, price: Floats, doubt: Floats) -> float:
    walked, turns, total = columns(network, paths), turn_rows(network), 0.0
    origin, destination = network.pairs.origin[paths.pair], network.pairs.destination[paths.pair]
    for vehicle, pce in enumerate(network.pce):
        chosen, moves = np.flatnonzero(walked.vehicle == vehicle), legal_moves(network, vehicle)
        chosen = chosen[np.argsort(origin[chosen], kind="stable")]
        own_price, own_doubt = np.append(price[vehicle], 0.0), np.append(doubt[vehicle], 0.0)
        excess = _path_excess(walked, chosen, origin, destination, moves, turns, own_price, own_doubt)
        total += pce * float(np.sum(paths.flow[chosen] * excess))
    return total


@inlined
def _plus(cost: tuple[float, float], term: float) -> tuple[float, float]:
    total = cost[0] + term
    taken = total - cost[0]
    error = (cost[0] - (total - taken)) + (term - taken) + cost[1]
    high = total + error
    return high, error - (high - total)


@allocating_kernel
def _path_excess(
    paths: PathColumns,
    chosen: Offsets,  # the paths of one class, by origin
    origin: Indices,  # [path] -> node
    destination: Indices,  # [path] -> node
    moves: Moves,
    turns: TurnRows,
    price: Floats,  # [link + 1]
    doubt: Floats,  # [link + 1]
) -> Floats:
    excess, label, searched = np.empty(len(chosen)), np.empty((len(moves.through), 2)), -1
    for row, path in enumerate(chosen):
        if origin[path] != searched:
            searched = origin[path]
            _dijkstra(moves, price, doubt, searched, label)
        cost, before = (0.0, 0.0), -1
        for link in paths.links[paths.start[path] : paths.start[path + 1]]:
            penalty = turn_penalty(turns, paths.vehicle[path], before, link) if before >= 0 else 0.0
            cost, before = _plus(_plus(_plus(cost, price[link]), penalty), doubt[link]), link
        least = label[moves.arrival[destination[path]]]
        excess[row] = max((cost[0] - least[0]) + (cost[1] - least[1]), 0.0)
    return excess


@allocating_kernel
def _dijkstra(moves: Moves, price: Floats, doubt: Floats, origin: int, label: Floats) -> None:
    label[:] = np.inf
    label[origin] = 0.0
    heap = [((0.0, 0.0), np.int64(origin))]
    while heap:
        cost, vertex = heappop(heap)
        if cost > (label[vertex, 0], label[vertex, 1]) or not (moves.through[vertex] or vertex == origin):
            continue
        for arc in range(moves.first_arc[vertex], moves.first_arc[vertex + 1]):
            link, head = moves.link[arc], np.int64(moves.head[arc])
            offer = _plus(_plus(_plus(cost, price[link]), moves.penalty[arc]), doubt[link])
            if offer < (label[head, 0], label[head, 1]):
                label[head, 0], label[head, 1] = offer
                heappush(heap, (offer, head))
