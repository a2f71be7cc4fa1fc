"""Paired alternative segments (PAS), as in Bar-Gera's TAPAS.

Shifting flow between a pair's base path and another of its paths only changes the links that the two do not share.
Those form two segments, a PAS. Thousands of pairs have the very same PAS, and the sweeps visit it once for them all.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Flags, Floats, Offsets
from solvers.compiled import NONE, Signatures, Threads, Unsigned, allocating_kernel, grown, inlined, kernel, view
from solvers.traffic.paths.table import PathTable, arcs_of, parents_of, put_links
from solvers.traffic.problem import Graph, Problem
from solvers.traffic.rows import Rows, by_rows

# About how many steps of an inner loop it takes to find the links of one PAS.
PAS_WORK = 300
# The links are found for so many PAS at a time. Only that part of them is ever held twice.
BATCH = 2**15


class Segments(NamedTuple):
    """PAS `p` has the segments `2p` and `2p + 1`."""

    first: Offsets  # [segment + 1] into `links`
    links: Unsigned
    fixed_cost: Floats  # [segment]
    flow: Floats  # [segment]: the flow on it that may move to the other
    caps: Rows  # by PAS: how much more of each cap its first segment uses than its second


class Members(NamedTuple):
    """Who travels on each segment."""

    pairs: Unsigned  # those with more than one path
    segment: Unsigned  # [path], with its base path on the other. Unset for a base path
    vehicle: Unsigned  # [PAS] -> class


def find_segments(problem: Problem, table: PathTable, threads: Threads) -> tuple[Segments, Members]:
    """The segments, still without flow."""
    slot_count = 2 << (len(table.flow) - problem.pair_count).bit_length()  # so that at most half are taken
    choosing, segment, end, pair = _group(table, problem.trips.vehicle, slot_count)
    source, vehicle = np.searchsorted(problem.trips.first_pair, pair, "right") - 1, problem.trips.vehicle[pair]

    links, length, fixed_cost = np.empty(0, np.uint32), np.empty(len(end), np.int64), np.empty(len(end))

    def compare(start: int, first: int, stop: int) -> Unsigned:
        own, rows = slice(start + first, start + stop), slice(2 * (start + first), 2 * (start + stop))
        found, length[rows], fixed_cost[rows] = _unshared(
            problem.graph, table, end[rows], source[own], vehicle[own], problem.fixed_cost
        )
        return found

    for start in range(0, len(pair), BATCH):
        count, known = min(BATCH, len(pair) - start), len(links)
        parts = threads.over(count, PAS_WORK * count, partial(compare, start))
        links.resize(known + sum(map(len, parts)), refcheck=False)  # in place, where the system can
        np.concatenate(parts, out=links[known:])
    first = np.append(0, np.cumsum(length))
    caps = signed_links(first, links, problem.link_count) @ problem.caps.T if problem.caps.nnz else None
    segments = Segments(first, links, fixed_cost, np.zeros(len(length)), by_rows(caps, problem.link_count))
    return segments, Members(choosing, segment, vehicle)


def signed_links(first: Offsets, links: Unsigned, link_count: int) -> csr_array:
    """[PAS, link]: 1 on its first segment, and −1 on its second."""
    signs = np.repeat(np.tile([1.0, -1.0], len(first) // 2), np.diff(first))
    return csr_array((signs, links, first[::2]), shape=(len(first) // 2, link_count))


@allocating_kernel
def _group(table: PathTable, vehicle: Unsigned, slot_count: int) -> tuple[Unsigned, Unsigned, Unsigned, Unsigned]:
    """The members' pairs and segments, the end node [segment] of a path that lies on it, and its pair [PAS]."""
    choices = len(table.flow) - len(vehicle)
    choosing, segment = np.empty(len(vehicle), np.uint32), np.empty(len(table.flow), np.uint32)
    end, pair_of, keys = np.empty(2 * choices, np.uint32), np.empty(choices, np.uint32), np.empty(choices, np.uint64)
    slots = np.full(slot_count, NONE)
    pairs = count = 0
    for pair in range(len(vehicle)):
        base, stop = table.first[pair], table.first[pair + 1]
        choosing[pairs] = pair
        pairs += stop > base + 1
        for path in range(base + 1, stop):
            # Shared arcs cancel in the difference of two paths' signatures, which is therefore a key for their PAS.
            forward, back = table.signature[path] - table.signature[base], table.signature[base] - table.signature[path]
            key, second = min(forward, back) + np.uint64(vehicle[pair]), np.int64(forward > back)
            slot = _slot_of(key, keys, slots)
            if slots[slot] == NONE:
                slots[slot], keys[count], pair_of[count] = count, key, pair
                end[2 * count + second], end[2 * count + 1 - second] = table.end[path], table.end[base]
                count += 1
            segment[path] = 2 * slots[slot] + second
    return choosing[:pairs], segment, end[: 2 * count], pair_of[:count]


@inlined
def _slot_of(key: int, keys: Signatures, slots: Unsigned) -> int:
    """Open addressing: the slot that holds the key's PAS, or else a free one."""
    last = len(slots) - 1
    slot = np.int64(key & np.uint64(last))
    while slots[slot] != NONE and keys[slots[slot]] != key:
        slot = (slot + 1) & last
    return int(slot)


@allocating_kernel
def _unshared(
    graph: Graph, table: PathTable, end: Unsigned, source: Offsets, vehicle: Unsigned, fixed_cost: Floats
) -> tuple[Unsigned, Offsets, Floats]:
    """The links of segment after segment, how many each has, and their fixed cost."""
    link_count, used = fixed_cost.shape[1], 0
    links, length, cost = np.empty(16 * len(end), np.uint32), np.zeros(len(end), np.int64), np.zeros(len(end))
    ways, on_other = np.empty((2, 2 * len(graph.first_out)), np.uint32), np.zeros(link_count, np.bool_)
    for pas in range(len(end) // 2):
        parent, arc = parents_of(table.trees, source[pas]), arcs_of(table.trees, source[pas])
        counts = _back_to_fork(graph, parent, arc, end[2 * pas], end[2 * pas + 1], ways[0], ways[1])
        links = grown(links, used + counts[0] + counts[1])
        for own in range(2):
            segment, other = 2 * pas + own, 1 - own
            length[segment] = _subtract(ways[own, : counts[own]], ways[other, : counts[other]], on_other, links[used:])
            for link in links[used : used + length[segment]]:
                cost[segment] += fixed_cost[vehicle[pas], link]
            used += length[segment]
    return links[:used], length, cost


@kernel
def _back_to_fork(
    graph: Graph, parent: Unsigned, arc: Unsigned, one: int, two: int, first: Unsigned, second: Unsigned
) -> tuple[int, int]:
    """Write the links of two paths from where they last merge back to where they first part. Returns their counts."""
    while one and two and arc[one] == arc[two]:
        one, two = parent[one], parent[two]
    ones = twos = 0
    while one != two:
        while one > two:
            ones, one = put_links(graph, arc[one], first, ones), parent[one]
        while two > one:
            twos, two = put_links(graph, arc[two], second, twos), parent[two]
    return ones, twos


@kernel
def _subtract(own: Unsigned, other: Unsigned, on_other: Flags, result: Unsigned) -> int:
    count = np.uint64(0)
    for link in other:
        on_other[link] = True
    for link in own:
        result[count] = link
        count += np.uint64(not on_other[link])
    for link in other:
        on_other[link] = False
    return int(np.int64(count))


@view
def segment_links(segments: Segments, segment: int) -> Unsigned:
    return segments.links[segments.first[segment] : segments.first[segment + 1]]
