"""Compiling ahead of the first solve."""

import numpy as np

from networks.examples import example
from solvers.certificate import certify
from solvers.monitor import Monitor
from solvers.records import WarmStart
from solvers.settings import Settings
from solvers.traffic.lqp_adm import candidates


def warm_up() -> None:
    """Compile every kernel, or load it from Numba's cache, so that no later solve waits for that."""
    network, warm_start = example("twenty-node-40"), None
    for settings in (Settings(tolerance=1e-2), Settings()):
        with np.errstate(all="ignore"):
            iterate = next(candidates(network, settings, Monitor(settings), warm_start))
        assignment, _ = certify(network, iterate, settings.principle)
        warm_start = WarmStart(network, assignment.paths, assignment.toll)
