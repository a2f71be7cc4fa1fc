"""Wardrop's conditions, checked from a JSON definition with networkx and SciPy and none of the product's arithmetic."""

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from benchmarks.reliability import judge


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


def errors(definition, assignment):
    """The four measures, from the paths and the tolls alone. It also checks that each path can be driven."""
    links, paths = definition["links"], assignment.paths
    assert (paths.flow > 0).all()
    if not definition.get("turns") and definition.get("u_turns", True):
        for route in np.split(paths.links, paths.start[1:-1]):
            assert len({links[link]["from_node"] for link in route}) == len(route)
    found = judge.errors(definition, assignment, optimum=assignment.marginal_cost_toll is not None)
    return {name: value for name, value in found.items() if name != "undiluted_gap"}


def assert_equilibrium(definition, solution, tolerance):
    assert solution.status == "converged", solution.message
    found = errors(definition, solution.assignment)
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
