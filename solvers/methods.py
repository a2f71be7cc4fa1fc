"""The methods by name, and what needs them all: the check of the settings, and `solve`."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from pydantic import ValidationInfo, field_validator

from networks import Network
from solvers import settings as shared
from solvers.driver import Method, drive
from solvers.monitor import Monitor
from solvers.records import Iteration, WarmStart
from solvers.solution import Solution
from solvers.traffic import lqp_adm


def _refuse_parameters(name: str, given: dict[str, Any]) -> None:
    raise ValueError(f"{name} takes no parameters: it scales itself to the network")


def _method(name: str) -> Method:
    if name == "lqp-adm":
        return Method(lqp_adm.candidates, _refuse_parameters)
    from solvers.published import parameters, solver  # slow to import, and most solves never come here

    return Method(solver.candidates, parameters.configured, solver.check_network)


class Settings(shared.Settings):
    @field_validator("parameters")
    @classmethod
    def _parameters_fit_the_method(cls, given: dict[str, Any] | None, info: ValidationInfo) -> dict[str, Any] | None:
        if given and (name := info.data.get("method")):  # the method is missing where it is itself at fault
            _method(name).check_parameters(name, given)
        return given


def check_method(network: Network, settings: Settings) -> None:
    """Raise `MethodRefused`, quickly, if `solve` would."""
    _method(settings.method).check_network(network, settings)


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
    with closing(monitor.threads):
        return replace(drive(_method(settings.method), network, settings, monitor, warm_start), network=network)
