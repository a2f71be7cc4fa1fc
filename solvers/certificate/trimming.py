"""A total cost that no large constant swells. Models give connectors and closed roads costs such as 99,999."""

import numpy as np

from networks import Network
from networks.arrays import Floats

# A link is congested when 1% more flow would raise its cost by this many per cent.
CONGESTED_ELASTICITY = 1e-3
# A price is large above this many typical costs.
LARGE_MULTIPLE = 100.0
# Rounding is blamed on large prices only where they make the total this many times the trimmed one.
LARGE_DILUTION = 1000.0


def typical_cost(network: Network, flow: Floats) -> float:
    """The lower quartile of the congested links' travel costs, or else of the used links'. Infinite if there is none.

    Constants are not congested, so it holds even where most links are connectors.
    """
    cost = network.travel_costs(flow)
    used = (flow > 0) & (cost > 0)
    congested = used & (flow * network.cost_slopes(flow) >= CONGESTED_ELASTICITY * cost)
    costs = np.sort(cost[congested if congested.any() else used])
    return float(costs[(len(costs) - 1) // 4]) if costs.size else np.inf


def trimmed_cost(network: Network, flow: Floats, class_load: Floats, price: Floats) -> float:
    """Σ flow · price over [class, link], where a large price counts as a typical cost."""
    typical = typical_cost(network, flow)
    return float(np.sum(class_load * np.where(price > LARGE_MULTIPLE * typical, typical, price)))


def rounding_error(spent: float, trimmed: float) -> float:
    """What the last digit of large prices is, as a share of the trimmed cost. It is 0 where they do not matter."""
    return float(np.finfo(float).eps) * spent / trimmed if spent > LARGE_DILUTION * trimmed > 0 else 0.0
