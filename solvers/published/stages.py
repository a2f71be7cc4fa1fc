"""One stage of a run: the printed method with fixed parameters, on the problem in the variables that suit it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.published.formulation import Formulation
from solvers.published.parameters import given_in_units
from solvers.published.reading import Reading
from solvers.published.scales import Scales, with_slopes
from solvers.variational import CocoerciveAdm, Method, Point, Problem
from solvers.variational.linear import Metric
from solvers.variational.lqp import LqpMethod
from solvers.variational.preconditioning import Preconditioned


@dataclass(frozen=True, eq=False)
class Stage:
    problem: Problem
    method: Method
    start: Point
    restored: Callable[[Point], Point] = lambda point: point  # to path flows, slack and multipliers


def prepare(form: Formulation, method: Method, start: Point, now: Reading, scales: Scales) -> Stage:
    problem, penalty, given = form.problem(scales.floor), scales.penalty(form), given_in_units(method)
    if method.needs_slack:
        problem = problem.with_slack()
    else:
        start = Point(start.x, np.zeros(0), start.multiplier)
    if isinstance(method, LqpMethod):
        defaults = {"R": scales.path[form.pair], "S": scales.slack, "H": penalty}
        return Stage(
            problem, method.model_copy(update={name: defaults[name] for name in defaults.keys() - given}), start
        )
    if given:
        return Stage(problem, method, start)
    # The other two have only numbers for parameters, so the weights go into a change of variables.
    for_paths, for_slack = problem.first.metric(scales.path[form.pair], penalty), scales.slack + scales.limit
    if isinstance(method, CocoerciveAdm):  # its steps are explicit, and it has no slack
        for_paths, for_slack = with_slopes(for_paths, form, now, scales), np.zeros(0)
    changed = Preconditioned(problem, (for_paths, Metric.of_diagonal(for_slack)), penalty, start)
    return Stage(changed.problem, method, changed.start, changed.restored)
