"""Which code runs for each `method`."""

from collections.abc import Generator

from networks import Network
from solvers.monitor import Monitor
from solvers.outcome import Iterate
from solvers.published import solver as published
from solvers.published.solver import MethodRefused
from solvers.settings import Settings
from solvers.solution import WarmStart
from solvers.traffic import lqp_adm

__all__ = ["MethodRefused", "candidates", "check_method"]


def check_method(network: Network, settings: Settings) -> None:
    """Raise `MethodRefused`, quickly, if `solve` would."""
    if settings.method != "lqp-adm":
        published.formulate(network, settings)


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    """The iterates worth certifying: each that the method believes converged, and its best when it gives up.

    A method yields at least once, or raises `Diverged` or `ProvenInfeasible`.
    """
    method = lqp_adm.candidates if settings.method == "lqp-adm" else published.candidates
    return method(network, settings, monitor, warm_start)
