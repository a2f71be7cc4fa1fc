"""Of all path flows that give an equilibrium, those of greatest entropy (Rossi, McNeil and Hendrickson, 1989)."""

from solvers.most_likely.split import most_likely_paths

__all__ = ["most_likely_paths"]
