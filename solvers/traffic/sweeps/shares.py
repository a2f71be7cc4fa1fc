"""Between paths and bundles: what each path stakes in its bundles, and what it gets back.

A path that belongs to several bundles divides its flow among them, so that each bundle's stock is its own to move. What
a bundle moves is shared out in proportion to the stakes, so pairs that face the same choice split alike.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Unsigned, inlined, kernel
from solvers.traffic.curves import AFFINE, Curves
from solvers.traffic.paths import PathTable
from solvers.traffic.sweeps.bundles import NONE, Bundles, Members, side_links

# A path's flow is divided by weight: this for every choice, and up to 1 more for the saving that it offers.
LEAST_WEIGHT = 0.1
# A curved demand is infinitely steep at 0, so one round changes it by about this factor at most.
DEMAND_FACTOR = 100.0
# Parts that add up to a whole flow leave a rounding error of either sign, up to this share of it.
DUST = 1e-15


class Stakes(NamedTuple):
    to_base: Floats  # [path]: how much of its flow may move to the base path
    from_base: Floats  # [path]: how much of the base path's flow may move to it
    stock: Floats  # [side], before any sweep


def stake(table: PathTable, bundles: Bundles, members: Members, cost: Floats, curves: Curves, flow: Floats) -> Stakes:
    """Fill the bundles' stocks. `cost` is [side], and `flow` is [link, then elastic pair]."""
    stakes = Stakes(np.empty(len(table.flow)), np.empty(len(table.flow)), np.zeros(len(cost)))
    _divide(table, members, cost, stakes)
    _bound_demand(bundles, members.travel_side, curves, flow, stakes.stock)
    bundles.stock[:] = stakes.stock
    return stakes


@kernel
def _divide(table: PathTable, members: Members, cost: Floats, stakes: Stakes) -> None:
    for pair in members.pairs:
        base, stop = table.first[pair], table.first[pair + 1]
        home = members.travel_side[base]
        best = _saving(cost, home)
        for path in range(base + 1, stop):
            best = max(best, _saving(cost, members.side[path] ^ 1))
        total = _weight(cost, home, best)
        for path in range(base + 1, stop):
            total += _weight(cost, members.side[path] ^ 1, best)
        if home != NONE:
            stakes.stock[home] = table.flow[base] * (_weight(cost, home, best) / total)

        for path in range(base + 1, stop):
            side, home = members.side[path], members.travel_side[path]
            stakes.from_base[path] = table.flow[base] * (_weight(cost, side ^ 1, best) / total)
            stakes.to_base[path] = table.flow[path]
            if home != NONE:
                own_best = max(_saving(cost, side), _saving(cost, home))
                leaving = _weight(cost, home, own_best)
                stakes.stock[home] = table.flow[path] * (leaving / (leaving + _weight(cost, side, own_best)))
                stakes.to_base[path] -= stakes.stock[home]
            stakes.stock[side] += stakes.to_base[path]
            stakes.stock[side ^ 1] += stakes.from_base[path]


@inlined
def _saving(cost: Floats, side: int) -> float:
    """What flow gains by leaving the side, or 0."""
    return 0.0 if side == NONE else max(float(cost[side] - cost[side ^ 1]), 0.0)


@inlined
def _weight(cost: Floats, side: int, best_saving: float) -> float:
    if side == NONE:
        return 0.0
    return LEAST_WEIGHT + (_saving(cost, side) / best_saving if 0 < best_saving < np.inf else 0.0)


@kernel
def _bound_demand(bundles: Bundles, travel_side: Unsigned, curves: Curves, flow: Floats, stock: Floats) -> None:
    for side in travel_side:
        if side != NONE:
            virtual = bundles.links[bundles.stop[side] - 1]
            if curves.form[virtual] == AFFINE:
                at_no_cost = -curves.parameters[virtual, 0] / curves.parameters[virtual, 1]
                stock[side + 1] = max(at_no_cost - flow[virtual], 0.0)
            else:
                stock[side] *= 1 - 1 / DEMAND_FACTOR
                stock[side + 1] = DEMAND_FACTOR * flow[virtual]


@kernel
def share_out(bundles: Bundles, members: Members, stakes: Stakes, table: PathTable) -> None:
    """Give each path its part of what its bundles have moved. A side that was emptied leaves exact zeros."""
    for pair in members.pairs:
        base = table.first[pair]
        base_gain = _new_trips(bundles, stakes, members.travel_side[base])
        for path in range(base + 1, table.first[pair + 1]):
            side = members.side[path]
            gain = stakes.from_base[path] * _part_lost(bundles, stakes, side ^ 1)
            gain -= stakes.to_base[path] * _part_lost(bundles, stakes, side)
            _add(table.flow, path, gain + _new_trips(bundles, stakes, members.travel_side[path]))
            base_gain -= gain
        _add(table.flow, base, base_gain)


@inlined
def _add(flow: Floats, path: int, gain: float) -> None:
    total = flow[path] + gain
    flow[path] = total if total > DUST * flow[path] else 0.0


@inlined
def _new_trips(bundles: Bundles, stakes: Stakes, side: int) -> float:
    return 0.0 if side == NONE else float(bundles.stock[side] - stakes.stock[side])


@inlined
def _part_lost(bundles: Bundles, stakes: Stakes, side: int) -> float:
    lost = _lost(bundles, stakes, side)
    return min(lost / float(stakes.stock[side]), 1.0) if lost > 0 else 0.0


@inlined
def _lost(bundles: Bundles, stakes: Stakes, side: int) -> float:
    """What left the side. It is read on the side with less stock, where rounding hides the least."""
    own, other = bundles.stock[side], bundles.stock[side ^ 1]
    return float(stakes.stock[side] - own if own <= other else other - stakes.stock[side ^ 1])


@kernel
def move_class_flows(bundles: Bundles, stakes: Stakes, class_flow: Floats) -> None:
    for side in range(len(bundles.stock)):
        first = side & ~1
        at_home = bundles.start[first + 1] == bundles.stop[first + 1]
        lost = -_new_trips(bundles, stakes, first) if at_home else _lost(bundles, stakes, first)
        if lost:
            of_class, gain = class_flow[bundles.vehicle[side // 2]], lost if side & 1 else -lost
            for link in side_links(bundles, side):
                if link < len(of_class):
                    of_class[link] += gain
