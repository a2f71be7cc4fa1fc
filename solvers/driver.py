"""From a method's iterates to a certified solution, whichever method it is."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from networks import Network
from solvers import report
from solvers.certificate import certify
from solvers.monitor import Monitor
from solvers.outcome import Diverged, Iterate, ProvenInfeasible
from solvers.records import Summary, WarmStart
from solvers.settings import Settings
from solvers.solution import Solution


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
        summary, message = Summary(monitor.iterations, monitor.seconds), report.infeasible_message(error.proof)
        return Solution("infeasible", message, summary, monitor.history, infeasibility=error.proof)


def _first_certified(network: Network, settings: Settings, monitor: Monitor, iterates: Iterator[Iterate]) -> Solution:
    for iterate in iterates:
        assignment, certificate = certify(network, iterate, settings.principle, monitor.threads)
        if certificate.worst <= settings.tolerance:
            summary, message = report.summarise(network, assignment, monitor), report.converged_message(settings)
            return Solution("converged", message, summary, monitor.history, assignment, certificate)
    reason = monitor.limit_reached or "stall"
    summary = replace(report.summarise(network, assignment, monitor), stop_reason=reason)
    message = report.not_converged_message(certificate, settings, reason)
    return Solution("not_converged", message, summary, monitor.history, assignment, certificate)
