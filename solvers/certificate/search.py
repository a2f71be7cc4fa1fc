"""The certificate's own shortest-path search, by label correcting. It shares no code with any method."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from networks import Network
from networks.arrays import Flags, Floats, Indices, Offsets
from solvers.certificate.graph import Moves, legal_moves
from solvers.compiled import Threads, Unsigned, allocating_kernel, kernel

# The search corrects labels in bands this many median link costs wide. Any width gives the same costs.
BAND_WIDTH = 3.0


def cheapest_costs(network: Network, price: Floats, threads: Threads, with_penalties: bool = True) -> Floats:
    """[pair]: its cheapest legal path over the whole network, under prices [class, link] that are not negative."""
    cost = np.zeros(len(network.pairs))
    for alike in _alike_classes(network, price):  # they share their searches
        chosen = np.flatnonzero(np.isin(np.arange(network.class_count), alike)[network.pairs.vehicle_class])
        chosen = chosen[np.argsort(network.pairs.origin[chosen], kind="stable")]
        moves = legal_moves(network, alike[0])
        arc_price = moves.along(price[alike[0]]) + moves.penalty * with_penalties
        cost[chosen] = _cheapest_of_class(network, moves, arc_price, chosen, threads)
    return cost


def _alike_classes(network: Network, price: Floats) -> Iterable[list[int]]:
    """Those that have the same links, turns and prices."""
    groups: defaultdict[bytes, list[int]] = defaultdict(list)
    for vehicle, rows in enumerate(zip(price, network.allowed, network.turn_penalties.penalty, strict=True)):
        groups[b"".join(row.tobytes() for row in rows)].append(vehicle)
    return groups.values()


def band_width(price: Floats) -> float:
    positive = np.sort(price[(price > 0) & (price < np.inf)])
    return BAND_WIDTH * float(positive[len(positive) // 2]) if positive.size else 0.0


def _cheapest_of_class(network: Network, moves: Moves, price: Floats, chosen: Offsets, threads: Threads) -> Floats:
    origin, destination = network.pairs.origin[chosen], moves.arrival[network.pairs.destination[chosen]]
    band = band_width(price)
    first_pair = np.append(np.flatnonzero(np.diff(origin, prepend=-1)), len(chosen))
    cost = np.empty(len(chosen))

    def search(first: int, stop: int) -> None:
        groups = first_pair[first : stop + 1]
        _search(moves.first_arc, moves.head, price, moves.through, band, groups, origin, destination, cost)

    threads.over(len(first_pair) - 1, len(first_pair) * len(price), search)
    return cost


@allocating_kernel
def _search(
    first_arc: Unsigned,  # [node + 1] into the arcs
    head: Unsigned,  # [arc] -> node
    price: Floats,  # [arc]
    through: Flags,  # [node]
    band: float,
    first_pair: Offsets,  # [origin + 1] into the pairs
    origin: Indices,  # [pair] -> node
    destination: Offsets,  # [pair] -> node
    cost: Floats,  # [pair]: the result
) -> None:
    nodes = len(through)
    label, idle = np.empty(nodes), through.copy()
    waiting, due = np.empty(nodes + 1, np.uint32), np.empty(nodes + 1, np.uint32)
    for group in range(len(first_pair) - 1):
        label[:] = np.inf
        correct_labels(first_arc, head, price, band, origin[first_pair[group]], label, idle, waiting, due)
        for pair in range(first_pair[group], first_pair[group + 1]):
            cost[pair] = label[destination[pair]]


@kernel
def correct_labels(
    first_arc: Unsigned,
    head: Unsigned,
    price: Floats,
    band: float,
    origin: int,
    label: Floats,  # [node]
    idle: Flags,  # [node]: may be passed through, and is not waiting to be scanned
    waiting: Unsigned,
    due: Unsigned,
) -> None:
    """Scan waiting nodes, the cheapest band first, until no arc can lower a label: that is the proof of the labels.

    Each comparison is added to a counter in place of a branch, which the processor would often mispredict.
    """
    label[origin], waiting[0], count, lowest = 0.0, origin, 1, 0.0
    may_pass_origin = idle[origin]
    while count:
        limit, kept, ready, lowest = lowest + band, 0, 0, np.inf
        for node in waiting[:count]:
            later = label[node] > limit
            waiting[np.uint64(kept)] = due[np.uint64(ready)] = node
            lowest = min(lowest, label[node] if later else np.inf)
            kept += later
            ready += not later
        count = kept
        for node in due[:ready]:
            idle[node], so_far = True, label[node]
            for arc in range(first_arc[node], first_arc[node + np.uint32(1)]):
                end, offer = head[np.uint64(arc)], so_far + price[np.uint64(arc)]
                wakes = (offer < label[end]) & idle[end]
                label[end], lowest = min(offer, label[end]), min(lowest, offer if wakes else np.inf)
                waiting[np.uint64(count)] = end
                idle[end] ^= wakes
                count += wakes
    idle[origin] = may_pass_origin
