"""The equilibrium on the paths generated so far, by a second-order method: for where the sweeps crawl or circle.

The variables are path flows `y` and the multipliers `λ`. A fixed pair's base path takes what its other paths leave;
every path of an elastic pair is a variable. With `E` the change of the resources' flows for a unit of each `y`,

    F(y, λ) = ( Eᵀ·(cost + λ) − disutility,  capacity − flow + (λ − λ₀)/H' ),   y ≥ 0,  0 ≤ λ ≤ ceiling.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array, eye_array, vstack

from networks.arrays import Floats
from solvers.blas import one_blas_thread
from solvers.traffic.curves import AFFINE
from solvers.traffic.multipliers import Limits
from solvers.traffic.paths.lists import incidence
from solvers.traffic.paths.table import class_flows, pair_of_paths
from solvers.traffic.prices import new_prices, reprice
from solvers.traffic.second_order.interior_point import Point, mehrotra
from solvers.traffic.second_order.newton_system import Solver, factor_paths
from solvers.traffic.state import State

# The dense matrix has a row for each variable path or for each link in use, whichever are fewer, up to this many.
MAX_ROWS = 4000
# H' is this many times H: the limits are all but exact, and tolls that are not unique still stay near where they are.
PENALTY_FACTOR = 1e4
# The start lies this share of the way from the present flows to an even split.
START_MARGIN = 0.01
# A pair without demand is measured by this share of the mean demand.
IDLE_SIZE = 1e-3
# A path's flow is never taken for 0 above this share of its pair's demand.
NEGLIGIBLE = 1e-9


def interior_point_work(state: State) -> float:
    """Roughly how many steps of a sweep's inner loop take as long as this method; infinite if it is too large."""
    variables = len(state.table.flow) - state.problem.pair_count + len(state.problem.trips.elastic)
    rows = min(variables, int(np.count_nonzero(state.flow)))
    if rows <= MAX_ROWS < min(variables, state.problem.link_count):  # links on paths without flow have rows too
        rows = int(class_flows(state.problem, state.table._replace(flow=state.table.flow + 1)).any(axis=0).sum())
    if not 0 < rows <= MAX_ROWS:
        return np.inf
    in_python, factoring = 1e8, 0.3 * rows**3
    return in_python + factoring + 200 * variables * float(state.flow.sum() / (state.demand.sum() or 1.0)) ** 2


def solve_by_interior_point(
    state: State, limits: Limits, trip_cost: float, goal: float, acceptable: float, stop: Callable[[], bool]
) -> float:
    """Returns the error reached, in cost. The state takes the new flows and tolls only if that is acceptable."""
    problem = _PathProblem(state, limits, trip_cost)
    with one_blas_thread():
        point = mehrotra(problem, *problem.start(), goal, stop)
    if point.error <= acceptable:
        problem.write_back(point)
    return point.error


class _PathProblem:
    """Its faces are the variable paths, the fixed pairs' base paths, then the multipliers' floors and ceilings."""

    def __init__(self, state: State, limits: Limits, trip_cost: float) -> None:
        problem, table = state.problem, state.table
        self._state, self._limits, self._trip_cost = state, limits, trip_cost
        pair_of = pair_of_paths(table)
        is_fixed = problem.fixed_demand[pair_of] > 0
        self._paths = np.flatnonzero(~is_fixed | (np.arange(len(pair_of)) != table.first[pair_of]))  # [y] -> path
        pairs, self._pair = np.unique(pair_of[self._paths], return_inverse=True)  # [y] -> row of `pairs`
        self._fixed = problem.fixed_demand[pairs] > 0  # [row]
        self._bases = table.first[pairs[self._fixed]]
        self._demand = state.demand[pairs]  # [row]
        count = len(self._paths)
        self._sums = csr_array((np.ones(count), (self._pair, np.arange(count))))  # [row, y]

        bases = incidence(problem, table, table.first[pair_of[self._paths]])
        changes = incidence(problem, table, self._paths) - bases @ diags_array(1.0 * is_fixed[self._paths])
        self._changes, self._transposed = csr_array(changes), csr_array(changes.T)  # E
        by_class = self._transposed[:, : problem.link_count] @ problem.fixed_cost.T
        self._fixed_cost = by_class[np.arange(count), problem.trips.vehicle[pair_of[self._paths]]]
        self._movable = np.append(self._paths, self._bases)  # [face] -> path
        self._loads = csr_array(incidence(problem, table, self._movable))
        others = table.flow.copy()
        others[self._movable] = 0.0
        self._other_flow = problem.with_caps(class_flows(problem, table._replace(flow=others)).sum(axis=0))

        self._costs = new_prices(np.full(len(problem.capacity), np.inf))  # without limits, so without tolls
        self._disutility = new_prices(np.full(len(problem.trips.elastic), np.inf))
        self._toll = state.toll[: len(limits.resource)]
        self._inverse_penalty = 1 / (PENALTY_FACTOR * state.prices.penalty[limits.resource])
        self._size = np.where(self._demand > 0, self._demand, IDLE_SIZE * (self._demand.mean() or 1.0))  # [row]
        self.width = np.append(self._size[self._pair], self._toll + np.minimum(limits.ceiling, limits.trip_price))
        bounds = vstack([eye_array(len(self._toll)), -eye_array(len(self._toll))])
        self.faces = csr_array(block_diag([vstack([eye_array(count), -self._sums[self._fixed]]), bounds]))

    def start(self) -> tuple[Floats, Floats]:
        """The slacks of a point well inside, and duals whose products with them are alike."""
        flow, ceiling = self._state.table.flow, self._limits.ceiling
        even = self._size / (np.bincount(self._pair) + self._fixed)
        paths = (1 - START_MARGIN) * flow[self._paths] + START_MARGIN * even[self._pair]
        bases = (1 - START_MARGIN) * flow[self._bases] + START_MARGIN * even[self._fixed]
        tolls = np.clip(self._toll, START_MARGIN * self.width[len(paths) :], (1 - START_MARGIN) * ceiling)
        x, slack = np.append(paths, tolls), np.concatenate([paths, bases, tolls, ceiling - tolls])
        product = np.mean(np.abs(self.value(slack)) * x) + START_MARGIN**2 * self._trip_cost * even.mean()
        return slack, product / slack

    def value(self, slack: Floats) -> Floats:
        problem, costs, limited = self._state.problem, self._costs, self._limits.resource
        paths, tolls, links = slack[: len(self._paths)], self._tolls(slack), problem.link_count
        costs.flow[:] = self._other_flow + self._loads @ slack[: len(self._movable)]
        self._disutility.flow[:] = (self._sums @ paths)[~self._fixed]
        if problem.coupling is not None:
            costs.coupled[:links] = problem.coupling @ costs.flow[:links]
        reprice(costs, problem.curves, np.arange(len(costs.flow), dtype=np.uint32))
        reprice(self._disutility, problem.disutility, np.arange(len(problem.trips.elastic), dtype=np.uint32))
        on_paths = self._fixed_cost + self._transposed @ (costs.price + self._on_resources(tolls))
        on_paths += self._on_pairs(0.0, self._disutility.price)[self._pair]
        room = problem.capacity[limited] - costs.flow[limited]
        return np.append(on_paths, room + self._inverse_penalty * (tolls - self._toll))

    def factor(self, weights: Floats) -> Solver:
        count, limited = len(self._paths), self._limits.resource
        on_paths, on_bases, on_tolls = np.split(weights, [count, count + len(self._bases)])
        toll_slope = 1 / (
            on_tolls.reshape(2, -1).sum(axis=0) + self._inverse_penalty
        )  # eliminating λ adds this to the slope
        response = csr_array(diags_array(self._costs.slope + self._on_resources(toll_slope)))
        if (coupling := self._state.problem.coupling) is not None:
            response += block_diag([coupling, csr_array((len(self._costs.flow) - coupling.shape[0],) * 2)])
        on_pairs = self._on_pairs(on_bases, self._disutility.slope)
        scale = self._trip_cost / self._size[self._pair]
        solve_paths = factor_paths(self._changes, response, self._sums, on_paths, on_pairs, scale)

        def solve(right: Floats) -> Floats:
            paths = solve_paths(right[:count] - self._transposed @ self._on_resources(toll_slope * right[count:]))
            return np.append(paths, toll_slope * (right[count:] + (self._changes @ paths)[limited]))

        return solve

    def write_back(self, point: Point) -> None:
        """Of a slack and its dual, the one that is smaller by its own scale is on its way to 0, and is put there."""
        state, faces, limited = self._state, len(self._movable), self._limits.resource
        pair = np.append(self._pair, np.flatnonzero(self._fixed))
        flow = point.slack[:faces]
        is_zero = flow / self._size[pair] < np.minimum(point.dual[:faces] / self._trip_cost, NEGLIGIBLE)
        # A curved demand has no price at 0, so it keeps what it has.
        is_curved = self._on_pairs(0.0, state.problem.disutility.form != AFFINE) > 0
        flow = np.where(is_zero & ~(is_curved & (np.bincount(pair, ~is_zero) == 0))[pair], 0.0, flow)
        state.table.flow[self._movable] = flow * np.where(self._fixed, self._demand / np.bincount(pair, flow), 1)[pair]
        state.reload()

        toll, penalty = self._tolls(point.slack), state.prices.penalty[limited]
        term = penalty * (state.prices.flow - state.problem.capacity)[limited]
        # A full link is to cost just this toll, term included. One that is still overloaded gets both.
        state.prices.multiplier[limited] = np.select([term < -toll, term < toll], [0.0, toll - term], toll)
        state.reprice()

    def _tolls(self, slack: Floats) -> Floats:
        return slack[len(self._movable) :][: len(self._toll)]

    def _on_resources(self, of_limits: Floats) -> Floats:
        spread = np.zeros(len(self._costs.flow))
        spread[self._limits.resource] = of_limits
        return spread

    def _on_pairs(self, of_fixed: Floats | float, of_elastic: Floats) -> Floats:
        merged = np.empty(len(self._fixed))
        merged[self._fixed], merged[~self._fixed] = of_fixed, of_elastic
        return merged
