"""One round of LQP-ADM on the paths generated so far: from paths to bundles, through the sweeps, and back."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Threads
from solvers.traffic.multipliers import Limits
from solvers.traffic.state import State
from solvers.traffic.sweeps.bundles import gather, side_costs
from solvers.traffic.sweeps.leaps import new_trail
from solvers.traffic.sweeps.settle import Plan, Worklists, settle
from solvers.traffic.sweeps.shares import move_class_flows, share_out, stake

# Work is counted in steps of an inner loop and never by the clock, so that a solve can be repeated bit for bit.
# A visit to a bundle takes this many, besides one for each of its links.
STEPS_PER_VISIT = 10
# A demand that is wrong by more than this share of its base path's flow may change on all of its paths. Otherwise it
# may not, or flow would trickle from one path to another by way of home, and keep the sweeps from settling.
FAR_SHARE = 0.3
# However large the network, a round's full sweeps take no more than this, so that the time limit is looked at.
MOST_SWEEPS_WORK = 2e9


class Goals(NamedTuple):
    excess: float  # for the flows: what travellers could still save, in all
    residual: float  # for the limits: the largest error in a tolled link's flow, as a share of its capacity
    unearned: float  # and those errors times the tolls, in all
    least_work: float
    most_work: float
    more_sweeps: int  # that are allowed on top of `most_work`
    multiplier_steps: int = 1  # at most
    relaxation: float = 1.0  # the share of their lag by which the interactions follow the flows


class Effort(NamedTuple):
    work: float
    multiplier_steps: int


def equilibrate(state: State, wanted: Floats, limits: Limits, goals: Goals, threads: Threads) -> Effort:
    """`wanted` [pair] is the demand at the costs of the last search."""
    problem, table, prices, elastic = state.problem, state.table, state.prices, state.problem.trips.elastic
    far = np.zeros(problem.pair_count, bool)
    if elastic.size:
        far = np.abs(wanted - state.demand) > FAR_SHARE * table.flow[table.first[:-1]]
    bundles, members = gather(problem, table, far, threads)
    stakes = stake(table, bundles, members, side_costs(bundles, prices.price, threads), problem.curves, prices.flow)

    everything = np.arange(len(bundles.vehicle), dtype=np.uint32)
    lists = Worklists(state.variable_links, everything, everything.copy(), new_trail(bundles, prices))
    per_visit = STEPS_PER_VISIT + len(bundles.links) / max(len(everything), 1)
    most_work = goals.most_work + min(goals.more_sweeps * (len(everything) + 1) * per_visit, MOST_SWEEPS_WORK)
    least_visits, most_visits = int(goals.least_work / per_visit), int(most_work / per_visit)
    plan = Plan(
        goals.excess,
        goals.residual,
        goals.unearned,
        least_visits,
        most_visits,
        goals.multiplier_steps,
        goals.relaxation,
    )
    visits, steps = settle(bundles, prices, problem.curves, limits, state.coupling, lists, plan)

    share_out(bundles, members, stakes, table)
    move_class_flows(bundles, stakes, state.class_flow)
    state.refresh()
    return Effort(visits * per_visit, steps)
