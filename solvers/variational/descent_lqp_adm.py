"""Bnouhachem and Hamdi's descent LQP alternating direction method (Algorithm 2.1), and its parallel forerunner."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from networks.arrays import Floats
from solvers.variational.linear import Metric, largest
from solvers.variational.lqp import LqpEquation, LqpMethod
from solvers.variational.method import Relaxation, Share, Step
from solvers.variational.problem import Point, Problem

Weight = Annotated[float, Field(ge=0, le=1e100)]


class ParallelLqpAdm(LqpMethod):
    """Algorithm 2.1 with `β1 = 1` and `β2 = 0`."""

    gamma: Relaxation = Field(1.8, description="The relaxation of the step.")
    sigma: Share = Field(0.95, description="The share of the projected point in the new iterate.")
    side_by_side: bool = Field(False, description="Makes the two predictions on two threads, with the same result.")

    @property
    def betas(self) -> tuple[float, float]:
        return 1.0, 0.0

    def steps(self, problem: Problem, start: Point) -> Generator[Step]:
        equations = self.equations(problem)
        norms = [replace(own.metric, base=(1 + self.mu) * own.metric.base) for own in equations]  # the blocks of G
        w, weighted_sum, total_step = start, 0.0 * start, 0.0
        with ThreadPoolExecutor(1) as second_thread:
            while True:
                excess = problem.excess(w.x, w.y)
                x, y = self._predict(equations, w, excess, second_thread)
                predictor = Point(x, y, w.multiplier - self.H * problem.excess(x, y))  # (2.6)
                auxiliary = Point(x, y, w.multiplier - self.H * excess)  # ŵ of (5.4)
                alpha = self._step_size(equations, norms, w - predictor)
                projected = self._project(equations, norms, w, predictor, auxiliary, self.gamma * alpha)
                following = (1 - self.sigma) * w + self.sigma * projected  # (2.7)
                weighted_sum, total_step = weighted_sum + alpha * auxiliary, total_step + alpha  # Theorem 5.1
                yield Step(following, predictor, largest((w - predictor).vector), alpha, 1 / total_step * weighted_sum)
                w = following

    def _predict(
        self, equations: tuple[LqpEquation, LqpEquation], w: Point, excess: Floats, second_thread: ThreadPoolExecutor
    ) -> tuple[Floats, Floats]:
        """(2.4) and (2.5), neither of which sees the other's answer."""
        for_x, for_y = equations
        predict_y = partial(for_y.solve, w.y, w.multiplier, excess)
        wait_for_y = second_thread.submit(copy_context().run, predict_y).result if self.side_by_side else predict_y
        return for_x.solve(w.x, w.multiplier, excess), wait_for_y()

    def _step_size(self, equations: tuple[LqpEquation, LqpEquation], norms: list[Metric], gap: Point) -> float:
        """(2.8) and (2.9), from `gap = w − w̃`."""
        phi = in_g_norm = float(gap.multiplier @ (gap.multiplier / self.H))
        for equation, norm, own in zip(equations, norms, (gap.x, gap.y), strict=True):
            phi += equation.metric.squared_norm(own) + float(gap.multiplier @ (equation.block.matrix @ own))
            in_g_norm += norm.squared_norm(own)
        return (phi / in_g_norm if in_g_norm else 1.0) / sum(self.betas)

    def _project(
        self,
        equations: tuple[LqpEquation, LqpEquation],
        norms: list[Metric],
        w: Point,
        predictor: Point,
        auxiliary: Point,
        length: float,
    ) -> Point:
        """`P[w − length · G⁻¹d]` in the G-norm, with `d = β1·D + β2·G(w − w̃)` and `D = Q(ŵ)` by (5.6)."""
        beta1, beta2 = self.betas
        parts = []
        for equation, norm, own, predicted in zip(
            equations, norms, (w.x, w.y), (predictor.x, predictor.y), strict=True
        ):
            block = equation.block
            descent = block.operator(predicted) - block.matrix.T @ auxiliary.multiplier
            direction = beta1 * descent + beta2 * (norm @ (own - predicted))
            parts.append(block.descend(norm, own, length * direction, predicted))
        return Point(
            parts[0], parts[1], w.multiplier - length * (beta1 + beta2) * (w.multiplier - predictor.multiplier)
        )


class DescentLqpAdm(ParallelLqpAdm):
    """Two independent LQP predictions, then a step along a blend of two descent directions."""

    beta1: Weight = Field(0.2, description="The weight of the direction D.")
    beta2: Weight = Field(1.5, description="The weight of the direction G(w − w̃).")

    @property
    def betas(self) -> tuple[float, float]:
        return self.beta1, self.beta2

    @model_validator(mode="after")
    def _some_direction(self) -> Self:
        if not self.beta1 + self.beta2:
            raise ValueError("beta1 and beta2 may not both be 0")
        return self
