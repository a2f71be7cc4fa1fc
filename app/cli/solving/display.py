"""What the command shows: progress and errors on stderr, the report on stdout. Ids are never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from math import log

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from networks import Network
from networks.formats import ImportReport
from solvers import Solution
from solvers.records import Iteration

TOLLS_SHOWN = 10
_STATUS_STYLES = {"converged": "green", "not_converged": "yellow", "infeasible": "red", "failed": "red"}
_CONTROLS_SHOWN = {code: f"\\x{code:02x}" for code in (*range(0x20), *range(0x7F, 0xA0)) if code != ord("\n")}


def share_done(iteration: Iteration, tolerance: float) -> float:
    """The digits that the worst measure has gained, of those that the tolerance asks for."""
    measures = iteration.relative_gap, iteration.capacity_violation, iteration.complementarity
    return max(log(max(*measures, iteration.demand_residual, tolerance)) / log(tolerance), 0.0)


class Display:
    def __init__(self, *, summary: bool, progress: bool) -> None:
        self._out = Console(markup=False, emoji=False, highlight=False, quiet=not summary)
        self._errors = Console(markup=False, emoji=False, highlight=False, stderr=True)
        self._live = progress and self._errors.is_terminal

    def error(self, message: str) -> None:
        self._errors.print(_printable(message), style="red", soft_wrap=True)

    def say(self, message: str, style: str | None = None) -> None:
        self._out.print(_printable(message), style=style, soft_wrap=True)

    @contextmanager
    def busy(self, doing: str) -> Iterator[None]:
        with self._progress() as progress:
            progress.add_task(doing, total=None, detail="")
            yield

    @contextmanager
    def converging(self, doing: str, tolerance: float) -> Iterator[Callable[[Iteration], None]]:
        with self._progress() as progress:
            task = progress.add_task(doing, total=1.0, detail="")

            def show(iteration: Iteration) -> None:
                detail = f"iteration {iteration.iteration:,}, gap {iteration.relative_gap:.1e}"
                progress.update(task, completed=share_done(iteration, tolerance), detail=detail)

            yield show

    def network(self, network: Network, report: ImportReport) -> None:
        limited = np.count_nonzero(np.isfinite(network.links.capacity))
        self.say(
            f"{network.name or 'Network'}: {len(network.nodes):,} nodes, {len(network.links):,} links "
            f"({limited:,} with a hard capacity), {len(network.pairs):,} O/D pairs",
            "bold",
        )
        self.say(f"Files: {', '.join(f'{file.name} ({file.role})' for file in report.files)}")
        ledger = report.ledger.model_dump()
        if trips := [f"{_number(count)} {_words(name)}" for name, count in ledger.items() if count]:
            self.say(f"Trips: {', '.join(trips)}")
        for assumption in report.assumptions:
            self.say(f"Assumed: {assumption}")
        for warning in dict.fromkeys([*report.warnings, *network.warnings]):
            self.say(f"Warning: {warning}", "yellow")

    def solution(self, network: Network, solution: Solution) -> None:
        self.say(f"\n{solution.status}: {solution.message}", _STATUS_STYLES[solution.status])
        certificate = asdict(solution.certificate) if solution.certificate else {}
        totals = {name: value for name, value in asdict(solution.summary).items() if value is not None}
        totals.pop("stop_reason", None)  # the message has said it
        choices = [(_words(name), totals.pop(name)) for name in ("toll_choice", "path_flows") if name in totals]
        totals["solve_seconds"] = round(totals["solve_seconds"], 3)
        figures = [(_words(name), f"{value:.2e}") for name, value in certificate.items()]
        self._table([], figures + [(_words(name), _number(value)) for name, value in totals.items()] + choices)
        if (solved := solution.assignment) is not None and (tolled := np.count_nonzero(solved.toll)):
            dearest = np.argsort(-solved.toll, kind="stable")[: min(tolled, TOLLS_SHOWN)]
            rows = [(network.links.ids[k], _number(solved.link_flow[k]), _number(solved.toll[k])) for k in dearest]
            self._table(["Highest tolls" if tolled > TOLLS_SHOWN else "Tolled link", "flow", "toll"], rows)

    def comparison(self, totals: Mapping[str, Mapping[str, float | None]]) -> None:
        rows = [
            (_words(name), *(_number(total[side]) for side in ("base", "value", "change")))
            for name, total in totals.items()
        ]
        self._table(["Comparison", "base", "this run", "change"], rows)

    def _table(self, header: list[str], rows: Iterable[tuple[str, ...]]) -> None:
        table = Table(*header, box=None, show_header=bool(header))
        for row in rows:
            table.add_row(*map(_printable, row))
        for column in table.columns[1:]:
            column.justify = "right"
        self._out.print("", table)

    def _progress(self) -> Progress:
        text, detail = TextColumn("{task.description}"), TextColumn("{task.fields[detail]}")
        columns = SpinnerColumn(), text, BarColumn(), detail, TimeElapsedColumn()
        return Progress(*columns, console=self._errors, transient=True, disable=not self._live)


def _number(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1000 else f"{value:.6g}"


def _words(name: str) -> str:
    return name.replace("_", " ")


def _printable(text: str) -> str:
    """A terminal would obey the control characters in a name."""
    return text.translate(_CONTROLS_SHOWN)
