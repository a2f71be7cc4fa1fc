"""Example 4.2 of the co-coercive paper: spatial price equilibrium, Table 3."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.papers.experiment import SEED, Experiment, Row, iterations_to
from networks.arrays import Floats
from solvers.variational import Block, CocoerciveAdm, Point, Problem, Step, run

TOLERANCES = 1e-1, 1e-2, 1e-3, 1e-4
PRINTED = {  # by the numbers of supply and demand markets
    (5, 10): (249, 306, 756, 843),
    (10, 15): (297, 637, 1066, 1881),
    (20, 25): (342, 857, 1589, 3016),
    (30, 40): (371, 1125, 1319, 3368),
}
BETA, DELTA, LARGEST_SLOPE, FIRST_MARKET_SHARE = 0.4, 1.65, 0.01, 0.1


def rerun(quick: bool) -> Experiment:
    experiment = Experiment(
        "Spatial price equilibrium",
        "to 0.1, 1e-2, 1e-3 and 1e-4",
        "the larger of the relative infeasibility and the relative gap to a linear programme at the same prices",
        1e-5,
    )
    method = CocoerciveAdm(beta=BETA, delta=DELTA, modulus=1 / LARGEST_SLOPE)
    for (m, n), printed in list(PRINTED.items())[: 1 if quick else None]:
        problem = _problem(m, n)
        start = Point(np.zeros(m * n), np.zeros(0), np.zeros(len(problem.b)))
        result = run(problem, method, start, tolerance=TOLERANCES[-1], stopping_rule=_sum_rule, max_iterations=10**5)
        case, measured = f"m = {m}, n = {n}", iterations_to(result, *TOLERANCES)
        experiment.rows.append(Row(case, "Algorithm 3.1", printed, measured, _error(problem, result.point.x)))
        experiment.curves[case] = result
    return experiment


def _problem(m: int, n: int) -> Problem:
    """The printed recipe is infeasible: demand is scaled to the supply, and redrawn until the first market fits."""
    rng = np.random.default_rng(SEED)
    cost, slope = rng.uniform(1, 100, m * n), rng.uniform(LARGEST_SLOPE / 2, LARGEST_SLOPE, m * n)
    supply, demand = rng.uniform(0, 100, m), rng.uniform(0, 100, n)
    while demand[0] > FIRST_MARKET_SHARE * demand.sum():
        demand = rng.uniform(0, 100, n)
    sent, received = sparse.kron(np.eye(m), np.ones((1, n))), sparse.kron(np.ones((1, m)), np.eye(n))
    matrix = sparse.vstack([sent, received, sparse.kron(np.eye(m), np.eye(1, n))])
    b = np.concatenate([supply, demand * supply.sum() / demand.sum(), FIRST_MARKET_SHARE * supply])
    return Problem(Block(lambda x: cost + slope * x, matrix), b, inequalities=m)


def _sum_rule(problem: Problem, _: Point) -> Callable[[Step], float]:
    """`‖r1‖ + ‖r2‖ + ‖r3‖` of (8), at the predictor."""
    block, rows = problem.first, problem.equalities

    def measure(step: Step) -> float:
        w = step.predictor
        excess = BETA * problem.excess(w.x, w.y)
        ahead = np.append(w.multiplier[:rows] - excess[:rows], w.multiplier[rows:])
        r1 = np.minimum(w.x, BETA * (block.operator(w.x) - block.matrix.T @ ahead))
        r3 = np.maximum(w.multiplier[rows:], excess[rows:])
        return sum(float(np.linalg.norm(part)) for part in (r1, excess[:rows], r3))

    return measure


def _error(problem: Problem, x: Floats) -> float:
    matrix, b, rows = problem.first.matrix, problem.b, problem.equalities
    prices, excess = problem.first.operator(x), matrix @ x - b
    least = linprog(prices, A_eq=matrix[:rows], b_eq=b[:rows], A_ub=matrix[rows:], b_ub=b[rows:]).fun
    return float(max(abs(prices @ x / least - 1), np.abs(excess[:rows]).max() / b.max(), excess[rows:].max() / b.max()))
