"""From path flows to segment flows, and back.

A path that lies on several PAS allocates a part of its flow to each, so that no shift can make its flow negative. A
PAS's shift goes back to its paths in proportion to their parts, so pairs that face the same choice split alike.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Unsigned, inlined, kernel
from solvers.traffic.curves import AFFINE, Curves
from solvers.traffic.paths import PathTable
from solvers.traffic.sweeps.segments import NONE, Members, Segments, segment_links

# A path's flow is divided by weight: this for every choice, and up to 1 more for the saving that it offers.
LEAST_WEIGHT = 0.1
# A curved demand is infinitely steep at 0, so one round changes it by about this factor at most.
DEMAND_FACTOR = 100.0
# Parts that add up to a whole flow leave a rounding error of either sign, up to this share of it.
NEGLIGIBLE = 1e-15


class Allocation(NamedTuple):
    to_base: Floats  # [path]: how much of its flow may move to the base path
    from_base: Floats  # [path]: how much of the base path's flow may move to it
    flow: Floats  # [segment], before any sweep


def allocate(
    table: PathTable, segments: Segments, members: Members, cost: Floats, curves: Curves, flow: Floats
) -> Allocation:
    """Set the segments' flows. `cost` is [segment], and `flow` is [link, then elastic pair]."""
    allocation = Allocation(np.empty(len(table.flow)), np.empty(len(table.flow)), np.zeros(len(cost)))
    _divide(table, members, cost, allocation)
    _bound_demand(segments, members.demand_segment, curves, flow, allocation.flow)
    segments.flow[:] = allocation.flow
    return allocation


@kernel
def _divide(table: PathTable, members: Members, cost: Floats, allocation: Allocation) -> None:
    for pair in members.pairs:
        base, stop = table.first[pair], table.first[pair + 1]
        travel = members.demand_segment[base]
        best = _saving(cost, travel)
        for path in range(base + 1, stop):
            best = max(best, _saving(cost, members.segment[path] ^ 1))
        total = _weight(cost, travel, best)
        for path in range(base + 1, stop):
            total += _weight(cost, members.segment[path] ^ 1, best)
        if travel != NONE:
            allocation.flow[travel] = table.flow[base] * (_weight(cost, travel, best) / total)

        for path in range(base + 1, stop):
            segment, travel = members.segment[path], members.demand_segment[path]
            allocation.from_base[path] = table.flow[base] * (_weight(cost, segment ^ 1, best) / total)
            allocation.to_base[path] = table.flow[path]
            if travel != NONE:
                own_best = max(_saving(cost, segment), _saving(cost, travel))
                leaving = _weight(cost, travel, own_best)
                allocation.flow[travel] = table.flow[path] * (leaving / (leaving + _weight(cost, segment, own_best)))
                allocation.to_base[path] -= allocation.flow[travel]
            allocation.flow[segment] += allocation.to_base[path]
            allocation.flow[segment ^ 1] += allocation.from_base[path]


@inlined
def _saving(cost: Floats, segment: int) -> float:
    """What flow gains by leaving the segment, or 0."""
    return 0.0 if segment == NONE else max(float(cost[segment] - cost[segment ^ 1]), 0.0)


@inlined
def _weight(cost: Floats, segment: int, best_saving: float) -> float:
    if segment == NONE:
        return 0.0
    return LEAST_WEIGHT + (_saving(cost, segment) / best_saving if 0 < best_saving < np.inf else 0.0)


@kernel
def _bound_demand(
    segments: Segments, demand_segment: Unsigned, curves: Curves, link_flow: Floats, flow: Floats
) -> None:
    for segment in demand_segment:
        if segment != NONE:
            link = segments.links[segments.stop[segment] - 1]
            if curves.form[link] == AFFINE:
                at_no_cost = -curves.parameters[link, 0] / curves.parameters[link, 1]
                flow[segment + 1] = max(at_no_cost - link_flow[link], 0.0)
            else:
                flow[segment] *= 1 - 1 / DEMAND_FACTOR
                flow[segment + 1] = DEMAND_FACTOR * link_flow[link]


@kernel
def update_path_flows(segments: Segments, members: Members, allocation: Allocation, table: PathTable) -> None:
    """Give each path its part of the shifts. A segment that was emptied leaves exact zeros."""
    for pair in members.pairs:
        base = table.first[pair]
        base_gain = _new_trips(segments, allocation, members.demand_segment[base])
        for path in range(base + 1, table.first[pair + 1]):
            segment = members.segment[path]
            gain = allocation.from_base[path] * _part_lost(segments, allocation, segment ^ 1)
            gain -= allocation.to_base[path] * _part_lost(segments, allocation, segment)
            _add(table.flow, path, gain + _new_trips(segments, allocation, members.demand_segment[path]))
            base_gain -= gain
        _add(table.flow, base, base_gain)


@inlined
def _add(flow: Floats, path: int, gain: float) -> None:
    total = flow[path] + gain
    flow[path] = total if total > NEGLIGIBLE * flow[path] else 0.0


@inlined
def _new_trips(segments: Segments, allocation: Allocation, segment: int) -> float:
    return 0.0 if segment == NONE else float(segments.flow[segment] - allocation.flow[segment])


@inlined
def _part_lost(segments: Segments, allocation: Allocation, segment: int) -> float:
    lost = _lost(segments, allocation, segment)
    return min(lost / float(allocation.flow[segment]), 1.0) if lost > 0 else 0.0


@inlined
def _lost(segments: Segments, allocation: Allocation, segment: int) -> float:
    """What left the segment. It is read on the segment with less flow, where rounding hides the least."""
    own, other = segments.flow[segment], segments.flow[segment ^ 1]
    return float(allocation.flow[segment] - own if own <= other else other - allocation.flow[segment ^ 1])


@kernel
def update_class_flows(segments: Segments, allocation: Allocation, class_flow: Floats) -> None:
    for segment in range(len(segments.flow)):
        first = segment & ~1
        is_elastic = segments.start[first + 1] == segments.stop[first + 1]
        lost = -_new_trips(segments, allocation, first) if is_elastic else _lost(segments, allocation, first)
        if lost:
            of_class, gain = class_flow[segments.vehicle[segment // 2]], lost if segment & 1 else -lost
            for link in segment_links(segments, segment):
                if link < len(of_class):
                    of_class[link] += gain
