"""Seeded random definitions that are monotone and feasible by construction."""

import networkx as nx
import numpy as np


def random_definition(
    seed,
    *,
    nodes=12,
    extra_links=20,
    pairs=8,
    flow_unit=1.0,
    cost_unit=1.0,
    interactions=True,
    elastic=True,
    capacities=True,
):
    """A ring with random chords, among them parallel and zero-cost links.

    A seed gives the same network in any units. It has `nodes + extra_links` links.
    """
    rng = np.random.default_rng(seed)
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    while len(ends) < nodes + extra_links:
        parallel = rng.random() < 0.1
        ends.append(ends[rng.integers(len(ends))] if parallel else tuple(rng.choice(nodes, 2, replace=False).tolist()))
    links = [
        {"id": f"l{row}", "from_node": f"n{tail}", "to_node": f"n{head}", "cost": _cost(rng, flow_unit, cost_unit)}
        for row, (tail, head) in enumerate(ends)
    ]
    everywhere = [(origin, end) for origin in range(nodes) for end in range(nodes) if origin != end]
    chosen = [everywhere[at] for at in rng.choice(len(everywhere), min(pairs, len(everywhere)), replace=False)]
    od_pairs = [
        {"origin": f"n{origin}", "destination": f"n{destination}", **_demand(rng, elastic, flow_unit, cost_unit)}
        for origin, destination in chosen
    ]
    if interactions:
        _add_interactions(rng, links)
    if capacities:
        _add_capacities(rng, links, od_pairs, flow_unit)
    return {"name": f"Random {seed}", "links": links, "od_pairs": od_pairs}


def _cost(rng, flow_unit, cost_unit):
    draw, time, width = rng.random(), rng.uniform(1, 10) * cost_unit, rng.uniform(10, 60) * flow_unit
    if draw < 0.15:
        return {"type": "polynomial", "coefficients": [0.0 if draw < 0.08 else time]}
    if draw < 0.5:
        power = float(rng.choice([1, 2, 4, 4, 2.5]))
        return {"type": "bpr", "free_flow_time": time, "practical_capacity": width, "alpha": 0.15, "beta": power}
    quartic = float(rng.choice([0, 0.2])) * time / width**4
    return {"type": "polynomial", "coefficients": [time, rng.uniform(0.1, 1) * time / width, 0.0, 0.0, quartic]}


def _demand(rng, elastic, flow_unit, cost_unit):
    demand, worth = rng.uniform(1, 30) * flow_unit, rng.uniform(5, 80) * cost_unit
    if rng.random() < 0.5 and elastic:
        return {"disutility": {"type": "linear", "slope": worth / (2 * demand), "intercept": worth}}
    return {"demand": demand}


def _add_interactions(rng, links):
    """One-way terms, as strong as a diagonally dominant symmetric part allows."""
    spare = {
        row: link["cost"]["coefficients"][1]
        for row, link in enumerate(links)
        if len(link["cost"].get("coefficients", [])) > 1
    }
    rows = list(spare)
    for row in rows:
        other = rows[rng.integers(len(rows))]
        if other != row and rng.random() < 0.6:
            half = rng.uniform(0.2, 0.95) * min(spare[row], spare[other])
            spare[row] -= half
            spare[other] -= half
            links[row]["interactions"] = [{"link": links[other]["id"], "coefficient": 2 * half}]


def _add_capacities(rng, links, od_pairs, flow_unit):
    """Limits a little above the flows of one arbitrary routing of the fixed demand, which therefore fits."""
    graph, load = nx.DiGraph(), np.zeros(len(links))
    for row, link in enumerate(links):
        graph.add_edge(link["from_node"], link["to_node"], row=row, weight=rng.uniform(1, 10))
    for pair in od_pairs:
        route = nx.shortest_path(graph, pair["origin"], pair["destination"], weight="weight")
        for edge in nx.utils.pairwise(route):
            load[graph.edges[edge]["row"]] += pair.get("demand", 0.0)
    for link, own in zip(links, load.tolist(), strict=True):
        if rng.random() < 0.4:
            link["capacity"] = own * rng.uniform(1.01, 1.3) + rng.uniform(0.5, 10) * flow_unit
