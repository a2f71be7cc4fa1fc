"""Paired alternative segments (PAS), as in Bar-Gera's TAPAS.

Shifting flow between a pair's base path and another of its paths only changes the links that the two do not share.
Those form two segments, a PAS. Thousands of pairs have the very same PAS, and the sweeps visit it once for them all.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Flags, Floats, Offsets
from solvers.compiled import Signatures, Threads, Unsigned, allocating_kernel, inlined, kernel, view
from solvers.traffic.paths import PathTable, links_of
from solvers.traffic.problem import Problem

NONE = np.uint32(2**32 - 1)


class Segments(NamedTuple):
    """PAS `p` has the segments `2p` and `2p + 1`.

    An elastic pair's base path has a further PAS: its links and then the pair's demand link, against an empty segment
    that stands for the excess demand, the trips not made. So have its other paths while its demand is far off.
    """

    start: Offsets  # [segment] into `links`
    stop: Offsets  # [segment]
    links: Unsigned
    fixed_cost: Floats  # [segment]
    flow: Floats  # [segment]: the flow on it that may move to the other
    vehicle: Unsigned  # [PAS] -> class


class Members(NamedTuple):
    """Which segments each path lies on."""

    pairs: Unsigned  # those that have a choice
    segment: Unsigned  # [path] -> the segment that it is on, with its base path on the other. Unset for a base path
    demand_segment: Unsigned  # [path] -> its segment that is paired with the excess demand, or NONE


def find_segments(problem: Problem, table: PathTable, far: Flags, threads: Threads) -> tuple[Segments, Members]:
    """The segments, still without flow. `far` [pair] marks the demands that are far from what their cost calls for."""
    demand_link = np.full(problem.pair_count, NONE)
    demand_link[problem.trips.elastic] = np.arange(problem.link_count, len(problem.curves.form))
    members, example, pair = _group(table, problem.trips.vehicle, demand_link, far)
    vehicle, last_link = problem.trips.vehicle[pair], demand_link[pair]

    def compare(first: int, stop: int) -> tuple[Unsigned, Offsets, Floats]:
        return _unshared(table, example[2 * first : 2 * stop], vehicle[first:], last_link[first:], problem.fixed_cost)

    work = 4 * len(example) * table.used // max(len(table.flow), 1)
    links, length, fixed_cost = map(np.concatenate, zip(*threads.over(len(pair), work, compare), strict=True))
    stop = np.cumsum(length)
    return Segments(stop - length, stop, links, fixed_cost, np.zeros(len(stop)), vehicle), members


@allocating_kernel
def _group(
    table: PathTable, vehicle: Unsigned, demand_link: Unsigned, far: Flags
) -> tuple[Members, Unsigned, Unsigned]:
    """Also returns a path [segment] that lies on it, or NONE for excess demand, and that path's pair [PAS]."""
    paths, choices = len(table.flow), len(table.flow) - len(vehicle)
    choosing = np.empty(len(vehicle), np.uint32)
    segment, demand_segment = np.empty(paths, np.uint32), np.empty(paths, np.uint32)
    example, pair_of = np.empty(2 * (choices + paths), np.uint32), np.empty(choices + paths, np.uint32)
    keys, slots = np.empty(choices + paths, np.uint64), np.full(1 << int(np.log2(choices + 1) + 2), NONE)
    pairs = count = 0
    for pair in range(len(vehicle)):
        base, stop = table.first[pair], table.first[pair + 1]
        choosing[pairs] = pair
        pairs += stop > base + 1 or demand_link[pair] != NONE
        for path in range(base + 1, stop):
            # Shared links cancel in the difference of two paths' signatures, which is therefore a key for their PAS.
            forward, back = table.signature[path] - table.signature[base], table.signature[base] - table.signature[path]
            key, second = min(forward, back) + np.uint64(vehicle[pair]), np.int64(forward > back)
            slot = _slot_of(key, keys, slots)
            if slots[slot] == NONE:
                slots[slot], keys[count], pair_of[count] = count, key, pair
                example[2 * count + second], example[2 * count + 1 - second] = path, base
                count += 1
            segment[path] = 2 * slots[slot] + second
        for path in range(base, stop):
            demand_segment[path] = NONE
            if demand_link[pair] != NONE and (path == base or far[pair]):
                demand_segment[path], pair_of[count] = 2 * count, pair
                example[2 * count], example[2 * count + 1] = path, NONE
                count += 1
    return Members(choosing[:pairs], segment, demand_segment), example[: 2 * count], pair_of[:count]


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
    table: PathTable, example: Unsigned, vehicle: Unsigned, demand_link: Unsigned, fixed_cost: Floats
) -> tuple[Unsigned, Offsets, Floats]:
    """The links of segment after segment, how many each has, and their fixed cost."""
    room = len(example)
    for path in example:
        room += 0 if path == NONE else table.length[path]
    links, length, cost = np.empty(room, np.uint32), np.zeros(len(example), np.int64), np.zeros(len(example))
    on_other, used = np.zeros(fixed_cost.shape[1], np.bool_), 0
    for segment, path in enumerate(example):
        if path == NONE:
            continue
        own, other = links_of(table, path), example[segment ^ 1]
        length[segment] = _subtract(own, own[:0] if other == NONE else links_of(table, other), on_other, links[used:])
        for link in links[used : used + length[segment]]:
            cost[segment] += fixed_cost[vehicle[segment // 2], link]
        if other == NONE:
            links[used + length[segment]] = demand_link[segment // 2]
            length[segment] += 1
        used += length[segment]
    return links[:used], length, cost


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
    return segments.links[segments.start[segment] : segments.stop[segment]]


def segment_costs(segments: Segments, price: Floats, threads: Threads) -> Floats:
    """[segment]"""
    cost = segments.fixed_cost.copy()
    threads.over(len(cost), len(segments.links), lambda first, stop: _add_prices(segments, price, first, stop, cost))
    return cost


@kernel
def _add_prices(segments: Segments, price: Floats, first: int, stop: int, cost: Floats) -> None:
    for segment in range(first, stop):
        total = cost[segment]
        for link in segment_links(segments, segment):
            total += price[link]
        cost[segment] = total
