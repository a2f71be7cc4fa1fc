"""What the certificate should find in the iterate, and the scales by which it judges."""

from typing import NamedTuple

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.certificate.measures import heaviest_weights
from solvers.certificate.trimming import LARGE_MULTIPLE, rounding_error, typical_cost
from solvers.records import Certificate
from solvers.traffic.state import State

# The typical cost is found anew until the gap is below this. From there on the flows hardly change it.
SETTLED_GAP = 1e-3


class Errors(NamedTuple):
    """Each error by the stricter of the certificate's two measures of it, so that no constant or unit hides it."""

    gap: float
    violation: float
    complementarity: float
    demand: float


class Estimate(NamedTuple):
    certificate: Certificate
    errors: Errors
    trimmed_cost: float  # what `errors.gap` is a share of
    own_cost: float  # that, without what tolls and flow on the wrong paths add to it
    misplaced_demand: float  # the sum of the demands' errors
    rounding: float  # how much of `errors.gap` large prices can hide; 0 where there are none


class Gauge:
    def __init__(self, network: Network, state: State) -> None:
        self._network, self._state = network, state
        self._typical, self._gap = np.inf, np.inf
        self._vehicle = min(float(state.demand.max(initial=0.0)), 1.0) or 1.0  # below it, errors count absolutely
        self.heaviest = heaviest_weights(network)  # [limit]
        self._stated = np.maximum(network.limits.capacity, 1.0)
        # [limit]: the flow of which its violation is a share
        self.limit_size = np.minimum(self._stated, np.maximum(network.limits.room, self._vehicle * self.heaviest))

    def estimate(self, excess: float, wanted: Floats) -> Estimate:
        """`excess` is what trips would save on the cheapest paths, and `wanted` [pair] the demand at their cost."""
        state, problem, price = self._state, self._state.problem, self._state.class_price
        if not self._gap < SETTLED_GAP:
            self._typical = typical_cost(self._network, state.flow[: len(self._network.links)])
        spent, toll, overload = abs(float(np.sum(state.class_flow * price))), state.toll, state.overload
        trimmed = self._trimmed(price) or spent or 1.0
        tolls = np.zeros(len(problem.capacity))
        tolls[problem.limited] = toll
        own_cost = min(spent - excess, self._trimmed(price - problem.on_links(tolls)))

        wanted = wanted[problem.trips.elastic]
        wrong, size = np.abs(state.made - wanted), np.maximum(state.made, wanted)
        complementarity = float(np.sum(toll * np.abs(overload))) / (spent or 1.0)
        trimmed_toll = np.minimum(toll, LARGE_MULTIPLE * self._typical / self.heaviest)
        errors = Errors(
            gap=excess / trimmed,
            violation=float(np.max(overload / self.limit_size, initial=0.0)),
            complementarity=max(complementarity, float(np.sum(trimmed_toll * np.abs(overload))) / trimmed),
            demand=float(np.max(wrong / np.maximum(size, self._vehicle * problem.elastic_pce), initial=0.0)),
        )
        certificate = Certificate(
            relative_gap=excess / (spent or 1.0),
            capacity_violation=float(np.max(overload / self._stated, initial=0.0)),
            complementarity=complementarity,
            demand_residual=float(np.max(wrong / np.maximum(size, problem.elastic_pce), initial=0.0)),
            trimmed_gap=max(errors.gap, errors.complementarity),
            flow_residual=max(errors.violation, errors.demand),
        )
        self._gap = errors.gap
        return Estimate(certificate, errors, trimmed, own_cost, float(wrong.sum()), rounding_error(spent, trimmed))

    def _trimmed(self, price: Floats) -> float:
        trimmed = np.where(price > LARGE_MULTIPLE * self._typical, self._typical, price)
        return abs(float(np.sum(self._state.class_flow * trimmed)))
