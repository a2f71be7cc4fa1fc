"""Better weights for a proof, by Dinkelbach's method.

Route the share that has been proven so far with the least squared overload. That overload, as weights, proves less.
"""

from dataclasses import replace

import numpy as np

from networks.arrays import Flags, Floats
from solvers.monitor import Monitor
from solvers.traffic.curves import AFFINE, Curves
from solvers.traffic.multipliers import no_limits
from solvers.traffic.paths import extended
from solvers.traffic.penalties import limit_scales
from solvers.traffic.search.generation import Search
from solvers.traffic.state import State
from solvers.traffic.sweeps.restricted import Goals, equilibrate

# It ends when a routing carries this much of the proven share, or when so many rounds have not lowered that as much.
CLOSE_ENOUGH = 0.998
STALLED_ROUNDS = 10
# Each round sweeps until this share of the excess cost is left, or this often.
PRECISION = 0.01
MOST_SWEEPS = 30
# A closed link counts as empty below this share of the largest flow, which rounding may leave.
EMPTY = 1e-10


def sharpened(stuck: State, weights: Floats, share: float, search: Search, monitor: Monitor) -> Floats:
    """Weights [link] that prove at most the `share` of those given."""
    capacity = stuck.problem.capacity
    roomy = np.isfinite(capacity) & (capacity > 0)
    state, shares = _overload_state(stuck, roomy), [np.inf] * STALLED_ROUNDS
    while share < CLOSE_ENOUGH * shares[-STALLED_ROUNDS] and not monitor.out_of_time:
        shares.append(share)
        is_routing = not np.any(state.flow[capacity == 0] > EMPTY * state.flow.max())
        if is_routing and CLOSE_ENOUGH * share * np.max(state.flow[roomy] / capacity[roomy]) <= 1:
            break
        state.problem.capacity[roomy] = state.prices.capacity[roomy] = capacity[roomy] / share
        state.reprice()
        cheapest, found = search.run(state.class_price, state.table)
        overload, needed = state.toll, float(np.sum(state.demand * cheapest))
        supplied = float(np.sum(overload[roomy] * capacity[roomy]))
        if is_routing and supplied < share * needed:
            weights, share = with_closed_links(overload, capacity), supplied / needed
        goals = Goals(PRECISION * (state.spent() - needed), np.inf, np.inf, 0.0, search.work, MOST_SWEEPS)
        state.table = extended(state.table, found, 1, monitor.threads)
        equilibrate(state, state.demand, no_limits(), goals, monitor.threads)
    return weights


def with_closed_links(weights: Floats, capacity: Floats) -> Floats:
    """A weight on a link without capacity costs the proof nothing, so it outweighs any path over the others."""
    closed = capacity == 0
    return np.where(closed, float(weights[~closed].sum()) or 1.0, weights)


def _overload_state(state: State, roomy: Flags) -> State:
    """The same paths with the fixed demand alone, where a link costs `(flow − limit) / size` above its limit."""
    problem, table, links = state.problem, state.table, state.problem.link_count
    penalty = 1 / limit_scales(state)[roomy[state.limited]]
    # No overload can price a path above this, so closed links are left at once.
    prohibitive = problem.fixed_demand.sum() * np.sum(penalty)
    overload_only = replace(
        problem,
        trips=problem.trips._replace(elastic=problem.trips.elastic[:0]),
        curves=Curves(np.full(links, AFFINE, np.int8), np.zeros_like(problem.curves.parameters[:links])),
        coupling=None,
        capacity=np.where(roomy, problem.capacity, np.inf),
        fixed_cost=np.tile(np.where(problem.capacity == 0, prohibitive, 0.0), (len(problem.fixed_cost), 1)),
    )
    is_fixed = np.repeat(problem.fixed_demand > 0, np.diff(table.first))
    overload = State(overload_only, table._replace(flow=table.flow * is_fixed), np.zeros(links))
    overload.prices.penalty[roomy] = penalty
    return overload
