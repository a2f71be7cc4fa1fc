"""From a method's iterates to a certified solution, whichever method it is."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from networks import Network
from solvers import report
from solvers.certificate import Answer, Flows
from solvers.certificate.rounding import rounding
from solvers.choice import choose
from solvers.monitor import Monitor
from solvers.outcome import Diverged, Iterate, ProvenInfeasible
from solvers.records import StopReason, Summary, WarmStart
from solvers.settings import Settings
from solvers.solution import Solution

# Where rounding explains the error, a solve ends after so many iterates in a row that did not halve it.
FUTILE_OFFERS = 20
# Refining an answer may take as many iterations as were made before, and this many besides.
FURTHER_ITERATIONS = 30


@dataclass(frozen=True)
class Method:
    # Yields each iterate that it believes converged, and its best when it gives up. It yields at least once, or
    # raises `Diverged` or `ProvenInfeasible`.
    candidates: Callable[[Network, Settings, Monitor, WarmStart | None], Generator[Iterate]]
    check_parameters: Callable[[str, dict[str, Any]], object]  # given its name; raises `ValueError`
    check_network: Callable[[Network, Settings], object] = lambda network, settings: None  # raises `MethodRefused`


def drive(
    method: Method, network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Solution:
    try:
        with np.errstate(all="ignore"):  # an overflow is caught by its result, and becomes a status
            answer = _best_offer(method, network, settings, monitor, warm_start)
            if answer.certificate.worst > settings.tolerance:
                return _not_converged(answer, settings, monitor)
            answer, notes = choose(answer, settings, monitor, partial(_refined, method, settings, monitor))
            summary, message = report.summarise(answer, monitor), report.converged_message(settings, notes)
            return Solution("converged", message, summary, monitor.history, answer.assignment, answer.certificate)
    except Diverged as error:
        return Solution("failed", str(error), Summary(monitor.iterations, monitor.seconds), monitor.history)
    except ProvenInfeasible as error:
        summary, message = Summary(monitor.iterations, monitor.seconds), report.infeasible_message(network, error.proof)
        return Solution("infeasible", message, summary, monitor.history, infeasibility=error.proof)


def _best_offer(
    method: Method, network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Answer:
    """The first iterate that the certificate accepts, or else the one that comes nearest."""
    best, futile = None, 0
    with closing(method.candidates(network, settings, monitor, warm_start)) as iterates:
        for iterate in iterates:
            flows = Flows(network, iterate.paths, settings.principle, monitor.threads)
            answer = flows.certify(flows.costs(iterate.price))
            if answer.certificate.worst <= settings.tolerance:
                return answer
            monitor.refused = answer.certificate
            futile = futile + 1 if best and answer.certificate.worst > best.certificate.worst / 2 else 0
            if best is None or answer.certificate.worst <= best.certificate.worst:
                best = answer
            if futile >= FUTILE_OFFERS and best.certificate.worst <= rounding(best).floor:
                break
    assert best is not None
    return best


def _refined(method: Method, settings: Settings, monitor: Monitor, answer: Answer, tolerance: float) -> Answer:
    """The same answer nearer to this tolerance, or itself if the method gets no nearer in a few more iterations."""
    if monitor.exhausted or answer.certificate.worst <= tolerance:
        return answer
    iterations = min(FURTHER_ITERATIONS + monitor.iterations, settings.max_iterations - monitor.iterations)
    until = (monitor.seconds + settings.time_limit) / 2  # the choice that it serves needs time too
    tighter = settings.model_copy(update={"tolerance": tolerance, "max_iterations": iterations, "time_limit": until})
    network, solved = answer.flows.network, answer.assignment
    start = WarmStart(network, solved.paths, solved.toll, solved.cap_price)
    try:
        nearer = _best_offer(method, network, tighter, monitor.continued(tighter), start)
    except (Diverged, ProvenInfeasible):  # the answer in hand is within the tolerance that was asked for
        return answer
    return nearer if nearer.certificate.worst < answer.certificate.worst else answer


def _not_converged(answer: Answer, settings: Settings, monitor: Monitor) -> Solution:
    limit = rounding(answer)
    reason: StopReason = "rounding" if answer.certificate.worst <= limit.floor else monitor.limit_reached or "stall"
    summary = replace(report.summarise(answer, monitor), stop_reason=reason)
    message = report.not_converged_message(answer.certificate, settings, reason, limit)
    return Solution("not_converged", message, summary, monitor.history, answer.assignment, answer.certificate)
