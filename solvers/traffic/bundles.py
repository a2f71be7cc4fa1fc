"""The choices that the generated paths offer, each stated once.

Moving flow between a pair's base path and another of its paths only changes the links that the two do not share.
Thousands of pairs face the very same two stretches of road, so their choices are pooled into one bundle with two
sides. The sweeps work on bundles alone, and what they move is then shared out in proportion among the pairs.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Offsets
from solvers.compiled import Unsigned, allocating_kernel, inlined, kernel, view
from solvers.traffic.curves import AFFINE
from solvers.traffic.paths import PathTable, grown, links_of
from solvers.traffic.problem import Problem, Trips

# A base path's flow is promised to its pair's choices by weight: 1 for a cheaper path, and this for a dearer one.
DEARER_WEIGHT = 0.1
# A curved demand is infinitely steep at 0, so one round changes it by this factor at most.
DEMAND_FACTOR = 100.0


class Bundles(NamedTuple):
    """Bundle `b` has the sides `2b` and `2b + 1`.

    The last bundles are one for each elastic pair: its base path with its virtual link, against staying at home.
    """

    start: Offsets  # [side + 1] into `links`
    links: Unsigned
    fixed_cost: Floats  # [side]
    stock: Floats  # [side]: the flow on it that may move to the other
    vehicle: Unsigned  # [bundle] -> class


class Shares(NamedTuple):
    """What each path has put into the bundles."""

    pairs: Unsigned  # those with more than one path
    side: Unsigned  # [path] -> the side that it is on; its base path is on the other. Unset for a base path
    promised: Floats  # [path]: how much of the base path's flow may move to it. For a base path, may stay at home
    stock: Floats  # [side], as it was at the start


def gather(problem: Problem, table: PathTable, price: Floats, flow: Floats) -> tuple[Bundles, Shares]:
    """`price` and `flow` are [link, then elastic pair]."""
    pairs = np.flatnonzero(np.diff(table.first) > 1).astype(np.uint32)
    bundles, side = _find(table, problem.trips, pairs, problem.fixed_cost)
    shares = Shares(pairs, side, table.flow.copy(), bundles.stock)
    home_weight = np.zeros(problem.pair_count if problem.trips.elastic.size else 0)
    advantage = -differences(bundles, price)
    if problem.trips.elastic.size:
        first = len(bundles.vehicle) - len(problem.trips.elastic)
        home_weight[problem.trips.elastic] = np.where(advantage[first:] < 0, 1.0, DEARER_WEIGHT)
    _promise(table, shares, advantage, home_weight)
    if problem.trips.elastic.size:
        _stock_demand(problem, table, shares, flow[problem.link_count :])
    return bundles._replace(stock=shares.stock.copy()), shares


def _stock_demand(problem: Problem, table: PathTable, shares: Shares, demand: Floats) -> None:
    base, form = table.first[problem.trips.elastic], problem.curves.form[problem.link_count :]
    at_no_demand, slope = problem.curves.parameters[problem.link_count :, :2].T
    linear = form == AFFINE
    shares.promised[base] *= np.where(linear, 1.0, 1 - 1 / DEMAND_FACTOR)
    stock = shares.stock[-2 * len(base) :]
    stock[0::2] = shares.promised[base]
    stock[1::2] = np.where(linear, np.maximum(-at_no_demand / slope - demand, 0.0), DEMAND_FACTOR * demand)


@allocating_kernel
def _find(table: PathTable, trips: Trips, pairs: Unsigned, fixed_cost: Floats) -> tuple[Bundles, Unsigned]:
    link_count, choices = fixed_cost.shape[1], len(table.flow) - len(trips.vehicle)
    most = choices + len(trips.elastic)
    start, vehicle = np.zeros(2 * most + 1, np.int64), np.empty(most, np.uint32)
    side, links = np.empty(len(table.flow), np.uint32), np.empty(8 * most, np.uint32)
    # Two paths' signatures differ by that of the links that they do not share, which so finds their bundle.
    keys, slots = np.empty(most, np.uint64), np.zeros(1 << int(np.log2(choices + 1) + 2), np.uint32)
    on_path, count = np.zeros(link_count, np.bool_), 0
    for pair in pairs:
        base = table.first[pair]
        for path in range(base + 1, table.first[pair + 1]):
            forward, back = table.signature[path] - table.signature[base], table.signature[base] - table.signature[path]
            key = min(forward, back) + np.uint64(trips.vehicle[pair])
            slot = _slot_of(key, keys, slots)
            if not slots[slot]:
                one, other = (path, base) if forward < back else (base, path)
                links = grown(links, start[2 * count] + table.length[one] + table.length[other])
                start[2 * count + 1] = _add_unshared(table, one, other, on_path, links, start[2 * count])
                start[2 * count + 2] = _add_unshared(table, other, one, on_path, links, start[2 * count + 1])
                keys[count], vehicle[count] = key, trips.vehicle[pair]
                slots[slot] = count = count + 1
            side[path] = 2 * (slots[slot] - 1) + (forward > back)

    for row, pair in enumerate(trips.elastic):
        used, base = start[2 * count], table.first[pair]
        links = grown(links, used + table.length[base] + 1)
        for link in links_of(table, base):
            links[used] = link
            used += 1
        links[used], vehicle[count] = link_count + row, trips.vehicle[pair]
        start[2 * count + 1] = start[2 * count + 2] = used + 1
        count += 1

    sides = 2 * count
    bundles = Bundles(start[: sides + 1], links[: start[sides]], np.zeros(sides), np.zeros(sides), vehicle[:count])
    for own in range(sides):
        for link in side_links(bundles, own):
            if link < link_count:
                bundles.fixed_cost[own] += fixed_cost[vehicle[own // 2], link]
    return bundles, side


@inlined
def _slot_of(key: int, keys: Unsigned, slots: Unsigned) -> int:
    """Open addressing. A slot holds its bundle's number plus 1, or 0 when it is free."""
    last = len(slots) - 1
    slot = np.int64(key & np.uint64(last))
    while slots[slot] and keys[slots[slot] - 1] != key:
        slot = (slot + 1) & last
    return slot


@kernel
def _add_unshared(table: PathTable, path: int, other: int, on_path: Unsigned, links: Unsigned, used: int) -> int:
    for link in links_of(table, other):
        on_path[link] = True
    for link in links_of(table, path):
        links[used] = link
        used += not on_path[link]
    for link in links_of(table, other):
        on_path[link] = False
    return used


@view
def side_links(bundles: Bundles, side: int) -> Unsigned:
    return bundles.links[bundles.start[side] : bundles.start[side + 1]]


@allocating_kernel
def differences(bundles: Bundles, price: Floats) -> Floats:
    """[bundle]: how much dearer its first side is than its second."""
    cost = bundles.fixed_cost.copy()
    for side in range(len(cost)):
        for link in side_links(bundles, side):
            cost[side] += price[link]
    return cost[0::2] - cost[1::2]


@kernel
def _promise(table: PathTable, shares: Shares, advantage: Floats, home_weight: Floats) -> None:
    for pair in shares.pairs:
        base, stop = table.first[pair], table.first[pair + 1]
        total = shares.promised[base] = home_weight[pair] if len(home_weight) else 0.0
        for path in range(base + 1, stop):
            side = shares.side[path]
            cheaper = (advantage[side // 2] > 0) == (side % 2 == 0)
            shares.promised[path] = 1.0 if cheaper else DEARER_WEIGHT
            total += shares.promised[path]
        shares.promised[base] *= table.flow[base] / total
        for path in range(base + 1, stop):
            shares.promised[path] *= table.flow[base] / total
            shares.stock[shares.side[path]] += table.flow[path]
            shares.stock[shares.side[path] ^ 1] += shares.promised[path]


@kernel
def share_out(bundles: Bundles, shares: Shares, elastic: Unsigned, table: PathTable) -> None:
    """Give each path its part of what its bundle has moved. A side that was emptied leaves exact zeros."""
    for pair in shares.pairs:
        base = table.first[pair]
        on_base = table.flow[base]
        for path in range(base + 1, table.first[pair + 1]):
            side = shares.side[path]
            gain = shares.promised[path] * _part_lost(bundles, shares, side ^ 1)
            gain -= table.flow[path] * _part_lost(bundles, shares, side)
            table.flow[path] += gain
            on_base -= gain
        table.flow[base] = _without_dust(on_base, table.flow[base])
    for row, pair in enumerate(elastic):
        base, side = table.first[pair], len(shares.stock) - 2 * (len(elastic) - row)
        table.flow[base] = _without_dust(
            table.flow[base] + (bundles.stock[side] - shares.stock[side]), table.flow[base]
        )


@inlined
def _part_lost(bundles: Bundles, shares: Shares, side: int) -> float:
    lost = _lost(bundles, shares, side)
    return lost / shares.stock[side] if lost > 0 else 0.0


@inlined
def _lost(bundles: Bundles, shares: Shares, side: int) -> float:
    """What left the side. It is read on the side with less stock, where rounding hides the least."""
    own, other = bundles.stock[side], bundles.stock[side ^ 1]
    lost = shares.stock[side] - own if own <= other else other - shares.stock[side ^ 1]
    return min(lost, shares.stock[side])


@inlined
def _without_dust(left: float, before: float) -> float:
    """Parts that add up to a whole flow leave a rounding error of either sign."""
    return left if left > 1e-15 * before else 0.0


@kernel
def move_class_flows(bundles: Bundles, shares: Shares, class_flow: Floats) -> None:
    for bundle in range(len(bundles.vehicle)):
        lost, of_class = _lost(bundles, shares, 2 * bundle), class_flow[bundles.vehicle[bundle]]
        if lost:
            for link in side_links(bundles, 2 * bundle):
                if link < len(of_class):
                    of_class[link] -= lost
            for link in side_links(bundles, 2 * bundle + 1):
                of_class[link] += lost
