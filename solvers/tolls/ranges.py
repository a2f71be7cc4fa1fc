"""How low and how high each toll and each cap's price could be: two linear programmes for each, on the valid prices."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from networks.arrays import Flags, Floats
from solvers.columns.usage import fingerprints
from solvers.monitor import Monitor
from solvers.outcome import NotChosen
from solvers.records import Assignment
from solvers.tolls.freedom import NEGLIGIBLE_ENTRY
from solvers.tolls.valid import FINGERPRINT_DIGITS, ValidPrices

MOST_SEARCHES = 5000
# No step goes beyond this many times the cost of all links together. A toll that is stopped only there has no maximum.
FAR = 100.0
# Below this, in units of a typical cost, a multiplier of the linear programme is 0 and a bound is met.
PRECISION = 1e-9


def with_ranges(valid: ValidPrices, assignment: Assignment, monitor: Monitor) -> Assignment:
    """Raises `NotChosen`."""
    limits, links = valid.flows.network.limits, len(assignment.toll)
    caps = eye_array(len(limits), format="csr")[len(limits.link) :][:, valid.full] @ diags_array(1 / valid.length)
    figures = vstack([valid.weights.T, caps], format="csr")  # [link and then cap, full limit]
    moves, size = csr_array(figures @ valid.basis), figures.sum(axis=1)
    moves.data[np.abs(moves.data) <= NEGLIGIBLE_ENTRY * np.repeat(size, np.diff(moves.indptr))] = 0.0
    moves.eliminate_zeros()

    chosen = np.append(assignment.toll, assignment.cap_price)
    low, high = chosen.copy(), chosen.copy()
    if (free := np.flatnonzero(np.diff(moves.indptr))).size:
        # Figures that move in proportion, as the tolls of one cap do, share their programmes.
        length = np.sqrt(moves[free].power(2).sum(axis=1))
        goals = csr_array(diags_array(1 / length) @ moves[free])
        _, first, alike = np.unique(np.round(fingerprints(goals), FINGERPRINT_DIGITS), True, True)
        fall, rise = np.split(_maxima(valid, vstack([-goals[first], goals[first]], format="csr"), monitor), 2)
        start = (figures @ valid.start)[free]
        least = start - length * fall[alike]
        low[free] = np.clip(np.where(least > PRECISION * start, least, 0.0), 0.0, chosen[free])
        high[free] = np.maximum(start + length * rise[alike], chosen[free])
    return replace(
        assignment, toll_min=low[:links], toll_max=high[:links], cap_price_min=low[links:], cap_price_max=high[links:]
    )


def _maxima(valid: ValidPrices, goals: csr_array, monitor: Monitor) -> Floats:
    """[goal]: the most that `goals @ step` can be. One programme and one search serve a goal of each group at once."""
    most, waiting = np.zeros(goals.shape[0]), np.ones(goals.shape[0], bool)
    group = valid.groups(goals)
    for _ in range(MOST_SEARCHES):
        if monitor.out_of_time:
            raise NotChosen("the time limit was reached")
        of_goal = group[goals.indices[goals.indptr[:-1]]]
        served = np.flatnonzero(waiting)[np.unique(of_goal[waiting], return_index=True)[1]]
        step, held_far = _linear_programme(valid, goals[served].sum(axis=0), np.isin(group, of_goal[served]))
        if valid.add_broken_rows(valid.flows.costs(valid.prices(valid.start + valid.basis @ step))):
            group = valid.groups(goals)
            continue
        most[served] = np.where(np.isin(of_goal[served], group[held_far]), np.inf, goals[served] @ step)
        waiting[served] = False
        if not waiting.any():
            return most
    raise NotChosen(f"that took more than {MOST_SEARCHES:,} searches")


def _linear_programme(valid: ValidPrices, goal: Floats, may_move: Flags) -> tuple[Floats, Flags]:
    """The step that maximises `goal @ step`, and the directions in which only its far bound stopped it."""
    from scipy.optimize import linprog  # slow to import, and most solves never come here

    flows, certified = valid.flows, valid.certified
    penalties = flows.network.turn_penalties.penalty
    every_cost = float(certified.price.max(axis=0).sum() + penalties[np.isfinite(penalties)].sum()) or 1.0
    unit = min(flows.typical_cost, every_cost)
    lightest = valid.weights[valid.moving].data.min(initial=1.0)
    far = np.where(may_move, FAR * every_cost / lightest / unit, 0.0)
    options = {"primal_feasibility_tolerance": PRECISION, "dual_feasibility_tolerance": PRECISION}
    best = linprog(-goal, -valid.rows, -valid.bounds / unit, bounds=np.column_stack([-far, far]), options=options)
    if not best.success:
        raise NotChosen("a linear programme is too ill-conditioned")
    return unit * best.x, may_move & (np.abs(best.lower.marginals) + np.abs(best.upper.marginals) > 10 * PRECISION)
