"""A run of a published method: stages of growing length, with the default weights measured afresh for each."""

from collections.abc import Generator
from itertools import islice

import numpy as np

from networks import Network
from networks.model.incidence import TooManyPaths
from solvers.monitor import Monitor
from solvers.outcome import Diverged, Iterate, MethodRefused
from solvers.published.feasibility import require_feasible
from solvers.published.formulation import MAX_LINKS, MAX_PATHS, Formulation
from solvers.published.parameters import configured, given_in_units
from solvers.published.reading import as_iterate, read
from solvers.published.scales import Scales, measure
from solvers.published.stages import Stage, prepare
from solvers.published.start import loaded_start, printed_start
from solvers.records import Certificate, WarmStart
from solvers.settings import Settings
from solvers.variational import Point, PredictionCorrection, Step
from solvers.variational.subproblems import SubproblemFailed

FIRST_STAGE = 5
# A stage is this much longer than the last, so the weights change ever more rarely and the theorems take over.
STAGE_GROWTH = 1.1
# A long run's history thins out: a row follows the last by this share of the iterations so far.
HISTORY_SPACING = 0.002


def formulate(network: Network, settings: Settings) -> Formulation:
    """Raises `MethodRefused`, quickly."""
    try:
        form = Formulation(network, settings.principle)
    except TooManyPaths as error:
        raise MethodRefused(
            f"{settings.method} lists every path, and takes at most {MAX_PATHS:,} paths and {MAX_LINKS:,} links, "
            f"but {error}. Use the method lqp-adm, which generates paths as it needs them."
        ) from None
    method = configured(settings.method, settings.parameters)
    if isinstance(method, PredictionCorrection) and given_in_units(method):
        try:
            method.weights(form.problem(form.free_flow_demand).with_slack())
        except ValueError as error:
            raise MethodRefused(f"On this network {error}. Raise it, or leave it out.") from None
    return form


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    form, method = formulate(network, settings), configured(settings.method, settings.parameters)
    if not form.free_flow_demand.any():
        monitor.record(0, Certificate(0.0, 0.0, 0.0, 0.0))
        yield as_iterate(form, np.zeros(len(form.paths)), np.zeros(len(network.links)))
        return
    require_feasible(form)
    point = printed_start(form) if given_in_units(method) and not warm_start else loaded_start(form, warm_start)
    progress = _Progress(form, settings, monitor, point)
    scales: Scales | None = None
    length = float(FIRST_STAGE)
    while not monitor.exhausted:
        measured = measure(form, point, progress.latest, progress.iteration, settings.tolerance)
        scales = measured.halfway_from(scales) if scales else measured
        stage = prepare(form, method, point, progress.latest, scales)
        point, length = progress.follow(stage, int(length)), length * STAGE_GROWTH
        if progress.converged:
            yield as_iterate(form, progress.latest.x, progress.latest.toll)
    yield as_iterate(form, progress.best.x, progress.best.toll)


class _Progress:
    """Reads each predictor as flows and tolls, keeps the best, and writes the history."""

    def __init__(self, form: Formulation, settings: Settings, monitor: Monitor, start: Point) -> None:
        self._form, self._settings, self._monitor = form, settings, monitor
        self.iteration = 0
        self.latest = self.best = read(form, start, settings.tolerance)

    @property
    def converged(self) -> bool:
        return self.latest.estimate.worst <= self._settings.tolerance

    def follow(self, stage: Stage, iterations: int) -> Point:
        """The point at which the stage ends."""
        last: Step | None = None
        try:
            for last in islice(stage.method.finite_steps(stage.problem, stage.start), iterations):
                if self._observe(stage.restored(last.predictor)):
                    break
        except SubproblemFailed as error:
            if last is None:  # a stage that breaks down later is taken up again, with fresh weights
                raise Diverged(
                    f"{self._settings.method} broke down at iteration {self.iteration + 1}: {error}. Check for cost "
                    "curves that are far too steep and for strong interactions, leave out `parameters`, or use lqp-adm."
                ) from None
        assert last is not None
        return stage.restored(last.iterate)

    def _observe(self, predictor: Point) -> bool:
        """Whether to stop."""
        self.iteration += 1
        self.latest = read(self._form, predictor, self._settings.tolerance)
        if not self.latest.estimate.worst > self.best.estimate.worst:
            self.best = self.latest
        stop = self.converged or self.iteration >= self._settings.max_iterations or self._monitor.out_of_time
        if stop or self.iteration - self._monitor.iterations > HISTORY_SPACING * self.iteration:
            self._monitor.record(self.iteration, self.latest.estimate)
        return stop
