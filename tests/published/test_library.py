"""Every method on general problems, and the driver that they share."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import sparse

from solvers.variational import (
    Block,
    CocoerciveAdm,
    DescentLqpAdm,
    ParallelDecomposition,
    ParallelLqpAdm,
    Point,
    PredictionCorrection,
    Problem,
    ProjectionResidual,
    YuanLi,
    run,
)
from tests.support.variational import large_sparse, planted

LQP_METHODS = [DescentLqpAdm(), ParallelLqpAdm(), YuanLi()]
OTHER_METHODS = [CocoerciveAdm(), PredictionCorrection(), ParallelDecomposition()]
each_method = pytest.mark.parametrize("method", LQP_METHODS + OTHER_METHODS, ids=lambda method: type(method).__name__)


@each_method
@pytest.mark.parametrize(
    "form",
    [{}, {"inequalities": 2, "as_matrix": sparse.csr_matrix}, {"jacobians": False}],
    ids=["dense", "mixed", "values"],
)
def test_a_method_finds_the_planted_solution(method, form):
    problem, solution, _ = planted(5, **form)
    result = run(problem, method, tolerance=1e-7, stopping_rule=ProjectionResidual)
    assert result.status == "converged"
    found = Point(result.point.x, result.point.y[:5], result.point.multiplier)
    assert found.vector == pytest.approx(solution.vector, abs=1e-5)


@each_method
def test_a_large_sparse_problem_is_solved_with_sparse_matrices(method):
    problem, answer = large_sparse()
    assert sparse.issparse(problem.first.matrix)
    assert run(problem, method, tolerance=1e-5).point.x == pytest.approx(answer, abs=1e-3)


@pytest.mark.parametrize("method", OTHER_METHODS)
def test_another_convex_set_is_given_by_its_projection(method):
    target = np.array([3.0, -2.0, 0.25])
    block = Block(lambda x: x - target, np.zeros((0, 3)), projection=lambda x: np.clip(x, -1, 1))
    assert run(Problem(block, []), method, tolerance=1e-10).point.x == pytest.approx([1, -1, 0.25])


@pytest.mark.parametrize("method", LQP_METHODS)
def test_an_lqp_method_refuses_another_set(method):
    with pytest.raises(ValueError, match="orthant"):
        run(Problem(Block(lambda x: x, np.ones((1, 2)), projection=lambda x: x), [1]), method)


def test_the_parallel_method_is_the_descent_method_with_one_direction():
    problem, _, _ = planted(0)
    parallel, same, other = (
        run(problem, method, max_iterations=5).point.vector
        for method in (ParallelLqpAdm(), DescentLqpAdm(beta1=1, beta2=0), DescentLqpAdm())
    )
    assert np.array_equal(parallel, same)
    assert not np.allclose(parallel, other)


def test_predictions_side_by_side_use_a_second_thread_and_change_nothing():
    problem, _, _ = planted(0)
    threads = set()

    def watched(y):
        threads.add(threading.get_ident())
        return problem.second.operator(y)

    spied = replace(problem, second=replace(problem.second, operator=watched))
    alone = run(spied, DescentLqpAdm(), max_iterations=10)
    assert len(threads) == 1
    together = run(spied, DescentLqpAdm(side_by_side=True), max_iterations=10)
    assert len(threads) == 2
    assert np.array_equal(alone.point.vector, together.point.vector)


def test_weights_may_be_diagonals():
    problem, solution, _ = planted(0)
    method = DescentLqpAdm(R=np.linspace(0.5, 2, 7), H=np.array([1.0, 2, 3, 4]))
    assert run(problem, method, tolerance=1e-9).point.vector == pytest.approx(solution.vector, abs=1e-6)
    with pytest.raises(ValueError, match="S needs 5 entries"):
        run(problem, YuanLi(S=np.ones(3)))


def test_the_cocoercive_method_never_asks_for_a_jacobian_and_adds_no_slack():
    problem, _, _ = planted(0, inequalities=2)
    blind = replace(problem, first=replace(problem.first, jacobian=lambda _: pytest.fail("asked")))
    assert run(blind, CocoerciveAdm(), max_iterations=20).point.y.shape == (5,)


def test_a_supplied_resolvent_replaces_the_operator():
    block = Block(lambda _: pytest.fail("asked"), np.ones((1, 2)), resolvent=lambda centre, r: centre * r / (1 + r))
    assert run(Problem(block, [4]), PredictionCorrection(), tolerance=1e-10).point.x == pytest.approx([2, 2])


@pytest.mark.parametrize("method", [PredictionCorrection, ParallelDecomposition])
def test_condition_21_is_checked(method):
    problem = Problem(Block(lambda x: x, np.array([[3.0, 4.0]])), [1])
    with pytest.raises(ValueError, match=r"condition \(21\) fails: r must exceed .* = 100"):
        run(problem, method(r=100, beta=2))
    assert run(problem, method(r=100.1, beta=2)).status == "converged"


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        (DescentLqpAdm, {"gamma": 2}),
        (DescentLqpAdm, {"beta1": 0, "beta2": 0}),
        (ParallelLqpAdm, {"beta1": 1}),
        (YuanLi, {"mu": 1}),
        (YuanLi, {"R": np.array([1.0, 0.0])}),
        (CocoerciveAdm, {"beta": 4, "modulus": 1}),
        (PredictionCorrection, {"r": float("nan")}),
    ],
)
def test_parameters_outside_the_theorems_are_refused(method, parameters):
    with pytest.raises(ValidationError):
        method(**parameters)


def test_each_way_of_stopping_has_its_status():
    problem, _, _ = planted(0)
    ends = [
        run(problem, YuanLi(), max_iterations=3),
        run(problem, YuanLi(), time_limit=0),
        run(problem, YuanLi(), callback=lambda _: True),
    ]
    assert [(end.status, end.iterations) for end in ends] == [("iteration_limit", 3), ("time_limit", 1), ("stopped", 1)]
    history = run(problem, YuanLi(), tolerance=1e-4).history
    assert history[-1].residual <= 1e-4 < history[-2].residual


@each_method
def test_an_operator_that_overflows_ends_as_diverged_at_a_finite_point(method):
    result = run(Problem(Block(lambda x: np.full_like(x, np.nan), np.ones((1, 2))), [1]), method)
    assert (result.status, bool(result.cause)) == ("diverged", True)
    assert np.isfinite(result.point.vector).all()


def test_shapes_that_do_not_fit_are_named():
    block = Block(lambda x: x, np.ones((1, 2)))
    with pytest.raises(ValueError, match="one row for each entry"):
        Problem(block, [1, 2])
    with pytest.raises(ValueError, match="the start needs 2, 0 and 1"):
        run(Problem(block, [1]), YuanLi(), Point(np.ones(3), np.ones(0), np.zeros(1)))


def test_the_example_in_the_docs_runs():
    page = (Path(__file__).parents[2] / "docs" / "published-methods.md").read_text(encoding="utf-8")
    names = {}
    exec(page.split("```python")[1].split("```")[0], names)
    assert names["result"].point.multiplier == pytest.approx([-2])
