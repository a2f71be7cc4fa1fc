"""What an experiment reports, as a table and as a plot."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from solvers.variational import Result

SEED = 0
LINE_STYLES = "-", "--", ":", "-."  # some curves lie on top of each other


@dataclass(frozen=True)
class Row:
    case: str
    method: str
    printed: Sequence[int]  # iterations; empty where the paper has none
    measured: Sequence[int | None]  # None where the tolerance was not reached
    error: float  # by the experiment's independent check


@dataclass
class Experiment:
    title: str
    counts: str  # what the iteration counts of a row run over
    check: str  # what the error measures
    allowed_error: float
    rows: list[Row] = field(default_factory=list)
    curves: dict[str, Result] = field(default_factory=dict)

    def passes(self, row: Row) -> bool:
        return None not in row.measured and row.error <= self.allowed_error

    def markdown(self) -> str:
        lines = [
            f"## {self.title}\n",
            f"Iterations {self.counts}. The error is {self.check}, and may be {self.allowed_error:g}.\n",
            "| Case | Method | Printed | Measured | Error | Check |\n|---|---|---|---|---|---|",
        ]
        for row in self.rows:
            printed, measured = (", ".join(map(str, counts)) for counts in (row.printed, row.measured))
            verdict = "ok" if self.passes(row) else "FAILED"
            lines.append(f"| {row.case} | {row.method} | {printed} | {measured} | {row.error:.1e} | {verdict} |")
        return "\n".join(lines) + "\n"

    def plot(self, file: Path) -> None:
        figure = Figure(figsize=(8, 5), layout="constrained")
        axes = figure.subplots()
        for number, (label, result) in enumerate(self.curves.items()):
            residuals = [record.residual for record in result.history]
            axes.semilogy(np.arange(len(residuals)) + 1, residuals, LINE_STYLES[number % len(LINE_STYLES)], label=label)
        axes.set(title=self.title, xlabel="Iteration", ylabel="Residual of the stopping rule")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
        figure.savefig(file, dpi=120)


def iterations_to(result: Result, *tolerances: float) -> list[int | None]:
    """When the stopping rule would first have been met at each tolerance."""
    return [
        next((count for count, record in enumerate(result.history, 1) if record.residual <= tolerance), None)
        for tolerance in tolerances
    ]
