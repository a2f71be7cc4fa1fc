"""Every path that costs as little as its pair's cheapest, to within a margin."""

from typing import NamedTuple

import numpy as np

from networks import Network
from networks.arrays import Flags, Floats, Indices, Offsets
from solvers.certificate.graph import Moves, legal_moves
from solvers.certificate.search import band_width, correct_labels
from solvers.compiled import allocating_kernel, kernel
from solvers.monitor import Monitor
from solvers.outcome import NotChosen
from solvers.records import Paths

# Only the pairs that have several paths count. Uniform grids have exponentially many.
MOST_PATHS = 2_000_000
# Among links of no cost a walk can meet many dead ends. It may take this many steps for each path allowed.
STEPS_PER_PATH = 200
# The clock is read after so many origins.
ORIGINS_AT_ONCE = 16


class Entries(NamedTuple):
    """The arcs that may be used, by their heads."""

    first: Offsets  # [vertex + 1] into the entries
    tail: Offsets  # [entry] -> vertex
    link: Offsets  # [entry] -> link, or -1
    price: Floats  # [entry]


def tied_paths(network: Network, price: Floats, usable: Flags, margin: Floats, monitor: Monitor) -> Paths:
    """Those of the pairs that have more than one, under prices [class, link], on `usable` links. They have no flow.

    A pair is left out if its `margin` [pair] is negative.
    """
    pairs, parts = network.pairs, []
    allowance = np.array([MOST_PATHS, MOST_PATHS * STEPS_PER_PATH + len(pairs) * STEPS_PER_PATH])
    for vehicle in range(network.class_count):
        moves = legal_moves(network, vehicle)
        arc_price = moves.along(price[vehicle]) + moves.penalty
        entries, band = _entries(moves, arc_price, usable), band_width(arc_price)
        chosen = np.flatnonzero((pairs.vehicle_class == vehicle) & (margin >= 0))
        chosen = chosen[np.argsort(pairs.origin[chosen], kind="stable")]
        first_pair = np.flatnonzero(np.diff(pairs.origin[chosen], prepend=-1))
        for rows in np.split(chosen, first_pair[ORIGINS_AT_ONCE::ORIGINS_AT_ONCE]):
            ends = pairs.origin[rows], moves.arrival[pairs.destination[rows]]
            count, length, links = _list_paths(moves, arc_price, band, entries, *ends, margin[rows], allowance)
            if allowance.min() < 0:
                raise NotChosen(f"more than {MOST_PATHS:,} paths are tied")
            if monitor.out_of_time:
                raise NotChosen("the time limit was reached")
            parts.append((np.repeat(rows, count), length, links))
    pair, length, links = map(np.concatenate, zip(*parts, strict=True))
    return Paths(pair.astype(np.int32), np.append(0, np.cumsum(length)), links, np.zeros(len(pair)))


def _entries(moves: Moves, price: Floats, usable: Flags) -> Entries:
    arcs = np.flatnonzero(np.append(usable, True)[moves.link])
    arcs = arcs[np.argsort(moves.head[arcs], kind="stable")]
    vertices = np.arange(len(moves.through) + 1)
    tail = np.repeat(vertices[:-1], np.diff(moves.first_arc))
    link = np.where(moves.link < len(usable), moves.link, -1)
    return Entries(np.searchsorted(moves.head[arcs], vertices), tail[arcs], link[arcs], price[arcs])


class Walk(NamedTuple):
    """A path being traced back from its destination."""

    vertex: Offsets  # [depth]
    entry: Offsets  # [depth]: the last one tried into that vertex
    left: Floats  # [depth]: of the margin
    visited: Flags  # [vertex]


@allocating_kernel
def _list_paths(
    moves: Moves,
    price: Floats,  # [arc]
    band: float,
    entries: Entries,
    origin: Indices,  # [pair] -> node
    destination: Offsets,  # [pair] -> vertex
    margin: Floats,  # [pair]
    allowance: Offsets,  # the paths and the steps that are left; one is negative if it ran out
) -> tuple[Offsets, Indices, Indices]:
    """How many paths each pair has, how many links each path has, and the links."""
    size = len(moves.through)
    label, idle = np.empty(size), moves.through.copy()
    waiting, due = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
    walk = Walk(
        np.empty(size + 1, np.int64), np.empty(size + 1, np.int64), np.empty(size + 1), np.zeros(size, np.bool_)
    )
    count, length, links = np.zeros(len(origin), np.int64), np.empty(size, np.int32), np.empty(size, np.int32)
    paths = used = 0
    for pair, source in enumerate(origin):
        if pair == 0 or source != origin[pair - 1]:
            label[:] = np.inf
            correct_labels(moves.first_arc, moves.head, price, band, source, label, idle, waiting, due)
        walk.vertex[0], walk.left[0], walk.visited[destination[pair]] = destination[pair], margin[pair], True
        walk.entry[0], depth = entries.first[destination[pair]] - 1, 0
        while True:
            depth = _next_path(walk, depth, entries, moves.through, label, source, allowance)
            if depth < 0:
                break
            if paths == len(length):
                length = np.concatenate((length, length))
            if used + size > len(links):
                links = np.concatenate((links, links))
            start = used
            for entry in walk.entry[: depth + 1][::-1]:
                links[used], used = entries.link[entry], used + (entries.link[entry] >= 0)
            length[paths], paths, count[pair], allowance[0] = used - start, paths + 1, count[pair] + 1, allowance[0] - 1
        if count[pair] == 1:
            paths, used, count[pair], allowance[0] = paths - 1, used - length[paths - 1], 0, allowance[0] + 1
        if allowance.min() < 0:
            break
    return count, length[:paths].copy(), links[:used].copy()


@kernel
def _next_path(
    walk: Walk, depth: int, entries: Entries, through: Flags, label: Floats, origin: int, allowance: Offsets
) -> int:
    """Go on depth first until the origin is reached. Returns the depth then, or -1 if there is no further path."""
    while depth >= 0 and min(allowance[0], allowance[1]) >= 0:
        vertex, entry = walk.vertex[depth], walk.entry[depth] + 1
        if entry == entries.first[vertex + 1]:
            walk.visited[vertex], depth, allowance[1] = False, depth - 1, allowance[1] - 1
            continue
        walk.entry[depth], tail = entry, entries.tail[entry]
        left = walk.left[depth] - (label[tail] + entries.price[entry] - label[vertex])
        if left >= 0 and tail == origin:
            return depth
        if left >= 0 and through[tail] and not walk.visited[tail]:
            depth += 1
            walk.vertex[depth], walk.entry[depth], walk.left[depth] = tail, entries.first[tail] - 1, left
            walk.visited[tail] = True
    return -1
