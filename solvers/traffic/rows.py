"""A sparse matrix as kernels take it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats, Offsets
from solvers.compiled import Unsigned, inlined


class Rows(NamedTuple):
    first: Offsets  # [row + 1] into the terms. It is empty for a matrix without terms, whose rows then cost no reading
    column: Unsigned  # [term]
    weight: Floats  # [term]


def by_rows(matrix: csr_array | None, first_column: int = 0) -> Rows:
    if matrix is None:
        return Rows(np.empty(0, np.int64), np.empty(0, np.uint32), np.empty(0))
    matrix = csr_array(matrix)
    return Rows(matrix.indptr.astype(np.int64), (matrix.indices + first_column).astype(np.uint32), matrix.data.copy())


@inlined
def terms_of(rows: Rows, row: int) -> tuple[int, int]:
    return (rows.first[row], rows.first[row + 1]) if len(rows.first) else (0, 0)
