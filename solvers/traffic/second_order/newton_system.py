"""The linear system of one interior-point step: how each choice's flow `y` changes, and each resource's price `p`.

    own·y + E·(p + lagging·Eᵀ·y) = right + a constant for each pair,    p = response·Eᵀ·y + offset,

where `E` is [choice, resource] and each pair's `y` add up to 0. Full links respond so steeply that no iteration copes
with them, so the stiffest resources go into one dense matrix. The others count by their diagonal alone, and GMRES makes
good what that leaves out (a constraint preconditioner).
"""

import numpy as np
from scipy.sparse import csr_array, hstack

from networks.arrays import Floats, Offsets
from solvers.compiled import kernel
from solvers.traffic.rows import Rows, by_rows
from solvers.traffic.second_order.choices import Choices

# A resource is stiff when it responds this many times as steeply as its choices together would without tolls.
STIFF = 10.0
# The dense matrix has a row for each stiff resource. Fewer than the first of these numbers would save nothing.
LEAST_ROWS, MOST_ROWS = 1000, 6000
# Links in series make the matrix singular but for rounding. The first of these shares of its diagonal that lets it be
# factored is added to it.
PIVOT_SHARES = (1e-14, 1e-11, 1e-8)
# GMRES cuts what the diagonal leaves out to this share, in at most so many steps.
RESIDUAL_SHARE = 1e-2
MOST_STEPS = 100
# If it takes more than these steps, and longer than factoring this many times the rows, the next matrix has those.
FEW_STEPS, MORE_ROWS = 20, 1.3
# In steps of a sweep's inner loop: factoring, by rows cubed, and a step of GMRES, by rows squared and by links.
ROW_WORK, SOLVE_WORK, LINK_WORK = 1 / 150, 1 / 4, 4


class NewtonSystem:
    """`own` is [choice]. The response is `slope` and `toll_slope`, both [resource]. At least `rows` count as stiff."""

    def __init__(
        self, choices: Choices, own: Floats, slope: Floats, toll_slope: Floats, lagging: csr_array | None, rows: int
    ) -> None:
        self._pair, self._changes, self._transposed = choices.pair, choices.changes, choices.changes.T
        self._response, self._lagging = slope + toll_slope, lagging
        squares = csr_array((self._changes.data**2, self._changes.indices, self._changes.indptr), self._changes.shape)
        stiffness = self._response * ((1 / (own + squares @ slope)) @ squares)  # [resource]
        count = np.clip(np.count_nonzero(stiffness > STIFF), rows, MOST_ROWS)
        self._steps, self._least_rows = 0, rows
        self._stiff = np.sort(np.argsort(-stiffness, kind="stable")[: min(count, np.count_nonzero(stiffness))])
        self._soft = np.where(stiffness > 0, self._response, 0.0)  # [resource]: its response, unless it is stiff
        self._soft[self._stiff] = 0.0
        self._diagonal = squares @ self._soft  # [choice]
        self._ease = 1 / (own + self._diagonal)  # [choice]: the flow that it gains for a unit of saving
        self._pair_ease = np.bincount(self._pair, self._ease)
        self._columns = self._changes[:, self._stiff]  # [choice, stiff resource]
        self._rows = csr_array(self._columns.T)
        self._factor = self._factored((self._ease @ squares)[self._stiff])

    def solve(self, right: Floats, offset: Floats) -> tuple[Floats, Floats]:
        """`y` and `p`, or NaN if the system has overflowed."""
        on_soft, pressed = offset.copy(), offset[self._stiff] / self._response[self._stiff]
        on_soft[self._stiff] = 0.0
        right = right - self._changes @ on_soft
        moved, stiff_prices = self._nearly(right, pressed)
        if (self._soft.any() or self._lagging is not None) and np.isfinite(moved).all():
            moved, stiff_prices = self._nearly(right + self._correction(moved), pressed)
        prices = self._response * (self._transposed @ moved) + offset
        prices[self._stiff] = stiff_prices  # the product above would magnify the rounding of their flows
        return moved, prices

    @property
    def rows_wanted(self) -> int:
        """For the next system: more, if GMRES took longer than factoring them would."""
        rows = min(int(MORE_ROWS * len(self._stiff)), MOST_ROWS)
        work = self._steps * (LINK_WORK * self._changes.nnz + SOLVE_WORK * rows**2)
        is_slow = self._steps > FEW_STEPS and work > ROW_WORK * rows**3
        return max(rows, self._least_rows) if is_slow else self._least_rows

    def _factored(self, size: Floats) -> Floats:
        """Cholesky's factor of the flows that the stiff resources lose for their prices. `size` bounds its diagonal."""
        from scipy.linalg.lapack import dpotrf  # slow to import, and most solves never come here

        # A pair's sum is constant, which takes a term of rank one from what its choices would do alone.
        pooled = self._rows @ csr_array((self._ease, self._pair, np.arange(len(self._ease) + 1)))
        terms, weight = csr_array(hstack([self._rows, pooled])), np.append(self._ease, -1 / self._pair_ease)
        rows, columns, matrix = by_rows(terms), by_rows(terms.T), np.empty((len(size), len(size)))
        for share in PIVOT_SHARES:
            _upper_product(rows, weight, columns, columns.first.copy(), matrix)
            matrix.flat[:: len(size) + 1] += 1 / self._response[self._stiff] + share * size
            factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
            if not failed:
                return np.asarray(factor)
        matrix[:] = np.nan
        return matrix.T

    def _nearly(self, right: Floats, pressed: Floats | float) -> tuple[Floats, Floats]:
        """`y`, and `p` of the stiff resources, as if the others had only their diagonal."""
        from scipy.linalg.blas import dtrsv

        prices = self._rows @ self._eased(right) + pressed
        if prices.size:
            prices = dtrsv(self._factor, dtrsv(self._factor, prices, lower=True), lower=True, trans=1)
        return self._eased(right - self._columns @ prices), prices

    def _eased(self, saving: Floats) -> Floats:
        """Each choice answers to its saving over the pair's mean. A second pass takes out the first one's rounding."""
        for _ in range(2):
            saving = saving - (np.bincount(self._pair, self._ease * saving) / self._pair_ease)[self._pair]
        return np.asarray(self._ease * saving)

    def _correction(self, moved: Floats) -> Floats:
        """What to add to the right side, so that `_nearly` solves the whole system."""
        from scipy.sparse.linalg import LinearOperator, gmres

        scale = np.sqrt(self._ease)

        def product(scaled: Floats) -> Floats:
            self._steps += 1
            return np.asarray(scaled + scale * self._left_out(self._nearly(scaled / scale, 0.0)[0]))

        operator, error = LinearOperator((len(moved),) * 2, product, dtype=float), -scale * self._left_out(moved)
        return np.asarray(gmres(operator, error, rtol=RESIDUAL_SHARE, restart=MOST_STEPS, maxiter=1)[0] / scale)

    def _left_out(self, moved: Floats) -> Floats:
        flow = self._transposed @ moved
        prices = self._soft * flow if self._lagging is None else self._soft * flow + self._lagging @ flow
        return np.asarray(self._changes @ prices - self._diagonal * moved)


@kernel
def _upper_product(rows: Rows, weight: Floats, columns: Rows, start: Offsets, product: Floats) -> None:
    """The upper triangle of `M·diag(weight)·Mᵀ`. Columns are sorted, and `start` [column] skips the finished rows."""
    for row in range(len(product)):
        sums = product[row]
        sums[row:] = 0.0
        for term in range(rows.first[row], rows.first[row + 1]):
            column = rows.column[term]
            factor = weight[column] * rows.weight[term]
            for other in range(np.uint64(start[column]), np.uint64(columns.first[column + 1])):
                sums[columns.column[other]] += factor * columns.weight[other]
            start[column] += 1
