"""Wardrop's conditions, checked from a JSON definition with SciPy and none of the product's arithmetic."""

from collections import defaultdict
from decimal import Decimal, localcontext
from functools import cache, partial
from math import inf
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks.arrays import Floats
from solvers.records import Assignment

Record = dict[str, Any]
Turns = dict[tuple[int, int], float]  # the penalty of each move that is allowed, by the rows of its two links

# In `undiluted_gap`, no link's price counts for more than this many times the median.
DEAREST = 1e3
# Where a path costs this many times the median price, its excess is found in decimals of so many digits.
LARGE, DIGITS = 1e5, 60
COMPLEX_STEP = 1e-30


class NoEquilibrium(AssertionError):
    """The answer is wrong in a way that no tolerance covers."""


def curve_cost(curve: Record, flow: Any) -> Any:
    if curve["type"] == "polynomial":
        return sum(coefficient * flow**power for power, coefficient in enumerate(curve["coefficients"]))
    time, load = curve["free_flow_time"], flow / curve["practical_capacity"]
    if curve["type"] == "bpr":
        return time * (1 + curve.get("alpha", 0.15) * load ** curve.get("beta", 4))
    if curve["type"] == "conical":
        alpha = curve.get("alpha", 4)
        beta = (2 * alpha - 1) / (2 * alpha - 2)
        return time * (2 + (alpha**2 * (1 - load) ** 2 + beta**2) ** 0.5 - alpha * (1 - load) - beta)
    spread = 8 * curve["delay_parameter"] * load / curve["practical_capacity"]
    return time + curve["period"] / 4 * (load - 1 + ((load - 1) ** 2 + spread) ** 0.5)


def wanted_demand(pair: Record, cost: float) -> float:
    curve = pair.get("disutility")
    if curve is None:
        return float(pair["demand"])
    if curve["type"] == "linear":
        return float(max(0, (curve["intercept"] - cost) / curve["slope"]))
    if curve["type"] == "exponential":
        return float(curve["max_demand"] * np.exp(-curve["sensitivity"] * cost))
    return float(curve["reference_demand"] * (cost / curve["reference_cost"]) ** -curve["elasticity"])


def travel_costs(definition: Record, flow: Floats, *, marginal: bool = False) -> Floats:
    """[link]. A marginal cost adds what one more unit costs all other traffic, preloads included."""
    links, row = definition["links"], _rows(definition)
    load = flow + _column(definition, "preload")
    costs = np.array([curve_cost(link["cost"], own) for link, own in zip(links, load, strict=True)], float)
    for at, link in enumerate(links):
        if marginal and (step := COMPLEX_STEP * load[at]):  # a vanishing load has no step, and adds nothing
            costs[at] += load[at] * complex(curve_cost(link["cost"], complex(load[at], step))).imag / step
        for term in link.get("interactions") or []:
            costs[at] += term["coefficient"] * load[row[term["link"]]]
            costs[row[term["link"]]] += marginal * term["coefficient"] * load[at]
    return costs


def errors(definition: Record, answer: Assignment, *, optimum: bool = False) -> dict[str, float]:
    """The certificate's measures, from the paths and the tolls alone. Raises `NoEquilibrium`."""
    pairs, paths, size = definition["od_pairs"], answer.paths, len(definition["links"])
    vehicles: dict[str, Record] = {own["id"]: own for own in definition.get("classes") or []}
    of_pair = [vehicles.get(pair.get("class"), next(iter(vehicles.values()), {})) for pair in pairs]
    uses = csr_array((np.ones(len(paths.links)), paths.links, paths.start), shape=(len(paths), size))
    load = np.array([vehicle.get("pce", 1.0) for vehicle in of_pair])[paths.pair] * paths.flow  # [path]
    flow = uses.T @ load
    _require((paths.flow >= 0).all(), "a path's flow is negative")
    _require(np.allclose(answer.link_flow, flow, rtol=1e-11, atol=0), "the link flows are not those of the paths")

    shared, excess = travel_costs(definition, flow, marginal=optimum), np.zeros(len(paths))
    path_cost, cheapest, spent_at_most = np.zeros(len(paths)), np.zeros(len(pairs)), 0.0
    unnamed: Record = {}
    for vehicle in vehicles.values() or [unnamed]:
        weights = defaultdict(
            float, {name: value for name, value in (definition | vehicle).items() if value is not None}
        )
        untolled = shared + weights["toll_weight"] * _column(definition, "posted_toll")
        untolled += weights["distance_weight"] * _column(definition, "length")
        price = untolled + answer.toll
        own = np.array([each == vehicle for each in of_pair])  # [pair]
        turns, driven = _turns(definition, vehicle.get("id")), np.flatnonzero(own[paths.pair])
        penalties = np.array(
            [_penalties(definition, turns, vehicle.get("id"), answer, path) for path in driven.tolist()]
        )
        path_cost[driven] = uses[driven] @ price + penalties
        cheapest[own] = _cheapest(
            definition, turns, vehicle.get("id"), price, [pairs[at] for at in np.flatnonzero(own)]
        )
        median = np.median(paid) if len(paid := price[(flow > 0) & (price > 0)]) else inf
        excess[driven] = path_cost[driven] - cheapest[paths.pair[driven]]
        if (large := driven[path_cost[driven] > LARGE * median]).size:
            excess[large] = _exact_excess(definition, turns, vehicle.get("id"), untolled, answer, large.tolist())
        spent_at_most += float(load[driven] @ (uses[driven] @ np.minimum(price, DEAREST * median) + penalties))

    spent, saving = float(load @ path_cost), abs(float(load @ excess))
    demand = np.bincount(paths.pair, paths.flow, len(pairs))
    wanted = np.array([wanted_demand(pair, cost) for pair, cost in zip(pairs, cheapest, strict=True)])
    travels = np.array([pair["origin"] != pair["destination"] for pair in pairs])
    over, capacity, limit_price = _limits(definition, answer, flow)
    least = float(np.array([vehicle.get("pce", 1.0) for vehicle in of_pair]) * demand @ cheapest)
    return {
        "relative_gap": abs(spent - least) / (spent or 1),
        "undiluted_gap": saving / (spent_at_most or 1),
        "capacity_violation": float(np.max(over / np.maximum(capacity, 1), initial=0)),
        "complementarity": float(limit_price @ np.abs(over)) / (spent or 1),
        "demand_residual": float(np.max(travels * np.abs(demand - wanted) / np.maximum(demand, wanted).clip(1))),
    }


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise NoEquilibrium(fault)


def _rows(definition: Record) -> dict[str, int]:
    return {link["id"]: at for at, link in enumerate(definition["links"])}


def _column(definition: Record, field: str) -> Floats:
    return np.array([link.get(field) or 0.0 for link in definition["links"]], float)


def _admits(link: Record, vehicle: str | None) -> bool:
    return link.get("allowed_classes") is None or vehicle in link["allowed_classes"]


def _turns(definition: Record, vehicle: str | None) -> Turns:
    links, row, leaving = definition["links"], _rows(definition), defaultdict(list)
    centroids = {node["id"] for node in definition.get("nodes") or [] if node.get("through") is False}
    for at, link in enumerate(links):
        if _admits(link, vehicle) and link["from_node"] not in centroids:
            leaving[link["from_node"]].append(at)
    listed = {
        (row[turn["from_link"]], row[turn["to_link"]]): inf if turn.get("banned") else turn.get("penalty") or 0.0
        for turn in definition.get("turns") or []
        if vehicle in (turn.get("classes") or [vehicle])
    }
    u_turn = inf if definition.get("u_turns") is False else 0.0
    moves = {
        (before, after): listed.get((before, after), u_turn if links[after]["to_node"] == link["from_node"] else 0.0)
        for before, link in enumerate(links)
        for after in leaving[link["to_node"]]
    }
    return {move: penalty for move, penalty in moves.items() if penalty < inf}


def _penalties(definition: Record, turns: Turns, vehicle: str | None, answer: Assignment, path: int) -> float:
    """Those of one path, which must be a route of its pair."""
    paths, links = answer.paths, definition["links"]
    route = paths.links[paths.start[path] : paths.start[path + 1]].tolist()
    pair = definition["od_pairs"][paths.pair[path]]
    ends = (links[route[0]]["from_node"], links[route[-1]]["to_node"]) if route else (pair["origin"],) * 2
    _require(ends == (pair["origin"], pair["destination"]), "a path does not join its pair")
    penalty = sum(turns.get(move, inf) for move in zip(route, route[1:], strict=False))  # noqa: RUF007
    _require(penalty < inf and all(_admits(links[first], vehicle) for first in route[:1]), "a path cannot be driven")
    return penalty


def _cheapest(definition: Record, turns: Turns, vehicle: str | None, price: Floats, pairs: list[Record]) -> Floats:
    """[pair], on a graph whose vertices are the links and then the origins."""
    links, arriving = definition["links"], defaultdict(list)
    origins = {origin: at for at, origin in enumerate(dict.fromkeys(pair["origin"] for pair in pairs))}
    arcs = dict(turns)
    for at, link in enumerate(links):
        arriving[link["to_node"]].append(at)
        if link["from_node"] in origins and _admits(link, vehicle):
            arcs[len(links) + origins[link["from_node"]], at] = 0.0
    if not arcs or not pairs:
        return np.zeros(len(pairs))
    tail, head = np.array(list(arcs), np.int32).T
    cost = np.maximum(np.array(list(arcs.values())) + price[head], 1e-300)  # SciPy takes 0 for no arc
    size = len(links) + len(origins)
    distance = dijkstra(csr_array((cost, (tail, head)), shape=(size, size)), indices=np.arange(len(links), size))
    ends = [(pair["origin"], pair["destination"]) for pair in pairs]
    return np.array([0.0 if start == end else distance[origins[start], arriving[end]].min() for start, end in ends])


def _exact_excess(
    definition: Record, turns: Turns, vehicle: str | None, untolled: Floats, answer: Assignment, chosen: list[int]
) -> list[float]:
    """What each chosen path costs more than the cheapest, where a huge price would round that away in floats."""
    links, paths = definition["links"], answer.paths
    graph: nx.DiGraph[Any] = nx.DiGraph()
    with localcontext(prec=DIGITS):
        price = [Decimal(cost) + Decimal(toll) for cost, toll in zip(untolled, answer.toll, strict=True)]
        graph.add_weighted_edges_from((*move, Decimal(penalty) + price[move[1]]) for move, penalty in turns.items())
        for at, link in enumerate(links):
            graph.add_edge(at, ("to", link["to_node"]), weight=0)
            if _admits(link, vehicle):
                graph.add_edge(("from", link["from_node"]), at, weight=price[at])
        least, excess = cache(partial(nx.single_source_dijkstra_path_length, graph)), []
        for path in chosen:
            pair = definition["od_pairs"][paths.pair[path]]
            start, end = ("from", pair["origin"]), ("to", pair["destination"])
            route = [start, *paths.links[paths.start[path] : paths.start[path + 1]].tolist()]
            excess.append(float(nx.path_weight(graph, route, "weight") - least(start)[end]))
    return excess


def _limits(definition: Record, answer: Assignment, flow: Floats) -> tuple[Floats, Floats, Floats]:
    """[limit]: its use beyond its capacity, that capacity, and its price. The caps come first."""
    row, load, own_toll = _rows(definition), flow + _column(definition, "preload"), answer.toll.copy()
    limits = []
    for at, cap in enumerate(definition.get("caps") or []):
        weights = cap["links"] if isinstance(cap["links"], dict) else dict.fromkeys(cap["links"], 1.0)
        rows, weight = [row[link] for link in weights], np.array(list(weights.values()))
        own_toll[rows] -= weight * answer.cap_price[at]
        limits.append((weight @ load[rows], cap["capacity"], answer.cap_price[at]))
    own_toll[np.abs(own_toll) <= 1e-12 * answer.toll] = 0.0  # the rounding of that subtraction
    for link, used, toll in zip(definition["links"], load, own_toll, strict=True):
        if link.get("capacity") is None:
            _require(not toll, "a link has a toll that no limit explains")
        else:
            limits.append((used, link["capacity"], toll))
    usage, capacity, price = np.array(limits, float).reshape(-1, 3).T
    _require((price >= 0).all(), "a price is negative")
    _require(not price[usage < 0.99 * capacity - 0.01].any(), "a limit with room has a price")
    return usage - capacity, capacity, price
