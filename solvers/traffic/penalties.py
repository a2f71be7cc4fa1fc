"""H, the penalty of each limit. A small one moves its toll slowly, and a large one slows the sweeps."""

import numpy as np

from networks.arrays import Floats
from solvers.traffic.errors import Gauge
from solvers.traffic.multipliers import Limits, new_limits, no_limits
from solvers.traffic.state import State

# Overloading a link by all of its capacity costs this share of a trip, or of its own toll if that is more.
TRIP_SHARE = 0.3
# A capacity counts as at least this share of the mean link flow, or H would be unbounded for limits near 0.
LEAST_SIZE = 0.5
# While few paths are known the limits cannot be met, so H starts small, and doubles in each of this many rounds.
RAMP_ROUNDS = 7
# For the same reason a round may double a multiplier, and add this share of a trip's cost, but no more.
CEILING_SHARE = 0.5
# Above this gap the limits lack paths, and not higher tolls. So multipliers do not double, and H starts anew.
WIDE_GAP = 0.2


class Penalties:
    def __init__(self, state: State, gauge: Gauge) -> None:
        self._state, self._gauge, self._limited = state, gauge, state.problem.limited
        self._boost = np.ones(len(self._limited))  # [limit]
        self._is_first = not state.prices.multiplier.any()
        self._ramp = 0.5**RAMP_ROUNDS if self._is_first else 1.0

    @property
    def may_adapt(self) -> bool:
        return self._ramp == 1

    def trip_use(self) -> Floats:
        """[limit]: what a trip that counts towards it uses: 1 of a link, and its length of a cap on distance."""
        return np.asarray(
            np.fmax(self._gauge.heaviest, self._state.prices.flow[self._limited] / self._state.demand.sum())
        )

    def begin_round(self, trip_cost: float, relative_gap: float) -> Limits:
        state, limited = self._state, self._limited
        start, self._ramp = state.prices.multiplier[limited], min(2 * self._ramp, 1.0)
        # The first flows all take the cheapest paths of an empty network, and their costs are no scale for tolls.
        if self._is_first or not limited.size:
            self._is_first = False
            return no_limits()
        growth = 2.0
        if relative_gap > WIDE_GAP:
            growth, self._boost[:] = 1.0, 1.0
        use = self.trip_use()
        price = np.maximum(self._ramp * trip_cost / use, start)
        size = np.maximum(state.prices.capacity[limited], (LEAST_SIZE * state.flow.mean() or 1.0) * use)
        state.prices.penalty[limited] = TRIP_SHARE * self._boost * price / size
        state.reprice()
        ceiling = growth * start + CEILING_SHARE * trip_cost / use
        return new_limits(limited, self._gauge.limit_size, trip_cost / use, ceiling, self._boost)
