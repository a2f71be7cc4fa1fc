"""The valid prices, as `rows @ step ≥ bounds` on a step along the free directions. A row is added once it is broken."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from networks.arrays import Floats, Offsets
from solvers.certificate import Costs, Flows
from solvers.columns.pricing import Pricing
from solvers.columns.usage import difference, fingerprints, usage_of
from solvers.tolls.freedom import NEGLIGIBLE_ENTRY, freedom

# A path counts as cheaper when it saves this share of its cost, which rounding cannot, and this share of the tolerance.
ROUNDING = 1e-13
TOLERANCE_SHARE = 0.01
# Rows are the same if they agree to so many digits, beyond which the basis has rounding errors.
FINGERPRINT_DIGITS = 11


class ValidPrices:
    """No pair's excess cost may grow beyond what it is at the certified prices, so a step of 0 is valid."""

    def __init__(self, flows: Flows, costs: Costs, tolerance: float) -> None:
        self.flows, self.certified, pairs = flows, costs, flows.network.pairs
        self.full, self.length, self.weights, self.basis = freedom(flows, costs, tolerance)
        self.start = self.length * costs.limit_price[self.full]  # [full limit]
        self.moving = np.flatnonzero(np.diff(self.basis.indptr))  # the full limits whose prices may change
        self.rows, self.bounds = self.basis[self.moving], -self.start[self.moving]  # no price is below 0
        self._saving = TOLERANCE_SHARE * tolerance * np.minimum(costs.pair, flows.typical_cost)  # [pair]
        # An elastic pair's cost is held, but where it makes no trips it may fall to what the first trip is worth.
        self._elastic = pairs.demand.elastic
        first_trip = pairs.demand.disutility(np.zeros(len(pairs)))[0]
        self._floor = np.where(self._elastic, np.minimum(costs.pair, first_trip), costs.pair)
        self._floor[~self._elastic & (self.flows.base < 0)] = -np.inf

    @property
    def dimension(self) -> int:
        return int(self.basis.shape[1])

    def prices(self, scaled: Floats) -> Floats:
        """From [full limit], as `start` is, to [limit]."""
        price = np.zeros(len(self.certified.limit_price))
        price[self.full] = np.where(scaled == self.start, self.certified.limit_price[self.full], scaled / self.length)
        return price

    def add_broken_rows(self, costs: Costs) -> bool:
        """Whether some pair has too cheap a path at these costs, for a reason that no row has yet."""
        follows = ~self._elastic & (self.flows.base >= 0)  # [pair]: its floor moves with the cost of its base path
        floor = self._floor.copy()
        floor[follows] += (costs.path - self.certified.path)[self.flows.base[follows]]
        floor -= self._saving + ROUNDING * np.maximum(costs.pair, self.certified.pair)
        if not (broken := np.flatnonzero(costs.pair < floor)).size:
            return False

        cost, found, usage = self._pricing.cheaper(costs.price, broken, floor[broken])
        pair, change = broken[found], (self.length * costs.limit_price[self.full] - self.start)[self.moving]
        bounds = np.minimum(self._floor[pair] - (cost[found] - usage @ change), 0.0)
        of_base = usage_of(self.flows.paths, np.where(follows, self.flows.base, -1)[pair], self.weights[self.moving])
        return self._add(difference(usage, of_base) @ self.basis[self.moving], bounds)

    def groups(self, coupled: csr_array) -> Offsets:
        """[direction] -> its group. No row joins two groups, and none of `coupled` [any, direction] does."""
        from scipy.sparse.csgraph import connected_components  # slow to import, and most solves never come here

        pattern = vstack([self.rows, coupled], format="csr")
        row, first = np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr)), pattern.indptr[:-1]
        joins = csr_array((np.ones(pattern.nnz), (pattern.indices[first[row]], pattern.indices)), (self.dimension,) * 2)
        return np.asarray(connected_components(joins, directed=False)[1], np.int64)

    @cached_property
    def _pricing(self) -> Pricing:
        return Pricing(self.flows.network, self.weights[self.moving], self.flows.threads, with_penalties=True)

    def _add(self, rows: csr_array, bounds: Floats) -> bool:
        """Of equal rows only the tightest is kept."""
        rows.data[np.abs(rows.data) <= NEGLIGIBLE_ENTRY] = 0.0
        rows.eliminate_zeros()
        known, filled = len(self.bounds), np.flatnonzero(np.diff(rows.indptr))
        rows, bounds = vstack([self.rows, rows[filled]], format="csr"), np.append(self.bounds, bounds[filled])
        fingerprint = np.round(fingerprints(rows), FINGERPRINT_DIGITS)
        order = np.lexsort((-bounds, fingerprint))
        kept = np.sort(order[np.append(True, np.diff(fingerprint[order]) != 0)])
        self.rows, self.bounds = rows[kept], bounds[kept]
        return bool(kept[-1] >= known)
