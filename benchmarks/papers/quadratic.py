"""Section 4 of the prediction-correction paper: the quadratic programme (59), Table 1."""

import numpy as np
from scipy import linalg

from benchmarks.papers.experiment import SEED, Experiment, Row, iterations_to
from networks.arrays import Floats
from solvers.variational import Block, Method, ParallelDecomposition, Point, PredictionCorrection, Problem, run

PRINTED = {  # by m and n = p: Algorithm 4, then the decomposition method
    (10, 10): (237, 237),
    (10, 15): (250, 250),
    (20, 20): (314, 314),
    (20, 30): (372, 372),
    (40, 50): (561, 561),
    (50, 80): (715, 714),
    (60, 100): (842, 842),
    (100, 120): (1065, 1065),
    (150, 200): (1661, 1661),
    (200, 250): (2055, 2055),
    (200, 300): (2445, 2445),
}
# The count is taken at the printed tolerance. The run goes on, so that its limit can be checked closely.
TOLERANCE, FINAL_TOLERANCE = 1e-4, 1e-7


def rerun(quick: bool) -> Experiment:
    experiment = Experiment(
        "The quadratic programme",
        "to 1e-4 by rule (63) of Algorithm 4 with the unit step (61), of the decomposition method (62), and of "
        "Algorithm 4 with the optimal step",
        "the relative distance, at 1e-7, from the solution of the KKT system",
        1e-5,
    )
    for (m, n), printed in list(PRINTED.items())[: 2 if quick else None]:
        rng, beta = np.random.default_rng(SEED), 3 + n / 10
        r = 20 * beta
        hessians, matrices = [_hessian(rng, n) for _ in "xy"], [_constraints(rng, m, n) for _ in "xy"]
        first, second = (_block(hessian, matrix, r) for hessian, matrix in zip(hessians, matrices, strict=True))
        problem, start = Problem(first, 10 * rng.random(m), second=second), Point(*map(np.zeros, (n, n, m)))
        both = np.hstack(matrices)
        kkt = np.block([[linalg.block_diag(*hessians), -both.T], [both, np.zeros((m, m))]])
        answer = np.linalg.solve(kkt, np.append(np.zeros(2 * n), problem.b))
        methods: dict[str, Method] = {
            "unit step": PredictionCorrection(r=r, s=r, beta=beta, step="unit"),
            "decomposition": ParallelDecomposition(r=r, s=r, beta=beta),
            "optimal step": PredictionCorrection(r=r, s=r, beta=beta),
        }
        results = [
            run(problem, own, start, tolerance=FINAL_TOLERANCE, max_iterations=10**5) for own in methods.values()
        ]
        error = max(float(np.linalg.norm(own.point.vector - answer) / np.linalg.norm(answer)) for own in results)
        case, measured = f"m = {m}, n = p = {n}", [iterations_to(result, TOLERANCE)[0] for result in results]
        experiment.rows.append(Row(case, ", ".join(methods), printed, measured, error))
        experiment.curves = {f"{name}, {case}": result for name, result in zip(methods, results, strict=True)}
    return experiment


def _hessian(rng: np.random.Generator, n: int) -> Floats:
    axes, _ = np.linalg.qr(rng.random((n, n)))
    return np.asarray(axes * rng.uniform(5, 10, n) @ axes.T)


def _constraints(rng: np.random.Generator, m: int, n: int) -> Floats:
    drawn = rng.random((m, n))
    return np.asarray(3 * drawn / np.linalg.norm(drawn, 2))


def _block(hessian: Floats, matrix: Floats, r: float) -> Block:
    """Free variables, with the closed-form resolvent of (61) for this `r`."""
    shrink = np.linalg.inv(np.eye(len(hessian)) + hessian / r)
    return Block(lambda x: hessian @ x, matrix, projection=lambda x: x, resolvent=lambda centre, _: shrink @ centre)
