"""One result against a base. Links, nodes and classes are matched by their ids."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Floats, Offsets
from solvers.results.columns import Column, Unit, pick, tabulate
from solvers.results.geometry import lines_by_id
from solvers.results.links import LINK_COLUMNS, LINK_LABELS
from solvers.results.money import in_money
from solvers.results.result import Result
from solvers.results.sides import ABSENT, Sides, aligned, compared, labels, matching
from solvers.results.surplus import matching_pairs, surplus_change, surplus_changes
from solvers.results.table import Table
from solvers.results.totals import compare_totals
from solvers.results.trips import PAIR_COLUMNS, pair_rows
from solvers.results.zones import ZONE_COLUMNS, Zones


@dataclass(frozen=True)
class Gains(Sides):
    surplus_change: Floats  # [row]
    surplus_change_money: Floats


def _status(sides: Sides) -> pa.Array:
    return pc.if_else(sides.own[0].is_null(), "closed", pc.if_else(sides.base[0].is_null(), "added", "kept"))


def _class_flow_changes(sides: Sides) -> dict[str, Floats]:
    shared = (name for name in sides.own.column_names if name in sides.base.column_names)
    return {
        name.removeprefix("class_flow_"): sides.change(name, 0.0) for name in shared if name.startswith("class_flow_")
    }


_COMPARED_OF_LINKS = pick(
    LINK_COLUMNS, *LINK_LABELS, "flow", "cost", "toll", "posted_toll", "toll_money", "class_flow_<class>"
)
LINK_CHANGE_COLUMNS: tuple[Column[Sides], ...] = (
    *labels(LINK_COLUMNS, *LINK_LABELS),
    Column("status", Literal["kept", "added", "closed"], None, "Whether both runs have the link.", _status),
    *compared(LINK_COLUMNS, "flow", absent=0.0),
    *compared(LINK_COLUMNS, "cost", absent=np.nan),
    *compared(LINK_COLUMNS, "toll", absent=0.0),
    *compared(LINK_COLUMNS, "posted_toll", absent=0.0),
    Column("class_flow_change_<class>", float, Unit.VEHICLES, "Of a class of both runs.", _class_flow_changes),
    *compared(LINK_COLUMNS, "toll_money", absent=0.0),
)
# fmt: off
_SURPLUS_COLUMNS: tuple[Column[Gains], ...] = (
    Column("surplus_change", float | None, Unit.VEHICLE_COST,
           "What its travellers gain together, those who start or stop travelling included.",
           lambda gains: gains.surplus_change),
    Column("surplus_change_money", float | None, Unit.MONEY, "`surplus_change` at each class's own value of time.",
           lambda gains: gains.surplus_change_money, label="Surplus change in money"),
)
# fmt: on
PAIR_CHANGE_COLUMNS: tuple[Column[Any], ...] = (
    *labels(PAIR_COLUMNS, "origin", "destination", "class"),
    *compared(PAIR_COLUMNS, "demand", absent=0.0),
    *compared(PAIR_COLUMNS, "cost", absent=np.nan),
    *compared(PAIR_COLUMNS, "toll", absent=np.nan),
    *compared(PAIR_COLUMNS, "posted_toll", absent=np.nan),
    *_SURPLUS_COLUMNS,
)
ZONE_CHANGE_COLUMNS: tuple[Column[Any], ...] = (
    *labels(ZONE_COLUMNS, "zone"),
    *compared(ZONE_COLUMNS, "trips_from", absent=0.0),
    *compared(ZONE_COLUMNS, "trips_to", absent=0.0),
    *compared(ZONE_COLUMNS, "mean_cost", absent=np.nan),
    *compared(ZONE_COLUMNS, "toll_paid", absent=0.0),
    *compared(ZONE_COLUMNS, "toll_paid_money", absent=0.0),
    *compared(ZONE_COLUMNS, "posted_toll_paid", absent=0.0),
    *_SURPLUS_COLUMNS,
)


def link_comparison_table(result: Result, base: Result) -> Table:
    both = zip((result, base), matching(result.link_ids, base.link_ids), strict=True)
    sides = [(tabulate(_COMPARED_OF_LINKS, side), rows) for side, rows in both]

    def of_range(rows: slice) -> pa.Table:
        return tabulate(LINK_CHANGE_COLUMNS, Sides(*(aligned(links.take, own[rows]) for links, own in sides)))

    lines, totals = lines_by_id(result.network, base.network), compare_totals(result, base)
    return replace(Table.by_range(len(sides[0][1]), of_range), lines=lines, beside={"totals": totals})


def pair_comparison_table(result: Result, base: Result) -> Table:
    own_pairs, base_pairs = matching_pairs(result, base)
    return Table.by_range(len(own_pairs), lambda rows: _pair_changes(result, base, own_pairs[rows], base_pairs[rows]))


def _pair_changes(result: Result, base: Result, own_pairs: Offsets, base_pairs: Offsets) -> pa.Table:
    own, other = aligned(partial(pair_rows, result), own_pairs), aligned(partial(pair_rows, base), base_pairs)
    shared, (change, money) = (own_pairs != ABSENT) & (base_pairs != ABSENT), np.full((2, len(own_pairs)), np.nan)
    costs = (side["cost"].to_numpy()[shared] for side in (own, other))
    change[shared] = surplus_change(result, base, own_pairs[shared], base_pairs[shared], *costs)
    money[shared] = in_money(result.network, change[shared], result.network.pairs.vehicle_class[own_pairs[shared]])
    return tabulate(PAIR_CHANGE_COLUMNS, Gains(own, other, change, money))


def zone_comparison_table(result: Result, base: Result) -> Table:
    zones, base_zones, (changes, lost) = Zones(result), Zones(base), surplus_changes(result, base)
    own, other = tabulate(ZONE_COLUMNS, zones), tabulate(ZONE_COLUMNS, base_zones)
    own_rows, base_rows = matching(own["zone"].combine_chunks(), other["zone"].combine_chunks())
    # The value that is appended stands for `ABSENT`.
    unknown = np.append(base_zones.sum_from(lost.astype(float)), 0.0)[base_rows] > 0
    change, money = (
        np.where(unknown, np.nan, np.append(of_zones, absent)[own_rows])
        for of_zones, absent in ((zones.sum_from(changes), 0.0), (zones.sum_in_money(changes), np.nan))
    )
    sides = Gains(aligned(own.take, own_rows), aligned(other.take, base_rows), change, money)
    return Table.of(tabulate(ZONE_CHANGE_COLUMNS, sides))
