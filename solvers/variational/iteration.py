"""A method run on a variational inequality that is no network, as in the papers' experiments."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from time import perf_counter
from typing import Literal

import numpy as np

from solvers.variational.method import Method, Step
from solvers.variational.problem import Point, Problem
from solvers.variational.subproblems import SubproblemFailed

Status = Literal["converged", "iteration_limit", "time_limit", "stopped", "diverged"]
# Given the problem and the start, makes the measure that is held against the tolerance.
StoppingRule = Callable[[Problem, Point], Callable[[Step], float]]


@dataclass(frozen=True)
class Record:
    seconds: float
    residual: float  # by the stopping rule
    step_size: float


@dataclass(frozen=True, eq=False)
class Result:
    """Where a method adds slack for the inequalities, it is at the end of `y`."""

    status: Status
    point: Point  # the last finite iterate
    average: Point | None  # the ergodic average, from a method that has one
    history: list[Record]  # [iteration]
    cause: str | None = None  # of a divergence

    @property
    def iterations(self) -> int:
        return len(self.history)


def run(
    problem: Problem,
    method: Method,
    start: Point | None = None,
    *,
    tolerance: float = 1e-6,
    stopping_rule: StoppingRule | None = None,
    max_iterations: int = 10_000,
    time_limit: float = np.inf,
    callback: Callable[[Step], bool | None] | None = None,
) -> Result:
    """Iterate until the stopping rule, by default the paper's own, is met, or the callback returns true.

    The default start is `x = y = 1` and `λ = 0`. Slack that a start leaves out is 1.
    """
    began = perf_counter()
    posed = problem.with_slack() if method.needs_slack else problem
    point = _completed(start, problem, posed)
    measure = stopping_rule(posed, point) if stopping_rule else lambda step: step.residual
    average: Point | None = None
    history: list[Record] = []
    # An overflow is caught by its result, and becomes a status.
    with np.errstate(all="ignore"), closing(method.finite_steps(posed, point)) as steps:
        while len(history) < max_iterations:
            try:
                step = next(steps)
            except SubproblemFailed as error:
                return Result("diverged", point, average, history, str(error))
            point, average = step.iterate, step.average
            history.append(Record(perf_counter() - began, measure(step), step.step_size))
            stopped = callback and callback(step)
            if history[-1].residual <= tolerance:
                return Result("converged", point, average, history)
            if stopped or history[-1].seconds >= time_limit:
                return Result("stopped" if stopped else "time_limit", point, average, history)
    return Result("iteration_limit", point, average, history)


def _completed(start: Point | None, problem: Problem, posed: Problem) -> Point:
    first, second = posed.blocks
    if start is None:
        return Point(np.ones(first.size), np.ones(second.size), np.zeros(len(posed.b)))
    x, y, multiplier = (np.array(part, float) for part in (start.x, start.y, start.multiplier))
    if y.shape == (problem.blocks[1].size,):
        y = np.append(y, np.ones(second.size - len(y)))
    if (x.shape, y.shape, multiplier.shape) != ((first.size,), (second.size,), posed.b.shape):
        raise ValueError(f"the start needs {first.size}, {second.size} and {len(posed.b)} entries in x, y and λ")
    return Point(x, y, multiplier)
