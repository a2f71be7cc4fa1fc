"""The table of iterations."""

from solvers.results.columns import Column, Unit, tabulate
from solvers.results.result import History, Result
from solvers.results.table import Table


def _recorded(name: str, kind: type, unit: Unit | None, meaning: str) -> Column[History]:
    return Column(name, kind, unit, meaning, lambda history: history.get(name, []))


ITERATION_COLUMNS = (
    _recorded("iteration", int, None, "Its number."),
    _recorded("seconds", float, Unit.SECONDS, "Since the solve began."),
    *(
        _recorded(name, float, None, "The method's own estimate of this measure of the certificate.")
        for name in ("relative_gap", "capacity_violation", "complementarity", "demand_residual")
    ),
)


def iterations_table(result: Result) -> Table:
    return Table.of(tabulate(ITERATION_COLUMNS, result.history))
