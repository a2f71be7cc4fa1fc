"""An answer from any solver, and its check by SciPy, which shares no search with any of them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks import Network
from networks.arrays import Floats

ORIGINS_AT_A_TIME = 100


@dataclass(frozen=True)
class Answer:
    seconds: list[float]  # [repeat]
    megabytes: float
    flow: Floats  # [link]
    toll: Floats  # [link]
    iterations: int | None = None

    @property
    def median(self) -> float:
        return float(np.median(self.seconds))


def error_of(network: Network, answer: Answer) -> float:
    """The worst of the gap, the violation, the complementarity and the nodes' imbalance. One class, fixed demand."""
    links, pairs, flow, size = network.links, network.pairs, answer.flow, len(network.nodes)
    price, demand = network.fixed_costs()[0] + network.travel_costs(flow) + answer.toll, pairs.demand.fixed_demand
    spent, limited = float(flow @ price), np.isfinite(links.capacity)
    over = (flow - links.capacity)[limited]
    arriving = np.bincount(links.head, flow, size) - np.bincount(links.tail, flow, size)
    ending = np.bincount(pairs.destination, demand, size) - np.bincount(pairs.origin, demand, size)
    return max(
        abs(spent - float(demand @ _cheapest(network, price))) / spent,
        float(np.max(over / np.maximum(links.capacity[limited], 1), initial=0)),
        float(answer.toll[limited] @ np.abs(over)) / spent,
        float(np.abs(arriving - ending).max() / demand.sum()),
    )


def _cheapest(network: Network, price: Floats) -> Floats:
    links, pairs, size = network.links, network.pairs, len(network.nodes)
    arrival = np.arange(size) + size * ~network.nodes.through
    order = np.argsort(links.tail, kind="stable")
    first = np.searchsorted(links.tail[order], np.arange(2 * size + 1))
    graph = csr_array((price[order], arrival[links.head[order]], first), shape=(2 * size, 2 * size))
    origins, row = np.unique(pairs.origin, return_inverse=True)
    cost = np.zeros(len(pairs))
    for start in range(0, len(origins), ORIGINS_AT_A_TIME):
        chosen = (row >= start) & (row < start + ORIGINS_AT_A_TIME)
        distance = dijkstra(graph, indices=origins[start : start + ORIGINS_AT_A_TIME])
        cost[chosen] = distance[row[chosen] - start, arrival[pairs.destination[chosen]]]
    return np.where(pairs.origin == pairs.destination, 0.0, cost)
