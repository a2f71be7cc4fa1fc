"""From cost units to money."""

import numpy as np

from networks import Network
from networks.arrays import Floats, Indices, Offsets


def in_money(network: Network, amount: Floats, vehicle_class: Indices | Offsets) -> Floats:
    """Each amount at the value of time of its class. NaN where that has none, unless only other classes pay."""
    weights = network.toll_weights
    with np.errstate(all="ignore"):
        money = np.where((amount == 0) & weights.any(), 0.0, amount / weights[vehicle_class])
    return np.where(np.isfinite(money), money, np.nan)


def total_in_money(network: Network, by_class: Floats) -> Floats:
    """From [class, ...] in cost units to [...] in money."""
    return np.asarray(in_money(network, by_class.T, np.arange(len(by_class))).sum(axis=-1).T)
