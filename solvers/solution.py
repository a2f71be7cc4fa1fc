"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Literal

from networks import Network
from solvers.records import Assignment, Certificate, Infeasibility, Iteration, StopReason, Summary

Status = Literal["converged", "not_converged", "infeasible", "failed"]


@dataclass(frozen=True, eq=False)
class Solution:
    """A `converged` or `not_converged` solve has an assignment and its certificate; no other has."""

    status: Status
    message: str
    summary: Summary
    history: list[Iteration]
    assignment: Assignment | None = None
    certificate: Certificate | None = None
    infeasibility: Infeasibility | None = None
    network: Network | None = field(default=None, repr=False)  # the one that was solved

    @property
    def stop_reason(self) -> StopReason | None:
        return self.summary.stop_reason
