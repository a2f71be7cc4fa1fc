"""A network's equilibrium as a variational inequality in its path flows: (6.8)–(6.10) of the descent LQP paper."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from networks import Network
from networks.arrays import Floats
from networks.model.demand import DemandCurves
from networks.model.incidence import TooManyPaths, enumerate_paths
from networks.model.network import Pairs
from solvers.settings import Principle
from solvers.variational import Block, Problem
from solvers.variational.linear import Factored, compact, stacked

MAX_PATHS = 3_000
MAX_LINKS = 1_000
# A limit this many times all the demand of the empty network cannot bind, and its slack would swamp the rounding.
NEVER_REACHED = 1e3
# Slopes are taken at this share of the largest flow at least: a BPR power below 1 is vertical at no flow.
SLOPE_FLOW_FLOOR = 1e-12
DIFFERENCE_STEP = 1e-6


class Formulation:
    """`x` holds the path flows in passenger-car units, which keeps the costs of several classes monotone.

    The constraints are one equality for each fixed pair, then one inequality for each limited link.
    "Pair" here means one that travels: it has two different ends, and elastic or positive demand.
    """

    def __init__(self, network: Network, principle: Principle) -> None:
        """Raises `TooManyPaths`, quickly."""
        if len(network.links) > MAX_LINKS:
            raise TooManyPaths(f"the network has {len(network.links):,} links")
        self.network, self._optimum = network, principle == "system-optimum"
        everyone = network.pairs
        wanted = everyone.demand.elastic | (everyone.demand.fixed_demand > 0)
        rows = np.flatnonzero(wanted & (everyone.origin != everyone.destination)).astype(np.int32)
        self.pair_rows = rows  # [pair] -> the network's pair
        self.curves = DemandCurves(everyone.demand.kind[rows], everyone.demand.parameters[rows])
        pairs = Pairs(everyone.origin[rows], everyone.destination[rows], everyone.vehicle_class[rows], self.curves)
        self.paths = paths = enumerate_paths(replace(network, pairs=pairs), MAX_PATHS)
        self.pce = network.pce[pairs.vehicle_class]  # [pair]
        self.first_path = np.searchsorted(paths.pair, np.arange(len(pairs)))  # [pair]
        self.link_path, self.pair_path = compact(paths.path_arc.T), compact(paths.path_od.T)
        by_class = paths.path_arc @ network.fixed_costs().T
        self._fixed_cost = by_class[np.arange(len(paths)), pairs.vehicle_class[paths.pair]]  # [path]

        no_flow = np.zeros(len(network.links))
        self.free_flow_costs = self.path_costs(no_flow, no_flow)  # [path]
        self.free_flow_demand = self.demand_at(self.cheapest(self.free_flow_costs))  # [pair]
        self.fixed, self.elastic = np.flatnonzero(~self.curves.elastic), np.flatnonzero(self.curves.elastic)
        self.limited = np.flatnonzero(network.links.capacity < NEVER_REACHED * self.free_flow_demand.sum())
        self.capacity = network.links.capacity[self.limited]

    def path_costs(self, flow: Floats, toll: Floats) -> Floats:
        price = self.network.travel_costs(flow) + toll
        if self._optimum:
            price += self.network.external_costs(flow)
        return np.asarray(self.link_path.T @ price + self._fixed_cost)

    def cheapest(self, path_costs: Floats) -> Floats:
        """[pair]"""
        return np.minimum.reduceat(path_costs, self.first_path)

    def demand_at(self, pair_cost: Floats) -> Floats:
        """[pair], in passenger-car units."""
        return self.pce * self.curves.at_cost(pair_cost)

    def disutility(self, demand: Floats, floor: Floats) -> tuple[Floats, Floats]:
        """[pair]: its value and its fall, with demand in passenger-car units.

        The curved kinds are infinite at no demand, so below `floor` each goes on along its tangent.
        """
        at = np.maximum(demand, floor) / self.pce
        worth, fall = self.curves.disutility(at)
        return worth + fall * (at - demand / self.pce), fall / self.pce

    def link_slopes(self, flow: Floats) -> Floats:
        """[link]: the derivative of its price by its own flow, without interactions."""
        slope = self.network.links.curves.slope
        flow = np.maximum(flow, SLOPE_FLOW_FLOOR * max(flow.max(), SLOPE_FLOW_FLOOR * self.free_flow_demand.mean()))
        own = slope(flow)
        # The marginal cost t + f·t′ has the slope 2t′ + f·t″.
        return 2 * own + (slope(flow * (1 + DIFFERENCE_STEP)) - own) / DIFFERENCE_STEP if self._optimum else own

    @property
    def interactions(self) -> sparse.csr_array:
        """[link whose price changes, link whose flow changes it]"""
        given, count = self.network.links.interactions, len(self.network.links)
        if given is None:
            return sparse.csr_array((count, count))
        return given + given.T if self._optimum else given

    def problem(self, floor: Floats) -> Problem:
        """`floor` [pair] is the demand below which a disutility is straight."""
        no_toll = np.zeros(len(self.network.links))
        rows, cross = stacked([self.link_path, self.pair_path[self.elastic]]), None
        if self.interactions.nnz:
            cross = compact(sparse.block_diag([self.interactions, sparse.csr_array((len(self.elastic),) * 2)]))

        def operator(x: Floats) -> Floats:
            worth, _ = self.disutility(self.pair_path @ x, floor)
            return self.path_costs(self.link_path @ x, no_toll) - worth[self.paths.pair]

        def jacobian(x: Floats) -> Factored:
            _, fall = self.disutility(self.pair_path @ x, floor)
            return Factored(rows, np.concatenate([self.link_slopes(self.link_path @ x), fall[self.elastic]]), cross)

        matrix = stacked([self.pair_path[self.fixed], self.link_path[self.limited]])
        b = np.concatenate([self.free_flow_demand[self.fixed], self.capacity])
        return Problem(Block(operator, matrix, jacobian=jacobian), b, inequalities=len(self.limited))
