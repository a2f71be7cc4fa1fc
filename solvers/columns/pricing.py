"""Column generation for the linear programmes on the limits: cheaper paths, each as what it uses of every limit."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks import Network
from networks.arrays import Flags, Floats, Indices, Offsets
from solvers.certificate.graph import Moves, legal_moves
from solvers.certificate.search import band_width, correct_labels
from solvers.columns.usage import by_rows
from solvers.compiled import Threads, Unsigned, allocating_kernel, kernel


class Cheaper(NamedTuple):
    cost: Floats  # [pair asked for]: of its cheapest path
    found: Offsets  # [path] -> pair asked for
    usage: csr_array  # [path, row of the weights]


class Pricing:
    def __init__(self, network: Network, weights: csr_array, threads: Threads, with_penalties: bool) -> None:
        """`weights` is [row, link]: the limits that matter."""
        self._network, self._threads, self._with_penalties = network, threads, with_penalties
        self._by_link = csr_array(weights.T)
        self._weighted = np.append(np.diff(self._by_link.indptr) > 0, False)
        self._moves = [legal_moves(network, vehicle) for vehicle in range(network.class_count)]

    def cheaper(self, price: Floats, asked: Offsets, bound: Floats) -> Cheaper:
        """The cheapest path, under prices [class, link], of each pair in `asked` that has one below its `bound`."""
        vehicle, cost, parts = self._network.pairs.vehicle_class[asked], np.empty(len(asked)), []
        order = np.lexsort((self._network.pairs.origin[asked], vehicle))
        for moves, own_price, rows in zip(
            self._moves, price, np.split(order, np.searchsorted(vehicle[order], range(1, len(price)))), strict=True
        ):
            cost[rows], of_class = self._of_class(moves, own_price, asked[rows], bound[rows])
            parts += of_class
        length, links = map(np.concatenate, zip(*parts, strict=True))
        return Cheaper(cost, order[length >= 0], by_rows(length[length >= 0], links, self._by_link))

    def _of_class(
        self, moves: Moves, price: Floats, asked: Offsets, bound: Floats
    ) -> tuple[Floats, list[tuple[Offsets, Indices]]]:
        pairs, arc_price = self._network.pairs, moves.along(price) + moves.penalty * self._with_penalties
        origin, destination = pairs.origin[asked], moves.arrival[pairs.destination[asked]]
        first_pair = np.append(np.flatnonzero(np.diff(origin, prepend=-1)), len(asked))
        band, cost = band_width(arc_price), np.empty(len(asked))

        def search(first: int, stop: int) -> tuple[Offsets, Indices]:
            groups = first_pair[first : stop + 1]
            return _trace(moves, arc_price, band, self._weighted, groups, origin, destination, bound, cost)

        return cost, self._threads.over(len(first_pair) - 1, len(first_pair) * len(arc_price), search)


@allocating_kernel
def _trace(
    moves: Moves,
    price: Floats,  # [arc]
    band: float,
    weighted: Flags,  # [link + 1]
    first_pair: Offsets,  # [origin + 1] into the pairs
    origin: Indices,  # [pair] -> node
    destination: Offsets,  # [pair] -> vertex
    bound: Floats,  # [pair]
    cost: Floats,  # [pair]: the result
) -> tuple[Offsets, Indices]:
    """For each pair the number of weighted links on its path, or -1 for no path; and those links."""
    size = len(moves.through)
    label, idle = np.empty(size), moves.through.copy()
    waiting, due = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
    last_link, before_it = np.empty(size, np.int32), np.empty(size, np.int32)
    length, links, used = np.full(first_pair[-1] - first_pair[0], -1), np.empty(size, np.int32), 0
    for group in range(len(first_pair) - 1):
        source, has_tree = origin[first_pair[group]], False
        label[:] = np.inf
        correct_labels(moves.first_arc, moves.head, price, band, source, label, idle, waiting, due)
        for pair in range(first_pair[group], first_pair[group + 1]):
            vertex = destination[pair]
            cost[pair] = label[vertex]
            if not cost[pair] < bound[pair]:
                continue
            if not has_tree:
                _grow_tree(moves, price, weighted, source, label, waiting, last_link, before_it)
                has_tree = True
            if used + size > len(links):
                links = np.concatenate((links, np.empty(len(links), np.int32)))
            start = used
            while last_link[vertex] >= 0:
                links[used], vertex, used = last_link[vertex], before_it[vertex], used + 1
            length[pair - first_pair[0]] = used - start
    return length, links[:used]


UNREACHED, NO_LINK = -2, -1


@kernel
def _grow_tree(
    moves: Moves,
    price: Floats,
    weighted: Flags,
    source: int,
    label: Floats,
    queue: Unsigned,
    last_link: Indices,  # [vertex] -> the last weighted link on its path
    before_it: Indices,  # [vertex] -> the vertex from which that link is entered
) -> None:
    """Breadth first over the arcs that gave the labels, so that a cycle of no cost cannot enter a path."""
    last_link[:] = UNREACHED
    last_link[source], queue[0], count, taken = NO_LINK, source, 1, 0
    while taken < count:
        tail, taken = queue[taken], taken + 1
        if tail != source and not moves.through[tail]:
            continue
        for arc in range(moves.first_arc[tail], moves.first_arc[tail + 1]):
            head, link = moves.head[arc], moves.link[arc]
            if last_link[head] == UNREACHED and label[tail] + price[arc] == label[head]:
                last_link[head] = link if weighted[link] else last_link[tail]
                before_it[head] = tail if weighted[link] else before_it[tail]
                queue[count], count = head, count + 1
