"""H, the penalty of each limit. A small one moves its toll slowly, and a large one slows the sweeps."""

import numpy as np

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
# A limit's own factor on H changes by this much at a time, up to this size.
BOOST = 3.0
MOST_BOOST = 1e6
# A multiplier drifts if its net change is above this share of the length of its steps, and its next step is still this
# share of their mean. It oscillates if its net change is below this share. It takes this many steps to tell.
DRIFT_SHARE = 0.7
DRIFT_PACE = 0.3
OSCILLATION_SHARE = 0.2
TELLING_STEPS = 3
# A limit is left alone while its residual is below this share of the largest.
MINOR_RESIDUAL = 0.03


class Penalties:
    def __init__(self, state: State, gauge: Gauge) -> None:
        self._state, self._gauge, self._limited = state, gauge, state.problem.limited
        self._boost = np.ones(len(self._limited))  # [limit]
        self._start = state.prices.multiplier[self._limited]
        self._ramp = 1.0 if self._start.any() else 0.5**RAMP_ROUNDS
        self._is_first = not self._start.any()

    def begin_round(self, trip_cost: float) -> Limits:
        state, limited = self._state, self._limited
        self._start, self._ramp = state.prices.multiplier[limited], min(2 * self._ramp, 1.0)
        # The first flows all take the cheapest paths of an empty network, and their costs are no scale for tolls.
        if self._is_first or not limited.size:
            self._is_first = False
            return no_limits()
        # [limit]: what a trip that counts towards it uses. For a link that is 1, and for a cap on distance a trip's.
        use = np.fmax(self._gauge.heaviest, state.prices.flow[limited] / state.demand.sum())
        price = np.maximum(self._ramp * trip_cost / use, self._start)
        size = np.maximum(state.prices.capacity[limited], (LEAST_SIZE * state.flow.mean() or 1.0) * use)
        state.prices.penalty[limited] = TRIP_SHARE * self._boost * price / size
        state.reprice()
        return new_limits(
            limited, self._gauge.limit_size, trip_cost / use, 2 * self._start + CEILING_SHARE * trip_cost / use
        )

    def end_round(self, limits: Limits, steps: int, goal: float) -> None:
        """Raise the penalties of the multipliers that drifted one way all round, and lower the oscillating."""
        if self._ramp < 1 or steps < TELLING_STEPS or not limits.resource.size:
            return
        prices, pending = self._state.prices, np.abs(limits.pending)
        drift = np.abs(prices.multiplier[limits.resource] - self._start)
        residual = pending / (prices.penalty[limits.resource] * limits.size)
        matters = residual > max(goal, MINOR_RESIDUAL * residual.max())
        straight = drift > DRIFT_SHARE * limits.travelled
        drifting = matters & straight & (pending * steps > DRIFT_PACE * drift)
        oscillating = drift < OSCILLATION_SHARE * limits.travelled
        self._boost = np.clip(self._boost * BOOST ** (1.0 * drifting - oscillating), 1.0, MOST_BOOST)
