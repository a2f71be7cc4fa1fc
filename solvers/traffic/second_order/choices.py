"""What the interior-point method may change in one round: the flows of some paths, and the elastic pairs' demands.

A pair's choices are its paths and, if it is elastic, staying at home, so their flows have a constant sum. Each is set
against the pair's base path. The links that they share then cancel exactly, however large their tolls.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from networks.arrays import Floats, Offsets
from solvers.compiled import Threads
from solvers.traffic.curves import Curves, read_curves
from solvers.traffic.paths.lists import incidence
from solvers.traffic.paths.table import pair_of_paths
from solvers.traffic.prices import ROUNDING
from solvers.traffic.state import State
from solvers.traffic.sweeps.segments import find_segments, signed_links


class Choices(NamedTuple):
    """The paths come first, pair after pair with the base path at the head, and then the homes."""

    paths: Offsets  # [path] -> path of the table
    pairs: Offsets  # [pair] -> pair of the problem
    pair: Offsets  # [choice] -> pair
    changes: csr_array  # [choice, resource]: what a trip adds to its flow by leaving the base path for this choice
    fixed_cost: Floats  # [choice]: and what it adds to its constant costs
    disutility: Curves  # [home]
    excess: Floats  # [path]: its cost above its pair's level
    doubt: Floats  # [path]: by how much rounding may put that out
    undercut: float  # what all trips would save if they paid the least cost and not the level

    @property
    def homes(self) -> Offsets:
        """[home] -> pair"""
        return self.pair[len(self.paths) :]


def find_choices(state: State, product: Floats, threads: Threads) -> Choices:
    """The paths in use, and those that cost less than their pair's level.

    That level is where a path in use has an excess cost of `product` [problem's pair] over its flow.
    """
    problem, table, demand = state.problem, state.table, state.demand
    pair_of, elastic, is_used = pair_of_paths(table), problem.trips.elastic, table.flow > 0
    changes, fixed_cost = _every_choice(state, threads)
    cost, home_cost = np.split(fixed_cost + changes @ state.prices.price, [len(pair_of)])
    home_cost -= read_curves(problem.disutility, state.made)[0]
    level = np.bincount(pair_of, table.flow * cost - is_used * product[pair_of]) / demand
    level[elastic] = np.where(state.made > 0, level[elastic], home_cost)
    excess, bases = cost - level[pair_of], table.first[:-1]
    doubt = ROUNDING * (abs(changes) @ np.abs(state.prices.price) + np.abs(fixed_cost))[: len(pair_of)]
    doubt += np.maximum.reduceat(is_used * doubt, bases)[pair_of]  # the level has that of the paths in use

    is_chosen = is_used | (excess < 0)
    is_open = np.bincount(pair_of, is_chosen) > (problem.fixed_demand > 0)  # [problem's pair]: it has a choice
    is_chosen[bases] = True
    paths, pairs = np.flatnonzero(is_chosen & is_open[pair_of]), np.flatnonzero(is_open)
    homes = np.flatnonzero(is_open[elastic])
    chosen, curves = np.append(paths, len(pair_of) + homes), problem.disutility
    return Choices(
        paths=paths,
        pairs=pairs,
        pair=np.searchsorted(pairs, np.append(pair_of[paths], elastic[homes])),
        changes=changes[chosen],
        fixed_cost=fixed_cost[chosen],
        disutility=Curves(curves.form[homes], curves.parameters[homes], curves.preload[homes]),
        excess=excess[paths],
        doubt=doubt[paths],
        undercut=float(demand @ np.maximum(-np.minimum.reduceat(excess + doubt, bases), 0.0)),
    )


def _every_choice(state: State, threads: Threads) -> tuple[csr_array, Floats]:
    """The changes and the fixed costs of all the table's paths, and then of each elastic pair's home."""
    problem, table, elastic = state.problem, state.table, state.problem.trips.elastic
    segments, members = find_segments(problem, table, threads)
    others = np.delete(np.arange(len(table.flow)), table.first[:-1])
    pas, side = np.divmod(members.segment[others].astype(np.int64), 2)
    takes = csr_array((1.0 - 2 * side, (others, pas)), shape=(len(table.flow), len(members.vehicle)))  # [path, PAS]
    on_paths = takes @ signed_links(segments.first, segments.links, problem.link_count)
    path_cost = takes @ (segments.fixed_cost[::2] - segments.fixed_cost[1::2])

    on_homes = -incidence(problem, table, table.first[elastic])
    home_cost = (on_homes @ problem.fixed_cost.T)[np.arange(len(elastic)), problem.trips.vehicle[elastic]]
    changes = csr_array(vstack([on_paths, on_homes]))
    if problem.caps.shape[0]:
        changes = csr_array(hstack([changes, csr_array(changes @ problem.caps.T)]))
    return changes, np.append(path_cost, home_cost)
