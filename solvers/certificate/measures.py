"""What follows from path flows and tolls, and how far that is from an equilibrium."""

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.certificate.loading import load_paths, path_costs
from solvers.certificate.search import cheapest_costs
from solvers.compiled import Threads
from solvers.outcome import OVERFLOW, Diverged, Iterate
from solvers.records import Assignment, Certificate
from solvers.settings import Principle

# A link is clearly below its capacity, and so has no toll, when this share of it (or of one vehicle) is free.
CLEARLY_FREE_SHARE = 1e-3


def certify(
    network: Network, iterate: Iterate, principle: Principle, threads: Threads | None = None
) -> tuple[Assignment, Certificate]:
    """Everything that follows from an iterate, and its distance from equilibrium. Raises `Diverged`."""
    threads = threads or Threads()
    paths, links, pairs, pce = iterate.paths, network.links, network.pairs, network.pce
    class_flow = load_paths(network, paths)
    flow = pce @ class_flow
    limited = np.isfinite(links.capacity)
    capacity = np.where(limited, links.capacity, flow)
    excess = (flow - capacity) / np.maximum(capacity, 1.0)
    toll = np.where(limited & (excess > -CLEARLY_FREE_SHARE), np.maximum(iterate.toll, 0.0), 0.0)

    class_cost = network.fixed_costs() + network.travel_costs(flow)
    marginal_cost_toll = network.external_costs(flow) if principle == "system-optimum" else None
    price = class_cost + (toll if marginal_cost_toll is None else toll + marginal_cost_toll)
    _require_usable(network, price)

    pair_cost = cheapest_costs(network, price, threads)
    wanted = pairs.demand.at_cost(pair_cost)
    carried = np.bincount(paths.pair, paths.flow, len(pairs))
    demand = np.where(pairs.origin == pairs.destination, wanted, carried)

    class_load = pce[:, None] * class_flow
    spent = float(np.sum(class_load * price))
    certificate = Certificate(
        relative_gap=abs(spent - float(np.sum(pce[pairs.vehicle_class] * demand * pair_cost))) / (spent or 1.0),
        capacity_violation=max(float(excess.max()), 0.0),
        complementarity=float(np.sum(toll * np.abs(capacity - flow))) / (spent or 1.0),
        demand_residual=float(np.max(np.abs(demand - wanted) / np.maximum(np.maximum(demand, wanted), 1.0))),
    )
    if not np.isfinite(certificate.worst):
        raise Diverged(OVERFLOW)
    assignment = Assignment(
        paths=paths,
        path_cost=path_costs(network, paths, price, threads),
        link_flow=flow,
        class_flow=class_flow,
        link_cost=_mean_over_classes(class_cost, class_load),
        toll=toll,
        marginal_cost_toll=marginal_cost_toll,
        pair_demand=demand,
        pair_cost=pair_cost,
    )
    return assignment, certificate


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
