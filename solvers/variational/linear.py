"""Linear algebra that takes dense and sparse matrices alike, and keeps low-rank products factored."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, svds

from networks.arrays import Floats

Matrix: TypeAlias = Any  # a two-dimensional NumPy array, or a SciPy sparse array or linear operator

# Up to this many entries, dense arithmetic beats the overhead of a sparse call.
DENSE_ENTRIES = 25_000
# The norm of a matrix that is known only by its products is found by Lanczos's method, and rounded up by its error.
LANCZOS_VECTORS, LANCZOS_ERROR = 20, 1e-2


def dense(matrix: Matrix) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def compact(matrix: Matrix) -> Matrix:
    """The same matrix in the form that is quicker to work with."""
    if isinstance(matrix, LinearOperator):
        return matrix
    if not sparse.issparse(matrix):
        return np.asarray(matrix, float)
    return dense(matrix).astype(float) if np.prod(matrix.shape) <= DENSE_ENTRIES else sparse.csr_array(matrix)


def scale_rows(factors: Floats, matrix: Matrix) -> Matrix:
    return sparse.diags_array(factors) @ matrix if sparse.issparse(matrix) else factors[:, None] * matrix


def gram_norm(matrix: Matrix) -> float:
    """`‖AᵀA‖`, the square of the largest singular value."""
    if 0 in matrix.shape:
        return 0.0
    if isinstance(matrix, LinearOperator):
        gram = matrix @ matrix.T
        if gram.shape[0] <= LANCZOS_VECTORS:
            return float(np.linalg.eigvalsh(gram @ np.eye(gram.shape[0]))[-1])
        start = np.random.default_rng(0).random(gram.shape[0])
        return float(eigsh(gram, 1, v0=start, tol=LANCZOS_ERROR, return_eigenvectors=False)[0] * (1 + LANCZOS_ERROR))
    if not abs(matrix).max():
        return 0.0
    if min(matrix.shape) ** 2 > DENSE_ENTRIES:
        return float(svds(matrix, k=1, return_singular_vectors=False, rng=0)[0] ** 2)
    gram = matrix @ matrix.T if matrix.shape[0] < matrix.shape[1] else matrix.T @ matrix
    return float(np.linalg.eigvalsh(dense(gram))[-1])


def largest(*vectors: Floats) -> float:
    """The maximum norm over all the vectors."""
    return float(np.abs(np.concatenate(vectors)).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Groups:
    """The matrix `Σ weight · 1·1ᵀ` over groups of variables that do not overlap, such as the paths of each pair."""

    group: NDArray[np.intp]  # [variable] -> group
    weights: Floats  # [group]

    def __matmul__(self, vector: Floats) -> Floats:
        return (self.weights * self.sums(vector))[self.group]

    def sums(self, vector: Floats) -> Floats:
        """[group]"""
        return np.bincount(self.group, vector, len(self.weights)).astype(float, copy=False)

    def members(self, values: Floats) -> Matrix:
        """[variable, group]: each variable's value in the column of its group."""
        size = len(self.group)
        return sparse.csr_array((values, self.group, np.arange(size + 1)), shape=(size, len(self.weights)))


@dataclass(frozen=True, eq=False)
class Factored:
    """The square matrix `rowsᵀ · (diag(weights) + cross) · rows + groups`, such as `AᵀHA`, never formed whole."""

    rows: Matrix  # [row, variable]
    weights: Floats  # [row]
    cross: Matrix | None = None  # [row, row]
    groups: Groups | None = None  # the terms of one sum must group the variables alike

    def __matmul__(self, vector: Floats) -> Floats:
        pushed = np.asarray(self.weigh(self.rows @ vector) @ self.rows)
        return pushed if self.groups is None else pushed + self.groups @ vector

    def weigh(self, by_row: Matrix) -> Matrix:
        """`(diag(weights) + cross) · by_row`, for a vector or a matrix."""
        own = self.weights * by_row if by_row.ndim == 1 else scale_rows(self.weights, by_row)
        return own if self.cross is None else own + self.cross @ by_row

    def whole(self) -> Matrix:
        whole = self.rows.T @ self.weigh(self.rows)
        if self.groups is None:
            return whole
        group = self.groups.group
        return dense(whole) + (group[:, None] == group) * self.groups.weights[group]

    def columns(self, chosen: NDArray[np.intp]) -> "Factored":
        """The submatrix of some variables."""
        if len(chosen) == self.rows.shape[1]:
            return self
        groups = self.groups and replace(self.groups, group=self.groups.group[chosen])
        return replace(self, rows=self.rows[:, chosen], groups=groups)

    def diagonal(self) -> Floats:
        """Without `cross`: it serves only as a scale."""
        own = np.asarray(self.weights @ (self.rows * self.rows))
        return own if self.groups is None else own + self.groups.weights[self.groups.group]


@dataclass(frozen=True, eq=False)
class Metric:
    """The positive definite matrix `diag(base) + rowsᵀ · diag(weights) · rows + groups`."""

    base: Floats  # [variable]
    rows: Matrix  # [row, variable]
    weights: Floats  # [row]
    groups: Groups | None = None

    @classmethod
    def of_diagonal(cls, base: Floats) -> Self:
        return cls(base, np.zeros((0, len(base))), np.zeros(0))

    def __rmul__(self, factor: float) -> Self:
        groups = self.groups and replace(self.groups, weights=factor * self.groups.weights)
        return replace(self, base=factor * self.base, weights=factor * self.weights, groups=groups)

    @cached_property
    def coupling(self) -> Factored:
        return Factored(self.rows, self.weights, groups=self.groups)

    @cached_property
    def diagonal(self) -> Floats:
        return self.base + self.coupling.diagonal()

    def __matmul__(self, vector: Floats) -> Floats:
        return self.base * vector + self.coupling @ vector

    def squared_norm(self, vector: Floats) -> float:
        within = self.groups.weights @ self.groups.sums(vector) ** 2 if self.groups else 0.0
        return float(self.base @ vector**2 + self.weights @ (self.rows @ vector) ** 2 + within)


def stacked(parts: list[Matrix]) -> Matrix:
    """The parts' rows, one below the other."""
    if not any(map(sparse.issparse, parts)):
        return np.vstack(parts)
    return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
