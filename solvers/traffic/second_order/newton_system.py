"""The linear systems of the interior-point method: `(B + Eᵀ·response·E)·y = r` in the path flows `y`.

`E` is [link, path], `response` is [link, link], and `B = diag(on_paths) + sumsᵀ·diag(on_pairs)·sums`, where `sums` is
[pair, path]. One dense matrix is factored, with a row for each path or for each link.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from networks.arrays import Floats

Solver = Callable[[Floats], Floats]

# The matrix of the paths is the more accurate one, and is used up to this size even where the links are fewer.
SMALL = 1000
# Path flows are not unique. These shares of their natural scale, added to the diagonal, keep each matrix regular.
PATH_REGULARISATION = 1e-11
LINK_REGULARISATION = 1e-8
# Going through the links cancels digits, which this many passes of iterative refinement win back.
REFINEMENTS = 3


def factor_paths(
    changes: csr_array, response: csr_array, sums: csr_array, on_paths: Floats, on_pairs: Floats, scale: Floats
) -> Solver:
    """`changes` is `E`, and `scale` [path] is a trip's cost for each unit of the pair's demand."""
    pushes = csr_array(response @ changes)  # [link, path]: how a path's flow changes the link's price
    links = np.flatnonzero((np.diff(changes.indptr) > 0) & (np.diff(pushes.indptr) > 0))
    pushes, transposed = pushes[links], changes[links].T
    by_paths = len(on_paths) <= max(len(links), SMALL) or not links.size
    on_paths = on_paths + (PATH_REGULARISATION if by_paths else LINK_REGULARISATION) * scale
    own = diags_array(on_paths) + sums.T @ diags_array(on_pairs) @ sums
    if by_paths:
        return _factor_dense(own + transposed @ pushes)

    # Woodbury's identity: the changes of the links' prices are found first.
    inverse = _inverse_by_pairs(sums, on_paths, on_pairs)
    solve_prices = _factor_dense(eye_array(len(links)) + pushes @ (inverse @ transposed))

    def solve(right: Floats) -> Floats:
        y = np.zeros(len(right))
        for _ in range(REFINEMENTS):
            left = right - own @ y - transposed @ (pushes @ y)
            y += inverse @ (left - transposed @ solve_prices(pushes @ (inverse @ left)))
        return y

    return solve


def _inverse_by_pairs(sums: csr_array, on_paths: Floats, on_pairs: Floats) -> csr_array:
    """`B⁻¹` by Sherman and Morrison. Its diagonal is written as a sum, because the usual difference cancels."""
    eased = sums @ diags_array(1 / on_paths)
    total = 1 / on_pairs + eased.sum(axis=1)
    between = eased.T @ diags_array(1 / total) @ eased
    between.setdiag(0.0)
    return csr_array(diags_array(between.sum(axis=1) + 1 / (on_paths * (sums.T @ (on_pairs * total)))) - between)


def _factor_dense(matrix: csr_array) -> Solver:
    """Rows are scaled to a unit diagonal, since slopes differ by many orders. A singular matrix gives NaN."""
    from scipy.linalg.lapack import dgetrf, dgetrs  # slow to import, and most solves never come here

    scale = 1 / np.abs(matrix.diagonal())
    factors, pivots, _ = dgetrf((diags_array(scale) @ matrix).toarray(order="F"), overwrite_a=True)
    return lambda right: np.asarray(dgetrs(factors, pivots, scale * right)[0])
