"""The ways in which a method asks whether the fixed demand fits, and the record of an answer that it does not."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.certificate.measures import heaviest_weights
from solvers.infeasibility.demand import CaptiveDemand
from solvers.infeasibility.share import best_weights, proven_share, proves, pruned, with_closed_limits
from solvers.infeasibility.shortfall import EXACT, needed_usage, unserved
from solvers.monitor import Monitor
from solvers.outcome import ProvenInfeasible
from solvers.records import Infeasibility, NeededCapacity, UnservedPair

# An attempt costs as much as an iteration. One is made only if the violation has not halved in this many.
SLOW_ITERATIONS = 2
MOST_PAIRS_LISTED = 10_000


def require_feasible(network: Network, monitor: Monitor, guesses: Iterable[Floats] = ()) -> None:
    """Route the fixed demand until it is seen to fit, or raise `ProvenInfeasible`. It may return undecided."""
    if len(network.limits) and len(demand := CaptiveDemand(network, monitor)):
        _refute(demand, guesses)
        weights = best_weights(demand, np.zeros(len(network.limits)))
        if proves(proven_share(demand, weights)):
            raise ProvenInfeasible(_explained(demand, weights))


def refute(network: Network, monitor: Monitor, guesses: Iterable[Floats]) -> None:
    """Raise `ProvenInfeasible` if one of these weights [limit] proves it. Prices that keep growing are such weights."""
    _refute(CaptiveDemand(network, monitor), guesses)


class FeasibilityWatch:
    def __init__(self, network: Network, monitor: Monitor) -> None:
        self._network, self._monitor = network, monitor
        self._next_attempt = SLOW_ITERATIONS + 1

    @cached_property
    def _demand(self) -> CaptiveDemand:
        return CaptiveDemand(self._network, self._monitor)

    @cached_property
    def _dilution(self) -> float:
        """How much smaller than `flow_residual` the history's violation can be, because of the units or a preload."""
        network, limits = self._network, self._network.limits
        vehicle = min(1.0, float(network.pairs.demand.fixed_demand.max()))
        size = np.maximum(limits.room, vehicle * heaviest_weights(network))
        return float(np.min(size / np.maximum(limits.capacity, 1.0), initial=1.0))

    def check(self, tolerance: float, guesses: Callable[[], Iterable[Floats]]) -> None:
        """As `refute`, but only now and then, and only while the violation is stuck."""
        history = self._monitor.history
        if len(history) < self._next_attempt or not history[-1].capacity_violation:
            return
        if not self._network.pairs.demand.fixed_demand.any():
            return
        earlier = history[-1 - SLOW_ITERATIONS].capacity_violation
        if history[-1].capacity_violation > max(tolerance * self._dilution, earlier / 2):
            self._next_attempt = len(history) + 1 + len(history) // 4
            _refute(self._demand, guesses())


def _refute(demand: CaptiveDemand, guesses: Iterable[Floats]) -> None:
    for guess in (np.zeros(len(demand.room)), *guesses) if len(demand) else ():
        weights = with_closed_limits(demand, np.where(np.isfinite(guess) & (guess > 0), guess, 0.0))
        if proves(proven_share(demand, weights)):
            raise ProvenInfeasible(_explained(demand, best_weights(demand, weights)))


def _explained(demand: CaptiveDemand, weights: Floats) -> Infeasibility:
    weights, limits, left = pruned(demand, weights), demand.limits, unserved(demand)
    order = np.argsort(-weights * demand.room, kind="stable")
    order = order[weights[order] > 0]
    links, caps = order[order < len(limits.link)], order[order >= len(limits.link)]
    return Infeasibility(
        max_demand_share=proven_share(demand, weights),
        bottleneck_links=[limits.ids[limit] for limit in links],
        bottleneck_weights=weights[links].tolist(),
        bottleneck_caps=[limits.ids[limit] for limit in caps],
        bottleneck_cap_weights=weights[caps].tolist(),
        unserved_demand=float(left.trips.sum()),
        unserved_pairs=_listed_pairs(demand, left.trips),
        needed_capacities=_listed_limits(demand, needed_usage(demand)),
        unserved_demand_min=left.at_least,
    )


def _listed_pairs(demand: CaptiveDemand, trips: Floats) -> list[UnservedPair]:
    largest = np.argsort(-trips, kind="stable")[: min(np.count_nonzero(trips), MOST_PAIRS_LISTED)]
    pairs, nodes, classes = demand.network.pairs, demand.network.nodes.ids, demand.network.classes
    return [
        {
            "origin": nodes[pairs.origin[pair]],
            "destination": nodes[pairs.destination[pair]],
            "class": classes[pairs.vehicle_class[pair]].id if classes else None,
            "demand": amount,
        }
        for pair, amount in zip(demand.rows[largest], trips[largest].tolist(), strict=True)
    ]


def _listed_limits(demand: CaptiveDemand, usage: Floats) -> list[NeededCapacity]:
    limits, short = demand.limits, np.flatnonzero(usage > (1 + EXACT) * demand.room)
    return [
        NeededCapacity(
            "link" if limit < len(limits.link) else "cap",
            limits.ids[limit],
            float(limits.capacity[limit]),
            float(usage[limit] + limits.preloaded[limit]),
        )
        for limit in short[np.argsort(((demand.room - usage) / demand.heaviest)[short], kind="stable")]
    ]
