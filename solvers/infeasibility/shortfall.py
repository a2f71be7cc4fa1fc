"""What is missing, in two ways: the fewest trips to give up, and the least capacity to add."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.infeasibility.demand import CaptiveDemand
from solvers.infeasibility.packing import Packing
from solvers.infeasibility.rounds import Rounds

# The bounds count as met within this share, and so does a limit or a pair's demand.
EXACT = 1e-10
MULTIPLIER_STEP = 0.5
# At first, overloading a limit by all of its size costs so many trips.
FIRST_PENALTY = 10.0
# Penalties grow by this factor while flow on dear paths explains less than this share of the gap between the bounds.
PENALTY_GROWTH = 3.0
MINOR_EXCESS = 0.6


class Unserved(NamedTuple):
    trips: Floats  # [pair], in vehicles. Without them the rest fits
    at_least: float  # no choice has fewer in all


def unserved(demand: CaptiveDemand) -> Unserved:
    packing = Packing(demand, may_give_up=True, may_open=False)
    packing.rows.penalty[:] *= FIRST_PENALTY / demand.pce.mean()
    rounds, trips, at_least = Rounds(packing), demand.load / demand.pce, 0.0
    while (gap := 1 - at_least / trips.sum()) > EXACT and rounds.go_on(gap):
        at_least = max(at_least, _advance(packing, rounds, float(trips.sum()), 1 / demand.pce))
        if 0 < (left := _left_over(packing)).sum() < trips.sum():
            trips = left
    return Unserved(trips, min(at_least, float(trips.sum())))


def needed_usage(demand: CaptiveDemand) -> Floats:
    """[limit]: its usage by a routing of all trips whose overloads, in vehicles, add up to the least."""
    packing = Packing(demand, may_give_up=False, may_open=True)
    rows, rounds = packing.rows, Rounds(packing)
    rows.ceiling[:] = 1 / demand.heaviest
    usage, least, at_least = rows.usage.copy(), np.inf, 0.0
    while True:
        if (added := float(np.sum(np.maximum(rows.usage - rows.room, 0.0) * rows.ceiling))) < least:
            usage, least = rows.usage.copy(), added
        if at_least >= (1 - EXACT) * least or not rounds.go_on(1 - at_least / least):
            return usage
        at_least = max(at_least, _advance(packing, rounds, least, np.inf))


def _advance(packing: Packing, rounds: Rounds, upper: float, fee: Floats | float) -> float:
    """One round. Returns the lower bound that its first prices give, where a trip may be given up for a `fee`."""
    demand, price = packing.demand, packing.price
    cheapest = float(np.sum(demand.load * np.minimum(packing.search(price), fee)))
    lower = cheapest - float(np.sum(price * demand.room))
    spent = float(np.sum(price * packing.rows.usage) + np.sum(packing.fee * packing.flow))
    if spent - cheapest < MINOR_EXCESS * (upper - lower):
        packing.rows.penalty[:] *= PENALTY_GROWTH
    packing.sweep(rounds.sweeps, MULTIPLIER_STEP)
    return lower


def _left_over(packing: Packing) -> Floats:
    """[pair]: the trips given up, and as many more from each path as its worst limit is overloaded by."""
    usage, rows, demand = packing.usage, packing.rows, packing.demand
    overloaded = rows.usage > (1 + EXACT) * rows.room
    over = np.where(overloaded, 1 - rows.room / np.where(overloaded, rows.usage, 1.0), 0.0)
    share, limited = np.ones(len(packing.flow)), np.diff(usage.indptr) > 0
    share[limited] = np.maximum.reduceat(over[usage.indices], usage.indptr[:-1][limited])
    left = np.minimum(np.bincount(packing.pair, share * packing.flow, len(demand)), demand.load)
    return np.where(left > EXACT * demand.load, left / demand.pce, 0.0)
