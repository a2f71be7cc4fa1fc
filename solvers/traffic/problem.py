"""A network as the engine sees it, with all flow in passenger-car units.

Its links are the network's, followed by one of constant cost for each turn with a penalty. Links and caps are its
resources, each with a flow and a price. Classes that weigh every link and turn alike are one class here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks import Network
from networks.arrays import Floats, Offsets
from networks.model.demand import DemandCurves
from networks.model.routing import routing_graph
from solvers.compiled import NONE, Signatures, Unsigned
from solvers.settings import Principle
from solvers.traffic.curves import Curves, demand_curves, link_curves


class Graph(NamedTuple):
    """The routing graph, in the types that the kernels take."""

    first_out: Unsigned  # [vertex + 1] into the arcs
    tail: Unsigned  # [arc] -> vertex
    head: Unsigned  # [arc] -> vertex
    link: Unsigned  # [arc] -> link, or NONE
    turn: Unsigned  # [arc] -> the link that stands for its turn, or NONE
    signature: Signatures  # [arc]: random. A path's is the sum over its arcs, and tells it from any other path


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
    curves: Curves  # [resource]
    coupling: csr_array | None  # [link whose price changes, link whose flow changes it]
    caps: csr_array  # [cap, link]
    limited: Unsigned  # [limit] -> resource
    capacity: Floats  # [resource]: what the preloads leave of it
    fixed_cost: Floats  # [class, link]
    barrier: Floats  # [class, arc]: infinite where the class is barred, else 0
    fixed_demand: Floats  # [pair]; 0 for an elastic pair
    elastic_demand: DemandCurves  # [elastic pair], in vehicles
    elastic_pce: Floats  # [elastic pair]
    disutility: Curves  # [elastic pair]: minus what its last trip is worth
    pair_of: Offsets  # [network's pair] -> pair, or `pair_count` if it needs no path
    vehicles: Floats  # [network's pair]: its vehicles for each unit of the pair's flow

    @property
    def link_count(self) -> int:
        return int(self.fixed_cost.shape[1])

    @property
    def pair_count(self) -> int:
        return len(self.fixed_demand)

    def with_caps(self, flow: Floats) -> Floats:
        """From flows [link] to [resource]."""
        return np.append(flow, self.caps @ flow) if self.caps.shape[0] else flow

    def on_links(self, price: Floats) -> Floats:
        """From prices [resource] to [link]."""
        own, of_caps = price[: self.link_count], price[self.link_count :]
        return np.asarray(own + of_caps @ self.caps) if of_caps.size else own

    def on_arcs(self, price: Floats) -> Floats:
        """From prices [class, link] to [class, arc]."""
        padded = np.append(price, np.zeros((len(price), 1)), axis=1)  # NONE is clipped to the padding
        link, turn = (padded.take(links, axis=1, mode="clip") for links in (self.graph.link, self.graph.turn))
        return np.asarray(link + turn + self.barrier)

    def demand_at(self, cost: Floats) -> Floats:
        """[pair]: the demand when its cheapest path costs this much."""
        demand, elastic = self.fixed_demand, self.trips.elastic
        if elastic.size:
            demand = demand.copy()
            demand[elastic] = self.elastic_pce * self.elastic_demand.at_cost(cost[elastic])
        return demand


def arrange(network: Network, principle: Principle) -> Problem:
    links, limits, marginal = network.links, network.limits, principle == "system-optimum"
    routing = routing_graph(network)
    turning = np.flatnonzero(routing.penalty.any(axis=0))  # arcs
    link_count, turn = len(links) + len(turning), np.full(len(routing.tail), NONE)
    turn[turning] = np.arange(len(links), link_count)
    columns = (column.astype(np.uint32) for column in (routing.first_out, routing.tail, routing.head, routing.link))
    first_out, tail, head, link = columns
    graph = Graph(first_out, tail, head, link, turn, np.random.PCG64(0).random_raw(len(tail)))

    fixed_cost = np.append(network.fixed_costs(), routing.penalty[:, turning], axis=1)
    coupling = links.interactions
    if coupling is not None:
        coupling = csr_array(coupling + coupling.T if marginal else coupling, copy=True)
        fixed_cost[:, : len(links)] += coupling @ links.preload
        coupling.resize((link_count, link_count))
    barrier = np.where(routing.allowed, 0.0, np.inf)
    ways = [cost.tobytes() + barred.tobytes() for cost, barred in zip(fixed_cost, barrier, strict=True)]
    distinct, class_of = np.unique([ways.index(way) for way in ways], return_inverse=True)

    weights = network.caps.weights
    limited = np.append(limits.link, link_count + np.arange(len(network.caps))).astype(np.uint32)
    capacity = np.full(link_count + len(network.caps), np.inf)
    capacity[limited] = limits.room

    trips, example, pair_of = _trips(network, class_of, routing.arrival.astype(np.uint32))
    pce, vehicles = network.pce[network.pairs.vehicle_class], network.pairs.demand.fixed_demand
    demand = np.asarray(np.bincount(pair_of, pce * vehicles, len(example) + 1), float)
    elastic = example[trips.elastic]
    elastic_demand = network.pairs.demand[elastic]
    return Problem(
        graph=graph,
        trips=trips,
        curves=link_curves(links.curves, links.preload, marginal, len(capacity)),
        coupling=coupling,
        caps=csr_array((weights.data, weights.indices, weights.indptr), shape=(weights.shape[0], link_count)),
        limited=limited,
        capacity=capacity,
        fixed_cost=fixed_cost[distinct],
        barrier=barrier[distinct],
        fixed_demand=demand[:-1],
        elastic_demand=elastic_demand,
        elastic_pce=pce[elastic],
        disutility=demand_curves(elastic_demand, pce[elastic]),
        pair_of=pair_of,
        vehicles=np.divide(vehicles, demand[pair_of], out=1 / pce, where=vehicles > 0),
    )


def _trips(network: Network, class_of: Offsets, arrival: Unsigned) -> tuple[Trips, Offsets, Offsets]:
    """Also returns a network's pair for each pair, and `pair_of`. Fixed demands with the same ends and class merge."""
    pairs, nodes, is_elastic = network.pairs, len(network.nodes), network.pairs.demand.elastic
    kept = np.flatnonzero((pairs.origin != pairs.destination) & (is_elastic | (pairs.demand.fixed_demand > 0)))
    key = (((class_of[pairs.vehicle_class] * nodes + pairs.origin) * nodes + pairs.destination) * 2 + is_elastic)[kept]
    order = np.argsort(key, kind="stable")
    kept, key = kept[order], key[order]
    is_first = (np.diff(key, prepend=-1) != 0) | is_elastic[kept]
    example, first_pair = kept[is_first], np.flatnonzero(np.diff(key[is_first] // (2 * nodes), prepend=-1))
    pair_of = np.full(len(pairs), len(example))
    pair_of[kept] = np.cumsum(is_first) - 1
    trips = Trips(
        first_pair=np.append(first_pair, len(example)),
        origin=pairs.origin[example[first_pair]].astype(np.uint32),
        destination=arrival[pairs.destination[example]],
        vehicle=class_of[pairs.vehicle_class[example]].astype(np.uint32),
        elastic=np.flatnonzero(is_elastic[example]).astype(np.uint32),
    )
    return trips, example, pair_of
