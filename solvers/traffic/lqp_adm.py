"""The default method's outer loop."""

from collections.abc import Generator

from networks import Network
from solvers.monitor import Monitor
from solvers.outcome import Iterate
from solvers.settings import Settings
from solvers.solution import WarmStart


def candidates(
    network: Network, settings: Settings, monitor: Monitor, warm_start: WarmStart | None
) -> Generator[Iterate]:
    raise NotImplementedError
