"""A run of a published method: stages of growing length, with the default weights measured afresh for each."""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice

import numpy as np

from networks import Network
from solvers.blas import one_blas_thread
from solvers.infeasibility import require_feasible
from solvers.monitor import Monitor
from solvers.outcome import Diverged, Iterate, MethodRefused
from solvers.published.formulation import Formulation
from solvers.published.parameters import configured, given_in_units
from solvers.published.paths import all_paths, travelling_pairs
from solvers.published.reading import Reading, as_iterate, read
from solvers.published.scales import Scales, measure
from solvers.published.stages import Stage, prepare
from solvers.published.start import extended, loaded_start, printed_start
from solvers.records import Certificate, Paths, WarmStart
from solvers.settings import Settings
from solvers.traffic.routes import Routes
from solvers.variational import Point, PredictionCorrection, Step
from solvers.variational.subproblems import SubproblemFailed
from solvers.warm_start import carried_over

# Each Newton step factorises a dense matrix over the links in use, and adds up a term for each path.
# These are just above the largest network that docs/benchmarks.md has solved.
MOST_LINKS, MOST_PAIRS = 3_000, 5_000
FIRST_STAGE = 5
# A stage is this much longer than the last, so the weights change ever more rarely and the theorems take over.
STAGE_GROWTH = 1.1
# A stage ends early, to take in new paths, once they account for this share of the error.
MISSED_SHARE = 0.5
# A long run's history thins out: a row follows the last by this share of the iterations so far.
HISTORY_SPACING = 0.002


def check_network(network: Network, settings: Settings) -> Paths | None:
    """All its paths, if they are few enough to list. Raises `MethodRefused`, quickly."""
    for count, most, things in (
        (len(network.links), MOST_LINKS, "links"),
        (len(travelling_pairs(network)), MOST_PAIRS, "O/D pairs with trips"),
    ):
        if count > most:
            raise MethodRefused(
                f"{settings.method} takes at most {most:,} {things}, and this network has {count:,}. "
                "Use the method lqp-adm."
            )
    listed, method = all_paths(network), configured(settings.method, settings.parameters)
    if isinstance(method, PredictionCorrection) and given_in_units(method) and listed:
        form = Formulation(network, settings.principle, listed)
        try:
            method.weights(form.problem(form.free_flow_demand).with_slack())
        except ValueError as error:
            raise MethodRefused(f"On this network {error}. Raise it, or leave it out.") from None
    return listed


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    with one_blas_thread():
        yield from _iterates(network, settings, monitor, warm_start)


def _iterates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    listed, method = check_network(network, settings), configured(settings.method, settings.parameters)
    routes = Routes(network, monitor.threads)
    first = routes.cheapest(network.travel_costs(np.zeros(len(network.links)))) if listed is None else listed
    form, search = Formulation(network, settings.principle, first), routes if listed is None else None
    if not form.free_flow_demand.any():
        monitor.record(0, Certificate(0.0, 0.0, 0.0, 0.0))
        yield as_iterate(form, np.zeros(len(form.paths)), np.zeros(len(form.limited)))
        return
    require_feasible(network, monitor)
    if given_in_units(method) and not warm_start:
        point = printed_start(form)
    else:
        form, point = loaded_start(form, carried_over(network, warm_start) if warm_start else None, search)
    progress = _Progress(settings, monitor, search, read(form, point, settings.tolerance, search))
    scales: Scales | None = None
    length = float(FIRST_STAGE)
    while not monitor.exhausted:
        now, began = progress.latest, progress.iteration
        if now.cheaper:
            in_use = np.flatnonzero((now.x > 0) | (point.x > settings.tolerance * now.demand[form.pair]))
            form, x = extended(form, point.x, np.union1d(in_use, form.first_path), now.cheaper)
            point = replace(point, x=x)
        measured = measure(form, point, now, began, settings.tolerance)
        scales = measured.halfway_from(scales) if scales else measured
        point = progress.follow(form, prepare(form, method, point, now, scales), int(length))
        if progress.converged:
            yield as_iterate(form, progress.latest.x, progress.latest.price)
            progress.goal = progress.latest.estimate.worst / 2  # the certificate saw more than the estimate did
        if progress.iteration - began == int(length):
            length *= STAGE_GROWTH
    yield as_iterate(progress.best.form, progress.best.x, progress.best.price)


class _Progress:
    """Reads each predictor as flows and tolls, keeps the best, and writes the history."""

    def __init__(self, settings: Settings, monitor: Monitor, routes: Routes | None, start: Reading) -> None:
        self._settings, self._monitor, self._routes = settings, monitor, routes
        self.iteration, self.goal = 0, settings.tolerance
        self.latest = self.best = start

    @property
    def converged(self) -> bool:
        return self.latest.estimate.worst <= self.goal

    def follow(self, form: Formulation, stage: Stage, iterations: int) -> Point:
        """The point at which the stage ends."""
        last: Step | None = None
        try:
            for last in islice(stage.method.finite_steps(stage.problem, stage.start), iterations):
                if self._observe(form, stage.restored(last.predictor)) or self.latest.missed_share > MISSED_SHARE:
                    break
        except SubproblemFailed as error:
            if last is None:  # a stage that breaks down later is taken up again, with fresh weights
                raise Diverged(
                    f"{self._settings.method} broke down at iteration {self.iteration + 1}: {error}. Check for cost "
                    "curves that are far too steep and for strong interactions, leave out `parameters`, or use lqp-adm."
                ) from None
        assert last is not None
        return stage.restored(last.iterate)

    def _observe(self, form: Formulation, predictor: Point) -> bool:
        """Whether to stop."""
        self.iteration += 1
        self.latest = read(form, predictor, self._settings.tolerance, self._routes)
        if not self.latest.estimate.worst > self.best.estimate.worst:
            self.best = self.latest
        stop = self.converged or self.iteration >= self._settings.max_iterations or self._monitor.out_of_time
        if stop or self.iteration - self._monitor.iterations > HISTORY_SPACING * self.iteration:
            self._monitor.record(self.iteration, self.latest.estimate)
        return stop
