"""The valid tolls of least Euclidean norm. That is a strictly convex programme, so they are unique."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from networks.arrays import Floats, Offsets, ranges
from solvers.certificate import Costs
from solvers.monitor import Monitor
from solvers.outcome import NotChosen
from solvers.tolls.valid import ValidPrices

MOST_SEARCHES = 100
MOST_DIRECTIONS = 5000
# Σ directions² · rows over the quadratic programmes. This much takes one to a few minutes.
MOST_WORK = 1e11
# Limits that overlap can make the same tolls from different prices. The prices' own norm decides, with this weight.
TIE_BREAK = 1e-7
# Rounding, as a share of the prices that a step starts from, and of those that it ends at.
CANCELLATION = 1e-14
ROUNDING = 1e-11
# A programme starts with two rows for each direction, and this many besides.
WORKING_ROWS = 100


def least_norm(valid: ValidPrices, monitor: Monitor) -> Costs:
    """The costs at those tolls. Raises `NotChosen`."""
    if not valid.dimension:
        return valid.certified
    if valid.dimension > MOST_DIRECTIONS:
        raise NotChosen(f"they are free in {valid.dimension:,} directions, and the most is {MOST_DIRECTIONS:,}")
    programme = _Programme(valid, monitor)
    for _ in range(MOST_SEARCHES):
        price = valid.prices(programme.solve())
        if np.array_equal(price, valid.certified.limit_price):
            return valid.certified
        if not valid.add_broken_rows(costs := valid.flows.costs(price)):
            return costs
    raise NotChosen(f"that took more than {MOST_SEARCHES} searches")


class _Programme:
    """Groups of directions are solved apart, so that a large price in one costs no digit in another."""

    def __init__(self, valid: ValidPrices, monitor: Monitor) -> None:
        self._valid, self._monitor, self._work = valid, monitor, 0.0
        metric = valid.weights @ valid.weights.T + TIE_BREAK * eye_array(len(valid.full))
        self._coupling = csr_array(valid.basis.T @ metric @ valid.basis)
        self._hessian, self._gradient = self._coupling.toarray(), valid.basis.T @ (metric @ valid.start)
        self._step, self._noise = np.zeros((2, valid.dimension))  # [direction]
        self._is_solved = self._gradient == 0  # [direction]

    def solve(self) -> Floats:
        """[full limit], within the rows known so far. A group that breaks none of them keeps its step."""
        valid, group = self._valid, self._valid.groups(self._coupling)
        of_row = group[valid.rows.indices[valid.rows.indptr[:-1]]]
        is_broken = valid.rows @ self._step + abs(valid.rows) @ self._noise < valid.bounds
        for number in np.union1d(group[~self._is_solved], of_row[is_broken]):
            own, on_them = np.flatnonzero(group == number), np.flatnonzero(of_row == number)
            self._work += len(own) ** 2 * len(on_them)
            if self._work > MOST_WORK:
                raise NotChosen(f"they depend on one another in {len(own):,} directions, which is too much work")
            if self._monitor.out_of_time:
                raise NotChosen("the time limit was reached")
            rows, (entries, row) = np.zeros((len(on_them), len(own))), _entries(valid.rows, on_them)
            rows[row, np.searchsorted(own, valid.rows.indices[entries])] = valid.rows.data[entries]
            self._step[own], self._noise[own] = _by_working_set(
                self._hessian[np.ix_(own, own)], self._gradient[own], rows, valid.bounds[on_them], self._step[own]
            )
        self._is_solved[:] = True
        change, error = valid.basis @ self._step, abs(valid.basis) @ self._noise
        scaled = np.where(np.abs(change) > error, valid.start + change, valid.start)
        return np.where(scaled > error, scaled, 0.0)


def _entries(matrix: csr_array, rows: Offsets) -> tuple[Offsets, Offsets]:
    return ranges(matrix.indptr[rows], matrix.indptr[rows + 1])


def _by_working_set(
    hessian: Floats, gradient: Floats, rows: Floats, bounds: Floats, guess: Floats
) -> tuple[Floats, float]:
    """Few of many rows bind. So only those that are tightest at the guess are taken, and then any that are broken."""
    size, taken = np.abs(rows).sum(axis=1), np.zeros(len(rows), bool)
    taken[np.argsort((rows @ guess - bounds) / size, kind="stable")[: WORKING_ROWS + 2 * len(guess)]] = True
    while True:
        step, noise = _quadratic_programme(hessian, gradient, rows[taken], bounds[taken])
        if not (broken := ~taken & (rows @ step + noise * size < bounds)).any():
            return step, noise
        taken |= broken


def _quadratic_programme(hessian: Floats, gradient: Floats, rows: Floats, bounds: Floats) -> tuple[Floats, float]:
    """Minimises `step @ hessian @ step / 2 + gradient @ step` with `rows @ step ≥ bounds`, with its rounding error.

    It is put as a least-distance problem, which non-negative least squares solves (Lawson and Hanson, 1974, ch. 23).
    """
    inverse = np.linalg.inv(np.linalg.cholesky(hessian))
    free = -inverse.T @ (inverse @ gradient)
    noise = CANCELLATION * float(np.abs(free).max())
    lacking = bounds - rows @ free - noise * np.abs(rows).sum(axis=1)
    if lacking.max() <= 0:
        return free, 4 * noise

    from scipy.optimize import nnls  # slow to import, and most solves never come here

    normals = rows @ inverse.T
    length = np.linalg.norm(normals, axis=1)
    unit = float(np.max(lacking / length))
    # Rows often leave no interior, so each gives way a little, or rounding could leave no point at all.
    system = np.column_stack([normals / length[:, None], lacking / length / unit - ROUNDING / 100]).T
    target = np.append(np.zeros(len(free)), 1.0)
    try:
        residual = system @ nnls(system, target, maxiter=30 * sum(system.shape))[0] - target
    except RuntimeError:
        residual = np.zeros(len(target))
    if not residual[-1] < 0:
        raise NotChosen("their quadratic programme is too ill-conditioned")
    correction = -unit * (inverse.T @ residual[:-1]) / residual[-1]
    return free + correction, 4 * noise + ROUNDING * float(np.abs(correction).max())
