"""What follows from path flows and tolls, and how far that is from an equilibrium."""

import numpy as np

from networks import Network
from networks.arrays import Floats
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


def certify(
    network: Network, iterate: Iterate, principle: Principle, threads: Threads | None = None
) -> tuple[Assignment, Certificate]:
    """Everything that follows from an iterate, and its distance from equilibrium. Raises `Diverged`."""
    threads = threads or Threads()
    paths, limits, pairs, pce = iterate.paths, network.limits, network.pairs, network.pce
    _require_routes(network, paths, threads)
    class_flow = routes.load_paths(network, paths)
    flow = pce @ class_flow
    overload = limits.weights @ flow + limits.preloaded - limits.capacity
    violation = overload / np.maximum(limits.capacity, 1.0)
    limit_price = np.where(violation > -CLEARLY_FREE_SHARE, np.maximum(iterate.price, 0.0), 0.0)
    toll = limits.weights.T @ limit_price

    price = class_prices(network, flow, toll, principle)
    _require_usable(network, price)
    pair_cost, path_cost = cheapest_costs(network, price, threads), routes.path_costs(network, paths, price, threads)
    wanted = pairs.demand.at_cost(pair_cost)
    carried = np.bincount(paths.pair, paths.flow, len(pairs))
    demand = np.where(pairs.origin == pairs.destination, wanted, carried)

    class_load, pair_pce = pce[:, None] * class_flow, pce[pairs.vehicle_class]
    spent = float(np.sum(class_load * price)) + routes.turn_costs(network, paths)
    trimmed = trimmed_cost(network, flow, class_load, price) or spent or 1.0
    excess = float(np.sum(pair_pce[paths.pair] * paths.flow * np.maximum(path_cost - pair_cost[paths.pair], 0.0)))
    if excess < CLEAR_OF_ROUNDING * rounding_error(spent, trimmed) * trimmed:
        excess = precise_excess(network, paths, price, LARGE_MULTIPLE * typical_cost(network, flow))

    heaviest, vehicle = heaviest_weights(network), _vehicle(network, np.maximum(demand, wanted))
    trimmed_price = np.minimum(limit_price, LARGE_MULTIPLE * typical_cost(network, flow) / heaviest)
    certificate = Certificate(
        relative_gap=abs(spent - float(np.sum(pair_pce * demand * pair_cost))) / (spent or 1.0),
        capacity_violation=float(violation.max(initial=0.0)),
        complementarity=float(np.sum(limit_price * np.abs(overload))) / (spent or 1.0),
        demand_residual=_demand_residual(demand, wanted, 1.0),
        trimmed_gap=max(excess, float(np.sum(trimmed_price * np.abs(overload)))) / trimmed,
        flow_residual=max(
            float(np.max(overload / np.maximum(limits.room, vehicle * heaviest), initial=0.0)),
            _demand_residual(demand, wanted, vehicle),
        ),
    )
    if not np.isfinite(certificate.worst):
        raise Diverged(OVERFLOW)
    cap_price = limit_price[len(limits.link) :]
    assignment = Assignment(
        paths=paths,
        path_cost=path_cost,
        link_flow=flow,
        class_flow=class_flow,
        link_cost=_mean_over_classes(network.fixed_costs() + network.travel_costs(flow), class_load),
        toll=toll,
        marginal_cost_toll=network.external_costs(flow) if principle == "system-optimum" else None,
        pair_demand=demand,
        pair_cost=pair_cost,
        cap_price=cap_price,
        cap_toll=network.caps.weights.T @ cap_price,
    )
    return assignment, certificate


def class_prices(network: Network, flow: Floats, toll: Floats, principle: Principle) -> Floats:
    """[class, link]: what a driver weighs."""
    charged = toll + network.external_costs(flow) if principle == "system-optimum" else toll
    return network.fixed_costs() + network.travel_costs(flow) + charged


def heaviest_weights(network: Network) -> Floats:
    """[limit]: the most that one passenger car uses of it on one link. It is 1 for a cap that has no link left."""
    weights, heaviest = network.limits.weights, np.zeros(len(network.limits))
    np.maximum.at(heaviest, np.repeat(np.arange(len(heaviest)), np.diff(weights.indptr)), weights.data)
    return np.where(heaviest > 0, heaviest, 1.0)


def _vehicle(network: Network, demand: Floats) -> float:
    """The flow below which errors count absolutely: one vehicle, or the largest demand if the units make that less."""
    largest = float(demand.max())
    if largest < 1:  # tolls may have priced every trip off, so ask what would travel for nothing
        with np.errstate(divide="ignore"):
            free = network.pairs.demand.at_cost(np.zeros(len(demand)))
        largest = float(np.max(free, where=np.isfinite(free), initial=largest))
    return min(largest, 1.0) or 1.0


def _demand_residual(demand: Floats, wanted: Floats, vehicle: float) -> float:
    return float(np.max(np.abs(demand - wanted) / np.maximum(np.maximum(demand, wanted), vehicle)))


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
