"""A stopping rule that serves every method."""

import numpy as np

from networks.arrays import Floats
from solvers.variational.linear import largest
from solvers.variational.method import Step
from solvers.variational.problem import Point, Problem


class ProjectionResidual:
    """Rule (6.12) of the descent LQP paper: the largest entry of `w − P[w − Q(w)]`, its `x` part over its first."""

    def __init__(self, problem: Problem, start: Point) -> None:
        self._problem = problem
        self._first_x_error = largest(self._errors(start)[0]) or 1.0

    def __call__(self, step: Step) -> float:
        x_error, *others = self._errors(step.iterate)
        return largest(x_error / self._first_x_error, *others)

    def _errors(self, point: Point) -> list[Floats]:
        errors = [
            own - block.project(own - block.operator(own) + block.matrix.T @ point.multiplier)
            for block, own in zip(self._problem.blocks, (point.x, point.y), strict=True)
        ]
        excess, limits = self._problem.excess(point.x, point.y), slice(self._problem.equalities, None)
        excess[limits] = np.maximum(excess[limits], point.multiplier[limits])
        return [*errors, excess]
