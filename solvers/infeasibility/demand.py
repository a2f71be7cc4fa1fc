"""The trips that can make a network infeasible: those of fixed demand that cannot avoid every limit."""

from dataclasses import replace

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.certificate.measures import heaviest_weights
from solvers.certificate.search import cheapest_costs
from solvers.columns.pricing import Cheaper, Pricing
from solvers.monitor import Monitor


class CaptiveDemand:
    """Costs play no part here. A path costs what it uses of the limits, at the weights given."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self.network, self.monitor, self.limits = network, monitor, network.limits
        self.room = self.limits.room  # [limit]
        self.heaviest = heaviest_weights(network)  # [limit]
        self.closed = (self.room == 0) & (np.diff(self.limits.weights.indptr) > 0)  # [limit]
        met = cheapest_costs(network, self._price(np.ones(len(self.limits))), monitor.threads, with_penalties=False)
        self.rows = np.flatnonzero((network.pairs.demand.fixed_demand > 0) & (met > 0))  # [pair] -> the network's
        self._captive = replace(network, pairs=network.pairs[self.rows])
        self.pce = network.pce[self._captive.pairs.vehicle_class]  # [pair]
        self.load = self.pce * self._captive.pairs.demand.fixed_demand  # [pair], in passenger-car units
        self._pricing = Pricing(network, self.limits.weights, monitor.threads, with_penalties=False)

    def __len__(self) -> int:
        return len(self.rows)

    def costs(self, weights: Floats) -> Floats:
        """[pair]: its cheapest path under weights [limit], by the certificate's own search."""
        return cheapest_costs(self._captive, self._price(weights), self.monitor.threads, with_penalties=False)

    def cheaper(self, weights: Floats, bound: Floats) -> Cheaper:
        return self._pricing.cheaper(self._price(weights), self.rows, bound)

    def _price(self, weights: Floats) -> Floats:
        return np.tile(self.limits.weights.T @ weights, (self.network.class_count, 1))
