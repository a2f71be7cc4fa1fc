"""Which code runs for each `method`."""

from collections.abc import Generator

from networks import Network
from solvers.monitor import Monitor
from solvers.outcome import Iterate
from solvers.settings import Settings
from solvers.solution import WarmStart
from solvers.traffic import lqp_adm


class MethodRefused(ValueError):
    """The chosen method cannot take this network. The message says what to use."""


def check_method(network: Network, settings: Settings) -> None:
    """Raise `MethodRefused`, quickly, if `solve` would."""
    if settings.method != "lqp-adm":
        raise MethodRefused(f"{settings.method} is not available: use lqp-adm")


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    """The iterates worth certifying: each that the method believes converged, and its best when it gives up.

    A method yields at least once, or raises `Diverged` or `ProvenInfeasible`.
    """
    check_method(network, settings)
    return lqp_adm.candidates(network, settings, monitor, warm_start)
