"""The results of a study: a row for each step, whether it was solved here or by a worker."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args, get_type_hints

import numpy as np

from solvers.records import Infeasibility, Summary
from solvers.results.caps import CAP_COLUMNS
from solvers.results.columns import Column, Unit, pick, tabulate
from solvers.results.links import LINK_COLUMNS
from solvers.results.table import Table

Figures = Mapping[str, Mapping[str, Any]]  # the id of a cap or a link -> its row in the step's own table
# Each stands once for every cap or edited link, as in `price_centre`.
CAP_FIGURES = pick(CAP_COLUMNS, "price", "price_money", "usage", "capacity")
LINK_FIGURES = pick(LINK_COLUMNS, "toll", "toll_money", "flow")


@dataclass(frozen=True)
class StepRow:
    value: float | None
    name: str | None
    status: str
    message: str
    summary: Summary | None = None
    infeasibility: Infeasibility | None = None
    network_id: str | None = None
    run_id: str | None = None
    caps: Figures = field(default_factory=dict)
    links: Figures = field(default_factory=dict)


Rows = Sequence[StepRow]


def _column(name: str, kind: Any, unit: Unit | None, meaning: str, cell: Callable[[StepRow], Any]) -> Column[Rows]:
    def values(rows: Rows) -> Any:
        cells = [cell(row) for row in rows]
        return np.array(cells, float) if kind == float | None else cells

    return Column(name, kind, unit, meaning, values)


def _of_summary(name: str, hint: Any) -> Column[Rows]:
    kind = next((number for number in (float, int) if number in (hint, *get_args(hint))), str)
    return _column(name, kind | None, None, "As in the run's `summary`.", lambda row: getattr(row.summary, name, None))


def _of_proof(name: str, unit: Unit) -> Column[Rows]:
    meaning = "As in the `infeasibility` of an infeasible run."
    return _column(name, float | None, unit, meaning, lambda row: getattr(row.infeasibility, name, None))


def _of_each(part: str, ids: Iterable[str], figures: Sequence[Column[Any]]) -> Iterator[Column[Rows]]:
    def column(own_id: str, figure: Column[Any]) -> Column[Rows]:
        def cell(row: StepRow) -> Any:
            return getattr(row, part).get(own_id, {}).get(figure.name)

        return _column(f"{figure.name}_{own_id}", float | None, figure.unit, figure.meaning, cell)

    return (column(own_id, figure) for own_id in ids for figure in figures)


_FIRST = (
    _column("value", float | None, None, "The step's value.", lambda row: row.value),
    _column("network_id", str | None, None, "The step's scenario.", lambda row: row.network_id),
    _column("run_id", str | None, None, "The step's run, which has all its tables.", lambda row: row.run_id),
    _column("status", str, None, "The run's, or `deleted`.", lambda row: row.status),
    *(_of_summary(name, hint) for name, hint in get_type_hints(Summary).items()),
)
_LAST = (
    _of_proof("max_demand_share", Unit.SHARE),
    _of_proof("unserved_demand", Unit.VEHICLES),
    _column("name", str | None, None, "The name of the step's scenario.", lambda row: row.name),
    _column("message", str, None, "Why the run has its status.", lambda row: row.message),
)
STEP_COLUMNS = (*_FIRST, *_LAST)


def study_table(rows: Rows, cap_ids: Sequence[str], link_ids: Sequence[str]) -> Table:
    """A figure is null where the step has no tables, or lacks that cap or link."""
    figures = (
        *_of_each("caps", cap_ids, CAP_FIGURES[:1]),
        *_of_each("links", link_ids, LINK_FIGURES[:1]),
        *_of_each("caps", cap_ids, CAP_FIGURES[1:]),
        *_of_each("links", link_ids, LINK_FIGURES[1:]),
    )
    return Table.of(tabulate([*_FIRST, *_named_apart(figures), *_LAST], rows))


def _named_apart(figures: Iterable[Column[Rows]]) -> Iterator[Column[Rows]]:
    """The toll of a link called `revenue` must not pass for the summary's `toll_revenue`."""
    taken = {column.name for column in STEP_COLUMNS}
    for column in figures:
        name = column.name
        while name in taken:
            name += "_"
        taken.add(name)
        yield replace(column, name=name)
