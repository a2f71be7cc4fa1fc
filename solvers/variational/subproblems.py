"""The implicit steps that the papers take as solved: LQP equations, resolvents and projections in a matrix norm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from networks.arrays import Floats
from solvers.variational.linear import Factored, Matrix, Metric
from solvers.variational.newton_system import solve_newton_system

Mapping = Callable[[Floats], Floats]
Jacobian = Callable[[Floats], Matrix | Factored]

# An unused LQP variable is squared at every step. It stops here, where its square is still a normal number.
SMALLEST = 1e-150
# Residuals relative to the size of the equation's terms: the aim, what will do once rounding stops the descent, and
# the least that is not a failure.
EXACT, SOLVED, ACCEPTABLE = 1e-15, 1e-13, 1e-8
# Past SOLVED, Newton's method goes on only until it has cut its first residual by this factor.
ENOUGH = 1e-6
# A variable that responds less than this to its Newton step is held at its bound.
NO_RESPONSE = 1e-14
# Newton's method gives up after this many steps in a row that do not halve its least error.
PATIENCE = 8
INTERIOR_STEPS, HALVINGS = 150, 30
# The interior-point method starts this share of the mean variable inside, goes at most this share of the way to the
# boundary, and aims at no less than this share of its complementarity gap.
INSIDE, TO_BOUNDARY, CENTRING = 0.1, 0.995, 0.02
# It hands over to Newton's method when the gap has fallen by these factors.
RETRY_FIRST, RETRY_AGAIN = 1e-6, 1e-2
EXTRAGRADIENT_STEPS = 100_000


class SubproblemFailed(ArithmeticError):
    """An implicit step has no solution that can be found: the operator overflows or is not monotone."""


@dataclass(frozen=True, eq=False)
class _Trial:
    """A point of the normal map, whose one unknown `z` stands for `x ≥ 0` and its reduced cost `s ≥ 0`."""

    z: Floats
    x: Floats
    response: Floats  # dx/dz
    residual: Floats
    error: float  # the residual's norm, relative to that of the terms that make it up


@dataclass(frozen=True, eq=False)
class OrthantEquation:
    """Find `x > 0` with `operator(x) + offset + metric · (x − centre) = barrier / x`.

    With no barrier it is the complementarity problem, and with no operator a projection in the metric's norm.
    Newton's method runs on the normal map, so the operator is only ever evaluated inside the orthant.
    """

    metric: Metric
    centre: Floats
    offset: Floats
    barrier: Floats | float = 0.0
    operator: Mapping | None = None
    jacobian: Jacobian | None = None

    def solve(self, guess: Floats) -> Floats:
        if not len(guess):
            return guess
        x = np.maximum(guess, SMALLEST)
        weight = self.metric.diagonal + sum(np.abs(term.diagonal()) for term in self._slopes(x))
        reduced_cost = np.maximum(self._terms(x).sum(axis=0), 0.0)
        start = self._trial(np.where(reduced_cost > weight * x, -reduced_cost / weight, x), weight)
        best = self._newton(start, weight, PATIENCE)
        if best.error > SOLVED:
            best = self._from_inside(x, weight, best)
        if best.error > ACCEPTABLE:
            raise SubproblemFailed("Newton's method did not solve an implicit step")
        return np.maximum(best.x, SMALLEST)

    def _newton(self, trial: _Trial, weight: Floats, patience: int) -> _Trial:
        """The best of some full steps. While the set of used variables changes, the error often rises."""
        best, left, aim = trial, patience, np.clip(ENOUGH * trial.error, EXACT, SOLVED)
        while left and aim < trial.error < np.inf:
            diagonal = self.metric.base * trial.response + weight * (1 - trial.response)
            step = self._linear_step(trial.x, diagonal, trial.response, -trial.residual)
            trial = self._trial(trial.z + step, weight)
            left = patience if trial.error < best.error / 2 else 0 if best.error <= SOLVED else left - 1
            best = min(best, trial, key=lambda own: own.error)
        return best

    def _from_inside(self, guess: Floats, weight: Floats, best: _Trial) -> _Trial:
        """Where Newton's method cycles among the orthant's corners, follow the central path until it no longer does."""
        x = guess + INSIDE * (guess.mean() if guess.max() > SMALLEST else np.abs(best.residual / weight).mean())
        value = self._terms(x).sum(axis=0)
        reduced_cost = np.abs(value) + np.abs(value * x).mean() / x
        length, first_gap = 0.5, np.abs(x * reduced_cost - self.barrier).mean()
        retry_below = RETRY_FIRST * first_gap
        for _ in range(INTERIOR_STEPS):
            gap = np.abs(x * reduced_cost - self.barrier).mean()
            if gap < retry_below:
                trial = self._newton(self._trial(x - reduced_cost / weight, weight), weight, PATIENCE // 4)
                best, retry_below = min(best, trial, key=lambda own: own.error), RETRY_AGAIN * gap
            if best.error <= SOLVED or not EXACT**2 * first_gap < gap < np.inf:
                break
            target = self.barrier + gap * max((1 - length) ** 2, CENTRING)
            x, reduced_cost, value, length = self._interior_step(x, reduced_cost, value, target)
        return self._newton(best, weight, PATIENCE // 4)

    def _interior_step(
        self, x: Floats, reduced_cost: Floats, value: Floats, target: Floats | float
    ) -> tuple[Floats, Floats, Floats, float]:
        """A primal-dual Newton step towards `value(x) = reduced_cost = target / x`, and its length."""
        shortfall = target / x - value
        step = self._linear_step(x, self.metric.base + reduced_cost / x, np.ones(len(x)), shortfall)
        cost_step = (target - reduced_cost * (x + step)) / x
        length = TO_BOUNDARY / max(TO_BOUNDARY, (-step / x).max(), (-cost_step / reduced_cost).max())
        predicted_change = reduced_cost + cost_step - value
        for _ in range(HALVINGS):
            reached = self._terms(x + length * step).sum(axis=0)
            # Shorten a step over which the operator is much steeper than its Jacobian said.
            if step @ (reached - value - length * predicted_change) <= abs(step @ shortfall) / 2:
                break
            length /= 2
        return x + length * step, reduced_cost + length * cost_step, reached, length

    def _linear_step(self, x: Floats, diagonal: Floats, response: Floats, right: Floats) -> Floats:
        try:
            return solve_newton_system(diagonal, [self.metric.coupling, *self._slopes(x)], response, right)
        except np.linalg.LinAlgError:
            return np.full(len(x), np.nan)

    def _trial(self, z: Floats, weight: Floats) -> _Trial:
        """`x − s / weight = z` and `x · s = barrier`. The smaller root comes from their product: it would cancel."""
        product = self.barrier / weight
        spread = np.maximum(np.sqrt(z**2 + 4 * product), SMALLEST)
        larger = (np.abs(z) + spread) / 2
        x, reduced_cost = np.where(z > 0, larger, product / larger), weight * np.where(z > 0, product / larger, larger)
        terms = self._terms(x)
        residual = terms.sum(axis=0) - reduced_cost
        size = np.abs(terms).sum(axis=0) + weight * (x + np.abs(self.centre) + SMALLEST / EXACT**2)
        error = float(np.sqrt((residual**2 @ (1 / weight)) / (size**2 @ (1 / weight))))
        response = np.where(x > NO_RESPONSE * spread, x / spread, 0.0)
        return _Trial(z, x, response, residual, error if np.isfinite(error) else np.inf)

    def _terms(self, x: Floats) -> Floats:
        return np.array([self.offset, self.metric @ (x - self.centre), *([self.operator(x)] if self.operator else [])])

    def _slopes(self, x: Floats) -> list[Matrix | Factored]:
        return [self.jacobian(x)] if self.jacobian else []


def resolvent_by_extragradient(operator: Mapping, project: Mapping, centre: Floats, r: float) -> Floats:
    """Solve `x = project(centre − operator(x) / r)` from function values, on any set."""

    def pull(x: Floats) -> Floats:
        return x - centre + operator(x) / r

    x, length = project(centre), 0.5
    for _ in range(EXTRAGRADIENT_STEPS):
        here = pull(x)
        ahead = project(x - length * here)
        there, distance = pull(ahead), np.linalg.norm(ahead - x)
        if not np.isfinite(distance):
            break
        if distance <= 10 * EXACT * (np.linalg.norm(x) + length * np.linalg.norm(centre)):
            return ahead
        if length * np.linalg.norm(there - here) <= 0.9 * distance:
            x, length = project(x - length * there), min(1.1 * length, 0.5)
        else:
            length /= 2
    raise SubproblemFailed("the extragradient method did not find a resolvent")
