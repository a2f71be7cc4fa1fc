"""What a solve returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from networks import Network
from solvers.records import Assignment, Certificate, Infeasibility, Iteration, StopReason, Summary

if TYPE_CHECKING:  # the tables are imported on first use, so that a program without them does not load Arrow
    import pyarrow as pa

    from solvers.results.result import SolvedResult
    from solvers.results.skims import Skims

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

    def table(self, name: str, *, base: "Solution | None" = None, **filters: Any) -> "pa.Table":
        """A table by the name of its route, with that route's filters, `sort`, `limit` and `offset`."""
        from solvers.results.catalogue import whole_table

        return whole_table(self._result, name, base=base._result if base else None, **filters)

    def skims(self) -> "Skims":
        """The costs, trips, distances and tolls between every two zones, as matrices."""
        from solvers.results.skims import whole_skims

        return whole_skims(self._result)

    @cached_property
    def _result(self) -> "SolvedResult":
        from solvers.results.result import SolvedResult

        if self.network is None:
            raise ValueError("Only a solution that holds its network has tables.")
        return SolvedResult(self.network, self.assignment, self.history)
