"""From a method's iterates to a certified solution, whichever method it is."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from networks import Network
from solvers import report
from solvers.certificate import certify
from solvers.certificate.rounding import rounding
from solvers.monitor import Monitor
from solvers.outcome import Diverged, Iterate, ProvenInfeasible
from solvers.records import Assignment, Certificate, StopReason, Summary, WarmStart
from solvers.settings import Settings
from solvers.solution import Solution

# Where rounding explains the error, a solve ends after so many iterates in a row that did not halve it.
FUTILE_OFFERS = 20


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
        # An overflow is caught by its result, and becomes a status.
        with np.errstate(all="ignore"), closing(method.candidates(network, settings, monitor, warm_start)) as iterates:
            return _first_certified(network, settings, monitor, iterates)
    except Diverged as error:
        return Solution("failed", str(error), Summary(monitor.iterations, monitor.seconds), monitor.history)
    except ProvenInfeasible as error:
        summary, message = Summary(monitor.iterations, monitor.seconds), report.infeasible_message(network, error.proof)
        return Solution("infeasible", message, summary, monitor.history, infeasibility=error.proof)


def _first_certified(network: Network, settings: Settings, monitor: Monitor, iterates: Iterator[Iterate]) -> Solution:
    best: tuple[Assignment, Certificate] | None = None
    futile = 0
    for iterate in iterates:
        assignment, certificate = certify(network, iterate, settings.principle, monitor.threads)
        if certificate.worst <= settings.tolerance:
            summary, message = report.summarise(network, assignment, monitor), report.converged_message(settings)
            return Solution("converged", message, summary, monitor.history, assignment, certificate)
        monitor.refused = certificate
        futile = futile + 1 if best and certificate.worst > best[1].worst / 2 else 0
        if best is None or certificate.worst <= best[1].worst:
            best = assignment, certificate
        if futile >= FUTILE_OFFERS and best[1].worst <= rounding(network, best[0], settings.principle).floor:
            break
    assert best is not None
    return _not_converged(network, settings, monitor, *best)


def _not_converged(
    network: Network, settings: Settings, monitor: Monitor, assignment: Assignment, certificate: Certificate
) -> Solution:
    floor, culprit = rounding(network, assignment, settings.principle)
    reason: StopReason = monitor.limit_reached or ("rounding" if floor > settings.tolerance else "stall")
    if certificate.worst <= floor:
        reason = "rounding"
    summary = replace(report.summarise(network, assignment, monitor), stop_reason=reason)
    message = report.not_converged_message(certificate, settings, reason, culprit)
    return Solution("not_converged", message, summary, monitor.history, assignment, certificate)
