"""A primal-dual interior-point method for a monotone variational inequality on a polyhedron.

It finds `x` with `F(x) = Gᵀ·dual`, where `slack = G·x + h` and `dual` are not negative and their products vanish.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats

MAX_ITERATIONS = 100
# A step goes this much of the way to the nearest face.
STEP_SHARE = 0.995
# Steep curves can make a full step far worse than its linear model. It is halved until the error grows no more than
# this, and at most so often.
ALLOWED_GROWTH = 3.0
HALVINGS = 30
# When this many iterations bring no better point, what is left is the rounding of the linear solves.
PATIENCE = 12


class Inequality(Protocol):
    faces: csr_array  # G: [face, variable]
    width: Floats  # [variable]: how far it may sensibly move, which turns an error in `F` into a cost

    def value(self, slack: Floats) -> Floats:
        """`F` at the point with these slacks, which keep their precision near a face where `x` does not."""

    def factor(self, weights: Floats) -> Callable[[Floats], Floats]:
        """A solver of `(F' + Gᵀ·diag(weights)·G)·y = r`, at the point whose value was taken last."""


class Point(NamedTuple):
    slack: Floats  # [face]
    dual: Floats  # [face]
    value: Floats  # [variable]
    error: float


def mehrotra(problem: Inequality, slack: Floats, dual: Floats, goal: float, stop: Callable[[], bool]) -> Point:
    """The best point of Mehrotra's method from a start inside all faces. It ends once the error is at most `goal`."""
    transposed = csr_array(problem.faces.T)

    def at(slack: Floats, dual: Floats) -> Point:
        value = problem.value(slack)
        error = np.sum(slack * dual) + np.sum(np.abs(value - transposed @ dual) * problem.width)
        return Point(slack, dual, value, float(error))

    best = point = at(slack, dual)
    since_best = 0
    for _ in range(MAX_ITERATIONS):
        if not point.error > goal or since_best > PATIENCE or stop():
            break
        moved, turned = _direction(problem, transposed, point)
        step = STEP_SHARE * _longest_step(point, moved, turned)
        for _ in range(HALVINGS):
            trial = at(point.slack + step * moved, point.dual + step * turned)
            if trial.error <= ALLOWED_GROWTH * point.error:
                break
            step /= 2
        point = trial
        best, since_best = (point, 0) if point.error < best.error else (best, since_best + 1)
    return best


def _direction(problem: Inequality, transposed: csr_array, point: Point) -> tuple[Floats, Floats]:
    """The changes of the slacks and of the duals: a predictor, then a corrector on the same factors."""
    slack, dual, weights = point.slack, point.dual, point.dual / point.slack
    solve = problem.factor(weights)
    moved = problem.faces @ solve(-point.value)
    turned = -dual - weights * moved
    step, mean = _longest_step(point, moved, turned), np.mean(slack * dual)
    centring = mean * (np.mean((slack + step * moved) * (dual + step * turned)) / mean) ** 3
    pull = (centring - moved * turned) / slack
    moved = problem.faces @ solve(transposed @ pull - point.value)
    return moved, pull - dual - weights * moved


def _longest_step(point: Point, moved: Floats, turned: Floats) -> float:
    return 1 / max(1.0, float(np.max(-moved / point.slack)), float(np.max(-turned / point.dual)))
