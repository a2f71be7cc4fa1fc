"""A total cost that no large constant swells. Models give connectors and closed roads costs such as 99,999."""

import numpy as np

from networks import Network
from networks.arrays import Floats

# A link is congested when 1% more flow would raise its cost by this many per cent.
CONGESTED_ELASTICITY = 1e-3
# A link is unused below this share of the largest flow.
VANISHING_FLOW = 1e-6
# A price is large above this many typical costs.
LARGE_MULTIPLE = 100.0
# Rounding is blamed on large prices only where they make the total this many times the trimmed one.
LARGE_DILUTION = 1000.0


def typical_cost(network: Network, flow: Floats) -> float:
    """The lower quartile of the congested links' travel costs, or else of the used links'. Infinite if there is none.

    Constants are not congested, so it holds even where most links are connectors. A link counts by its flow, up to the
    mean, because one that costs nothing when empty is as cheap as its flow is small.
    """
    cost = network.travel_costs(flow)
    used = (flow > VANISHING_FLOW * flow.max()) & (cost > 0)
    congested = used & (flow * network.cost_slopes(flow) >= CONGESTED_ELASTICITY * cost)
    if not (links := np.flatnonzero(congested if congested.any() else used)).size:
        return np.inf
    links = links[np.argsort(cost[links])]
    weight = np.cumsum(np.minimum(flow[links], flow[links].mean()))
    return float(cost[links[np.searchsorted(weight, weight[-1] / 4)]])


def trimmed_cost(network: Network, flow: Floats, class_load: Floats, price: Floats) -> float:
    """Σ flow · price over [class, link], where a large price counts as a typical cost."""
    typical = typical_cost(network, flow)
    return float(np.sum(class_load * np.where(price > LARGE_MULTIPLE * typical, typical, price)))


def rounding_error(spent: float, trimmed: float) -> float:
    """What the last digit of large prices is, as a share of the trimmed cost. It is 0 where they do not matter."""
    return float(np.finfo(float).eps) * spent / trimmed if spent > LARGE_DILUTION * trimmed > 0 else 0.0
