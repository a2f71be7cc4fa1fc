"""From path flows to segment flows, and back.

A path that lies on several PAS allocates a part of its flow to each, so that no shift can make its flow negative. A
PAS's shift goes back to its paths in proportion to their parts, so pairs that face the same choice split alike.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Unsigned, inlined, kernel
from solvers.traffic.paths.table import PathTable
from solvers.traffic.prices import Prices
from solvers.traffic.sweeps.moves import compare
from solvers.traffic.sweeps.segments import Members, Segments, segment_links

# A path's flow is divided by weight: this for every choice, and up to 1 more for the saving that it offers.
LEAST_WEIGHT = 0.1
# Parts that add up to a whole flow leave a rounding error of either sign, up to this share of it.
NEGLIGIBLE = 1e-15
# In place of a saving, where a path's flow cannot fall by way of the demand.
NO_CHOICE = -1.0


class Allocation(NamedTuple):
    to_base: Floats  # [path]: how much of its flow may move to the base path
    from_base: Floats  # [path]: how much of the base path's flow may move to it
    to_demand: Floats  # [path]: how much of its flow a fall in demand may take
    flow: Floats  # [segment], before any sweep


def allocate(table: PathTable, segments: Segments, members: Members, prices: Prices, staying: Floats) -> Allocation:
    """Set the segments' flows. `staying` [path] is what a traveller on it saves by not travelling, or NO_CHOICE.

    To save memory `to_base` takes the place of `staying`, each entry once it has been read.
    """
    paths, count = len(table.flow), len(segments.flow)
    allocation = Allocation(staying, np.empty(paths), table.flow.copy(), np.zeros(count))
    _divide(table, segments, members, prices, staying, np.empty(count), allocation)
    segments.flow[:] = allocation.flow
    return allocation


@kernel
def _divide(
    table: PathTable,
    segments: Segments,
    members: Members,
    prices: Prices,
    staying: Floats,
    saving: Floats,  # [segment]: filled with what flow gains by leaving it, or 0
    allocation: Allocation,
) -> None:
    for segment in range(0, len(saving), 2):
        difference = compare(segments, prices, segment)[0]
        saving[segment], saving[segment + 1] = max(difference, 0.0), max(-difference, 0.0)
    for pair in members.pairs:
        base, stop = table.first[pair], table.first[pair + 1]
        best = staying[base]
        for segment in members.segment[base + 1 : stop]:
            best = max(best, saving[segment ^ 1])
        total = _weight(staying[base], best)
        for segment in members.segment[base + 1 : stop]:
            total += _weight(saving[segment ^ 1], best)
        allocation.to_demand[base] *= _weight(staying[base], best) / total

        for path in range(base + 1, stop):
            segment = members.segment[path]
            allocation.from_base[path] = table.flow[base] * (_weight(saving[segment ^ 1], best) / total)
            own_best = max(saving[segment], staying[path])
            leaving = _weight(staying[path], own_best)
            allocation.to_demand[path] *= leaving / (leaving + _weight(saving[segment], own_best))
            allocation.to_base[path] = table.flow[path] - allocation.to_demand[path]
            allocation.flow[segment] += allocation.to_base[path]
            allocation.flow[segment ^ 1] += allocation.from_base[path]


@inlined
def _weight(saving: float, best_saving: float) -> float:
    if saving == NO_CHOICE:
        return 0.0
    return LEAST_WEIGHT + (saving / best_saving if 0 < best_saving < np.inf else 0.0)


@kernel
def update_path_flows(segments: Segments, members: Members, allocation: Allocation, table: PathTable) -> None:
    """Give each path its part of the shifts. A segment that was emptied leaves exact zeros."""
    for pair in members.pairs:
        base, base_gain = table.first[pair], 0.0
        for path in range(base + 1, table.first[pair + 1]):
            segment = members.segment[path]
            gain = allocation.from_base[path] * _part_lost(segments, allocation, segment ^ 1)
            gain -= allocation.to_base[path] * _part_lost(segments, allocation, segment)
            _add(table.flow, path, gain)
            base_gain -= gain
        _add(table.flow, base, base_gain)


@kernel
def add_to_paths(table: PathTable, paths: Unsigned, gain: Floats) -> None:
    for row, path in enumerate(paths):
        _add(table.flow, path, gain[row])


@inlined
def _add(flow: Floats, path: int, gain: float) -> None:
    total = flow[path] + gain
    flow[path] = total if total > NEGLIGIBLE * flow[path] else 0.0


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
def update_class_flows(segments: Segments, members: Members, allocation: Allocation, class_flow: Floats) -> None:
    for segment in range(len(segments.flow)):
        lost = _lost(segments, allocation, segment & ~1)
        if lost:
            of_class, gain = class_flow[members.vehicle[segment // 2]], lost if segment & 1 else -lost
            for link in segment_links(segments, segment):
                of_class[link] += gain
