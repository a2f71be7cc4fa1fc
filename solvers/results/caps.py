"""The table of caps: cordons, screenlines and limits on emissions."""

import numpy as np

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, in_money_too, ratio, tabulate
from solvers.results.money import total_in_money
from solvers.results.result import Result
from solvers.results.table import Table


def _usage(result: Result) -> Floats:
    return np.asarray(result.network.caps.weights @ (result.links.link_flow + result.network.links.preload))


def _revenue(result: Result) -> Floats:
    """[class, cap]. Each vehicle pays the same whatever it counts for, and preloads pay nothing."""
    return np.asarray((result.network.caps.weights @ result.links.class_flow.T).T * result.caps.cap_price)


# fmt: off
_PRICE: Column[Result] = Column(
    "price", float, Unit.COST, "What a vehicle pays for each unit of weight that it passes.",
    lambda r: r.caps.cap_price, stored=True)
_RANGE: tuple[Column[Result], ...] = (
    Column("price_min", float | None, Unit.COST, "The lowest price that holds these flows; with `toll_ranges`.",
           lambda r: r.caps.cap_price_min, stored=True, label="Lowest price"),
    Column("price_max", float | None, Unit.COST, "The highest, or null where any higher price would hold them too.",
           lambda r: r.caps.cap_price_max, stored=True, label="Highest price"),
)
CAP_COLUMNS: tuple[Column[Result], ...] = (
    Column("cap_id", str, None, "The cap's id.", lambda r: r.network.caps.ids, stored=True, label="Cap"),
    Column("capacity", float, Unit.USAGE, "The most that `usage` may be.",
           lambda r: r.network.caps.capacity, stored=True),
    Column("usage", float, Unit.USAGE, "Σ weight · (flow + preload) over its links.", _usage, stored=True),
    _PRICE,
    in_money_too(_PRICE, stored=True),
    Column("revenue", float, Unit.VEHICLE_COST, "`price` × Σ weight · vehicles. Preloads pay nothing.",
           lambda r: _revenue(r).sum(axis=0), stored=True),
    Column("revenue_money", float | None, Unit.MONEY, "`revenue` at each class's own value of time.",
           lambda r: total_in_money(r.network, _revenue(r)), stored=True, label="Revenue in money"),
    *_RANGE,
    *map(in_money_too, _RANGE),
    Column("load", float | None, Unit.SHARE, "`usage` over `capacity`.",
           lambda r: ratio(_usage(r), r.network.caps.capacity)),
    Column("price_money_<class>", float | None, Unit.MONEY, "`price` divided by that class's own `toll_weight`.",
           lambda r: r.by_class(ratio(r.caps.cap_price, weight) for weight in r.network.toll_weights)),
)
# fmt: on


def caps_table(result: Result) -> Table:
    return Table.of(tabulate(CAP_COLUMNS, result))
