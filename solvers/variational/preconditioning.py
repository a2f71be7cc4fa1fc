"""A change of variables, for the methods that are printed in the Euclidean norm."""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats
from solvers.variational.linear import Metric, dense, scale_rows
from solvers.variational.problem import Block, Point, Problem
from solvers.variational.subproblems import OrthantEquation


class _Variables:
    """`x = T·u` with `T·Tᵀ` the inverse of a metric, so that the Euclidean norm of `u` is the metric's norm of `x`.

    With `D` the metric's base, `T = D^(−1/2) · (I + VᵀV)^(−1/2)`, and the root comes from the thin SVD of `V`.
    """

    def __init__(self, block: Block, metric: Metric, guess: Floats) -> None:
        self._block, self._metric, self._guess = block, metric, guess
        self._root = np.sqrt(metric.base)
        spread = dense(scale_rows(np.sqrt(metric.weights), metric.rows)) / self._root
        _, singular, self._axes = np.linalg.svd(spread, full_matrices=False)
        self._stretch = np.hypot(1.0, singular)

    def to_x(self, u: Floats) -> Floats:
        return self._along_axes(u, 1 / self._stretch) / self._root

    def to_u(self, x: Floats) -> Floats:
        return self._along_axes(x * self._root, self._stretch)

    def block(self, row_scale: Floats) -> Block:
        return Block(
            lambda u: self._pull_back(self._block.operator(self.to_x(u))),
            self._pull_back(dense(scale_rows(row_scale, self._block.matrix))),
            projection=self._project,
            resolvent=self._resolve,
        )

    def _pull_back(self, rows: Floats) -> Floats:
        """`rows · T`."""
        return self._along_axes(rows / self._root, 1 / self._stretch)

    def _along_axes(self, rows: Floats, factors: Floats) -> Floats:
        return np.asarray(rows + (rows @ self._axes.T * (factors - 1)) @ self._axes)

    def _project(self, u: Floats) -> Floats:
        self._guess = self._block.descend(self._metric, self.to_x(u), np.zeros(len(u)), self._guess)
        return self.to_u(self._guess)

    def _resolve(self, centre: Floats, r: float) -> Floats:
        block, metric = self._block, replace(self._metric, base=r * self._metric.base, weights=r * self._metric.weights)
        equation = OrthantEquation(metric, self.to_x(centre), np.zeros(block.size), 0.0, block.operator, block.slopes)
        self._guess = equation.solve(self._guess)
        return self.to_u(self._guess)


class Preconditioned:
    """A problem on the orthant, restated so that each block is measured by its metric and each row by `√penalty`."""

    def __init__(self, original: Problem, metrics: tuple[Metric, Metric], penalty: Floats, start: Point) -> None:
        self._row_scale = np.sqrt(penalty)
        self._x, self._y = map(_Variables, original.blocks, metrics, (start.x, start.y))
        self.problem = Problem(
            self._x.block(self._row_scale),
            self._row_scale * original.b,
            second=original.second and self._y.block(self._row_scale),
            inequalities=original.inequalities,
        )
        self.start = Point(self._x.to_u(start.x), self._y.to_u(start.y), start.multiplier / self._row_scale)

    def restored(self, point: Point) -> Point:
        return Point(self._x.to_x(point.x), self._y.to_x(point.y), point.multiplier * self._row_scale)
