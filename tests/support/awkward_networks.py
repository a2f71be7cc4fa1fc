"""Random definitions that are still monotone and feasible, but made hard in one way each."""

import networkx as nx
import numpy as np

from tests.support.random_networks import random_definition


def _linear_slopes(definition):
    links = definition["links"]
    return {row: link["cost"]["coefficients"][1] for row, link in enumerate(links) if _has_linear_term(link)}


def _has_linear_term(link):
    return len(link["cost"].get("coefficients", [])) > 1


def _interact(links, row, other, coefficient):
    links[row].setdefault("interactions", []).append({"link": links[other]["id"], "coefficient": coefficient})


def _most_flow(definition):
    pairs = definition["od_pairs"]
    return sum(pair.get("demand") or pair["disutility"]["intercept"] / pair["disutility"]["slope"] for pair in pairs)


def rotating(seed, **size):
    """Skew-symmetric interactions up to 30 times the links' own slopes, which plain sweeps circle around."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, interactions=False, **size)
    links, slopes, most = definition["links"], _linear_slopes(definition), _most_flow(definition)
    rows = rng.permutation(list(slopes)).tolist()
    for row, other in zip(rows[::2], rows[1::2], strict=False):
        strength = rng.uniform(1, 30) * (slopes[row] * slopes[other]) ** 0.5
        _interact(links, row, other, strength)
        _interact(links, other, row, -strength)
        links[other]["cost"]["coefficients"][0] += strength * most  # so that its cost stays positive
    return definition


def circling(seed, *, nodes=12, flow_unit=1.0, cost_unit=1.0, **_):
    """Rock, paper, scissors on each hop of a chain: each of three parallel links hurts the next and helps the last."""
    rng, links, hops = np.random.default_rng(seed), [], min(nodes, 60)
    ends = {tuple(sorted(rng.choice(hops + 1, 2, replace=False).tolist())) for _ in range(hops)}
    od_pairs = [{"origin": a, "destination": b, "demand": rng.uniform(1, 30) * flow_unit} for a, b in sorted(ends)]
    for hop in range(hops):
        through = sum(pair["demand"] for pair in od_pairs if pair["origin"] <= hop < pair["destination"]) or flow_unit
        strength, slope = cost_unit / through, float(rng.choice([0, 0.02, 0.3])) * cost_unit / through
        for lane in range(3):
            cost = {"type": "polynomial", "coefficients": [rng.uniform(1, 1.2) * cost_unit, slope]}
            terms = [{"link": f"{hop}-{(lane + by) % 3}", "coefficient": by * strength} for by in (1, -1)]
            links.append(
                {"id": f"{hop}-{lane}", "from_node": hop, "to_node": hop + 1, "cost": cost, "interactions": terms}
            )
    return {"links": links, "od_pairs": od_pairs}


def barely_monotone(seed, **size):
    """Groups of links whose costs all follow the same sum of their flows."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, interactions=False, **size)
    slopes = _linear_slopes(definition)
    for group in np.array_split(rng.permutation(list(slopes)), len(slopes) // 5 + 1):
        for row in group.tolist():
            for other in set(group.tolist()) - {row}:
                _interact(definition["links"], row, other, (slopes[row] * slopes[other]) ** 0.5)
    return definition


def flat(seed, **size):
    """Constant costs alone: only the limits spread the flow, as in a linear programme."""
    definition = random_definition(seed, interactions=False, **size)
    for link in definition["links"]:
        cost = link["cost"]
        link["cost"] = {
            "type": "polynomial",
            "coefficients": cost.get("coefficients", [cost.get("free_flow_time")])[:1],
        }
    return definition


def steep(seed, **size):
    """BPR powers from 0.3 to 12 on narrow links."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, **size)
    for link in definition["links"]:
        if link["cost"]["type"] == "bpr":
            link["cost"]["beta"] = float(rng.choice([0.3, 0.8, 6, 12]))
            link["cost"]["practical_capacity"] /= 2
    return definition


def crowded(seed, *, flow_unit=1.0, **size):
    """Elastic demand that would be up to a thousand times the limits, which every link has, if the roads were free."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, flow_unit=flow_unit, **size)
    appetite, worth = 10 ** rng.uniform(1, 3), 10 ** rng.uniform(1.5, 3.5) * size.get("cost_unit", 1.0)
    for link in definition["links"]:
        link["capacity"] = 30 * flow_unit
    for pair in definition["od_pairs"]:
        intercept = worth * rng.uniform(0.5, 2)
        pair.pop("demand", None)
        pair["disutility"] = {
            "type": "linear",
            "slope": intercept / (30 * flow_unit * appetite),
            "intercept": intercept,
        }
    return definition


def tight(seed, **size):
    """Most links are limited to exactly the flow of one routing, which is often 0. Nothing is to spare."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, capacities=False, **size)
    links, graph = definition["links"], nx.DiGraph()
    load = np.zeros(len(links))
    for row, link in enumerate(links):
        graph.add_edge(link["from_node"], link["to_node"], row=row, weight=rng.uniform(1, 10))
    for pair in definition["od_pairs"]:
        for edge in nx.utils.pairwise(nx.shortest_path(graph, pair["origin"], pair["destination"], weight="weight")):
            load[graph.edges[edge]["row"]] += pair.get("demand", 0.0)
    for link, own in zip(links, load.tolist(), strict=True):
        if rng.random() < 0.7:
            link["capacity"] = own
    return definition


def every_curve(seed, *, cost_unit=1.0, **size):
    """Conical and Akçelik delay, and exponential and constant-elasticity demand."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, cost_unit=cost_unit, **size)
    for link in definition["links"]:
        cost = link["cost"]
        if cost["type"] == "bpr":
            shared = {"free_flow_time": cost["free_flow_time"], "practical_capacity": cost["practical_capacity"]}
            queue = {"period": 60 * cost_unit, "delay_parameter": cost["practical_capacity"] * rng.uniform(1e-4, 1e-2)}
            conical = {"type": "conical", "alpha": rng.uniform(2, 10)}
            link["cost"] = shared | (conical if rng.random() < 0.5 else {"type": "akcelik", **queue})
        elif cost["coefficients"] == [0.0]:
            cost["coefficients"] = [0.01 * cost_unit]  # constant-elasticity demand needs every path to cost something
    for pair in definition["od_pairs"]:
        if "disutility" in pair:
            worth = pair["disutility"]["intercept"]
            demand = worth / pair["disutility"]["slope"]
            exponential = {"type": "exponential", "max_demand": demand, "sensitivity": rng.uniform(0.5, 8) / worth}
            reference = {"reference_demand": demand / 2, "reference_cost": worth / 3, "elasticity": rng.uniform(0.1, 2)}
            pair["disutility"] = exponential if rng.random() < 0.5 else {"type": "constant_elasticity", **reference}
    return definition


def with_classes(seed, *, cost_unit=1.0, **size):
    """Cars, and lorries that weigh tolls and distance differently and are barred from some links without a limit."""
    rng, definition = np.random.default_rng(seed), random_definition(seed, cost_unit=cost_unit, **size)
    definition["classes"] = [
        {"id": "car", "toll_weight": cost_unit},
        {"id": "lorry", "pce": 2.5, "toll_weight": 0.3 * cost_unit, "distance_weight": 0.5 * cost_unit},
    ]
    for row, link in enumerate(definition["links"]):
        link |= {"length": rng.uniform(0, 5), "posted_toll": float(rng.choice([0, 0, 4]))}
        if row >= size.get("nodes", 12) and rng.random() < 0.2:  # the ring stays open to all
            link["allowed_classes"] = ["car"]
    cars = [pair | {"class": "car"} for pair in definition["od_pairs"]]
    definition["od_pairs"] = cars + [pair | {"class": "lorry"} for pair in cars if "disutility" in pair]
    return definition


FAMILIES = [
    random_definition,
    rotating,
    circling,
    barely_monotone,
    flat,
    steep,
    crowded,
    tight,
    every_curve,
    with_classes,
]


def squeezed(capacity):
    """100 trips of elasticity 0.1 meet a gate of this capacity, and then two roads that cost 1 + f and 1.2 + f."""
    roads = [("gate", "A", "B", [1.0]), ("near", "B", "C", [1.0, 1.0]), ("far", "B", "C", [1.2, 1.0])]
    links = [
        {"id": name, "from_node": tail, "to_node": head, "cost": {"type": "polynomial", "coefficients": cost}}
        for name, tail, head, cost in roads
    ]
    links[0]["capacity"] = capacity
    curve = {"type": "constant_elasticity", "reference_demand": 100.0, "reference_cost": 10.0, "elasticity": 0.1}
    return {"links": links, "od_pairs": [{"origin": "A", "destination": "C", "disutility": curve}]}
