"""The step on elastic demand: one Newton step for all pairs of a source at once, which a tree gives in two passes.

If the price above a node rises by `q`, the flow through the node changes by `push − give · q`. Going up, a link of
slope `s` divides both by `1 + give · s`. Going down, each node learns its `q`, and each pair answers to that.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Unsigned, inlined, kernel, view
from solvers.traffic.curves import Curves, evaluate, flow_change
from solvers.traffic.prices import CORRECTIONS, ROUNDING, Prices, follow_tangent, leave_tangents
from solvers.traffic.rows import terms_of
from solvers.traffic.sweeps.demand_trees import DemandTrees


class Scratch(NamedTuple):
    """Room for one source."""

    price: Floats  # [node]: its link's, before the step
    slope: Floats  # [node]
    cost: Floats  # [node]: from the root; later its rise, `q`
    push: Floats  # [node]; later the change of its flow
    give: Floats  # [node]
    saving: Floats  # [move]: what a traveller gains by staying at home
    worth: Floats  # [move]: of the pair's last trip, before the step
    step: Floats  # [move]


def new_scratch(trees: DemandTrees) -> Scratch:
    nodes, moves = (int(np.diff(first).max(initial=0)) for first in (trees.first, trees.moves.first))
    return Scratch(*np.empty((5, nodes)), *np.empty((3, moves)))


@kernel
def find_savings(trees: DemandTrees, prices: Prices, scratch: Scratch, saving: Floats) -> None:
    """Set `saving` [path] to what a traveller gains by staying at home, or 0, on the paths that have a move."""
    for source in range(len(trees.first) - 1):
        _weigh(trees, prices, source, scratch)
        for row, path in enumerate(_of_source(trees, source, trees.moves.path)):
            saving[path] = max(scratch.saving[row], 0.0)


@kernel
def sweep_demand(trees: DemandTrees, prices: Prices, curves: Curves, scratch: Scratch) -> tuple[float, float]:
    """Step source after source. Returns `Σ |saving| · flow`, the excess cost, and `Σ saving · step`, the gain."""
    excess = gain = 0.0
    for source in range(len(trees.first) - 1):
        _weigh(trees, prices, source, scratch)
        _find_rises(_parents(trees, source), scratch)
        descent, own_excess = _respond(trees, source, scratch)
        if own_excess > 0 and not descent > 0:  # bounds have bent the step uphill; without the rises it never is
            scratch.cost[:] = 0.0
            descent, own_excess = _respond(trees, source, scratch)
        excess += own_excess
        if descent > 0:
            gain += descent * _step(trees, prices, curves, source, scratch, descent)
    return excess, gain


@kernel
def _weigh(trees: DemandTrees, prices: Prices, source: int, scratch: Scratch) -> None:
    """Price the paths, and give each node the `push` and `give` of the moves that end at it."""
    parent, link, moves = _parents(trees, source), _links(trees, source), trees.moves
    scratch.cost[0] = scratch.push[0] = scratch.give[0] = 0.0
    for node in range(np.uint64(1), np.uint64(len(parent))):
        price, scratch.slope[node] = _price_of(trees, prices, link[node])
        scratch.price[node], scratch.cost[node] = price, scratch.cost[parent[node]] + price
        scratch.push[node] = scratch.give[node] = 0.0
    first = np.uint64(moves.first[source])
    for move in range(first, np.uint64(moves.first[source + 1])):
        pair, end = moves.pair[move], moves.end[move]
        value, slope = evaluate(trees.disutility, pair, trees.made[pair])
        saving = moves.fixed_cost[move] + scratch.cost[end] + value
        saving = saving if abs(saving) > ROUNDING * abs(value) else 0.0
        give = moves.share[move] / slope
        if give * saving > moves.flow[move]:  # it has no more to give than its flow
            give = moves.flow[move] / saving
        scratch.saving[move - first], scratch.worth[move - first] = saving, -value
        scratch.push[end] -= give * saving
        scratch.give[end] += give


@inlined
def _price_of(trees: DemandTrees, prices: Prices, link: int) -> tuple[float, float]:
    """With its caps. Their slopes count as if no other link were in them, which the line search makes good."""
    price, slope, caps = prices.price[link], prices.slope[link], trees.caps
    for term in range(*terms_of(caps, link)):
        price += caps.weight[term] * prices.price[caps.column[term]]
        slope += caps.weight[term] ** 2 * prices.slope[caps.column[term]]
    return price, slope


@kernel
def _find_rises(parent: Unsigned, scratch: Scratch) -> None:
    push, give, rise, slope = scratch.push, scratch.give, scratch.cost, scratch.slope
    for position in range(len(parent) - 1, 0, -1):
        child = np.uint64(position)
        passed = 1 / (1 + give[child] * slope[child])
        own_push, own_give = push[child] * passed, give[child] * passed
        push[child], give[child] = own_push, own_give
        push[parent[child]] += own_push
        give[parent[child]] += own_give
    for node in range(np.uint64(1), np.uint64(len(parent))):
        above = rise[parent[node]]
        rise[node] = above + slope[node] * (push[node] - give[node] * above)


@kernel
def _respond(trees: DemandTrees, source: int, scratch: Scratch) -> tuple[float, float]:
    """Find each move's step, and the change at its end. Returns the descent `−Σ saving · step`, and the excess cost."""
    moves, descent, excess = trees.moves, 0.0, 0.0
    scratch.push[: trees.first[source + 1] - trees.first[source]] = 0.0
    first = np.uint64(moves.first[source])
    for move in range(first, np.uint64(moves.first[source + 1])):
        pair, end, saving = moves.pair[move], moves.end[move], scratch.saving[move - first]
        change = flow_change(trees.disutility, pair, trees.made[pair], -saving - scratch.cost[end])
        step = scratch.step[move - first] = max(moves.share[move] * change, -moves.flow[move])
        scratch.push[end] += step
        descent, excess = descent - saving * step, excess + abs(saving) * (moves.flow[move] + max(step, 0.0))
    return descent, excess


@kernel
def _step(trees: DemandTrees, prices: Prices, curves: Curves, source: int, scratch: Scratch, descent: float) -> float:
    """Take the step, or as much of it as leaves at most half of the descent, of either sign. Returns that share."""
    parent = _parents(trees, source)
    for node in range(len(parent) - 1, 0, -1):
        scratch.push[parent[np.uint64(node)]] += scratch.push[np.uint64(node)]
    taken, target, short, short_slope, long, long_slope = 0.0, 1.0, 0.0, -descent, 1.0, 0.0
    for attempt in range(CORRECTIONS):
        slope, taken = _move(trees, prices, curves, source, scratch, target - taken) - descent, target
        if abs(slope) <= 0.5 * descent or (slope < 0 and not attempt):
            break
        if slope < 0:
            short, short_slope = taken, slope
        else:
            long, long_slope = taken, slope
        target = short + (long - short) * short_slope / (short_slope - long_slope)
        if attempt % 2 or not short < target < long:
            target = 0.5 * (short + long)
    return taken


@kernel
def _move(trees: DemandTrees, prices: Prices, curves: Curves, source: int, scratch: Scratch, share: float) -> float:
    """Add this share of the step. Returns how much the slope along the step has grown since before it."""
    link, moves, caps, left = _links(trees, source), trees.moves, trees.caps, False
    nodes, first, stop = np.uint64(len(link)), np.uint64(moves.first[source]), np.uint64(moves.first[source + 1])
    for move in range(first, stop):
        moves.flow[move] = max(moves.flow[move] + share * scratch.step[move - first], 0.0)
        trees.made[moves.pair[move]] += share * scratch.step[move - first]
    for node in range(np.uint64(1), nodes):
        amount = share * scratch.push[node]
        left |= follow_tangent(prices, link[node], amount)
        for term in range(*terms_of(caps, link[node])):
            if follow_tangent(prices, caps.column[term], caps.weight[term] * amount):
                leave_tangents(prices, curves, caps.column[term : term + 1])
    if left:
        leave_tangents(prices, curves, link[1:])

    growth = 0.0
    for move in range(first, stop):
        value = evaluate(trees.disutility, moves.pair[move], trees.made[moves.pair[move]])[0]
        growth += scratch.step[move - first] * (value + scratch.worth[move - first])
    for node in range(np.uint64(1), nodes):
        growth += scratch.push[node] * (_price_of(trees, prices, link[node])[0] - scratch.price[node])
    return growth


@view
def _parents(trees: DemandTrees, source: int) -> Unsigned:
    return trees.parent[trees.first[source] : trees.first[source + 1]]


@view
def _links(trees: DemandTrees, source: int) -> Unsigned:
    return trees.link[trees.first[source] : trees.first[source + 1]]


@view
def _of_source(trees: DemandTrees, source: int, column: Unsigned) -> Unsigned:
    return column[trees.moves.first[source] : trees.moves.first[source + 1]]
