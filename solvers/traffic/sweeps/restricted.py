"""One round of LQP-ADM on the paths generated so far: from paths to segments, through the sweeps, and back."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.compiled import Threads
from solvers.traffic.curves import AFFINE, DEMAND_FACTOR
from solvers.traffic.interactions import begin_round
from solvers.traffic.multipliers import Limits
from solvers.traffic.state import State
from solvers.traffic.sweeps.allocation import NO_CHOICE, add_to_paths, allocate, update_class_flows, update_path_flows
from solvers.traffic.sweeps.demand import find_savings, new_scratch
from solvers.traffic.sweeps.demand_trees import demand_trees
from solvers.traffic.sweeps.extrapolation import new_direction
from solvers.traffic.sweeps.inner_loop import Plan, Worklists, inner_loop
from solvers.traffic.sweeps.segments import find_segments

# Work is counted in steps of an inner loop and never by the clock, so that a solve can be repeated bit for bit.
# A visit to a PAS takes this many, besides one for each of its links.
STEPS_PER_VISIT = 10
# A step on the demand takes this many for each node of its trees, and for each move.
STEPS_PER_NODE = 3
# A demand that is wrong by more than this share of its base path's flow may change on all of its paths. Otherwise only
# the base path's may: flow that changes path by way of the demand does so in tiny steps, and slows the sweeps.
FAR_SHARE = 0.3
# However large the network, a round's full sweeps take no more than this, so that the time limit is looked at.
MOST_SWEEPS_WORK = 2e9


class Goals(NamedTuple):
    excess: float  # for the flows: what travellers could still save, in all
    residual: float  # for the limits: the largest error in a tolled link's flow, as a share of its capacity
    complementarity: float  # and those errors times the tolls, in all
    least_work: float
    most_work: float
    more_sweeps: int  # that are allowed on top of `most_work`
    multiplier_steps: int  # at most
    may_adapt: bool  # the penalties


def equilibrate(state: State, wanted: Floats, limits: Limits, goals: Goals, threads: Threads) -> float:
    """`wanted` [pair] is the demand at the costs of the last search. Returns the work done."""
    problem, table, prices, elastic = state.problem, state.table, state.prices, state.problem.trips.elastic
    begin_round(prices, state.coupling)
    segments, members = find_segments(problem, table, threads)
    trees = demand_trees(state, np.abs(wanted[elastic] - state.made) > FAR_SHARE * table.flow[table.first[elastic]])
    moves, scratch, staying = trees.moves, new_scratch(trees), np.full(len(table.flow), NO_CHOICE)
    find_savings(trees, prices, scratch, staying)
    allocation = allocate(table, segments, members, prices, staying)
    is_curved = problem.disutility.form[moves.pair] != AFFINE
    moves.flow[:] = allocated = allocation.to_demand[moves.path] * (1 - is_curved / DEMAND_FACTOR)

    everything = np.arange(len(members.vehicle), dtype=np.uint32)
    lists = Worklists(state.bending, everything, everything.copy(), new_direction(segments, prices), scratch)
    per_visit = STEPS_PER_VISIT + len(segments.links) / max(len(everything), 1)
    demand_visits = int(STEPS_PER_NODE * (trees.first[-1] + len(moves.path)) / per_visit)
    sweep_work = (len(everything) + demand_visits + 1) * per_visit
    most_work = goals.most_work + min(goals.more_sweeps * sweep_work, MOST_SWEEPS_WORK)
    least_visits, most_visits = int(goals.least_work / per_visit), int(most_work / per_visit)
    plan = Plan(
        goals.excess,
        goals.residual,
        goals.complementarity,
        least_visits,
        most_visits,
        demand_visits,
        goals.multiplier_steps,
        goals.may_adapt,
    )
    visits = inner_loop(segments, trees, prices, problem.curves, limits, state.coupling, lists, plan)

    update_path_flows(segments, members, allocation, table)
    if elastic.size:
        add_to_paths(table, moves.path, moves.flow - allocated)
        state.reload()
    else:
        update_class_flows(segments, members, allocation, state.class_flow)
        state.refresh()
    return visits * per_visit
