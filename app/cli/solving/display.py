"""How the command shows things: progress and errors on stderr, the report on stdout. Ids are never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from math import log

import typer
from rich.cells import cell_len

from solvers.records import Iteration

_CONTROLS_SHOWN = {code: f"\\x{code:02x}" for code in (*range(0x20), *range(0x7F, 0xA0)) if code != ord("\n")}
Cell = str | float | None


def share_done(iteration: Iteration, tolerance: float) -> float:
    """The digits that the worst measure has gained, of those that the tolerance asks for."""
    measures = iteration.relative_gap, iteration.capacity_violation, iteration.complementarity
    return max(log(max(*measures, iteration.demand_residual, tolerance)) / log(tolerance), 0.0)


class Display:
    def __init__(self, *, summary: bool, progress: bool) -> None:
        self.has_summary = summary
        self._live = progress and sys.stderr.isatty()

    def error(self, message: str, colour: str = "red") -> None:
        typer.secho(_printable(message), fg=colour, err=True)

    def say(self, message: str, colour: str | None = None, *, bold: bool | None = None) -> None:
        if self.has_summary:
            with suppress(OSError):  # a reader that has gone, as `head` does, must not cost the solve its files
                typer.secho(_printable(message), fg=colour, bold=bold)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        """No cell is cut or wrapped. The first column is on the left, and the others on the right."""
        lines = [[_printable(number(cell)) for cell in row] for row in ([header, *rows] if header else rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        self.say("")
        for at, line in enumerate(lines):
            padding = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
            cells = line[0] + padding[0], *(space + cell for space, cell in zip(padding[1:], line[1:], strict=True))
            self.say(" " + "  ".join(cells), bold=True if header and not at else None)

    @contextmanager
    def busy(self, doing: str) -> Iterator[None]:
        with self._bar(doing, None):
            yield

    @contextmanager
    def converging(self, doing: str, tolerance: float) -> Iterator[Callable[[Iteration], None]]:
        with self._bar(doing, 1.0) as update:

            def show(iteration: Iteration) -> None:
                detail = f"iteration {iteration.iteration:,}, gap {iteration.relative_gap:.1e}"
                update(share_done(iteration, tolerance), detail)

            yield show

    @contextmanager
    def _bar(self, doing: str, total: float | None) -> Iterator[Callable[[float, str], None]]:
        if not self._live:
            yield lambda done, detail: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        text, detail = TextColumn("{task.description}"), TextColumn("{task.fields[detail]}")
        columns = SpinnerColumn(), text, BarColumn(), detail, TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
            task = progress.add_task(doing, total=total, detail="")
            yield lambda done, detail: progress.update(task, completed=done, detail=detail)


def number(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return "unknown" if value is None else value
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1000 else f"{value:.6g}"


def _printable(text: str) -> str:
    """A terminal would obey the control characters in a name. Letters that the output lacks are spelt out here, so
    that a table's columns stay in line."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.translate(_CONTROLS_SHOWN).encode(encoding, "backslashreplace").decode(encoding)
