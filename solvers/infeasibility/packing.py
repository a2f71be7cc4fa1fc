"""Fitting trips into the limits: the method of multipliers, on generated paths.

A limit's price is `multiplier + penalty · (usage − room)`, held between 0 and a ceiling. Each pair in turn moves its
flow to its cheapest path, which is one step of coordinate descent on the augmented Lagrangian.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from networks.arrays import Floats, Indices, Offsets
from solvers.compiled import allocating_kernel, exactly, inlined
from solvers.infeasibility.demand import CaptiveDemand

# A path is new if it is cheaper than those in hand by this share, which rounding alone cannot give.
SAVING = 1e-12
# A path without flow is kept for this many searches.
PATIENCE = 3
# A limit is measured by its room, or by this share of the mean room if that is more.
LEAST_SIZE = 0.5
LINE_SEARCH_STEPS = 12


class Rows(NamedTuple):
    """Every array is [limit]."""

    usage: Floats
    room: Floats
    multiplier: Floats
    penalty: Floats
    ceiling: Floats


class Columns(NamedTuple):
    first: Offsets  # [pair + 1] into the paths
    start: Offsets  # [path + 1] into the entries
    limit: Indices  # [entry] -> limit
    weight: Floats  # [entry]
    fee: Floats  # [path]
    flow: Floats  # [path]


class Packing:
    """Giving up a trip, where that is allowed, is a path that has a fee and uses no limit."""

    def __init__(self, demand: CaptiveDemand, may_give_up: bool, may_open: bool) -> None:
        self.demand, self._barred = demand, np.where(demand.closed & (not may_open), np.inf, 0.0)
        count, room = len(demand.room), demand.room / demand.heaviest
        least = LEAST_SIZE * min(float(room.mean()) or np.inf, float(demand.load.sum()))
        self.size = np.maximum(room, least) * demand.heaviest  # [limit]
        penalty = 1 / (self.size * demand.heaviest)
        self.rows = Rows(np.zeros(count), demand.room.copy(), np.zeros(count), penalty, np.full(count, np.inf))
        if may_give_up:
            self.pair, self.usage = np.arange(len(demand)), csr_array((len(demand), count))
        else:
            first = demand.cheaper(1 / self.size + self._barred, np.full(len(demand), np.inf))
            order = np.argsort(first.found)
            self.pair, self.usage = first.found[order], first.usage[order]
        self.fee = may_give_up / demand.pce[self.pair]  # [path]: one for each vehicle
        self.flow = demand.load[self.pair]  # [path]
        self._idle = np.zeros(len(self.pair), np.int64)  # [path]
        self.rows.usage[:] = self.usage.T @ self.flow

    @property
    def price(self) -> Floats:
        """[limit]"""
        rows = self.rows
        return np.asarray(np.clip(rows.multiplier + rows.penalty * (rows.usage - rows.room), 0.0, rows.ceiling))

    def search(self, price: Floats) -> Floats:
        """Add each pair's cheapest path at these prices [limit], and return its cost [pair]."""
        least = np.minimum.reduceat(self.usage @ price + self.fee, self._first()[:-1])
        cost, found, usage = self.demand.cheaper(price + self._barred, (1 - SAVING) * least)
        self._idle = np.where((self.flow > 0) | (self.fee > 0), 0, self._idle + 1)
        pair, fee, flow, idle = (
            np.append(old, new)
            for old, new in zip(
                (self.pair, self.fee, self.flow, self._idle), (found, *np.zeros((3, len(found)), int)), strict=True
            )
        )
        kept = np.flatnonzero(idle <= PATIENCE)
        kept = kept[np.argsort(pair[kept], kind="stable")]
        self.pair, self.fee, self.flow, self._idle = pair[kept], fee[kept], flow[kept], idle[kept]
        self.usage = vstack([self.usage, usage], format="csr")[kept]
        return cost

    def sweep(self, sweeps: int, multiplier_step: float) -> None:
        """After each sweep the multipliers move this share of the way to the prices."""
        usage = self.usage
        start, limit = exactly(usage.indptr, np.int64), exactly(usage.indices, np.int32)
        _sweep(
            Columns(self._first(), start, limit, usage.data, self.fee, self.flow), self.rows, sweeps, multiplier_step
        )
        self.rows.usage[:] = usage.T @ self.flow

    def _first(self) -> Offsets:
        return np.append(0, np.cumsum(np.bincount(self.pair, minlength=len(self.demand))))


@inlined
def _price(rows: Rows, limit: int, added: float) -> float:
    price = rows.multiplier[limit] + rows.penalty[limit] * (rows.usage[limit] + added - rows.room[limit])
    return float(min(max(price, 0.0), rows.ceiling[limit]))


@inlined
def _cost(paths: Columns, rows: Rows, path: int) -> float:
    cost = float(paths.fee[path])
    for entry in range(paths.start[path], paths.start[path + 1]):
        cost += paths.weight[entry] * _price(rows, paths.limit[entry], 0.0)
    return cost


@allocating_kernel
def _sweep(paths: Columns, rows: Rows, sweeps: int, multiplier_step: float) -> None:
    change, changed = np.zeros(len(rows.room)), np.empty(2 * len(rows.room), np.int32)
    with_choice = np.flatnonzero(np.diff(paths.first) > 1)
    for _ in range(sweeps):
        for pair in with_choice:
            cheapest, least, dearest, most = -1, np.inf, -1, -np.inf
            for path in range(paths.first[pair], paths.first[pair + 1]):
                cost = _cost(paths, rows, path)
                if cost < least:
                    cheapest, least = path, cost
                if cost > most and paths.flow[path] > 0:
                    dearest, most = path, cost
            if most > least:
                _shift(paths, rows, dearest, cheapest, most - least, change, changed)
        for limit in range(len(rows.room)):
            rows.multiplier[limit] += multiplier_step * (_price(rows, limit, 0.0) - rows.multiplier[limit])


@inlined
def _shift(
    paths: Columns, rows: Rows, source: int, target: int, saving: float, change: Floats, changed: Indices
) -> None:
    """Move flow until the two paths cost the same, found by regula falsi. `change` [limit] is 0 before and after."""
    count = 0
    for path, sign in ((target, 1.0), (source, -1.0)):
        for entry in range(paths.start[path], paths.start[path + 1]):
            limit = paths.limit[entry]
            changed[count], count = limit, count + (change[limit] == 0)
            change[limit] += sign * paths.weight[entry]

    slope = 0.0
    for limit in changed[:count]:
        slope += rows.penalty[limit] * change[limit] ** 2 * (0 < _price(rows, limit, 0.0) < rows.ceiling[limit])
    amount = min(paths.flow[source], saving / slope) if slope else paths.flow[source]
    low, left_at_low, high, left_at_high = 0.0, saving, amount, 0.0
    for _ in range(LINE_SEARCH_STEPS):
        left = paths.fee[source] - paths.fee[target]
        for limit in changed[:count]:
            left -= change[limit] * _price(rows, limit, amount * change[limit])
        if abs(left) <= 0.1 * saving or (left > 0 and amount == high):
            break
        if left > 0:
            low, left_at_low, left_at_high = amount, left, left_at_high / 2  # the Illinois rule
        else:
            high, left_at_high = amount, left
        amount = low + (high - low) * left_at_low / (left_at_low - left_at_high)
    else:
        amount = low

    paths.flow[source] -= amount
    paths.flow[target] += amount
    for limit in changed[:count]:
        rows.usage[limit] += amount * change[limit]
        change[limit] = 0.0
