"""From a network to an equilibrium and its certificate."""

from solvers.elastic import base_costs
from solvers.methods import Settings, solve
from solvers.outcome import MethodRefused
from solvers.records import Certificate, WarmStart
from solvers.solution import Solution

__all__ = [
    "Certificate",
    "MethodRefused",
    "Settings",
    "Solution",
    "WarmStart",
    "base_costs",
    "solve",
]
