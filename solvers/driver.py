"""From a network to a certified solution, whichever method does the iterating."""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from networks import Network
from solvers import report
from solvers.certificate import certify
from solvers.methods import candidates
from solvers.monitor import Monitor
from solvers.outcome import Diverged, Iterate, ProvenInfeasible
from solvers.settings import Settings
from solvers.solution import Iteration, Solution, Summary, WarmStart


def solve(
    network: Network,
    settings: Settings | None = None,
    *,
    warm_start: WarmStart | None = None,
    on_progress: Callable[[Iteration], None] | None = None,
    thread_limit: Callable[[], int] | None = None,
) -> Solution:
    """Find the network's equilibrium. Every way of ending is a status; only the certificate makes it `converged`.

    `thread_limit` is asked again and again how many of `settings.threads` may run now.
    """
    settings = settings or Settings()
    monitor = Monitor(settings, on_progress, thread_limit)
    try:
        # An overflow is caught by its result, and becomes a status.
        with np.errstate(all="ignore"), closing(candidates(network, settings, monitor, warm_start)) as iterates:
            return _first_certified(network, settings, monitor, iterates)
    except Diverged as error:
        return Solution("failed", str(error), Summary(monitor.iterations, monitor.seconds), monitor.history)
    except ProvenInfeasible as error:
        summary, message = Summary(monitor.iterations, monitor.seconds), report.infeasible_message(error.proof)
        return Solution("infeasible", message, summary, monitor.history, infeasibility=error.proof)
    finally:
        monitor.threads.close()


def _first_certified(network: Network, settings: Settings, monitor: Monitor, iterates: Iterator[Iterate]) -> Solution:
    for iterate in iterates:
        assignment, certificate = certify(network, iterate, settings.principle, monitor.threads)
        if certificate.worst <= settings.tolerance:
            summary, message = report.summarise(network, assignment, monitor), report.converged_message(settings)
            return Solution("converged", message, summary, monitor.history, assignment, certificate)
    summary = report.summarise(network, assignment, monitor)
    message = report.not_converged_message(certificate, settings, monitor)
    return Solution("not_converged", message, summary, monitor.history, assignment, certificate)
