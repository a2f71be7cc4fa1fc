"""From a network to an equilibrium and its certificate."""

from solvers.driver import solve
from solvers.methods import MethodRefused
from solvers.settings import Settings
from solvers.solution import Certificate, Solution, WarmStart

__all__ = [
    "Certificate",
    "MethodRefused",
    "Settings",
    "Solution",
    "WarmStart",
    "solve",
]
