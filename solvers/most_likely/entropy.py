"""The split of greatest entropy whose usage of some rows is given, by Newton's method on the dual.

A path's share of its pair is proportional to `exp(−usage @ β)`, and `β` minimises `Σ demand · log Z + β @ target`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from networks.arrays import Flags, Floats, Offsets
from solvers.columns.usage import fingerprints
from solvers.monitor import Monitor
from solvers.outcome import NotChosen

MOST_STEPS = 200
# It stops at this relative error in the rows, or when so many steps have not halved an error that is already small.
EXACT, SMALL, PATIENCE = 1e-14, 1e-9, 4
# The rows depend on one another, so the Hessian is damped, by the error times this and at least by that.
DAMPING, LEAST_DAMPING = 1e-2, 1e-14
# No step multiplies a share by more than the exponential of this.
LONGEST_STEP = 30.0
SUFFICIENT_DECREASE, MOST_HALVINGS = 1e-4, 40


@dataclass(frozen=True, eq=False)
class Choices:
    usage: csr_array  # [path, row]
    pair: Offsets  # [path] -> pair; every pair has a path, and they are in order
    demand: Floats  # [pair]

    @cached_property
    def first(self) -> Offsets:
        """[pair] -> its first path"""
        return np.flatnonzero(np.diff(self.pair, prepend=-1))

    def shares(self, beta: Floats) -> Floats:
        """[path]"""
        exponent = -(self.usage @ beta)
        weight = np.exp(exponent - np.maximum.reduceat(exponent, self.first)[self.pair])
        return np.asarray(weight / np.add.reduceat(weight, self.first)[self.pair])

    def merged(self) -> "Choices":
        """Pairs that choose between the same segments split alike, and so count as one."""
        scrambled = np.sin(1e3 * fingerprints(self.usage) + 1)
        order = np.lexsort((scrambled, self.pair))  # so that equal sums are rounded alike
        _, kept, alike = np.unique(np.add.reduceat(scrambled[order], self.first), True, True)
        paths = np.flatnonzero(kept[alike[self.pair]] == self.pair)
        paths = paths[np.argsort(alike[self.pair[paths]], kind="stable")]
        return Choices(self.usage[paths], alike[self.pair[paths]], np.bincount(alike, self.demand).astype(float))


@dataclass(frozen=True, eq=False)
class Targets:
    """Every array is [row]."""

    usage: Floats
    is_upper_bound: Flags  # its `β` is at least 0
    size: Floats  # by which its error is measured


def multipliers(choices: Choices, targets: Targets, beta: Floats, monitor: Monitor) -> tuple[Floats, float]:
    """The best `β` [row] that is found from the one given, and its largest relative error."""
    choices, best, errors = choices.merged(), beta, [np.inf]
    for _ in range(MOST_STEPS):
        shares = choices.shares(beta)
        gradient = targets.usage - choices.usage.T @ (shares * choices.demand[choices.pair])
        is_free = ~(targets.is_upper_bound & (beta == 0) & (gradient >= 0))
        error = float(np.max(np.abs(gradient) / targets.size, where=is_free, initial=0.0))
        best = beta if error < errors[-1] else best
        errors.append(min(error, errors[-1]))
        if error <= EXACT or SMALL > errors[-1] > errors[max(len(errors) - 1 - PATIENCE, 0)] / 2:
            break
        if monitor.out_of_time:
            raise NotChosen("the time limit was reached")
        damping = max(DAMPING * min(error, 1.0), LEAST_DAMPING) * targets.size
        direction = _newton_direction(choices, shares, gradient, damping, is_free)
        while (blocked := targets.is_upper_bound & (beta == 0) & (direction < 0)).any():
            is_free &= ~blocked
            direction = _newton_direction(choices, shares, gradient, damping, is_free)
        if (moved := _line_search(choices, targets, shares, gradient, beta, direction)) is None:
            break
        beta = moved
    return best, errors[-1]


def _newton_direction(choices: Choices, shares: Floats, gradient: Floats, damping: Floats, is_free: Flags) -> Floats:
    """The Hessian is the sum over the pairs of demand times the covariance of their paths' usage."""
    from scipy.sparse.linalg import splu  # slow to import, and most solves never come here

    free, paths = np.flatnonzero(is_free), np.arange(len(shares))
    usage = choices.usage[:, free]
    mean = csr_array((shares, paths, np.append(choices.first, len(paths)))) @ usage
    second_moment = usage.T @ (diags_array(shares * choices.demand[choices.pair]) @ usage)
    hessian = second_moment - mean.T @ (diags_array(choices.demand) @ mean)
    damped = csc_array(hessian + diags_array(damping[free] + LEAST_DAMPING * second_moment.diagonal()))
    direction = np.zeros(len(gradient))
    try:
        factor = splu(damped, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:  # singular by rounding
        return direction
    direction[free] = -factor.solve(gradient[free])
    return direction


def _line_search(
    choices: Choices, targets: Targets, shares: Floats, gradient: Floats, beta: Floats, direction: Floats
) -> Floats | None:
    """The next `β`, by halving. The change in the dual is computed as such, since near the end it is tiny."""
    length = min(1.0, LONGEST_STEP / (np.abs(choices.usage @ direction).max() or 1.0))
    for _ in range(MOST_HALVINGS):
        step = np.where(targets.is_upper_bound, np.maximum(length * direction, -beta), length * direction)
        exponent = -(choices.usage @ step)
        exponent -= np.add.reduceat(shares * exponent, choices.first)[choices.pair]
        curvature = np.log1p(np.add.reduceat(shares * (np.expm1(exponent) - exponent), choices.first))
        slope = float(np.sum(gradient * step))
        if slope < 0 and slope + np.sum(choices.demand * curvature) <= SUFFICIENT_DECREASE * slope:
            return np.asarray(beta + step)
        length /= 2
    return None
