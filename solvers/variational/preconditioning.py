"""A change of variables, for the methods that are printed in the Euclidean norm."""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator

from networks.arrays import Floats
from solvers.variational.linear import Groups, Matrix, Metric, scale_rows
from solvers.variational.newton_system import BlockDiagonal
from solvers.variational.problem import Block, Point, Problem
from solvers.variational.subproblems import OrthantEquation


class _Root:
    """A `T` with `T·Tᵀ` the inverse of a metric, so that the Euclidean norm of `u` is the metric's norm of `T·u`.

    With `D` the metric's base, `T = D^(−1/2) · (I + UᵀU)^(−1/2) · (I + VᵀV)^(−1/2)`. `U` holds the groups, whose rows
    are orthogonal already. `V` holds the metric's rows, and its root comes from the eigenvectors of `V·Vᵀ`.
    """

    def __init__(self, metric: Metric) -> None:
        self._root = np.sqrt(metric.base)
        self._groups = metric.groups or Groups(np.zeros(len(metric.base), np.intp), np.zeros(1))
        self._group_stretch = np.sqrt(1 + self._groups.weights * self._groups.sums(1 / metric.base))
        self._rows = scale_rows(np.sqrt(metric.weights), metric.rows)
        squares, self._axes = np.linalg.eigh(BlockDiagonal(metric.base, metric.groups).between(self._rows), "U")
        self._stretch = np.sqrt(1 + np.maximum(squares, 0.0))

    def times(self, u: Floats) -> Floats:
        return self._by_groups(self._by_rows(u, inverse=True), inverse=True) / self._root

    def transposed_times(self, x: Floats) -> Floats:
        return self._by_rows(self._by_groups(x / self._root, inverse=True), inverse=True)

    def solve(self, x: Floats) -> Floats:
        return self._by_rows(self._by_groups(x * self._root, inverse=False), inverse=False)

    def _by_groups(self, vector: Floats, *, inverse: bool) -> Floats:
        change = replace(self._groups, weights=self._groups.weights * _root_change(self._group_stretch, inverse))
        return vector + change @ (vector / self._root) / self._root

    def _by_rows(self, vector: Floats, *, inverse: bool) -> Floats:
        along = self._rows @ (self._by_groups(vector, inverse=True) / self._root) @ self._axes
        back = self._axes @ (along * _root_change(self._stretch, inverse)) @ self._rows
        return vector + self._by_groups(back / self._root, inverse=True)


def _root_change(stretch: Floats, inverse: bool) -> Floats:
    """`(stretch^±1 − 1) / (stretch² − 1)`, in a form that does not cancel."""
    return -1 / (stretch * (1 + stretch)) if inverse else 1 / (1 + stretch)


class _Columns(LinearOperator):  # type: ignore[misc]
    """`matrix · T`, which would be dense."""

    def __init__(self, matrix: Matrix, root: _Root) -> None:
        super().__init__(float, matrix.shape)
        self._matrix, self._root = matrix, root

    def __getitem__(self, rows: slice) -> "_Columns":
        return _Columns(self._matrix[rows], self._root)

    def _matvec(self, u: Floats) -> Floats:
        return np.asarray(self._matrix @ self._root.times(u.ravel()))

    def _rmatvec(self, by_row: Floats) -> Floats:
        return self._root.transposed_times(by_row.ravel() @ self._matrix)


class _Variables:
    """`x = start + T·u`. The rounding of `T` then spoils only the way gone since the start, which shrinks to 0."""

    def __init__(self, block: Block, metric: Metric, start: Floats) -> None:
        self._block, self._metric, self._root = block, metric, _Root(metric)
        self._start = self._guess = start

    def to_x(self, u: Floats) -> Floats:
        return self._start + self._root.times(u)

    def block(self, row_scale: Floats) -> Block:
        return Block(
            lambda u: self._root.transposed_times(self._block.operator(self.to_x(u))),
            _Columns(scale_rows(row_scale, self._block.matrix), self._root),
            projection=self._project,
            resolvent=self._resolve,
        )

    def _project(self, u: Floats) -> Floats:
        self._guess = self._block.descend(self._metric, self.to_x(u), np.zeros(len(u)), self._guess)
        return self._root.solve(self._guess - self._start)

    def _resolve(self, centre: Floats, r: float) -> Floats:
        block, no_offset = self._block, np.zeros(self._block.size)
        equation = OrthantEquation(r * self._metric, self.to_x(centre), no_offset, 0.0, block.operator, block.slopes)
        self._guess = equation.solve(self._guess)
        return self._root.solve(self._guess - self._start)


class Preconditioned:
    """A problem on the orthant, restated so that each block is measured by its metric and each row by `√penalty`."""

    def __init__(self, original: Problem, metrics: tuple[Metric, Metric], penalty: Floats, start: Point) -> None:
        self._row_scale = np.sqrt(penalty)
        self._x, self._y = map(_Variables, original.blocks, metrics, (start.x, start.y))
        self.problem = Problem(
            self._x.block(self._row_scale),
            -self._row_scale * original.excess(start.x, start.y),
            second=original.second and self._y.block(self._row_scale),
            inequalities=original.inequalities,
        )
        self.start = Point(0 * start.x, 0 * start.y, start.multiplier / self._row_scale)

    def restored(self, point: Point) -> Point:
        return Point(self._x.to_x(point.x), self._y.to_x(point.y), point.multiplier * self._row_scale)
