"""A network's equilibrium as a variational inequality in its path flows: (6.8)–(6.10) of the descent LQP paper."""

from copy import copy
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy import sparse

from networks import Network
from networks.arrays import Flags, Floats, Offsets
from solvers.certificate.measures import heaviest_weights
from solvers.certificate.routes import path_costs
from solvers.certificate.trimming import trimmed_cost
from solvers.compiled import Threads
from solvers.published.paths import travelling_pairs
from solvers.records import Paths
from solvers.settings import Principle
from solvers.variational import Block, Metric, Problem
from solvers.variational.linear import Factored, Groups, Matrix, compact, stacked

# A limit this many times what all the demand of the empty network could use of it cannot bind, and its slack would
# swamp the rounding.
NEVER_REACHED = 1e3
# Slopes are taken at this share of the largest flow at least: a BPR power below 1 is vertical at no flow.
SLOPE_FLOW_FLOOR = 1e-12
DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class PathBlock(Block):
    """The path flows. The rows of the fixed demands share no path, so they cost the implicit steps no unknowns."""

    pair: Offsets = field(kw_only=True)  # [path]
    is_fixed: Flags = field(kw_only=True)  # [pair]
    limit_path: Matrix = field(kw_only=True)  # [limit, path]

    def metric(self, base: Floats, penalty: Floats) -> Metric:
        by_pair, (on_demands, on_limits) = np.zeros(len(self.is_fixed)), np.split(penalty, [self.is_fixed.sum()])
        by_pair[self.is_fixed] = on_demands
        return Metric(base, self.limit_path, on_limits, Groups(self.pair, by_pair))


class Formulation:
    """`x` holds the flows of the paths in hand in passenger-car units, which keeps the costs of classes monotone.

    The constraints are one equality for each fixed pair, then one inequality for each limit that could bind.
    "Pair" here means one that travels.
    """

    def __init__(self, network: Network, principle: Principle, paths: Paths) -> None:
        """`paths` include each pair's cheapest on the empty network."""
        self.network, self._optimum = network, principle == "system-optimum"
        self.pair_rows = travelling_pairs(network)  # [pair] -> the network's pair
        self.curves = network.pairs.demand[self.pair_rows]
        self.pce = network.pce[network.pairs.vehicle_class[self.pair_rows]]  # [pair]
        self.fixed, self.elastic = np.flatnonzero(~self.curves.elastic), np.flatnonzero(self.curves.elastic)
        self._take(paths)
        costs = self.path_costs(self.link_prices(np.zeros(len(network.links))))
        self.free_flow_cost = float(costs.mean()) if len(costs) else 0.0
        self.free_flow_demand = self.demand_at(self.cheapest(costs))  # [pair]
        weights, room = network.limits.weights, network.limits.room
        self.limited = np.flatnonzero(room < NEVER_REACHED * self.free_flow_demand.sum() * weights.sum(axis=1))
        self.limit_link, self.capacity = weights[self.limited], room[self.limited]
        self.heaviest = heaviest_weights(network)[self.limited]

    def on(self, paths: Paths) -> Self:
        """The same problem on other paths."""
        other = copy(self)
        other._take(paths)
        return other

    def _take(self, paths: Paths) -> None:
        self.paths, self.pair = paths, np.searchsorted(self.pair_rows, paths.pair)  # [path] -> pair
        self.first_path = np.searchsorted(self.pair, np.arange(len(self.pair_rows)))  # [pair]
        self._path_link = sparse.csr_array(
            (np.ones(len(paths.links)), paths.links, paths.start), shape=(len(paths), len(self.network.links))
        )
        self._link_path = self._path_link.T
        self._fixed_cost = path_costs(self.network, paths, self.network.fixed_costs(), Threads())  # with the turns

    def link_flows(self, x: Floats) -> Floats:
        return np.asarray(self._link_path @ x)

    def pair_flows(self, x: Floats) -> Floats:
        return np.bincount(self.pair, x, len(self.pair_rows)).astype(float, copy=False)

    def link_prices(self, flow: Floats) -> Floats:
        """[link]: what all classes weigh alike, without tolls."""
        price = self.network.travel_costs(flow)
        return price + self.network.external_costs(flow) if self._optimum else price

    def trimmed_cost(self, flow: Floats, toll: Floats | float = 0.0) -> float:
        """About the total that the certificate measures against, which no large constant swells."""
        price = self.link_prices(flow) + toll + self.network.fixed_costs().mean(axis=0)
        return trimmed_cost(self.network, flow, flow[None], price[None])

    def along_paths(self, by_link: Floats) -> Floats:
        """[path]: the sum over its links."""
        return np.asarray(self._path_link @ by_link)

    def path_costs(self, price: Floats) -> Floats:
        return np.asarray(self.along_paths(price) + self._fixed_cost)

    def cheapest(self, costs: Floats) -> Floats:
        """From [path] to [pair]."""
        return np.minimum.reduceat(costs, self.first_path)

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
        flow = flow + self.network.links.preload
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

    def varying_links(self) -> tuple[Offsets, Matrix]:
        """The links that the paths use and whose prices can change, and their incidence [such a link, path]."""
        cross, somewhere = abs(self.interactions), np.full(len(self.network.links), self.free_flow_demand.sum())
        varies = (self.link_slopes(somewhere) > 0) | (cross.sum(axis=0) + cross.sum(axis=1) > 0)
        links = np.flatnonzero(varies & (self.link_flows(np.ones(len(self.paths))) > 0))
        return links, compact(sparse.csr_array(self._link_path)[links])

    def problem(self, floor: Floats) -> Problem:
        """`floor` [pair] is the demand below which a disutility is straight."""
        links, link_path = self.varying_links()
        cross = compact(self.interactions[links][:, links]) if self.interactions.nnz else None

        def operator(x: Floats) -> Floats:
            costs = self.path_costs(self.link_prices(self.link_flows(x)))
            return costs - self.disutility(self.pair_flows(x), floor)[0][self.pair] if len(self.elastic) else costs

        def jacobian(x: Floats) -> Factored:
            falls = Groups(self.pair, self.disutility(self.pair_flows(x), floor)[1]) if len(self.elastic) else None
            return Factored(link_path, self.link_slopes(self.link_flows(x))[links], cross, falls)

        pair_path = Groups(self.pair, self.pce).members(np.ones(len(self.paths))).T.tocsr()
        limit_path = compact(self.limit_link @ self._link_path)
        block = PathBlock(
            operator,
            stacked([pair_path[self.fixed], limit_path]),
            jacobian=jacobian,
            pair=self.pair,
            is_fixed=~self.curves.elastic,
            limit_path=limit_path,
        )
        b = np.concatenate([self.free_flow_demand[self.fixed], self.capacity])
        return Problem(block, b, inequalities=len(self.limited))
