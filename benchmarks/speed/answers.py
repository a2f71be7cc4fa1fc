"""An answer from any solver, and its check by SciPy, which shares no search with any of them."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks import Network
from networks.arrays import Floats
from networks.model.network import Pairs

ORIGINS_AT_A_TIME = 100


@dataclass(frozen=True)
class Answer:
    seconds: list[float]  # [repeat]
    megabytes: float
    flow: Floats  # [link]
    toll: Floats  # [link]
    iterations: int | None = None
    class_flow: Floats | None = None  # [class, link], in vehicles; by default there is one class
    cap_price: Floats = field(default_factory=lambda: np.empty(0))  # [cap]

    @property
    def median(self) -> float:
        return float(np.median(self.seconds))


def error_of(network: Network, answer: Answer) -> float:
    """The worst of the gap, the violation, the complementarity and the nodes' imbalance. Fixed demand, and no turns."""
    links, pairs, limits, flow, size = network.links, network.pairs, network.limits, answer.flow, len(network.nodes)
    price = network.fixed_costs() + network.travel_costs(flow) + answer.toll
    demand = network.pce[pairs.vehicle_class] * pairs.demand.fixed_demand
    spent = float(np.sum((flow if answer.class_flow is None else network.pce[:, None] * answer.class_flow) * price))
    classes = (pairs.vehicle_class == vehicle for vehicle in range(len(price)))
    least = sum(float(demand[own] @ _cheapest(network, pairs[own], price[row])) for row, own in enumerate(classes))
    over = limits.weights @ flow - limits.room
    limit_price = np.append((answer.toll - network.caps.weights.T @ answer.cap_price)[limits.link], answer.cap_price)
    arriving = np.bincount(links.head, flow, size) - np.bincount(links.tail, flow, size)
    ending = np.bincount(pairs.destination, demand, size) - np.bincount(pairs.origin, demand, size)
    return max(
        abs(spent - least) / spent,
        float(np.max(over / np.maximum(limits.capacity, 1), initial=0)),
        float(limit_price @ np.abs(over)) / spent,
        float(np.abs(arriving - ending).max() / demand.sum()),
    )


def _cheapest(network: Network, pairs: Pairs, price: Floats) -> Floats:
    links, size = network.links, len(network.nodes)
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
