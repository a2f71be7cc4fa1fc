"""Ma, Ni and Yu's prediction-correction method (Algorithm 4)."""

from collections.abc import Generator
from typing import Literal

from pydantic import Field

from solvers.variational.linear import largest
from solvers.variational.method import Relaxation, Step
from solvers.variational.problem import Point, Problem
from solvers.variational.proximal import ProximalMethod


class PredictionCorrection(ProximalMethod):
    """One resolvent for each block, then a correction that needs only products with `A` and `B`."""

    step: Literal["optimal", "unit"] = Field("optimal", description="γ·α* of (26), or 1 as in (61).")
    gamma: Relaxation = Field(1.5, description="The relaxation of the optimal step.")

    def steps(self, problem: Problem, start: Point) -> Generator[Step]:
        weights, (first, second) = self.weights(problem), problem.blocks
        u = start
        while True:
            predictor = weights.predict(problem, u, u.multiplier)
            gap = u - predictor
            pull_x, pull_y = first.matrix.T @ gap.multiplier, second.matrix.T @ gap.multiplier
            direction = Point(gap.x + pull_x / weights.r, gap.y + pull_y / weights.s, gap.multiplier)  # M(u − ũ)
            alpha = length = 1.0
            if self.step == "optimal" and (squared := weights.squared_norm(direction)):
                alpha = (weights.squared_norm(gap) + float(gap.x @ pull_x + gap.y @ pull_y)) / squared  # (26)
                length = self.gamma * alpha
            u = u - length * direction  # (25)
            yield Step(u, predictor, length * largest(direction.vector), alpha)  # (63)
