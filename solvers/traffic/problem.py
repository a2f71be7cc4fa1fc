"""A network as the engine sees it: links sorted by tail, pairs by class and origin, all flow in passenger-car units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks import Network
from networks.arrays import Floats, Offsets
from networks.model.costs import CostCurves
from networks.model.demand import DemandCurves
from networks.model.routing import routing_graph
from solvers.compiled import Signatures, Unsigned
from solvers.settings import Principle
from solvers.traffic.curves import Curves, tabulate


class Graph(NamedTuple):
    """The routing graph, in the types that the kernels take."""

    first_out: Unsigned  # [vertex + 1] into the links
    tail: Unsigned  # [link] -> vertex
    head: Unsigned  # [link] -> vertex
    signature: Signatures  # [link]: random. A path's is the sum over its links, and tells it from any other path


class Trips(NamedTuple):
    """The pairs that need a path. A source is one origin of one class, and has one shortest-path tree."""

    first_pair: Offsets  # [source + 1] into the pairs
    origin: Unsigned  # [source] -> vertex
    destination: Unsigned  # [pair] -> vertex
    vehicle: Unsigned  # [pair] -> class
    elastic: Unsigned  # [elastic pair] -> pair


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    trips: Trips
    curves: Curves  # [link, then elastic pair]
    coupling: csr_array | None  # [link whose price changes, link whose flow changes it]
    capacity: Floats  # [link]
    fixed_cost: Floats  # [class, link]
    barrier: Floats  # [class, link]: infinite where the class is barred, else 0
    fixed_demand: Floats  # [pair]; 0 for an elastic pair
    elastic_demand: DemandCurves  # [elastic pair], in vehicles
    pce: Floats  # [pair]
    network_link: Offsets  # [link] -> the network's link
    network_pair: Offsets  # [pair] -> the network's pair

    @property
    def link_count(self) -> int:
        return len(self.capacity)

    @property
    def pair_count(self) -> int:
        return len(self.fixed_demand)

    def in_network_order(self, values: Floats) -> Floats:
        """From [link] to [link of the network]."""
        ordered = np.empty_like(values)
        ordered[self.network_link] = values
        return ordered

    def demand_at(self, cost: Floats) -> Floats:
        """[pair]: the demand when its cheapest path costs this much."""
        demand, elastic = self.fixed_demand.copy(), self.trips.elastic
        if elastic.size:
            demand[elastic] = self.pce[elastic] * self.elastic_demand.at_cost(cost[elastic])
        return demand


def arrange(network: Network, principle: Principle) -> Problem:
    links, pairs, nodes = network.links, network.pairs, len(network.nodes)
    routing = routing_graph(network)
    arrival, by_tail = routing.arrival.astype(np.uint32), routing.link.astype(np.int64)
    first_out, tail, head = (column.astype(np.uint32) for column in (routing.first_out, routing.tail, routing.head))
    graph = Graph(first_out, tail, head, np.random.PCG64(0).random_raw(len(links)))

    fixed_demand, is_elastic = pairs.demand.fixed_demand, pairs.demand.elastic
    travelling = np.flatnonzero((pairs.origin != pairs.destination) & (is_elastic | (fixed_demand > 0)))
    source = (pairs.vehicle_class.astype(np.int64) * nodes + pairs.origin)[travelling]
    by_source = np.argsort(source, kind="stable")
    kept, first_pair = travelling[by_source], np.flatnonzero(np.diff(source[by_source], prepend=-1))
    trips = Trips(
        first_pair=np.append(first_pair, len(kept)),
        origin=pairs.origin[kept[first_pair]].astype(np.uint32),
        destination=arrival[pairs.destination[kept]],
        vehicle=pairs.vehicle_class[kept].astype(np.uint32),
        elastic=np.flatnonzero(is_elastic[kept]).astype(np.uint32),
    )

    marginal, pce = principle == "system-optimum", network.pce[trips.vehicle]
    elastic_demand = pairs.demand[kept[trips.elastic]]
    costs = CostCurves(links.curves.kind[by_tail], links.curves.parameters[by_tail])
    coupling = None if links.interactions is None else csr_array(links.interactions[by_tail][:, by_tail])
    return Problem(
        graph=graph,
        trips=trips,
        curves=tabulate(costs, marginal, elastic_demand, pce[trips.elastic]),
        coupling=csr_array(coupling + coupling.T) if marginal and coupling is not None else coupling,
        capacity=links.capacity[by_tail],
        fixed_cost=network.fixed_costs().take(by_tail, axis=1),
        barrier=np.where(routing.allowed, 0.0, np.inf),
        fixed_demand=pce * fixed_demand[kept],
        elastic_demand=elastic_demand,
        pce=pce,
        network_link=by_tail,
        network_pair=kept,
    )
