"""The choices that the generated paths offer, each stated once.

Moving flow between a pair's base path and another of its paths only changes the links that the two do not share.
Thousands of pairs face the very same two stretches of road, so their choices are pooled into one bundle with two
sides. The sweeps work on bundles alone.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Flags, Floats, Offsets
from solvers.compiled import Signatures, Threads, Unsigned, allocating_kernel, inlined, kernel, view
from solvers.traffic.paths import PathTable, links_of
from solvers.traffic.problem import Problem

NONE = np.uint32(2**32 - 1)


class Bundles(NamedTuple):
    """Bundle `b` has the sides `2b` and `2b + 1`.

    An elastic pair's base path also has a bundle of its own: its links and the pair's virtual link on the first side,
    and staying at home, with no links, on the second. So have its other paths while its demand is far from settled.
    """

    start: Offsets  # [side] into `links`
    stop: Offsets  # [side]
    links: Unsigned
    fixed_cost: Floats  # [side]
    stock: Floats  # [side]: the flow on it that may move to the other
    vehicle: Unsigned  # [bundle] -> class


class Members(NamedTuple):
    """Which bundles each path belongs to."""

    pairs: Unsigned  # those that have a choice
    side: Unsigned  # [path] -> the side that it is on, with its base path on the other. Unset for a base path
    travel_side: Unsigned  # [path] -> the side that stands against staying at home, or NONE


def gather(problem: Problem, table: PathTable, far: Flags, threads: Threads) -> tuple[Bundles, Members]:
    """The bundles, still without stock. `far` [pair] marks the demands that are far from settled."""
    virtual_link = np.full(problem.pair_count, NONE)
    virtual_link[problem.trips.elastic] = np.arange(problem.link_count, len(problem.curves.form))
    members, example, pair = _group(table, problem.trips.vehicle, virtual_link, far)
    vehicle, last_link = problem.trips.vehicle[pair], virtual_link[pair]

    def compare(first: int, stop: int) -> tuple[Unsigned, Offsets, Floats]:
        return _unshared(table, example[2 * first : 2 * stop], vehicle[first:], last_link[first:], problem.fixed_cost)

    work = 4 * len(example) * table.used // max(len(table.flow), 1)
    links, length, fixed_cost = map(np.concatenate, zip(*threads.over(len(pair), work, compare), strict=True))
    stop = np.cumsum(length)
    return Bundles(stop - length, stop, links, fixed_cost, np.zeros(len(stop)), vehicle), members


@allocating_kernel
def _group(
    table: PathTable, vehicle: Unsigned, virtual_link: Unsigned, far: Flags
) -> tuple[Members, Unsigned, Unsigned]:
    """Also returns one path [side] that is on it, or NONE for staying at home, and its pair [bundle]."""
    paths, choices = len(table.flow), len(table.flow) - len(vehicle)
    choosing = np.empty(len(vehicle), np.uint32)
    side, travel_side = np.empty(paths, np.uint32), np.empty(paths, np.uint32)
    example, pair_of = np.empty(2 * (choices + paths), np.uint32), np.empty(choices + paths, np.uint32)
    keys, slots = np.empty(choices + paths, np.uint64), np.full(1 << int(np.log2(choices + 1) + 2), NONE)
    pairs = bundles = 0
    for pair in range(len(vehicle)):
        base, stop = table.first[pair], table.first[pair + 1]
        choosing[pairs] = pair
        pairs += stop > base + 1 or virtual_link[pair] != NONE
        for path in range(base + 1, stop):
            # Two paths' signatures differ by that of the links that they do not share, which so names their bundle.
            forward, back = table.signature[path] - table.signature[base], table.signature[base] - table.signature[path]
            key, second = min(forward, back) + np.uint64(vehicle[pair]), np.int64(forward > back)
            slot = _slot_of(key, keys, slots)
            if slots[slot] == NONE:
                slots[slot], keys[bundles], pair_of[bundles] = bundles, key, pair
                example[2 * bundles + second], example[2 * bundles + 1 - second] = path, base
                bundles += 1
            side[path] = 2 * slots[slot] + second
        for path in range(base, stop):
            travel_side[path] = NONE
            if virtual_link[pair] != NONE and (path == base or far[pair]):
                travel_side[path], pair_of[bundles] = 2 * bundles, pair
                example[2 * bundles], example[2 * bundles + 1] = path, NONE
                bundles += 1
    return Members(choosing[:pairs], side, travel_side), example[: 2 * bundles], pair_of[:bundles]


@inlined
def _slot_of(key: int, keys: Signatures, slots: Unsigned) -> int:
    """Open addressing: the slot that holds the key's bundle, or else a free one."""
    last = len(slots) - 1
    slot = np.int64(key & np.uint64(last))
    while slots[slot] != NONE and keys[slots[slot]] != key:
        slot = (slot + 1) & last
    return int(slot)


@allocating_kernel
def _unshared(
    table: PathTable, example: Unsigned, vehicle: Unsigned, virtual_link: Unsigned, fixed_cost: Floats
) -> tuple[Unsigned, Offsets, Floats]:
    """The links of side after side, how many each has, and their fixed cost."""
    room = len(example)
    for path in example:
        room += 0 if path == NONE else table.length[path]
    links, length, cost = np.empty(room, np.uint32), np.zeros(len(example), np.int64), np.zeros(len(example))
    on_other, used = np.zeros(fixed_cost.shape[1], np.bool_), 0
    for side, path in enumerate(example):
        if path == NONE:
            continue
        own, other = links_of(table, path), example[side ^ 1]
        length[side] = _subtract(own, own[:0] if other == NONE else links_of(table, other), on_other, links[used:])
        for link in links[used : used + length[side]]:
            cost[side] += fixed_cost[vehicle[side // 2], link]
        if other == NONE:
            links[used + length[side]] = virtual_link[side // 2]
            length[side] += 1
        used += length[side]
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
def side_links(bundles: Bundles, side: int) -> Unsigned:
    return bundles.links[bundles.start[side] : bundles.stop[side]]


def side_costs(bundles: Bundles, price: Floats, threads: Threads) -> Floats:
    """[side]"""
    cost = bundles.fixed_cost.copy()
    threads.over(len(cost), len(bundles.links), lambda first, stop: _add_prices(bundles, price, first, stop, cost))
    return cost


@kernel
def _add_prices(bundles: Bundles, price: Floats, first: int, stop: int, cost: Floats) -> None:
    for side in range(first, stop):
        total = cost[side]
        for link in side_links(bundles, side):
            total += price[link]
        cost[side] = total
