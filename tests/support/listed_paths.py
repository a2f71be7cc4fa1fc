"""Small grids full of ties, and linear programmes over all their paths, with none of the product's code."""

from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from tests.support.definitions import link, pair


def tied_grid(seed, *, elastic=True, tightness=1.0):
    """Two-way streets on 3 × 3 nodes, some in two halves, with whole numbers for costs and all kinds of limit.

    The limits are what one routing needs, times `tightness`, so many are full and many tolls are not unique.
    """
    rng, links = np.random.default_rng(seed), []
    for tail, head in nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3)).to_directed().edges:
        for ends in pairwise(map(str, [tail, f"{tail}{head}m", head] if rng.random() < 0.4 else [tail, head])):
            costs = [int(rng.integers(1, 4)), float(rng.choice([0, 0.1, 0.2]))]
            links.append(link("-".join(ends), *ends, costs, length=1, preload=int(rng.choice([0, 0, 3]))))
    definition = {"links": links, "od_pairs": [], "u_turns": False, "turns": [], "caps": []}
    definition["classes"] = [{"id": "car", "pce": 1}, {"id": "lorry", "pce": 2, "distance_weight": seed % 2}]
    for before, after in ((a, b) for a in links for b in links if a["to_node"] == b["from_node"]):
        if rng.random() < 0.1 and after["to_node"] != before["from_node"]:
            rule = {"banned": True, "classes": ["lorry"]} if before["to_node"] == "4" else {"penalty": 1}
            definition["turns"].append({"from_link": before["id"], "to_link": after["id"], **rule})
    for origin, destination, vehicle in (("0", "8", "car"), ("0", "8", "lorry"), ("1", "8", "car"), ("6", "2", "car")):
        definition["od_pairs"].append(pair(origin, destination, demand=int(rng.integers(5, 30)), **{"class": vehicle}))

    listed = Listed.of(definition)
    first = [rng.choice(np.argsort(np.where(row, listed.uses.sum(axis=0), np.inf))[:4]) for row in listed.serves]
    load = listed.uses[:, first] @ (listed.pce * [own["demand"] for own in definition["od_pairs"]])
    for own, flow in zip(links, load.tolist(), strict=True):
        if rng.random() < (0.5 if flow else 0.15):
            own["capacity"] = tightness * flow + own["preload"]
    for name, weights in (("cordon", np.ones(3)), ("fumes", rng.choice([0.5, 1.5], 5))):
        rows = rng.choice(np.flatnonzero(load), len(weights), replace=False)
        capacity = float(weights @ (tightness * load[rows] + [links[row]["preload"] for row in rows]))
        members = {links[row]["id"]: weight for row, weight in zip(rows, weights.tolist(), strict=True)}
        definition["caps"].append({"id": name, "capacity": capacity, "links": members})
    if elastic:
        curve = {"type": "linear", "slope": 1, "intercept": int(rng.integers(5, 40))}
        definition["od_pairs"].append(pair("3", "5", disutility=curve, **{"class": "car"}))
    return definition


@dataclass
class Listed:
    definition: dict
    routes: list  # [path]: its pair's row, then its links' rows
    uses: np.ndarray  # [link, path]
    serves: np.ndarray  # [pair, path]
    fixed_cost: np.ndarray  # [path]
    pce: np.ndarray  # [pair]
    weights: np.ndarray  # [limit, link]
    room: np.ndarray  # [limit]

    @classmethod
    def of(cls, definition):
        links, vehicles = definition["links"], {own["id"]: own for own in definition["classes"]}
        routes, fixed_cost = [], []
        for row, own in enumerate(definition["od_pairs"]):
            for route, penalty in _walks(definition, own):
                routes.append((row, *route))
                fixed_cost.append(penalty + vehicles[own["class"]].get("distance_weight", 0) * len(route))
        uses = np.array([np.bincount(route[1:], minlength=len(links)) for route in routes]).T
        serves = np.array([[route[0] == row for route in routes] for row in range(len(definition["od_pairs"]))])
        limits = [({own["id"]: 1}, own["capacity"]) for own in links if "capacity" in own]
        limits += [(cap["links"], cap["capacity"]) for cap in definition["caps"]]
        weights = np.array([[members.get(own["id"], 0) for own in links] for members, _ in limits], float)
        room = [capacity for _, capacity in limits] - weights.reshape(-1, len(links)) @ [
            own["preload"] for own in links
        ]
        pce = np.array([vehicles[own["class"]]["pce"] for own in definition["od_pairs"]])
        return cls(definition, routes, uses, serves * 1.0, np.array(fixed_cost), pce, weights, room)

    def flows(self, assignment):
        """[path], in vehicles."""
        flows, paths = np.zeros(len(self.routes)), assignment.paths
        for at, row in enumerate(paths.pair):
            flows[self.routes.index((row, *paths.links[paths.start[at] : paths.start[at + 1]]))] += paths.flow[at]
        return flows

    def load(self):
        """[link, path]: the passenger-car units of one vehicle."""
        return self.uses * (self.pce @ self.serves)

    def costs(self, flows):
        """[path], without tolls."""
        constant, slope = np.array([own["cost"]["coefficients"] for own in self.definition["links"]]).T
        load = self.load() @ flows + [own["preload"] for own in self.definition["links"]]
        return (constant + slope * load) @ self.uses + self.fixed_cost

    def least_of_valid_prices(self, flows, goal):
        """The least `goal @ price` [limit] that makes these flows an equilibrium, or −inf."""
        above_least = np.hstack([(self.weights @ self.uses).T, -self.serves.T])  # the unknowns: prices, pair costs
        cost, used, slack = self.costs(flows), flows > 1e-5, 1e-7
        bounds = [(0, None if free < 1e-5 else 0) for free in self.room - self.weights @ self.load() @ flows]
        for own, trips in zip(self.definition["od_pairs"], self.serves @ flows, strict=True):
            worth = own["disutility"]["intercept"] - trips if "disutility" in own else None
            bounds.append((None, None) if worth is None else (worth - slack, worth + slack if trips > 1e-5 else None))
        rows, upper = np.vstack([-above_least, above_least[used]]), np.append(cost, -cost[used]) + slack
        best = linprog(
            np.append(goal, np.zeros(len(self.pce))), rows, upper, bounds=bounds, options={"presolve": False}
        )
        assert best.status in (0, 3), best.message
        return best.fun if best.success else -np.inf


def _walks(definition, own):
    """Every legal walk that repeats no link, and passes no node more than twice, with its turn penalties."""
    links = definition["links"]
    rules = {
        (turn["from_link"], turn["to_link"]): turn.get("penalty", np.inf)
        for turn in definition["turns"]
        if own["class"] in turn.get("classes", [own["class"]])
    }
    waiting = [((row,), 0) for row, first in enumerate(links) if first["from_node"] == own["origin"]]
    while waiting:
        route, paid = waiting.pop()
        last, passed = links[route[-1]], [links[row]["from_node"] for row in route]
        if last["to_node"] == own["destination"]:
            yield route, paid
        elif len(passed) - len(set(passed)) < 2:
            for row, after in enumerate(links):
                penalty = rules.get((last["id"], after["id"]), 0)
                goes_on = after["from_node"] == last["to_node"] and after["to_node"] != last["from_node"]
                if goes_on and penalty < np.inf and row not in route:
                    waiting.append(((*route, row), paid + penalty))
