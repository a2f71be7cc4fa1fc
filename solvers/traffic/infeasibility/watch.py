"""Proofs that the fixed demand does not fit within the hard capacities.

Any weights `w ≥ 0` on the limited links prove that at most `Σ w · capacity / Σ demand · (cheapest path under w)` of it
fits. Tolls that keep growing are such weights.
"""

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.certificate.search import cheapest_costs
from solvers.monitor import Monitor
from solvers.outcome import ProvenInfeasible
from solvers.records import Infeasibility
from solvers.traffic.infeasibility.sharpening import sharpened, with_closed_links
from solvers.traffic.search.generation import Search
from solvers.traffic.state import State

# A share closer to 1 than this may be below it by rounding alone, and proves nothing.
ROUNDING_MARGIN = 1e-10
# An attempt costs as much as an iteration. One is made only if the violation has not halved in this many.
SLOW_ITERATIONS = 2
# Links worth less than one of these shares of the most are left out of a proof, if that costs at most this factor.
PRUNING_SHARES = (1e-1, 1e-2, 1e-3, 1e-6)
PRUNING_LOSS = 1.0005


class FeasibilityWatch:
    def __init__(self, network: Network, state: State, search: Search, monitor: Monitor) -> None:
        self._network, self._state, self._search, self._monitor = network, state, search, monitor
        self._next_attempt = SLOW_ITERATIONS + 1

    def check(self, tolerance: float) -> None:
        """Raise `ProvenInfeasible` if the violation is stuck and the tolls prove why."""
        history, state = self._monitor.history, self._state
        if len(history) < self._next_attempt or not state.problem.fixed_demand.any():
            return
        if history[-1].capacity_violation <= max(tolerance, history[-1 - SLOW_ITERATIONS].capacity_violation / 2):
            return
        self._next_attempt = len(history) + 1 + len(history) // 4
        capacity = state.problem.capacity
        growth = state.prices.penalty[: len(capacity)] * np.maximum(state.flow - capacity, 0.0)
        for guess in (np.zeros(len(capacity)), growth, state.toll):
            weights = with_closed_links(guess, capacity)
            if (share := self._proven_share(weights)) < 1 - ROUNDING_MARGIN:
                if share > 0:
                    weights = sharpened(state, weights, share, self._search, self._monitor)
                raise ProvenInfeasible(self._proof(weights))

    def _proven_share(self, weights: Floats) -> float:
        """By the certificate's own search. `weights` is [link], in the engine's order."""
        network, problem, weighted = self._network, self._state.problem, weights > 0
        if not weighted.any():
            return np.inf
        price = np.tile(problem.in_network_order(weights), (network.class_count, 1))
        cost = cheapest_costs(network, price, self._monitor.threads)[problem.network_pair]
        needed = float(np.sum(problem.fixed_demand * cost))
        return float(np.sum(weights[weighted] * problem.capacity[weighted])) / needed if needed else np.inf

    def _proof(self, weights: Floats) -> Infeasibility:
        problem, share = self._state.problem, self._proven_share(weights)
        worth = weights * np.where(weights > 0, problem.capacity, 0.0)
        for least_worth in worth.max() * np.array(PRUNING_SHARES):
            for kept in (worth > least_worth, (worth > least_worth) | (problem.capacity == 0)):
                if self._proven_share(weights * kept) <= min(share * PRUNING_LOSS, (1 + share) / 2):
                    return self._named(weights * kept, worth)
        return self._named(weights, worth)

    def _named(self, weights: Floats, worth: Floats) -> Infeasibility:
        links = np.flatnonzero(weights)
        links, weights = links[np.argsort(-worth[links], kind="stable")], weights / weights.max()
        ids = [self._network.links.ids[link] for link in self._state.problem.network_link[links]]
        return Infeasibility(self._proven_share(weights), ids, weights[links].tolist())
