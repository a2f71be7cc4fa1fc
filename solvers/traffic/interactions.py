"""Interactions between links, which lag behind the sweeps, and the LQP term that keeps that stable.

The sweeps see the interactions of twice the flows less those of the step before: Malitsky's reflected
step. That converges for monotone interactions, even purely skew ones, if a link's price answers to its own flow some
times as steeply as to the others'. Where its curve does not, the weight `R` of its LQP term rises to make up for it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats
from solvers.compiled import Unsigned, kernel
from solvers.traffic.curves import Curves, evaluate
from solvers.traffic.prices import Prices, lqp_term
from solvers.traffic.rows import Rows, by_rows, terms_of

# At its full weight, a link's slope and `R` together are this many times its interactions. The theory asks for over 2.
STIFFNESS = 2.5
# A link circles when its flow turns back by at least this share of its last change.
CIRCLING_SHARE = 0.5
# The first time gives it this share of its full weight, and each further time doubles that.
FIRST_LEVEL = 1 / 16
# Flows can also circle from round to round, each of which sees only some of the paths. The term's centre is then held
# back towards the round's first flow. That share rises by this factor, within these bounds, and else falls by this.
HOLD_RISE, HOLD_FALL = 4.0, 0.7
FIRST_HOLD, MOST_HOLD = 0.02, 0.3


class Coupling(NamedTuple):
    links: Unsigned  # [row] -> a link that has an interaction, or causes one
    causes: Rows  # the links whose flows change its price
    full_slope: Floats  # [row]: its slope and `R` at its full weight
    level: Floats  # [row]: the share of its full weight that it has
    last_flow: Floats  # [row]: at the last step
    last_change: Floats  # [row]: of its flow, in the last step in which that changed
    hold: Floats  # [row]: how far its centre is held back
    round_flow: Floats  # [row]: at the start of the round
    round_change: Floats  # [row]: of its flow, in the round before


def strength_of(interactions: csr_array) -> Floats:
    """[link]: the mean of all that it feels and all that it causes."""
    return np.asarray((abs(interactions).sum(axis=0) + abs(interactions).sum(axis=1)) / 2)


def coupling_of(interactions: csr_array | None) -> Coupling:
    if interactions is None:
        return Coupling(np.empty(0, np.uint32), by_rows(None), *np.empty((7, 0)))
    strength = strength_of(interactions)
    links = np.flatnonzero(strength)
    causes = by_rows(interactions[links])
    return Coupling(links.astype(np.uint32), causes, STIFFNESS * strength[links], *np.zeros((6, len(links))))


def begin_round(prices: Prices, coupling: Coupling) -> None:
    if not coupling.links.size:
        return
    flow, last = prices.flow[coupling.links], coupling.round_change
    change = flow - coupling.round_flow
    raised = np.clip(HOLD_RISE * coupling.hold, FIRST_HOLD, MOST_HOLD)
    coupling.hold[:] = np.where(change * last < -CIRCLING_SHARE * last * last, raised, HOLD_FALL * coupling.hold)
    coupling.round_change[:], coupling.round_flow[:], coupling.last_flow[:] = change, flow, flow


@kernel
def measure_lag(prices: Prices, coupling: Coupling) -> tuple[float, float]:
    """`Σ lag² / slope` and `Σ |lag| · flow`, where the lag is what a price lacks of the true one."""
    size = excess = 0.0
    for row, link in enumerate(coupling.links):
        lag = -prices.coupled[link] - lqp_term(prices, link, prices.flow[link])[0]
        for term in range(*terms_of(coupling.causes, row)):
            lag += coupling.causes.weight[term] * prices.flow[coupling.causes.column[term]]
        size += lag * lag / prices.slope[link] if prices.slope[link] > 0 else 0.0
        excess += abs(lag * prices.flow[link])
    return size, excess


@kernel
def step_coupling(prices: Prices, curves: Curves, coupling: Coupling) -> None:
    """Bring the interactions up to date, and centre the LQP terms anew."""
    reflected = prices.centre  # its room is borrowed
    for row, link in enumerate(coupling.links):
        reflected[link] = 2 * prices.flow[link] - coupling.last_flow[row]
    for row, link in enumerate(coupling.links):
        prices.coupled[link] = 0.0
        for term in range(*terms_of(coupling.causes, row)):
            prices.coupled[link] += coupling.causes.weight[term] * reflected[coupling.causes.column[term]]
    for row, link in enumerate(coupling.links):
        flow, last = prices.flow[link], coupling.last_change[row]
        change = flow - coupling.last_flow[row]
        if change * last < -CIRCLING_SHARE * last * last:
            coupling.level[row] = min(max(2 * coupling.level[row], FIRST_LEVEL), 1.0)
        lacking = max(coupling.full_slope[row] - evaluate(curves, link, flow)[1], 0.0)
        prices.proximal[link] = coupling.level[row] * lacking
        prices.centre[link] = flow - coupling.hold[row] * (flow - coupling.round_flow[row])
        coupling.last_flow[row], coupling.last_change[row] = flow, change if change else last
