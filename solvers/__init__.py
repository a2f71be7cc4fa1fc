"""From a network to an equilibrium and its certificate."""

from solvers.elastic import base_costs
from solvers.methods import Settings, solve
from solvers.outcome import MethodRefused
from solvers.records import Certificate, WarmStart
from solvers.solution import Solution
from solvers.study import StudySolution, solve_study

__all__ = [
    "Certificate",
    "MethodRefused",
    "Settings",
    "Solution",
    "StudySolution",
    "WarmStart",
    "base_costs",
    "solve",
    "solve_study",
]
