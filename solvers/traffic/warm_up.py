"""Compiling ahead of the first solve."""

from networks.examples import example
from solvers.settings import Settings
from solvers.solution import WarmStart


def warm_up() -> None:
    """Compile every kernel, or load it from Numba's cache, so that no later solve waits for that."""
    from solvers.driver import solve  # which imports this package

    network = example("twenty-node-40")
    first = solve(network, Settings(tolerance=1e-2)).assignment
    assert first is not None
    solve(network, warm_start=WarmStart(network, first.paths, first.toll))
