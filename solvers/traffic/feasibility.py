"""Proofs that the fixed demand does not fit within the hard capacities.

Any weights `w ≥ 0` on the limited links prove that at most `Σ w · capacity / Σ demand · (cheapest path under w)` of it
fits. Tolls that keep growing are such weights. They are then sharpened on a problem that prices overload alone.
"""

from dataclasses import replace

import numpy as np

from networks import Network
from networks.arrays import Floats
from solvers.audit import cheapest_costs
from solvers.monitor import Monitor
from solvers.outcome import ProvenInfeasible
from solvers.solution import Infeasibility
from solvers.traffic.curves import AFFINE, Curves
from solvers.traffic.multipliers import new_limits
from solvers.traffic.paths import extended
from solvers.traffic.restricted import Goals, equilibrate
from solvers.traffic.search import Search
from solvers.traffic.state import State
from solvers.traffic.stiffness import sizes

# A share closer to 1 than this may be below it by rounding alone, and proves nothing.
ROUNDING_MARGIN = 1e-10
# An attempt costs as much as an iteration. One is made only if the violation has not halved in this many.
SLOW_ITERATIONS = 2
# Sharpening ends when a flow has been found that carries this much of the proven share, or when so many rounds
# together have not lowered the share by as much.
CLOSE_ENOUGH = 0.998
STALLED_ROUNDS = 10
# Each of its rounds sweeps until this share of the excess cost is left, or this often.
SHARPENING_PRECISION = 0.01
SHARPENING_SWEEPS = 30
# Links are left out of a proof if that raises its share by no more than this factor.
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
        growth = state.prices.stiffness[: len(capacity)] * np.maximum(state.flow - capacity, 0.0)
        for guess in (np.zeros(len(capacity)), growth, state.toll):
            weights = _closing(guess, capacity)
            if (share := self._proven_share(weights)) < 1 - ROUNDING_MARGIN:
                raise ProvenInfeasible(self._proof(self._sharpened(weights, share) if share else weights))

    def _proven_share(self, weights: Floats) -> float:
        """By the certificate's own search. `weights` is [link], in the engine's order."""
        network, problem, weighted = self._network, self._state.problem, weights > 0
        if not weighted.any():
            return np.inf
        price = np.tile(problem.in_network_order(weights), (network.class_count, 1))
        cost = cheapest_costs(network, price, self._monitor.threads)[problem.network_pair]
        needed = float(np.sum(problem.fixed_demand * cost))
        return float(np.sum(weights[weighted] * problem.capacity[weighted])) / needed if needed else np.inf

    def _sharpened(self, weights: Floats, share: float) -> Floats:
        """Dinkelbach's method: route the share proven so far with the least squared overload, which proves less."""
        capacity, monitor = self._state.problem.capacity, self._monitor
        state, roomy = _overload_state(self._state), np.isfinite(capacity) & (capacity > 0)
        limit = state.problem.capacity
        shares = [np.inf] * STALLED_ROUNDS
        while share < CLOSE_ENOUGH * shares[-STALLED_ROUNDS]:
            shares.append(share)
            load = state.flow[roomy] / capacity[roomy]
            is_routing = not np.any(state.flow[capacity == 0] > ROUNDING_MARGIN * state.flow.max())
            if monitor.out_of_time or (is_routing and CLOSE_ENOUGH * share * load.max() <= 1):
                break
            limit[roomy] = state.prices.capacity[roomy] = capacity[roomy] / share
            state.reprice()
            cheapest, found = self._search.run(state.class_price, state.table)
            overload, needed = state.toll, float(np.sum(state.demand * cheapest))
            if (offered := float(np.sum(overload[roomy] * capacity[roomy]))) < share * needed and is_routing:
                weights, share = _closing(overload, capacity), offered / needed
            excess = state.spent() - needed
            state.table = extended(state.table, found, 1, monitor.threads)
            goals = Goals(SHARPENING_PRECISION * excess, np.inf, 0.0, self._search.work, SHARPENING_SWEEPS)
            equilibrate(state, cheapest, new_limits(state.limited[:0], np.zeros(0)), goals, monitor.threads)
        return weights

    def _proof(self, weights: Floats) -> Infeasibility:
        problem, share = self._state.problem, self._proven_share(weights)
        worth = weights * np.where(weights > 0, problem.capacity, 0.0)
        for least_worth in worth.max() * np.array([1e-1, 1e-2, 1e-3, 1e-6]):
            for kept in (worth > least_worth, (worth > least_worth) | (problem.capacity == 0)):
                if self._proven_share(weights * kept) <= min(share * PRUNING_LOSS, (1 + share) / 2):
                    return self._named(weights * kept, worth)
        return self._named(weights, worth)

    def _named(self, weights: Floats, worth: Floats) -> Infeasibility:
        links = np.flatnonzero(weights)
        links, weights = links[np.argsort(-worth[links], kind="stable")], weights / weights.max()
        ids = [self._network.links.ids[link] for link in self._state.problem.network_link[links]]
        return Infeasibility(self._proven_share(weights), ids, weights[links].tolist())


def _closing(weights: Floats, capacity: Floats) -> Floats:
    """A weight on a link without capacity costs the proof nothing, so it outweighs any path over the others."""
    closed = capacity == 0
    return np.where(closed, float(weights[~closed].sum()) or 1.0, weights)


def _overload_state(state: State) -> State:
    """The same paths with the fixed demand alone, where a link costs `(flow − limit) / size` above its limit."""
    problem, table = state.problem, state.table
    capacity, links = problem.capacity, problem.link_count
    roomy = np.isfinite(capacity) & (capacity > 0)
    stiffness = 1 / sizes(state)[roomy[state.limited]]
    # No overload can price a path above this, so closed links are left at once.
    prohibitive = problem.fixed_demand.sum() * np.sum(stiffness)
    overload_only = replace(
        problem,
        trips=problem.trips._replace(elastic=problem.trips.elastic[:0]),
        curves=Curves(np.full(links, AFFINE, np.int8), np.zeros_like(problem.curves.parameters[:links])),
        coupling=None,
        capacity=np.where(roomy, capacity, np.inf),
        fixed_cost=np.tile(np.where(capacity == 0, prohibitive, 0.0), (len(problem.fixed_cost), 1)),
    )
    is_fixed = np.repeat(problem.fixed_demand > 0, np.diff(table.first))
    overload = State(overload_only, table._replace(flow=table.flow * is_fixed), np.zeros(links))
    overload.prices.stiffness[roomy] = stiffness
    return overload
