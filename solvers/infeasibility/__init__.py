"""Whether the fixed demand fits within the limits, and if not, the proof, the trips left over and what would help."""

from solvers.infeasibility.watch import FeasibilityWatch, refute, require_feasible

__all__ = ["FeasibilityWatch", "refute", "require_feasible"]
