"""What the command says of an import: its tables, its sanity, and the options that would mend it."""

import json
import shlex
from collections.abc import Iterable, Sequence

from app.cli.solving.display import Display
from networks.faults import Remedy
from networks.formats import ImportOptions, ImportRefused
from networks.formats.report import Spread, TableReading

_ROWS_SHOWN, _CELL_WIDTH, _CHOICES_SHOWN = 3, 24, 20
_BLANK = "\0"  # stands for the answer while the options are written out; no option can hold it


def refusal_text(error: ImportRefused, given: ImportOptions) -> str:
    return "\n".join(
        line for fault in error.faults for line in (str(fault), *remedy_lines(fault.remedies or (), given))
    )


def remedy_lines(remedies: Iterable[Remedy], given: ImportOptions) -> list[str]:
    """Each holds the options that were given too, since the last `--options` takes the place of any other."""
    lines = []
    for remedy in remedies:
        options = json.dumps(
            remedy.applied_to(given.model_dump(mode="json", exclude_unset=True), _BLANK), ensure_ascii=False
        )
        flag = f"--options {shlex.quote(options.replace(json.dumps(_BLANK), _blank(remedy)))}"
        choices = remedy.choices or ()
        among = f" (CHOICE is one of {', '.join(choices[:_CHOICES_SHOWN])}{', …' * (len(choices) > _CHOICES_SHOWN)})"
        lines += [f"  {remedy.label}{among * bool(choices)}:", f"    {flag}"]
    return lines


def show_sanity(display: Display, sanity: Sequence[Spread]) -> None:
    if sanity:
        rows = [
            (f"{each.title} ({each.unit})" if each.unit else each.title, each.min, each.median, each.max)
            for each in sanity
        ]
        display.table(["", "least", "median", "most"], rows)


def show_tables(display: Display, tables: Iterable[TableReading]) -> None:
    for table in tables:
        rows = "" if table.row_count is None else f", {table.row_count:,} rows"
        display.say(f"\n{table.name}: {table.role or 'unknown'}{rows if table.used else ', not used'}", bold=True)
        read_as = {
            column: f"= {field}" + (f" ({table.units[field]})" if field in table.units else "")
            for field, column in table.fields.items()
        }
        if table.columns and (table.used or table.role is None):
            cells = [
                [*(cell[:_CELL_WIDTH] for cell in row), *[""] * len(table.columns)] for row in table.rows[:_ROWS_SHOWN]
            ]
            lines = [[read_as.get(column, "") for column in table.columns]] * bool(read_as) + cells
            display.table(table.columns, [line[: len(table.columns)] for line in lines])


def _blank(remedy: Remedy) -> str:
    return '"CHOICE"' if remedy.choices else "NUMBER"
