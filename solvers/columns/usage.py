"""What paths use of rows of weights, as sparse matrices [path, row]."""

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Flags, Floats, Indices, Offsets
from solvers.compiled import allocating_kernel, exactly
from solvers.records import Paths

# A difference is rounding below this share of the sums that it was made from.
ROUNDING = 1e-12


def usage_of(paths: Paths, chosen: Offsets, weights: csr_array) -> csr_array:
    """[chosen path, row]. A path of -1 is none, and uses nothing."""
    by_link = csr_array(weights.T)
    start, links = exactly(paths.start, np.int64), exactly(paths.links, np.int32)
    return by_rows(*_weighted_links(start, links, chosen, np.diff(by_link.indptr) > 0), by_link)


def by_rows(length: Offsets, links: Indices, by_link: csr_array) -> csr_array:
    start = np.append(0, np.cumsum(length))
    return csr_array((np.ones(len(links)), links, start), shape=(len(length), by_link.shape[0])) @ by_link


@allocating_kernel
def _weighted_links(start: Offsets, links: Indices, chosen: Offsets, weighted: Flags) -> tuple[Offsets, Indices]:
    most = 0  # not by `np.sum`, for which Numba would load SciPy's linear algebra
    for path in chosen:
        most += start[path + 1] - start[max(path, 0)]
    length, kept, used = np.empty(len(chosen), np.int64), np.empty(most, np.int32), 0
    for row, path in enumerate(chosen):
        before = used
        for link in links[start[max(path, 0)] : start[path + 1]]:
            kept[used], used = link, used + weighted[link]
        length[row] = used - before
    return length, kept[:used]


def difference(first: csr_array, second: csr_array) -> csr_array:
    """Without what rounding leaves of two equal sums of weights."""
    rows = csr_array(first - second)
    rows.data[np.abs(rows.data) <= ROUNDING * _largest_by_column(first, second)[rows.indices]] = 0.0
    rows.eliminate_zeros()
    return rows


def fingerprints(rows: csr_array) -> Floats:
    """[row]: the same for equal rows, and almost surely not for others."""
    rows.sort_indices()
    return np.asarray(rows @ np.random.default_rng(0).uniform(1, 2, rows.shape[1]))


def _largest_by_column(*matrices: csr_array) -> Floats:
    largest = np.zeros(matrices[0].shape[1])
    for matrix in matrices:
        np.maximum.at(largest, matrix.indices, matrix.data)
    return largest
