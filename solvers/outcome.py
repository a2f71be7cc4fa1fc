"""What a method hands back, before anything is certified."""

from dataclasses import dataclass

from networks.arrays import Floats
from solvers.records import Infeasibility, Paths

OVERFLOW = (
    "The costs overflowed. Check for cost curves that are far too steep for the demand, and for interactions that "
    "outweigh the links' own slopes."
)


@dataclass(frozen=True, eq=False)
class Iterate:
    paths: Paths
    price: Floats  # [limit]. The links' tolls are `limits.weights.T @ price`


class MethodRefused(ValueError):
    """The chosen method cannot take this network. The message says what to use."""


class Diverged(Exception):
    """The iteration cannot go on. The message says why, and what to try."""


class NotChosen(Exception):
    """One answer among the equally good could not be chosen. The message says why."""


class ProvenInfeasible(Exception):
    def __init__(self, proof: Infeasibility) -> None:
        super().__init__(proof)
        self.proof = proof
