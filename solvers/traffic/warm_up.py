"""Compiling ahead of the first solve."""

import numpy as np

from networks.examples import example
from solvers.certificate import certify
from solvers.compiled import Threads
from solvers.monitor import Monitor
from solvers.records import WarmStart
from solvers.settings import Settings
from solvers.traffic.lqp_adm import candidates
from solvers.traffic.problem import arrange
from solvers.traffic.search.generation import Search
from solvers.traffic.second_order.interior_point import InteriorPoint
from solvers.traffic.start import first_state


def warm_up() -> None:
    """Compile every kernel, or load it from Numba's cache, so that no later solve waits for that."""
    warm_start, settings = None, Settings(tolerance=0.1)
    for name in ("twenty-node-40", "braess"):  # elastic demand from a cold start, then fixed demand from a warm one
        network = example(name)
        with np.errstate(all="ignore"):
            iterate = next(candidates(network, settings, Monitor(settings), warm_start))
        assignment, _ = certify(network, iterate, settings.principle)
        warm_start = WarmStart(network, assignment.paths, assignment.toll)


def warm_up_interior_point() -> None:
    """Apart from the rest, since it loads a slow library that most solves do not need."""
    network, threads = example("twenty-node-40"), Threads()
    problem = arrange(network, "user-equilibrium")
    state = first_state(network, problem, Search(problem, threads), None)
    with np.errstate(all="ignore"):
        InteriorPoint(state, 1.0, threads).step(1.0, np.ones(len(problem.limited)))
