"""Seeded grids with a few hundred paths that use everything a definition may hold. They are monotone and feasible."""

import networkx as nx
import numpy as np


def grid_definition(seed, *, flow_unit=1.0, cost_unit=1.0, pairs=5, classes=False, curved=True, spread=1.0):
    """A two-way grid of 4 × 4 nodes. `spread` is the range of the demands, in orders of magnitude."""
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)).to_directed()
    links = []
    for row, (tail, head) in enumerate(graph.edges):
        graph.edges[tail, head].update(row=row, weight=rng.uniform(1, 10))
        cost = _cost(rng, flow_unit, cost_unit, curved)
        links.append({"id": f"l{row}", "from_node": tail, "to_node": head, "cost": cost, "length": rng.uniform(1, 3)})
    vehicles = [{"id": "car", "pce": 1.0}, {"id": "lorry", "pce": 2.5, "distance_weight": cost_unit}]
    everywhere = [(origin, end) for origin in graph for end in graph if origin != end]
    od_pairs, load = [], np.zeros(len(links))
    for origin, destination in (everywhere[at] for at in rng.choice(len(everywhere), pairs, replace=False)):
        demand = 60 * flow_unit * 10 ** -rng.uniform(0, spread)
        vehicle = vehicles[rng.integers(2) if classes else 0]
        pair = {"origin": origin, "destination": destination, **_demand(rng, demand, cost_unit, curved)}
        od_pairs.append(pair | {"class": vehicle["id"]} if classes else pair)
        for edge in nx.utils.pairwise(nx.shortest_path(graph, origin, destination, weight="weight")):
            load[graph.edges[edge]["row"]] += vehicle["pce"] * pair.get("demand", 0.0)
    share_limited, margin = rng.choice([0.2, 0.5, 1.0]), rng.choice([0.01, 0.3])
    for link, own in zip(links, load.tolist(), strict=True):
        if rng.random() < share_limited:
            link["capacity"] = own * (1 + margin * rng.random()) + margin * rng.uniform(1, 40) * flow_unit
        elif classes and not own and rng.random() < 0.1:
            link["allowed_classes"] = ["car"]
    return {"links": links, "od_pairs": od_pairs, "classes": vehicles if classes else None}


def _cost(rng, flow_unit, cost_unit, curved):
    time, width = rng.uniform(1, 10) * cost_unit, rng.uniform(10, 60) * flow_unit
    curve = {"free_flow_time": time, "practical_capacity": width}
    kinds = [
        {"type": "bpr", **curve},
        {"type": "bpr", **curve, "alpha": 1.0, "beta": float(rng.choice([0.5, 1, 2, 6]))},
        {"type": "conical", **curve},
        {"type": "akcelik", **curve, "period": 60 * cost_unit, "delay_parameter": 0.5 * flow_unit},
        {"type": "polynomial", "coefficients": [time]},
    ]
    return kinds[rng.integers(len(kinds)) if curved else 0]


def _demand(rng, demand, cost_unit, curved):
    worth, elasticity = rng.uniform(5, 80) * cost_unit, rng.uniform(0.2, 2)
    constant = {"reference_demand": demand, "reference_cost": worth / 3, "elasticity": elasticity}
    kinds = [
        {"demand": demand},
        {"disutility": {"type": "linear", "slope": worth / (2 * demand), "intercept": worth}},
        {"demand": demand},
        {"disutility": {"type": "exponential", "max_demand": 3 * demand, "sensitivity": 3 / worth}},
        {"disutility": {"type": "constant_elasticity", **constant}},
    ]
    return kinds[rng.integers(len(kinds) if curved else 3)]
