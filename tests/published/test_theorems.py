"""The papers' equations and theorems, checked with matrices that are built here from their printed definitions."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import block_diag, cholesky
from scipy.optimize import lsq_linear

from solvers.variational import CocoerciveAdm, DescentLqpAdm, ParallelLqpAdm, Point, PredictionCorrection, YuanLi, run
from tests.support.variational import planted

SEEDS = range(4)
ROUNDING = 1e-11
LQP = {"mu": 0.3, "R": 2.0, "S": 0.5, "H": 1.5}
DESCENT = [ParallelLqpAdm(**LQP), DescentLqpAdm(**LQP), DescentLqpAdm(**LQP, beta1=0, beta2=4, gamma=1.98, sigma=0.5)]


def trace(problem, method, iterations=40):
    """Each iterate, with the step that is taken from it."""
    first, second = problem.blocks
    start, steps = Point(np.ones(first.size), np.ones(second.size), np.zeros(len(problem.b))), []
    run(problem, method, start, tolerance=1e-9, max_iterations=iterations, callback=steps.append)
    assert len(steps) > 10 or len(steps) == iterations
    return list(zip([start, *(step.iterate for step in steps)], steps, strict=False))


def lqp_matrix(problem, method, stretch):
    """`M` with a stretch of 1, and `G` with one of `1 + μ`."""
    A, B = (block.matrix for block in problem.blocks)
    return block_diag(
        stretch * method.R * np.eye(A.shape[1]) + method.H * A.T @ A,
        stretch * method.S * np.eye(B.shape[1]) + method.H * B.T @ B,
        np.eye(len(A)) / method.H,
    )


def squared(point, matrix):
    return point.vector @ matrix @ point.vector


def q_of(problem, w):
    (f, g), excess = problem.blocks, problem.excess(w.x, w.y)
    return np.concatenate(
        [f.operator(w.x) - f.matrix.T @ w.multiplier, g.operator(w.y) - g.matrix.T @ w.multiplier, excess]
    )


def lqp_residual(block, weight, method, before, after, multiplier, excess):
    proximal = weight * (after - before + method.mu * (before - before**2 / after))
    return block.operator(after) - block.matrix.T @ (multiplier - method.H * excess) + proximal


@pytest.mark.parametrize("method", [DescentLqpAdm(**LQP), YuanLi(**LQP)], ids=["(2.4)-(2.6)", "(1.4)-(1.6)"])
def test_the_predictor_solves_the_printed_equations(method):
    problem, _, _ = planted(0)
    for w, step in trace(problem, method, 4):
        new = step.predictor
        seen_by_y = new.x if isinstance(method, YuanLi) else w.x
        for_x = lqp_residual(problem.first, method.R, method, w.x, new.x, w.multiplier, problem.excess(new.x, w.y))
        for_y = lqp_residual(
            problem.second, method.S, method, w.y, new.y, w.multiplier, problem.excess(seen_by_y, new.y)
        )
        assert np.abs(np.concatenate([for_x, for_y])).max() < ROUNDING
        assert new.multiplier == pytest.approx(w.multiplier - method.H * problem.excess(new.x, new.y))


@pytest.mark.parametrize("method", DESCENT)
def test_the_correction_is_the_printed_step_projected_in_the_g_norm(method):
    problem, _, _ = planted(1)
    (A, B), (beta1, beta2) = (block.matrix for block in problem.blocks), method.betas
    G, M = lqp_matrix(problem, method, 1 + method.mu), lqp_matrix(problem, method, 1)
    lower, root = np.append(np.zeros(len(G) - len(A)), np.full(len(A), -np.inf)), cholesky(G)
    for w, step in trace(problem, method, 5):
        gap = w - step.predictor
        moved = A @ gap.x + B @ gap.y
        alpha = (squared(gap, M) + gap.multiplier @ moved) / ((beta1 + beta2) * squared(gap, G))
        D = q_of(problem, step.predictor) + method.H * np.concatenate([A.T @ moved, B.T @ moved, 0 * moved])
        aim = w.vector - method.gamma * alpha * np.linalg.solve(G, beta1 * D + beta2 * G @ gap.vector)
        projected = lsq_linear(root, root @ aim, (lower, np.inf), method="bvls", tol=1e-14).x
        assert step.step_size == pytest.approx(alpha)
        assert step.iterate.vector == pytest.approx((1 - method.sigma) * w.vector + method.sigma * projected, abs=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", DESCENT)
def test_descent_lqp_contracts_in_the_g_norm_with_a_bounded_step(method, seed):
    problem, solution, _ = planted(seed)
    G = lqp_matrix(problem, method, 1 + method.mu)
    c = method.sigma * method.gamma * (2 - method.gamma) * (2 - np.sqrt(2)) ** 2 / 4
    for w, step in trace(problem, method):
        allowed = squared(w - solution, G) - c * squared(w - step.predictor, G)
        assert squared(step.iterate - solution, G) <= allowed * (1 + 1e-6)  # Theorem 3.2
        assert step.step_size * sum(method.betas) >= (2 - np.sqrt(2)) / 2  # Theorem 2.1


@pytest.mark.parametrize("method", [*DESCENT[:2], YuanLi(**LQP)])
def test_lqp_iterates_stay_positive_long_after_they_would_underflow(method):
    problem, solution, _ = planted(2)
    steps = []
    result = run(problem, method, tolerance=-1, max_iterations=280, callback=steps.append)
    assert result.point.vector == pytest.approx(solution.vector, abs=1e-8)
    assert all(min(*w.x, *w.y) > 0 for step in steps for w in (step.iterate, step.predictor))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_ergodic_average_has_the_rate_of_theorem_5_1(seed):
    problem, solution, _ = planted(seed)
    method, rng = ParallelLqpAdm(**LQP), np.random.default_rng(seed)
    G, steps = lqp_matrix(problem, method, 1 + method.mu), trace(problem, method)
    others = [solution, *(solution + Point(rng.random(7), rng.random(5), rng.normal(size=4)) for _ in range(10))]
    total, weighted = 0.0, 0.0
    for w, step in steps:
        auxiliary = Point(step.predictor.x, step.predictor.y, w.multiplier - method.H * problem.excess(w.x, w.y))
        total, weighted = total + step.step_size, weighted + step.step_size * auxiliary.vector
        assert step.average.vector == pytest.approx(weighted / total)
        for other in others:
            bound = squared(other - steps[0][0], G) / (2 * method.gamma * method.sigma * total)
            assert (step.average - other).vector @ q_of(problem, other) <= bound


@pytest.mark.parametrize("seed", SEEDS)
def test_yuan_and_li_contract_in_their_norm(seed):
    problem, solution, _ = planted(seed)
    method, A = YuanLi(**LQP), problem.first.matrix
    norm = lqp_matrix(problem, method, 1 + method.mu)
    norm[:7, :7] -= method.H * A.T @ A
    distances = [squared(w - solution, norm) for w, _ in trace(problem, method)]
    assert all(later <= earlier for earlier, later in pairwise(distances))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("share_of_limit", [0.2, 0.95])
def test_the_cocoercive_method_contracts_in_the_euclidean_norm_with_a_bounded_step(share_of_limit, seed):
    problem, solution, modulus = planted(seed, inequalities=2)
    beta = share_of_limit * 4 * modulus
    rows = np.hstack([block.matrix for block in problem.blocks])
    a, c = np.linalg.norm(rows[:2], 2), np.linalg.norm(rows[2:], 2)
    least_step = (1 - share_of_limit) / (3 + beta * (a + 2 * c) + (beta * a) ** 2) ** 2
    for w, step in trace(problem, CocoerciveAdm(beta=beta, modulus=modulus, delta=1.9), 150):
        before, between, after = (np.linalg.norm((own - solution).vector) for own in (w, step.predictor, step.iterate))
        assert after <= between <= before  # Lemmas 3.3 and 3.4
        assert step.step_size >= least_step  # Lemma 3.5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("step_rule", ["optimal", "unit"])
def test_prediction_correction_contracts_in_the_h_norm_with_a_bounded_step(step_rule, seed):
    problem, solution, _ = planted(seed)
    (f, g), beta, mu = problem.blocks, 0.7, 0.95
    r, s = (2 * beta * np.linalg.norm(block.matrix, 2) ** 2 / mu**2 for block in problem.blocks)
    method = PredictionCorrection(r=r, s=s, beta=beta, step=step_rule, gamma=1.9)
    H = np.diag([r] * 7 + [s] * 5 + [1 / beta] * 4)
    c = method.gamma * (2 - method.gamma) * (1 - mu / 2) / 2 if step_rule == "optimal" else 0
    for u, step in trace(problem, method):
        new = step.predictor
        assert new.x == pytest.approx(np.maximum(u.x - (f.operator(new.x) - f.matrix.T @ u.multiplier) / r, 0))  # (22)
        assert new.y == pytest.approx(np.maximum(u.y - (g.operator(new.y) - g.matrix.T @ u.multiplier) / s, 0))  # (23)
        assert squared(step.iterate - solution, H) <= squared(u - solution, H) - c * squared(u - new, H)  # Theorem 13
        assert step.step_size >= 0.5  # (50)
