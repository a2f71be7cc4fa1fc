"""Sun's alternating direction method for co-coercive problems (Algorithm 3.1)."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from networks.arrays import Floats
from solvers.variational.linear import Matrix, gram_norm
from solvers.variational.method import Method, Positive, Relaxation, Step
from solvers.variational.problem import Block, Point, Problem, joined
from solvers.variational.subproblems import SubproblemFailed

# A change smaller than this share of the points or of their values is rounding, and says nothing of the modulus.
RELIABLE_CHANGE = 1e-9
# How often one iteration may be retried with a smaller estimate, each at least a tenth of the last.
RETRIES = 200
# In multiples of an estimated modulus: the step that is tried, and the longest that is kept. The theorem's limit is 4.
USUAL_STEP, LONGEST_STEP = 2.0, 3.0
# The estimate may grow by this factor in an iteration, so that one steep place does not slow the rest of the run.
RECOVERY = 1.5


class CocoerciveAdm(Method):
    """Two projection steps from function values alone. Inequalities need no slack."""

    needs_slack: ClassVar[bool] = False

    beta: Positive | None = Field(None, description="The step, below 4 × modulus. By default the modulus, or 1.")
    delta: Relaxation = Field(1.35, description="The relaxation of both steps.")
    modulus: Positive | None = Field(None, description="Of co-coercivity. By default it is estimated.")

    @model_validator(mode="after")
    def _step_within_the_modulus(self) -> Self:
        if self.beta and self.modulus and self.beta >= 4 * self.modulus:
            raise ValueError("beta must be below 4 × modulus")
        return self

    def steps(self, problem: Problem, start: Point) -> Generator[Step]:
        block = joined(problem.first, problem.second) if problem.second else problem.first
        rows, cut = problem.equalities, problem.first.size
        A, C = block.matrix[:rows], block.matrix[rows:]
        algorithm = _Algorithm(block, A, problem.b[:rows], C, problem.b[rows:], gram_norm(C), self.delta)

        def public(w: _State) -> Point:
            return Point(w.x[:cut], w.x[cut:], np.concatenate([w.y, -w.z]))

        w = algorithm.at(np.concatenate([start.x, start.y]), start.multiplier[:rows], -start.multiplier[rows:])
        longest, modulus = self.beta or self.modulus or 1.0, self.modulus or np.inf
        while True:
            for _ in range(RETRIES):
                beta = longest if self.modulus else min(longest, USUAL_STEP * modulus)
                predictor = algorithm.predict(w, beta, modulus)
                following, residual, step_size = algorithm.correct(predictor, beta, modulus)
                if self.modulus:
                    break
                seen = min(_modulus_between(w, predictor), _modulus_between(predictor, following))
                modulus = min(RECOVERY * modulus, max(seen, beta / 20))
                if beta <= LONGEST_STEP * modulus:
                    break
            else:
                raise SubproblemFailed("the operator is not co-coercive")
            w = following
            yield Step(public(w), public(predictor), residual, step_size)


@dataclass(frozen=True, eq=False)
class _State:
    """The paper's `w`: `y` belongs to the equalities and `z ≥ 0` to the inequalities."""

    x: Floats
    y: Floats
    z: Floats
    value: Floats  # f(x)


def _modulus_between(one: _State, other: _State) -> float:
    """The largest modulus that these two points allow."""
    moved, change = other.x - one.x, other.value - one.value
    size = np.linalg.norm(change)
    if not np.isfinite(size):
        return 0.0
    if size <= RELIABLE_CHANGE * np.linalg.norm(one.value):
        return np.inf
    if np.linalg.norm(moved) <= RELIABLE_CHANGE * np.linalg.norm(one.x):
        return np.inf
    return float(moved @ change / size**2)


@dataclass(frozen=True, eq=False)
class _Algorithm:
    """Steps 1 to 3, for the constraints `Ax = b` and `Cx ≤ d`."""

    block: Block
    A: Matrix
    b: Floats
    C: Matrix
    d: Floats
    gram_norm_of_c: float
    delta: float

    def at(self, x: Floats, y: Floats, z: Floats) -> _State:
        """The projection onto `W`."""
        x = self.block.project(x)
        return _State(x, y, np.maximum(z, 0.0), self.block.operator(x))

    def predict(self, w: _State, beta: float, modulus: float) -> _State:
        e1, e2, e3 = self._residuals(w, w.y, beta)  # (7)
        along_y = e2 - beta * (self.A @ e1)
        stretch = 1 + beta**2 * self.gram_norm_of_c
        alpha = (1 - beta / (4 * modulus)) / stretch  # (12)
        progress = stretch * (e1 @ e1 + e3 @ e3)
        length = alpha * self.delta * progress / (progress + along_y @ along_y) if progress else 0.0  # (13)
        along_x, along_z = e1 - beta * (self.C.T @ e3), e3 + beta * (self.C @ e1)
        return self.at(w.x - length * along_x, w.y - length * along_y, w.z - length * along_z)  # (9)–(11)

    def correct(self, w: _State, beta: float, modulus: float) -> tuple[_State, float, float]:
        """The new iterate, `‖r‖` and `t`."""
        r1, r2, r3 = self._residuals(w, w.y - beta * (self.A @ w.x - self.b), beta)  # (8)
        a_r1 = self.A @ r1
        along_x = r1 + beta**2 * (self.A.T @ a_r1) - beta * (self.C.T @ r3)  # (14)
        along_y, along_z = r2 - beta * a_r1, beta * (self.C @ r1) + r3
        squared = along_x @ along_x + along_y @ along_y + along_z @ along_z
        t = ((1 - beta / (4 * modulus)) * (r1 @ r1) + r2 @ r2 + r3 @ r3) / squared if squared else 1.0  # (15)
        length = self.delta * t
        following = self.at(w.x - length * along_x, w.y - length * along_y, w.z - length * along_z)  # (16)
        return following, float(np.sqrt(r1 @ r1 + r2 @ r2 + r3 @ r3)), float(t)

    def _residuals(self, w: _State, y: Floats, beta: float) -> tuple[Floats, Floats, Floats]:
        return (
            w.x - self.block.project(w.x - beta * (w.value - self.A.T @ y + self.C.T @ w.z)),
            beta * (self.A @ w.x - self.b),
            np.minimum(w.z, beta * (self.d - self.C @ w.x)),
        )
