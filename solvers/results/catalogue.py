"""Every table, under the name of its route. The API, the command line and `Solution.table` all work from this list."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from solvers.results import caps, comparison, history, links, select_link, totals, trips, turns, validation, zones
from solvers.results.columns import Column
from solvers.results.filters import PAIR_FILTERS, Filters
from solvers.results.result import Result
from solvers.results.table import BadChoice, Table


@dataclass(frozen=True)
class Entry:
    name: str
    row_name: str  # in the OpenAPI document
    meaning: str
    columns: Sequence[Column[Any]]
    maker: Callable[..., Table]  # of the result, then of the base and the filters where the table takes them
    filters: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # of the filters
    on_map: bool = False

    @property
    def compares(self) -> bool:
        return self.name.startswith("comparison")

    @property
    def file_stem(self) -> str:
        return self.name.replace("/", "-")

    def make(self, result: Result, filters: Filters, base: Result | None = None) -> Table:
        """Raises `BadChoice`."""
        given = {*filters} | ({"base"} if base else set())
        needed = (*self.required, "base") if self.compares else self.required
        if unknown := given - {*self.filters, *needed}:
            known = ", ".join(dict.fromkeys((*self.filters, *needed))) or "none"
            raise BadChoice(min(unknown), f"{self.name} has no filter {min(unknown)!r}; it takes {known}")
        if missing := {*needed} - given:
            raise BadChoice(min(missing), f"{self.name} needs a {min(missing)}")
        results = (result, base) if self.compares else (result,)
        return self.maker(*results, filters) if self.filters else self.maker(*results)


_TRIP_FILTERS = (*PAIR_FILTERS, "link")
# fmt: off
_ENTRIES = (
    Entry("iterations", "IterationRow", "The convergence history, which an infeasible or failed run has too.",
          history.ITERATION_COLUMNS, history.iterations_table),
    Entry("links", "LinkRow", "The flow, cost and toll of every link, in the network's order.",
          links.LINK_COLUMNS, links.links_table, on_map=True),
    Entry("tolls", "LinkRow", "The links with a toll above 0.", links.LINK_COLUMNS, links.tolls_table, on_map=True),
    Entry("od-pairs", "PairRow", "The demand, the cheapest cost and the tolls of every O/D pair.",
          trips.PAIR_COLUMNS, trips.pairs_table, PAIR_FILTERS),
    Entry("paths", "PathRow", "The paths that carry flow.", trips.PATH_COLUMNS, trips.paths_table, _TRIP_FILTERS),
    Entry("caps", "CapRow", "The usage, price and revenue of every cap.", caps.CAP_COLUMNS, caps.caps_table),
    Entry("zones", "ZoneRow", "The trips of every zone, and what those from it pay.",
          zones.ZONE_COLUMNS, zones.zones_table),
    Entry("turns", "TurnRow", "Every turn with flow, whether the network lists it or not.",
          turns.TURN_COLUMNS, turns.turns_table, ("node", *_TRIP_FILTERS)),
    Entry("validation", "ValidationRow", "How well the volumes match the counts. Without counts it has no rows.",
          validation.VALIDATION_COLUMNS, validation.validation_table),
    Entry("comparison", "LinkChangeRow", "The change on each link, added and closed ones included, and the totals.",
          comparison.LINK_CHANGE_COLUMNS, comparison.link_comparison_table, on_map=True),
    Entry("comparison/od-pairs", "PairChangeRow", "Who gains and who pays: the change for each O/D pair.",
          comparison.PAIR_CHANGE_COLUMNS, comparison.pair_comparison_table),
    Entry("comparison/zones", "ZoneChangeRow", "Who gains and who pays: the change for the trips from each zone.",
          comparison.ZONE_CHANGE_COLUMNS, comparison.zone_comparison_table),
    Entry("comparison/totals", "TotalRow", "The totals alone, with the net benefit, as a flat table.",
          totals.TOTAL_COLUMNS, totals.totals_table),
    Entry("select-link", "SelectedPairRow", "The O/D flows over a link. Its paths are at `paths?link=`.",
          select_link.SELECTED_PAIR_COLUMNS, select_link.selected_pairs_table, _TRIP_FILTERS, ("link",)),
    Entry("select-link/links", "SelectedLinkRow", "The flow that a link's users put on each link that they reach.",
          select_link.SELECTED_LINK_COLUMNS, select_link.selected_links_table, _TRIP_FILTERS, ("link",), on_map=True),
)
# fmt: on
TABLES = {entry.name: entry for entry in _ENTRIES}


def entries_for(filters: Filters, *, compared: bool) -> list[Entry]:
    """The tables that can be made with these filters, and with or without a base."""
    return [entry for entry in _ENTRIES if set(entry.required) <= set(filters) and (compared or not entry.compares)]


def all_tables(result: Result, selection: Filters, base: Result | None = None) -> dict[str, Table]:
    """By their files' names. Only the tables that need a filter are given `selection`. Raises `BadChoice`."""
    return {
        entry.file_stem: entry.make(result, selection if entry.required else {}, base if entry.compares else None)
        for entry in entries_for(selection, compared=base is not None)
    }


def whole_table(
    result: Result,
    name: str,
    *,
    base: Result | None = None,
    sort: str | None = None,
    limit: int | None = None,
    offset: int = 0,
    **filters: Any,
) -> pa.Table:
    """What `Solution.table` gives. A filter is one id or several, and `class_` stands for `class`."""
    if name not in TABLES:
        raise BadChoice("name", f"there is no table {name!r}; choose among {', '.join(TABLES)}")
    if min(offset, limit or 0) < 0:
        raise BadChoice("offset" if offset < 0 else "limit", "limit and offset cannot be negative")
    given = {key.removesuffix("_"): _ids(value) for key, value in filters.items() if value is not None}
    return TABLES[name].make(result, given, base).whole(sort, offset, limit)


def _ids(given: Any) -> list[str]:
    return list(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]
