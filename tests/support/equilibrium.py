"""Wardrop's conditions, checked from a JSON definition with networkx and SciPy and none of the product's arithmetic."""

from collections import defaultdict
from math import exp, inf, sqrt

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog


def curve_cost(curve, flow):
    if curve["type"] == "polynomial":
        return sum(coefficient * flow**power for power, coefficient in enumerate(curve["coefficients"]))
    time, load = curve["free_flow_time"], flow / curve["practical_capacity"]
    if curve["type"] == "bpr":
        return time * (1 + curve["alpha"] * load ** curve["beta"])
    if curve["type"] == "conical":
        alpha = curve["alpha"]
        beta = (2 * alpha - 1) / (2 * alpha - 2)
        return time * (2 + sqrt(alpha**2 * (1 - load) ** 2 + beta**2) - alpha * (1 - load) - beta)
    spread = 8 * curve["delay_parameter"] * load / curve["practical_capacity"]
    return time + curve["period"] / 4 * (load - 1 + sqrt((load - 1) ** 2 + spread))


def travel_costs(definition, flow):
    """[link], for flows [link]."""
    row = {link["id"]: at for at, link in enumerate(definition["links"])}
    return np.array(
        [
            curve_cost(link["cost"], own)
            + sum(t["coefficient"] * flow[row[t["link"]]] for t in link.get("interactions", []))
            for link, own in zip(definition["links"], flow, strict=True)
        ]
    )


def wanted_demand(pair, cost):
    curve = pair.get("disutility")
    if curve is None:
        return pair["demand"]
    if curve["type"] == "linear":
        return max(0, (curve["intercept"] - cost) / curve["slope"])
    if curve["type"] == "exponential":
        return curve["max_demand"] * exp(-curve["sensitivity"] * cost)
    return curve["reference_demand"] * (cost / curve["reference_cost"]) ** -curve["elasticity"]


def vehicle_of(definition, pair):
    return next((own for own in definition.get("classes", []) if own["id"] == pair["class"]), {})


def usable(definition, pair):
    """The rows of the links that the pair's paths may take."""
    barred = {node["id"] for node in definition.get("nodes", []) if not node.get("through", True)} - {pair["origin"]}
    return [
        row
        for row, link in enumerate(definition["links"])
        if link["from_node"] not in barred and pair.get("class") in link.get("allowed_classes", [pair.get("class")])
    ]


def cheapest_costs(definition, price_for):
    """[pair]. `price_for(vehicle)` gives the prices [link]."""
    trees = {}
    for pair in definition["od_pairs"]:
        if (source := (pair["origin"], pair.get("class"))) not in trees:
            graph, price = nx.MultiDiGraph(), price_for(vehicle_of(definition, pair))
            for row in usable(definition, pair):
                link = definition["links"][row]
                graph.add_edge(link["from_node"], link["to_node"], weight=price[row])
            trees[source] = nx.single_source_dijkstra_path_length(graph, pair["origin"])
        yield trees[source][pair["destination"]]


def errors(definition, assignment, extra_toll=0.0):
    """The four measures, from the paths and the tolls alone. It also checks that each path can be driven."""
    links, pairs, paths = definition["links"], definition["od_pairs"], assignment.paths
    flow, demand, routes = np.zeros(len(links)), np.zeros(len(pairs)), []
    for at, (row, amount) in enumerate(zip(paths.pair, paths.flow, strict=True)):
        pair, route = pairs[row], paths.links[paths.start[at] : paths.start[at + 1]]
        nodes = [links[link]["from_node"] for link in route] + [pair["destination"]]
        assert nodes == [pair["origin"]] + [links[link]["to_node"] for link in route]
        assert amount > 0 and len(set(nodes)) == len(nodes)
        if "nodes" in definition or "classes" in definition:
            assert set(route) <= set(usable(definition, pair))
        vehicle = vehicle_of(definition, pair)
        flow[route] += vehicle.get("pce", 1) * amount
        demand[row] += amount
        routes.append((vehicle, route, vehicle.get("pce", 1) * amount))
    assert assignment.link_flow == pytest.approx(flow, rel=1e-12)

    toll, capacity = assignment.toll, np.array([link.get("capacity", inf) for link in links])
    assert (toll >= 0).all() and not toll[flow < 0.99 * capacity - 0.01].any()
    shared = travel_costs(definition, flow) + toll + extra_toll
    money, length = (np.array([link.get(field, 0.0) for link in links]) for field in ("posted_toll", "length"))

    def price_for(vehicle):
        weights = defaultdict(float, definition | vehicle)
        return shared + weights["toll_weight"] * money + weights["distance_weight"] * length

    spent = sum(load * price_for(vehicle)[route].sum() for vehicle, route, load in routes)
    cheapest = list(cheapest_costs(definition, price_for))
    least = sum(
        vehicle_of(definition, p).get("pce", 1) * d * c for p, d, c in zip(pairs, demand, cheapest, strict=True)
    )
    wanted = np.array([wanted_demand(pair, cost) for pair, cost in zip(pairs, cheapest, strict=True)])
    over, tolls = (flow - capacity)[capacity < inf], toll[capacity < inf]
    return {
        "relative_gap": abs(spent - least) / (spent or 1),
        "capacity_violation": np.max(over / np.maximum(capacity[capacity < inf], 1), initial=0),
        "complementarity": np.sum(tolls * np.abs(over)) / (spent or 1),
        "demand_residual": np.max(np.abs(demand - wanted) / np.maximum(np.maximum(demand, wanted), 1)),
    }


def assert_equilibrium(definition, solution, tolerance):
    assert solution.status == "converged", solution.message
    marginal = solution.assignment.marginal_cost_toll
    found = errors(definition, solution.assignment, 0.0 if marginal is None else marginal)
    assert max(found.values()) <= tolerance, found


def share_that_fits(definition):
    """The largest share of the fixed demand that fits, up to 10, by a linear programme on each pair's link flows."""
    links, pairs = definition["links"], [pair for pair in definition["od_pairs"] if "demand" in pair]
    nodes = {node: row for row, node in enumerate({link[end]: 0 for link in links for end in ("from_node", "to_node")})}
    balance = np.zeros((len(pairs), len(nodes), len(pairs) * len(links) + 1))
    load, bounds = np.zeros((len(links), balance.shape[2])), []
    for at, pair in enumerate(pairs):
        balance[at, nodes[pair["origin"]], -1], balance[at, nodes[pair["destination"]], -1] = -1, 1
        open_links = set(usable(definition, pair))
        for row, link in enumerate(links):
            column = at * len(links) + row
            balance[at, nodes[link["from_node"]], column], balance[at, nodes[link["to_node"]], column] = 1, -1
            load[row, column] = pair["demand"] * vehicle_of(definition, pair).get("pce", 1)
            bounds.append((0, None if row in open_links else 0))
    limited = [row for row, link in enumerate(links) if "capacity" in link]
    size = np.array([links[row]["capacity"] for row in limited])
    scale, equalities = np.where(size > 0, size, load.max()), balance.reshape(-1, balance.shape[2])
    goal = np.append(np.zeros(len(bounds)), -1)
    best = linprog(
        goal, load[limited] / scale[:, None], size / scale, equalities, np.zeros(len(equalities)), [*bounds, (0, 10)]
    )
    assert best.success
    return best.x[-1]
