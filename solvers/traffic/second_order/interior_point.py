"""An interior-point method that takes one Newton step in each round, between the searches for new paths.

The barrier is kept about as large as what the missing paths would save. The tolls then stay central, and the searches
find the paths that matter in far fewer rounds than under exact tolls.
"""

import numpy as np

from networks.arrays import Floats
from solvers.blas import one_blas_thread
from solvers.compiled import Threads
from solvers.traffic.curves import AFFINE, read_curves
from solvers.traffic.paths.table import PathTable, pair_flows, pair_of_paths
from solvers.traffic.second_order.choices import find_choices
from solvers.traffic.second_order.newton_system import LEAST_ROWS, LINK_WORK, MOST_ROWS, ROW_WORK
from solvers.traffic.second_order.path_problem import PathProblem, Units
from solvers.traffic.state import State

# After a full step the barrier falls to this share, but not below this share of the error that the step left.
FASTEST_FALL, ERROR_SHARE = 0.1, 0.1
# Where it is below this share of what is unsolved, as when huge tolls have just moved, it rises by up to this factor.
FAR_SHARE, FASTEST_RISE = 1e-2, 10.0
# An elastic pair's share of the barrier falls with the price to which its demand answers, but by no more than this.
LEAST_PRICE_SHARE = 1e-6
# A step is shortened by this factor, at most so often, until the error grows no more than this. Insisting that it
# fall would stall the method while tolls climb by orders of magnitude.
SHORTENING, MOST_SHORTENINGS, ALLOWED_GROWTH = 0.7, 40, 4.0
# No flow or toll that would pass 0 shortens the step. It stops at this share of what the barrier asks of it.
STOPPING_SHARE = 0.3
# The method gives up after so many rounds that neither halved the barrier nor doubled the highest toll.
PATIENCE = 150
# A barrier's answer uses all of the tolerance, where the sweeps' is usually far better. So it takes so many more steps.
EXTRA_STEPS = 3
# An answer has no flow or toll that is below this share of its partner, each by its own scale. The share falls by the
# same factor whenever the certificate refuses one.
NEGLIGIBLE = 1e-2
# It usually takes so many rounds. Each has this much work in Python, and passes so often over the choices' links.
USUAL_ROUNDS, PYTHON_WORK, PASSES = 50, 5e6, 15
# Its dense matrix grows as the barrier falls. On average that takes this share of the work of the last one.
MEAN_FACTORING = 0.25
# With more links than this on its choices it would need over a gigabyte.
MOST_LINKS = 2e7


def interior_point_work(state: State) -> float:
    """Roughly what the method would take from here, in steps of a sweep's inner loop; infinite if it is too large."""
    flows, problem = int(np.count_nonzero(state.table.flow)), state.problem
    choices = max(flows - problem.pair_count, 0) + len(problem.trips.elastic)
    links = choices * float(state.flow.sum() / (state.demand.sum() or 1.0))
    rows = min(int(np.count_nonzero(state.toll)), int(np.count_nonzero(state.flow)))
    if links > MOST_LINKS / 2 or rows > 2 * MOST_ROWS:  # it will add paths, and it will lift some of the tolls
        return np.inf
    factoring = MEAN_FACTORING * ROW_WORK * min(rows, MOST_ROWS) ** 3
    return float(USUAL_ROUNDS * (PYTHON_WORK + factoring + PASSES * LINK_WORK * links))


class InteriorPoint:
    """Between rounds its point lives in the state. `error` is the state's own at the start, as a cost."""

    def __init__(self, state: State, error: float, threads: Threads) -> None:
        self._state, self._threads, self._error = state, threads, error
        self._barrier = 0.0  # the product of a toll and its room, once the first step has set it
        self._length, self._rows = 0.0, LEAST_ROWS
        self._answers = -EXTRA_STEPS  # that it has given
        self._least_barrier, self._highest_toll, self._rounds = np.inf, 0.0, 0  # at their last milestones, and since

    def step(self, trip_cost: float, trip_price: Floats) -> bool:
        """Returns whether it is worth another."""
        is_inside = self._barrier > 0
        self._measure(trip_cost, trip_price)
        choices = find_choices(self._state, self._barrier * self._share, self._threads)
        if not choices.paths.size or choices.changes.nnz > MOST_LINKS:
            return False
        shares = np.append(self._share[choices.pairs[choices.pair[: len(choices.paths)]]], np.ones(len(trip_price)))
        last = self._barrier if is_inside else self._error / shares.sum()
        self._barrier = self._next_barrier(last, max(choices.undercut, ERROR_SHARE * self._error) / shares.sum())

        problem = PathProblem(self._state, choices, self._units)
        with one_blas_thread():
            if not self._move(problem, problem.start(last * shares, is_inside), last * shares, self._barrier * shares):
                return False
        self._rounds += 1
        if self._barrier < self._least_barrier / 2:
            self._least_barrier, self._rounds = self._barrier, 0
        if (toll := self._state.toll.max(initial=0.0)) > 2 * self._highest_toll:
            self._highest_toll, self._rounds = toll, 0
        return self._rounds < PATIENCE

    def answer(self) -> tuple[PathTable, Floats] | None:
        """The paths and tolls, without those that only the barrier keeps from 0; or None, to take another step."""
        self._answers += 1
        if self._answers <= 0:
            return None
        state, units, table = self._state, self._units, self._state.table
        problem, pair_of, demand, toll = state.problem, pair_of_paths(table), state.demand, state.toll
        small = NEGLIGIBLE**self._answers * self._barrier
        is_kept = table.flow**2 > (small * self._share * units.pair_size / units.trip_cost)[pair_of]
        must_travel = np.ones(len(demand), bool)  # a curved demand has no price at 0
        must_travel[problem.trips.elastic] = problem.disutility.form != AFFINE
        is_kept[table.first[:-1][must_travel]] = True
        table = table._replace(flow=table.flow * is_kept)
        kept = pair_flows(table)
        table.flow[:] *= np.divide(demand, kept, out=np.zeros(len(kept)), where=kept > 0)[pair_of]
        return table, np.where(toll**2 > small * units.trip_price / units.limit_size, toll, 0.0)

    def _measure(self, trip_cost: float, trip_price: Floats) -> None:
        """Set the units, and each pair's share of the barrier. A small pair has little: its demand is judged alone."""
        demand, problem, elastic = self._state.demand, self._state.problem, self._state.problem.trips.elastic
        mean = float(demand.mean()) or 1.0
        size = np.maximum(demand, min(mean, 1.0))
        limit_size = np.maximum(problem.capacity[problem.limited], mean * trip_cost / trip_price)
        share, slope = size / mean, read_curves(problem.disutility, self._state.made)[1]
        share[elastic] *= np.clip(slope * size[elastic] / trip_cost, LEAST_PRICE_SHARE, 1.0)
        self._units, self._share = Units(trip_cost, trip_price, size, limit_size), np.minimum(share, 1.0)

    def _next_barrier(self, last: float, unsolved: float) -> float:
        lowest = max(FASTEST_FALL, (1 - self._length) ** 2) * last
        highest = min(max(last, FAR_SHARE * unsolved), FASTEST_RISE * last)
        return min(max(unsolved, lowest), highest)

    def _move(self, problem: PathProblem, point: Floats, products: Floats, target: Floats) -> bool:
        reading = problem.read(point, target)
        allowed = ALLOWED_GROWTH * problem.error(reading, target)
        moved, partner, turned, self._rows = problem.newton_step(reading, products, target, self._rows)
        for length in SHORTENING ** np.arange(MOST_SHORTENINGS):
            asked = target / (partner + length * np.maximum(turned, 0.0))
            trial = problem.with_demand(np.maximum(point + length * moved, STOPPING_SHARE * np.minimum(asked, point)))
            self._length, self._error = length, problem.error(problem.read(trial, target), target)
            if self._error <= allowed < np.inf:
                problem.write_back(trial)
                return True
        return False
