"""The plain part of a random network: its roads, its trips, and one routing of them that must stay open."""

from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx
import numpy as np

from benchmarks.reliability.judge import Record
from networks.arrays import Floats


@dataclass
class Draft:
    """A definition in the making. Its fixed demand fits, because `routes` stay open and within every limit."""

    rng: np.random.Generator
    definition: Record
    flow_unit: float
    cost_unit: float
    routes: list[list[int]] = field(default_factory=list)  # [pair]: rows of links

    @property
    def links(self) -> list[Record]:
        return self.definition["links"]  # type: ignore[no-any-return]

    @property
    def pairs(self) -> list[Record]:
        return self.definition["od_pairs"]  # type: ignore[no-any-return]

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def cost(self, least: float, most: float) -> float:
        return self.rng.uniform(least, most) * self.cost_unit

    def flow(self, least: float, most: float) -> float:
        return self.rng.uniform(least, most) * self.flow_unit

    def pce(self, pair: Record) -> float:
        return float(next((own["pce"] for own in self.definition.get("classes", []) if own["id"] == pair["class"]), 1))

    def load(self) -> Floats:
        """[link]: the preload, and the fixed demand on its routes."""
        load = np.array([link.get("preload", 0.0) for link in self.links])
        for pair, route in zip(self.pairs, self.routes, strict=True):
            load[route] += self.pce(pair) * pair.get("demand", 0.0)
        return load

    def add_link(self, tail: str, head: str, cost: Record) -> int:
        self.links.append({"id": f"l{len(self.links)}", "from_node": tail, "to_node": head, "cost": cost})
        return len(self.links) - 1


def polynomial(*coefficients: float) -> Record:
    return {"type": "polynomial", "coefficients": list(coefficients)}


def plain_draft(rng: np.random.Generator, link_count: int) -> Draft:
    """A two-way grid or a ring with chords, of about this many links, in units of its own."""
    draft = Draft(rng, {"links": [], "od_pairs": []}, 10 ** rng.uniform(-3, 5), 10 ** rng.uniform(-4, 4))
    ends = _grid(link_count) if link_count >= 8 and draft.chance(0.5) else _ring(rng, link_count)
    graph: nx.DiGraph[int] = nx.DiGraph()
    for tail, head in ends:
        graph.add_edge(tail, head, row=len(draft.links), weight=rng.uniform(1, 10))
        draft.add_link(f"n{tail}", f"n{head}", {})
    zones = rng.choice(len(graph), min(len(graph), int(rng.integers(2, 6 + len(graph) ** 0.5))), replace=False).tolist()
    share = rng.uniform(0.1, 1)
    for origin in zones:
        tree = nx.single_source_dijkstra_path(graph, origin)
        for destination in zones:
            if origin != destination and (not draft.pairs or draft.chance(share)):
                demand = draft.flow(1, 30) * 10 ** -rng.choice([0.0, 0.0, 0.0, 2.0])
                draft.pairs.append({"origin": f"n{origin}", "destination": f"n{destination}", "demand": demand})
                draft.routes.append([graph.edges[edge]["row"] for edge in pairwise(tree[destination])])
    # Roads are sized to their traffic, from free-flowing to twice over their practical capacity.
    load = draft.load()
    width = load[load > 0].mean() * 10 ** rng.uniform(-0.3, 0.5)
    for link in draft.links:
        link["cost"] = _curve(draft, width * rng.uniform(0.5, 2))
    return draft


def _grid(link_count: int) -> list[tuple[int, int]]:
    side = max(2, int((1 + (1 + link_count) ** 0.5) / 2))
    return list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).to_directed().edges)


def _ring(rng: np.random.Generator, link_count: int) -> list[tuple[int, int]]:
    nodes = max(2, link_count // 3)
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    while len(ends) < link_count:
        tail, head = rng.choice(nodes, 2, replace=False).tolist()
        ends.append(ends[rng.integers(len(ends))] if rng.random() < 0.1 else (tail, head))
    return ends


def _curve(draft: Draft, width: float) -> Record:
    rng, time = draft.rng, draft.cost(1, 10)
    road = {"free_flow_time": time, "practical_capacity": width}
    kinds = [
        {"type": "bpr", **road, "alpha": 0.15, "beta": 4.0},
        {"type": "bpr", **road, "alpha": rng.uniform(0.1, 1), "beta": float(rng.choice([0.5, 1, 2, 2.5, 6]))},
        {"type": "conical", **road, "alpha": rng.uniform(2, 10)},
        {"type": "akcelik", **road, "period": draft.cost(15, 60), "delay_parameter": width * rng.uniform(1e-4, 1e-2)},
        polynomial(time, rng.uniform(0.1, 1) * time / width, 0.0, 0.0, float(rng.choice([0, 0.2])) * time / width**4),
        polynomial(time),
    ]
    return kinds[rng.choice(len(kinds), p=[0.3, 0.15, 0.1, 0.1, 0.25, 0.1])]
