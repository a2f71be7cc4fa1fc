"""What follows from path flows and tolls, and how far that is from an equilibrium."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks import Network
from networks.arrays import Flags, Floats, Offsets
from solvers.certificate import routes
from solvers.certificate.precise import precise_excess
from solvers.certificate.search import cheapest_costs
from solvers.certificate.trimming import LARGE_MULTIPLE, rounding_error, trimmed_cost, typical_cost
from solvers.compiled import Threads
from solvers.outcome import OVERFLOW, Diverged, Iterate
from solvers.records import Assignment, Certificate, Paths
from solvers.settings import Principle

# A limit is clearly not reached, and so has no price, when this share of it (or of one vehicle) is free.
CLEARLY_FREE_SHARE = 1e-3
# A sum of excess costs is trusted when it is this many times what rounding could make of it.
CLEAR_OF_ROUNDING = 100.0


class Costs(NamedTuple):
    limit_price: Floats  # [limit]
    toll: Floats  # [link]
    price: Floats  # [class, link]: what a driver weighs
    pair: Floats  # [pair]: its cheapest path over the whole network
    path: Floats  # [path]


class Answer(NamedTuple):
    flows: "Flows"
    costs: Costs
    assignment: Assignment
    certificate: Certificate


def certify(
    network: Network, iterate: Iterate, principle: Principle, threads: Threads | None = None
) -> tuple[Assignment, Certificate]:
    """Everything that follows from an iterate, and its distance from equilibrium. Raises `Diverged`."""
    flows = Flows(network, iterate.paths, principle, threads or Threads())
    answer = flows.certify(flows.costs(iterate.price))
    return answer.assignment, answer.certificate


class Flows:
    """Paths that are known to be routes, and what follows from them at any prices. Raises `Diverged`."""

    def __init__(self, network: Network, paths: Paths, principle: Principle, threads: Threads) -> None:
        _require_routes(network, paths, threads)
        self.network, self.paths, self.threads, limits = network, paths, threads, network.limits
        self.class_flow = routes.load_paths(network, paths)  # [class, link], in vehicles
        self.class_load = network.pce[:, None] * self.class_flow  # the same in passenger-car units
        self.flow = network.pce @ self.class_flow  # [link]
        self.carried = np.bincount(paths.pair, paths.flow, len(network.pairs))  # [pair]
        self.overload = limits.weights @ self.flow + limits.preloaded - limits.capacity  # [limit]
        self.violation = self.overload / np.maximum(limits.capacity, 1.0)  # [limit]
        self.heaviest = heaviest_weights(network)  # [limit]
        self.typical_cost = typical_cost(network, self.flow)
        self.turn_cost = routes.turn_costs(network, paths)
        self._class_cost = network.fixed_costs() + network.travel_costs(self.flow)
        self._external = network.external_costs(self.flow) if principle == "system-optimum" else None

    @cached_property
    def base(self) -> Offsets:
        """[pair] -> its path of most flow, or -1."""
        paths, most, base = self.paths, np.zeros(len(self.carried)), np.full(len(self.carried), -1)
        np.maximum.at(most, paths.pair, paths.flow)
        largest = np.flatnonzero((paths.flow == most[paths.pair]) & (paths.flow > 0))
        base[paths.pair[largest]] = largest
        return base

    def used(self, costs: Costs) -> Flags:
        """[path]: whether it would keep its flow in the exact answer, where either that or its excess cost is 0.

        It does if its share of the pair's trips is above its excess over the base path, as a share of the cost.
        """
        paths, pair = self.paths, self.paths.pair
        cost = np.minimum(costs.pair, LARGE_MULTIPLE * self.typical_cost)[pair]
        return (paths.flow > 0) & (paths.flow * cost >= self.carried[pair] * (costs.path - costs.path[self.base[pair]]))

    def costs(self, limit_price: Floats) -> Costs:
        network = self.network
        limit_price = np.where(self.violation > -CLEARLY_FREE_SHARE, np.maximum(limit_price, 0.0), 0.0)
        toll = network.limits.weights.T @ limit_price
        price = self._class_cost + (toll if self._external is None else toll + self._external)
        _require_usable(network, price)
        pair_cost = cheapest_costs(network, price, self.threads)
        return Costs(limit_price, toll, price, pair_cost, routes.path_costs(network, self.paths, price, self.threads))

    def totals(self, costs: Costs) -> tuple[float, float]:
        """What all trips spend, and the same without large prices."""
        spent = float(np.sum(self.class_load * costs.price)) + self.turn_cost
        return spent, trimmed_cost(self.network, self.flow, self.class_load, costs.price) or spent

    def certify(self, costs: Costs) -> Answer:
        network, pairs, limits = self.network, self.network.pairs, self.network.limits
        wanted = pairs.demand.at_cost(costs.pair)
        demand = np.where(pairs.origin == pairs.destination, wanted, self.carried)
        least = float(np.sum(network.pce[pairs.vehicle_class] * demand * costs.pair))
        demand_error, demand_size = np.abs(demand - wanted), np.maximum(demand, wanted)
        (spent, trimmed), vehicle = self.totals(costs), _vehicle(network, float(demand_size.max()))
        demand_residual = {
            floor: float(np.max(demand_error / np.maximum(demand_size, floor))) for floor in {1, vehicle}
        }
        trimmed_price = np.minimum(costs.limit_price, LARGE_MULTIPLE * self.typical_cost / self.heaviest)
        complementarity = float(np.sum(trimmed_price * np.abs(self.overload)))
        certificate = Certificate(
            relative_gap=abs(spent - least) / (spent or 1.0),
            capacity_violation=float(self.violation.max(initial=0.0)),
            complementarity=float(np.sum(costs.limit_price * np.abs(self.overload))) / (spent or 1.0),
            demand_residual=demand_residual[1],
            trimmed_gap=max(self._excess(costs, spent, trimmed), complementarity) / (trimmed or 1.0),
            flow_residual=max(
                float(np.max(self.overload / np.maximum(limits.room, vehicle * self.heaviest), initial=0.0)),
                demand_residual[vehicle],
            ),
        )
        if not np.isfinite(certificate.worst):
            raise Diverged(OVERFLOW)
        cap_price = costs.limit_price[len(limits.link) :]
        assignment = Assignment(
            paths=self.paths,
            path_cost=costs.path,
            link_flow=self.flow,
            class_flow=self.class_flow,
            link_cost=_mean_over_classes(self._class_cost, self.class_load),
            toll=costs.toll,
            marginal_cost_toll=self._external,
            pair_demand=demand,
            pair_cost=costs.pair,
            cap_price=cap_price,
            cap_toll=network.caps.weights.T @ cap_price,
        )
        return Answer(self, costs, assignment, certificate)

    def _excess(self, costs: Costs, spent: float, trimmed: float) -> float:
        """Σ flow · (cost − cheapest), path by path, so that no total has to be taken from another."""
        network, paths = self.network, self.paths
        saving = costs.pair[paths.pair]  # [path], and worked on in place: this is the peak of a large solve's memory
        np.maximum(np.subtract(costs.path, saving, out=saving), 0.0, out=saving)
        saving *= paths.flow
        if network.classes:
            saving *= network.pce[network.pairs.vehicle_class][paths.pair]
        excess = float(np.sum(saving))
        if excess < CLEAR_OF_ROUNDING * rounding_error(spent, trimmed) * trimmed:
            return precise_excess(network, paths, costs.price, LARGE_MULTIPLE * self.typical_cost)
        return excess


def heaviest_weights(network: Network) -> Floats:
    """[limit]: the most that one passenger car uses of it on one link. It is 1 for a cap that has no link left."""
    weights, heaviest = network.limits.weights, np.zeros(len(network.limits))
    np.maximum.at(heaviest, np.repeat(np.arange(len(heaviest)), np.diff(weights.indptr)), weights.data)
    return np.where(heaviest > 0, heaviest, 1.0)


def _vehicle(network: Network, largest: float) -> float:
    """The flow below which errors count absolutely: one vehicle, or the largest demand if the units make that less."""
    if largest < 1:  # tolls may have priced every trip off, so ask what would travel for nothing
        with np.errstate(divide="ignore"):
            free = network.pairs.demand.at_cost(np.zeros(len(network.pairs)))
        largest = float(np.max(free, where=np.isfinite(free), initial=largest))
    return min(largest, 1.0) or 1.0


def _require_routes(network: Network, paths: Paths, threads: Threads) -> None:
    if not routes.is_well_formed(paths, len(network.pairs)) or (np.diff(paths.pair) < 0).any():
        raise Diverged("The certificate refused the paths: their columns do not fit together.")
    if not np.isfinite(paths.flow).all():
        raise Diverged(OVERFLOW)
    fault = routes.route_faults(network, paths, threads)
    for path in np.flatnonzero((fault != routes.ROUTE) | (paths.flow < 0))[:1]:
        ends = network.pairs.origin[paths.pair[path]], network.pairs.destination[paths.pair[path]]
        origin, destination = (network.nodes.ids[node] for node in ends)
        cause = routes.FAULTS.get(int(fault[path]), "has a negative flow")
        raise Diverged(f"The certificate refused a path from {origin!r} to {destination!r}: it {cause}.")


def _require_usable(network: Network, price: Floats) -> None:
    """Cheapest paths prove nothing unless every price [class, link] is finite and not negative."""
    for unusable, cause in (
        (~np.isfinite(price), "overflowed. Its curve is far too steep for its flow"),
        (price < 0, "fell below 0. Weaken its negative interactions"),
    ):
        if unusable.any():
            raise Diverged(f"The cost of link {network.links.ids[int(unusable.any(axis=0).argmax())]!r} {cause}.")


def _mean_over_classes(class_cost: Floats, class_load: Floats) -> Floats:
    if len(class_cost) == 1:
        return np.asarray(class_cost[0])
    weights = np.where(class_load.any(axis=0), class_load, 1.0)
    return np.asarray(np.average(class_cost, axis=0, weights=weights))
