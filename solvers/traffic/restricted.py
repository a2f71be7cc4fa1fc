"""One round of LQP-ADM on the paths generated so far: from paths to bundles, through the sweeps, and back."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import Threads
from solvers.traffic.bundles import gather, side_costs
from solvers.traffic.multipliers import Limits
from solvers.traffic.settle import Plan, Worklists, settle
from solvers.traffic.shares import move_class_flows, share_out, stake
from solvers.traffic.state import State

# Work is counted in steps of an inner loop and never by the clock, so that a solve can be repeated bit for bit.
# A visit to a bundle takes this many, besides one for each of its links.
STEPS_PER_VISIT = 10
MULTIPLIER_STEPS = 20


class Goals(NamedTuple):
    excess: float  # for the flows: what travellers could still save, in all
    residual: float  # for the limits: the largest error in a tolled link's flow, as a share of its capacity
    sweeps: int  # the effort, at most: this many full sweeps,
    work: float  # and this many steps more


class Effort(NamedTuple):
    work: float
    multiplier_steps: int


def equilibrate(state: State, limits: Limits, goals: Goals, relaxation: float, threads: Threads) -> Effort:
    problem, table, prices = state.problem, state.table, state.prices
    bundles, members = gather(problem, table, threads)
    stakes = stake(table, bundles, members, side_costs(bundles, prices.price, threads), problem.curves, prices.flow)

    everything = np.arange(len(bundles.vehicle), dtype=np.uint32)
    lists = Worklists(state.variable_links, everything, everything.copy())
    per_visit = STEPS_PER_VISIT + len(bundles.links) / max(len(everything), 1)
    most_visits = goals.sweeps * (len(everything) + 1) + int(goals.work / per_visit)
    plan = Plan(goals.excess, goals.residual, most_visits, MULTIPLIER_STEPS, relaxation)
    visits, steps = settle(bundles, prices, problem.curves, limits, state.coupling, lists, plan)

    share_out(bundles, members, stakes, table)
    move_class_flows(bundles, stakes, state.class_flow)
    state.refresh()
    return Effort(visits * per_visit, steps)
