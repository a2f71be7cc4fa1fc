"""The linear systems of Newton's method, solved by their structure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.linalg import spsolve

from networks.arrays import Floats, Offsets
from solvers.compiled import Unsigned, exactly, kernel
from solvers.variational import linear
from solvers.variational.linear import Factored, Groups, Matrix, dense, scale_rows, stacked


class BlockDiagonal:
    """`K = diag(diagonal) + groups`. Each block is a diagonal plus rank one, so it is inverted in closed form."""

    def __init__(self, diagonal: Floats, groups: Groups | None) -> None:
        self._inverse, self._correction = 1 / diagonal, None
        if groups is not None:  # Sherman and Morrison's formula
            self._correction = replace(
                groups, weights=groups.weights / (1 + groups.weights * groups.sums(self._inverse))
            )

    def solve(self, right: Floats) -> Floats:
        plain = self._inverse * right
        return plain if self._correction is None else plain - self._inverse * (self._correction @ plain)

    def between(self, rows: Matrix) -> Floats:
        """[row, row]: `rows · K⁻¹ · rowsᵀ`. Only the upper triangle is sure to be filled."""
        product = np.zeros((rows.shape[0],) * 2)
        _add_gram(rows, self._inverse, product)
        if self._correction is not None:
            _add_gram(rows @ self._correction.members(self._inverse), -self._correction.weights, product)
        return product


def _add_gram(matrix: Matrix, weights: Floats, total: Floats) -> None:
    """Adds `matrix · diag(weights) · matrixᵀ`, or its upper triangle."""
    if not sparse.issparse(matrix):
        total += matrix * weights @ matrix.T
        return
    by_row = sparse.csr_array(matrix)
    by_column = by_row.tocsc()  # which sorts each column's rows
    _add_upper_products(
        exactly(by_row.indptr, np.int64),
        by_row.indices.astype(np.uint32),
        exactly(by_column.indptr, np.int64),
        by_column.indices.astype(np.uint32),
        exactly(by_column.data, np.float64),
        weights,
        by_column.indptr[:-1].astype(np.int64),
        total,
    )


@kernel
def _add_upper_products(
    row_first: Offsets,  # [row + 1] into `row_columns`
    row_columns: Unsigned,
    column_first: Offsets,  # [column + 1] into the entries
    row: Unsigned,  # [entry], rising in each column
    value: Floats,  # [entry]
    weights: Floats,  # [column]
    reached: Offsets,  # [column]: its first entry that is not above the present row
    total: Floats,  # [row, row]
) -> None:
    """One row of the total at a time, which then stays in the processor's cache."""
    for own in range(len(total)):
        target = total[own]
        for column in row_columns[row_first[own] : row_first[own + 1]]:
            first, stop = reached[column], column_first[column + 1]
            rows, values, factor = row[first:stop], value[first:stop], weights[column] * value[first]
            for entry in range(len(rows)):
                target[rows[entry]] += factor * values[entry]
            reached[column] += 1


def solve_newton_system(
    diagonal: Floats, terms: Sequence[Matrix | Factored], response: Floats, right: Floats
) -> Floats:
    """Solve `(diag(diagonal) + Σ terms · diag(response)) · step = right`.

    A column with no response is left out of the factorisation, and in traffic most are: the unused paths.
    """
    live = np.flatnonzero(response)
    live_diagonal = diagonal[live] / response[live]
    factored = [term.columns(live) for term in terms if isinstance(term, Factored)]
    whole = [term[:, live][live] for term in terms if not isinstance(term, Factored)]
    is_large = any(sparse.issparse(term.rows) for term in factored)
    if not whole and (is_large or sum(len(term.weights) for term in factored) <= len(live)):
        moved = _solve_by_woodbury(live_diagonal, factored, right[live])
    else:
        moved = _solve_sum(live_diagonal, whole + [term.whole() for term in factored], right[live])
    change = np.zeros(len(right))
    change[live] = moved
    pushed = sum(term @ change for term in terms)
    step: Floats = (right - pushed) / diagonal
    step[live] = moved / response[live]
    return step


def _solve_by_woodbury(diagonal: Floats, terms: list[Factored], right: Floats) -> Floats:
    """Solve `(diag(diagonal) + Σ terms) · v = right` with one unknown for each row of the terms, and none for a group.

    In traffic the unknowns are the changes of the links' prices, given which each pair's paths have a closed form.
    """
    grouped = [term.groups for term in terms if term.groups]
    weights = np.sum([own.weights for own in grouped], axis=0)
    blocks = BlockDiagonal(diagonal, Groups(grouped[0].group, weights) if grouped else None)
    if not (terms := [term for term in terms if len(term.weights)]):
        return blocks.solve(right)
    rows = stacked([term.rows for term in terms])
    weights, cuts = np.concatenate([term.weights for term in terms]), np.cumsum([len(term.weights) for term in terms])
    if sparse.issparse(rows) and all(term.cross is None for term in terms) and (weights >= 0).all():
        rows = _distinct(rows, weights)
        factor = cho_factor(_plus_identity(blocks.between(rows)).T, lower=True, overwrite_a=True, check_finite=False)
        return blocks.solve(right - cho_solve(factor, rows @ blocks.solve(right), check_finite=False) @ rows)

    def weigh(by_row: Floats) -> Floats:
        return np.concatenate([term.weigh(own) for term, own in zip(terms, np.split(by_row, cuts[:-1]), strict=True)])

    upper = blocks.between(rows)
    inner = _plus_identity(weigh(np.triu(upper) + np.triu(upper, 1).T))
    return blocks.solve(right - np.linalg.solve(inner, weigh(rows @ blocks.solve(right))) @ rows)


def _distinct(rows: Matrix, weights: Floats) -> Matrix:
    """An `R` with `RᵀR = rowsᵀ · diag(weights) · rows`, and one row for all that are equal.

    A link's cost and its limit have the same row, and so have the links of a road with no junction.
    """
    signature = rows @ np.random.default_rng(0).random(rows.shape[1])
    _, first, same = np.unique(signature, return_index=True, return_inverse=True)
    return scale_rows(np.sqrt(np.bincount(same, weights)), rows[first])


def _plus_identity(square: Floats) -> Floats:
    square.flat[:: len(square) + 1] += 1
    return square


def _solve_sum(diagonal: Floats, parts: list[Matrix], right: Floats) -> Floats:
    """Solve `(diag(diagonal) + Σ parts) · v = right`."""
    size = len(diagonal)
    if size**2 > linear.DENSE_ENTRIES and all(sparse.issparse(part) and part.nnz < size**2 / 20 for part in parts):
        return np.asarray(spsolve(sum(parts, sparse.diags_array(diagonal)).tocsc(), right))
    return np.asarray(np.linalg.solve(sum(map(dense, parts), np.diag(diagonal)), right))
