"""Example 4.1 of the co-coercive paper: Tables 1 and 2."""

import numpy as np
from scipy.optimize import root

from benchmarks.papers.experiment import Experiment, Row, iterations_to
from solvers.variational import Block, CocoerciveAdm, Point, Problem, run

M = np.array(
    [
        [0.726, -0.949, 0.266, -1.193, -0.504],
        [1.645, 0.678, 0.333, -0.217, -1.443],
        [-1.016, -0.225, 0.769, 0.943, 1.007],
        [1.063, 0.587, -1.144, 0.550, -0.548],
        [-0.256, 1.453, -1.073, 0.509, 1.026],
    ]
)
Q = np.array([5.308, 0.008, -0.938, 1.024, -1.312])
STARTS = (0, 2.5, 2.5, 2.5, 2.5), (25, 0, 0, 0, 0), (10, 0, 0, 0, 0), (10, 0, 10, 0, 10)
PRINTED = {10: (9, 17, 12, 9), 20: (6, 10, 7, 7)}  # by ρ, and by start
TOLERANCE = 1e-6


def problem(rho: float) -> Problem:
    block = Block(lambda x: M @ x + rho * np.arctan(x - 2) + Q, np.ones((1, 5)))
    return Problem(block, np.array([10.0]), inequalities=1)


def rerun(quick: bool) -> Experiment:
    experiment = Experiment(
        "The five-variable problem",
        "to 1e-6 from the four printed starts",
        "the distance from SciPy's root of f, which lies inside the constraints",
        1e-5,
    )
    starts = [Point(np.array(x, float), np.zeros(0), np.zeros(1)) for x in STARTS]
    for rho, printed in PRINTED.items():
        posed = problem(rho)
        answer = root(posed.first.operator, np.full(5, 2.0), tol=1e-13).x
        # The paper does not print its modulus.
        for name, modulus in (("modulus 1 / (ρ + 3)", 1 / (rho + 3)), ("modulus estimated", None)):
            method = CocoerciveAdm(beta=0.06, delta=1.35, modulus=modulus)
            results = [run(posed, method, start, tolerance=TOLERANCE) for start in starts]
            error = max(float(np.linalg.norm(result.point.x - answer)) for result in results)
            measured = [iterations_to(result, TOLERANCE)[0] for result in results]
            experiment.rows.append(Row(f"ρ = {rho}", f"Algorithm 3.1, {name}", printed, measured, error))
            experiment.curves[f"ρ = {rho}, {name}, from {STARTS[1]}"] = results[1]
    return experiment
