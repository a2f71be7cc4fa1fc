"""The one form of problem that every method takes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy  # which loads `optimize` on first use
from scipy import sparse

from networks.arrays import Floats
from solvers.variational.linear import Factored, Groups, Matrix, Metric, compact
from solvers.variational.subproblems import Jacobian, Mapping, OrthantEquation, resolvent_by_extragradient


@dataclass(frozen=True, eq=False)
class Point:
    """The papers' `w = (x, y, λ)`. The multiplier of an inequality is at most 0."""

    x: Floats
    y: Floats
    multiplier: Floats

    def __add__(self, other: "Point") -> "Point":
        return Point(self.x + other.x, self.y + other.y, self.multiplier + other.multiplier)

    def __sub__(self, other: "Point") -> "Point":
        return Point(self.x - other.x, self.y - other.y, self.multiplier - other.multiplier)

    def __rmul__(self, factor: float) -> "Point":
        return Point(factor * self.x, factor * self.y, factor * self.multiplier)

    @property
    def vector(self) -> Floats:
        return np.concatenate([self.x, self.y, self.multiplier])


@dataclass(frozen=True, eq=False)
class Block:
    """One group of variables: its monotone operator, its columns of the constraints, and its closed convex set."""

    operator: Mapping
    matrix: Matrix  # [constraint, variable]
    jacobian: Jacobian | None = field(default=None, kw_only=True)  # by default, finite differences where needed
    projection: Mapping | None = field(default=None, kw_only=True)  # by default, onto the nonnegative orthant
    resolvent: Callable[[Floats, float], Floats] | None = field(default=None, kw_only=True)  # of `resolve`

    def __post_init__(self) -> None:
        object.__setattr__(self, "matrix", compact(self.matrix))

    @property
    def size(self) -> int:
        return int(self.matrix.shape[1])

    def metric(self, base: Floats, penalty: Floats) -> Metric:
        """`diag(base) + AᵀHA`. A block that knows the structure of its matrix gives that in a cheaper form."""
        return Metric(base, self.matrix, penalty)

    def project(self, vector: Floats) -> Floats:
        return self.projection(vector) if self.projection else np.maximum(vector, 0.0)

    def resolve(self, centre: Floats, r: float) -> Floats:
        """The `x` with `x = project(centre − operator(x) / r)`."""
        if self.resolvent:
            return self.resolvent(centre, r)
        if self.projection or not self.jacobian:
            return resolvent_by_extragradient(self.operator, self.project, centre, r)
        metric = Metric.of_diagonal(np.full(self.size, r))
        return OrthantEquation(metric, centre, np.zeros(self.size), 0.0, self.operator, self.slopes).solve(centre)

    def solve_lqp(self, metric: Metric, centre: Floats, offset: Floats, mu: float) -> Floats:
        """The `x > 0` with `operator(x) + offset + metric·(x − centre) + μR·(centre − centre²/x) = 0`.

        `R` is the metric's base. To give the LQP term a meaning on another cone, override this and `descend`.
        """
        if self.projection or (centre < 0).any():
            raise ValueError("an LQP method works in the nonnegative orthant: start there, and give no projection")
        pull = mu * metric.base * centre
        return OrthantEquation(metric, centre, offset + pull, pull * centre, self.operator, self.slopes).solve(centre)

    def descend(self, metric: Metric, origin: Floats, direction: Floats, guess: Floats) -> Floats:
        """The projection of `origin − metric⁻¹·direction` in the metric's norm, which needs no inverse."""
        return OrthantEquation(metric, origin, direction).solve(guess)

    def slopes(self, x: Floats) -> Matrix | Factored:
        if not self.jacobian:
            step = 1e-8 * np.maximum(np.abs(x), 1.0)
            return scipy.optimize.approx_fprime(x, self.operator, step).reshape(self.size, self.size)
        slopes = self.jacobian(x)
        return slopes if isinstance(slopes, Factored) else compact(slopes)


@dataclass(frozen=True, eq=False)
class Problem:
    """Find `u* = (x*, y*)` with `(u − u*)ᵀ(f(x*), g(y*)) ≥ 0` for all `u` in the blocks' sets with `Ax + By = b`.

    `first` holds `f` and `A`, and `second`, if there is a `y`, holds `g` and `B`.
    The last `inequalities` rows of the constraints read `≤` in place of `=`.
    """

    first: Block
    b: Floats
    second: Block | None = field(default=None, kw_only=True)
    inequalities: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "b", np.asarray(self.b, float))
        if any(block.matrix.ndim != 2 or self.b.shape != block.matrix.shape[:1] for block in self.blocks):
            raise ValueError("each block's matrix needs one row for each entry of the vector b")
        if not 0 <= self.inequalities <= len(self.b):
            raise ValueError(f"inequalities must be from 0 to the {len(self.b)} rows of the constraints")

    @cached_property
    def blocks(self) -> tuple[Block, Block]:
        return self.first, self.second or _Slack.of(np.zeros((len(self.b), 0)))

    @property
    def equalities(self) -> int:
        return len(self.b) - self.inequalities

    def excess(self, x: Floats, y: Floats) -> Floats:
        """`Ax + By − b`."""
        first, second = self.blocks
        return np.asarray(first.matrix @ x + second.matrix @ y - self.b)

    def with_slack(self) -> "Problem":
        """The same problem with equalities only: `y` gains one entry for each inequality, at its end."""
        if not self.inequalities:
            return self
        slack = _Slack.of(sparse.eye_array(len(self.b), self.inequalities, k=-self.equalities))
        return Problem(self.first, self.b, second=joined(self.second, slack) if self.second else slack)


class _Slack(Block):
    """Nonnegative variables that cost nothing, one in each of the last rows."""

    @classmethod
    def of(cls, matrix: Matrix) -> Self:
        nothing = Factored(np.zeros((0, matrix.shape[1])), np.zeros(0))
        return cls(np.zeros_like, matrix, jacobian=lambda _: nothing, resolvent=lambda centre, _: np.maximum(centre, 0))

    def metric(self, base: Floats, penalty: Floats) -> Metric:
        alone = Groups(np.arange(self.size), penalty[len(penalty) - self.size :])
        return replace(Metric.of_diagonal(base), groups=alone)


def joined(first: Block, second: Block) -> Block:
    """Two blocks as one."""
    cut = first.size

    def side_by_side(one: Mapping, other: Mapping) -> Mapping:
        return lambda vector: np.concatenate([one(vector[:cut]), other(vector[cut:])])

    def jacobian(vector: Floats) -> Matrix:
        parts = first.slopes(vector[:cut]), second.slopes(vector[cut:])
        return sparse.block_diag([part.whole() if isinstance(part, Factored) else part for part in parts])

    return Block(
        side_by_side(first.operator, second.operator),
        sparse.hstack([sparse.coo_array(first.matrix), sparse.coo_array(second.matrix)]),
        jacobian=jacobian,
        projection=side_by_side(first.project, second.project) if first.projection or second.projection else None,
        resolvent=lambda centre, r: np.concatenate([first.resolve(centre[:cut], r), second.resolve(centre[cut:], r)]),
    )
