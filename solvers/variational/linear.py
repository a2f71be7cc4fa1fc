"""Linear algebra that takes dense and sparse matrices alike, and keeps low-rank products factored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve, svds

from networks.arrays import Floats

Matrix: TypeAlias = Any  # a two-dimensional NumPy array or SciPy sparse array

# Up to this many entries, dense arithmetic beats the overhead of a sparse call.
DENSE_ENTRIES = 250_000


def dense(matrix: Matrix) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def compact(matrix: Matrix) -> Matrix:
    """The same matrix in the form that is quicker to work with."""
    if not sparse.issparse(matrix):
        return np.asarray(matrix, float)
    return dense(matrix).astype(float) if np.prod(matrix.shape) <= DENSE_ENTRIES else sparse.csc_array(matrix)


def scale_rows(factors: Floats, matrix: Matrix) -> Matrix:
    return sparse.diags_array(factors) @ matrix if sparse.issparse(matrix) else factors[:, None] * matrix


def gram_norm(matrix: Matrix) -> float:
    """`‖AᵀA‖`, the square of the largest singular value."""
    if 0 in matrix.shape or not abs(matrix).max():
        return 0.0
    if min(matrix.shape) ** 2 > DENSE_ENTRIES:
        return float(svds(matrix, k=1, return_singular_vectors=False, rng=0)[0] ** 2)
    gram = matrix @ matrix.T if matrix.shape[0] < matrix.shape[1] else matrix.T @ matrix
    return float(np.linalg.eigvalsh(dense(gram))[-1])


def largest(*vectors: Floats) -> float:
    """The maximum norm over all the vectors."""
    return float(np.abs(np.concatenate(vectors)).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Factored:
    """The square matrix `rowsᵀ · (diag(weights) + cross) · rows`, such as `AᵀHA`, which is never formed whole."""

    rows: Matrix  # [row, variable]
    weights: Floats  # [row]
    cross: Matrix | None = None  # [row, row]

    def __matmul__(self, vector: Floats) -> Floats:
        return np.asarray(self.rows.T @ self.weigh(self.rows @ vector))

    def weigh(self, by_row: Matrix) -> Matrix:
        """`(diag(weights) + cross) · by_row`, for a vector or a matrix."""
        own = self.weights * by_row if by_row.ndim == 1 else scale_rows(self.weights, by_row)
        return own if self.cross is None else own + self.cross @ by_row

    def whole(self) -> Matrix:
        return self.rows.T @ self.weigh(self.rows)

    def columns(self, chosen: NDArray[np.intp]) -> "Factored":
        """The submatrix of some variables."""
        return self if len(chosen) == self.rows.shape[1] else replace(self, rows=self.rows[:, chosen])

    def diagonal(self) -> Floats:
        """Without `cross`: it serves only as a scale."""
        return np.asarray(self.weights @ (self.rows * self.rows))


@dataclass(frozen=True, eq=False)
class Metric:
    """The positive definite matrix `diag(base) + rowsᵀ · diag(weights) · rows`."""

    base: Floats  # [variable]
    rows: Matrix  # [row, variable]
    weights: Floats  # [row]

    @classmethod
    def of_diagonal(cls, base: Floats) -> Self:
        return cls(base, np.zeros((0, len(base))), np.zeros(0))

    @cached_property
    def coupling(self) -> Factored:
        return Factored(self.rows, self.weights)

    @cached_property
    def diagonal(self) -> Floats:
        return self.base + self.coupling.diagonal()

    def __matmul__(self, vector: Floats) -> Floats:
        return self.base * vector + self.coupling @ vector

    def squared_norm(self, vector: Floats) -> float:
        return float(self.base @ vector**2 + self.weights @ (self.rows @ vector) ** 2)


def solve_newton_system(
    diagonal: Floats, terms: Sequence[Matrix | Factored], response: Floats, right: Floats
) -> Floats:
    """Solve `(diag(diagonal) + Σ terms · diag(response)) · step = right`.

    A column with no response is left out of the factorisation, and in traffic most are: the unused paths.
    """
    live = np.flatnonzero(response)
    live_diagonal = diagonal[live] / response[live]
    factored = [term.columns(live) for term in terms if isinstance(term, Factored) and len(term.weights)]
    whole = [term[:, live][live] for term in terms if not isinstance(term, Factored)]
    if not whole and not factored:
        moved = right[live] / live_diagonal
    elif not whole and sum(len(term.weights) for term in factored) < len(live):
        moved = _solve_by_woodbury(live_diagonal, factored, right[live])
    else:
        moved = _solve_sum(live_diagonal, whole + [term.whole() for term in factored], right[live])
    change = np.zeros(len(right))
    change[live] = moved
    pushed = sum(term @ change for term in terms)
    step: Floats = (right - pushed) / diagonal
    step[live] = moved / response[live]
    return step


def stacked(parts: list[Matrix]) -> Matrix:
    """The parts' rows, one below the other."""
    if not any(map(sparse.issparse, parts)):
        return np.vstack(parts)
    return sparse.vstack([sparse.csr_array(part) for part in parts], format="csc")


def _solve_by_woodbury(diagonal: Floats, terms: list[Factored], right: Floats) -> Floats:
    """Solve `(diag(diagonal) + Σ terms) · v = right` with one unknown for each row of the terms."""
    root = np.sqrt(diagonal)
    spreads = [term.rows * (1 / root) for term in terms]
    side_by_side = (
        sparse.hstack if all(map(sparse.issparse, spreads)) else lambda parts: np.hstack([*map(dense, parts)])
    )
    inner = [
        term.weigh(side_by_side([own @ other.T for other in spreads])) for term, own in zip(terms, spreads, strict=True)
    ]
    pushes = np.concatenate([term.weigh(term.rows @ (right / diagonal)) for term in terms])
    forces = _solve_sum(np.ones(len(pushes)), [stacked(inner)], pushes)
    by_term = np.split(forces, np.cumsum([len(term.weights) for term in terms[:-1]], dtype=int))
    return np.asarray((right - sum(term.rows.T @ own for term, own in zip(terms, by_term, strict=True))) / diagonal)


def _solve_sum(diagonal: Floats, parts: list[Matrix], right: Floats) -> Floats:
    """Solve `(diag(diagonal) + Σ parts) · v = right`."""
    size = len(diagonal)
    if size**2 > DENSE_ENTRIES and all(sparse.issparse(part) and part.nnz < size**2 / 20 for part in parts):
        return np.asarray(spsolve(sum(parts, sparse.diags_array(diagonal)).tocsc(), right))
    return np.asarray(np.linalg.solve(sum(map(dense, parts), np.diag(diagonal)), right))
