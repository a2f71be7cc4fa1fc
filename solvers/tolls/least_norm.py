"""The valid tolls of least Euclidean norm. That is a strictly convex programme, so they are unique."""

import numpy as np
from scipy.sparse import eye_array

from networks.arrays import Floats
from solvers.certificate import Costs
from solvers.monitor import Monitor
from solvers.outcome import NotChosen
from solvers.tolls.valid import ValidPrices

MOST_SEARCHES = 100
MOST_DIRECTIONS = 5000
# Limits that overlap can make the same tolls from different prices. The prices' own norm decides, with this weight.
TIE_BREAK = 1e-7
# Rounding, as a share of the prices that a step starts from, and of those that it ends at.
CANCELLATION = 1e-14
ROUNDING = 1e-11


def least_norm(valid: ValidPrices, monitor: Monitor) -> Costs:
    """The costs at those tolls. Raises `NotChosen`."""
    if not valid.dimension:
        return valid.certified
    if valid.dimension > MOST_DIRECTIONS:
        raise NotChosen(f"they are free in {valid.dimension:,} directions, and the most is {MOST_DIRECTIONS:,}")
    for _ in range(MOST_SEARCHES):
        price = valid.prices(_least_within_rows(valid))
        if np.array_equal(price, valid.certified.limit_price):
            return valid.certified
        if not valid.add_broken_rows(costs := valid.flows.costs(price)):
            return costs
        if monitor.out_of_time:
            raise NotChosen("the time limit was reached")
    raise NotChosen(f"that took more than {MOST_SEARCHES} searches")


def _least_within_rows(valid: ValidPrices) -> Floats:
    """[full limit]. Groups of directions are solved apart, so that a large price in one costs no digit in another."""
    metric = valid.weights @ valid.weights.T + TIE_BREAK * eye_array(len(valid.full))
    hessian, gradient = valid.basis.T @ metric @ valid.basis, valid.basis.T @ (metric @ valid.start)
    groups, step, noise = list(valid.groups(hessian)), np.zeros(valid.dimension), np.zeros(valid.dimension)
    hessian, rows = hessian.toarray(), valid.rows.toarray()
    for own, on_them in groups:
        if gradient[own].any():
            step[own], noise[own] = _quadratic_programme(
                hessian[np.ix_(own, own)], gradient[own], rows[np.ix_(on_them, own)], valid.bounds[on_them]
            )
    change, error = valid.basis @ step, abs(valid.basis) @ noise
    scaled = np.where(np.abs(change) > error, valid.start + change, valid.start)
    return np.where(scaled > error, scaled, 0.0)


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
