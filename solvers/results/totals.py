"""The totals of a result against those of a base."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, tabulate
from solvers.results.money import total_in_money
from solvers.results.result import Result
from solvers.results.surplus import surplus_changes, trips_of_other_demand
from solvers.results.table import Table
from solvers.results.turns import turn_cost


@dataclass(frozen=True)
class _Side:
    result: Result
    surplus_change: Floats  # [class], from the base
    base: "_Side | None" = None  # None for the base itself

    @cached_property
    def turn_cost(self) -> float:
        return turn_cost(self.result)

    def paid(self, toll: Floats | None) -> Floats:
        """[class]"""
        flow = self.result.links.class_flow
        return np.zeros(len(flow)) if toll is None else np.asarray(flow @ toll)

    def in_money(self, by_class: Floats) -> float:
        return float(total_in_money(self.result.network, by_class))

    @cached_property
    def revenue(self) -> Floats:
        """[class]: every charge that is part of what its travellers weigh, in cost units."""
        network, links = self.result.network, self.result.links
        posted = network.toll_weights * self.paid(network.links.posted_toll)
        return self.paid(links.toll) + self.paid(links.marginal_cost_toll) + posted

    @property
    def net_benefit(self) -> float:
        return float(self.surplus_change.sum() + self.revenue.sum() - (self.base or self).revenue.sum())


def _travel_cost(side: _Side) -> float:
    """Money that drivers pay is received by someone, so it is no cost of travel."""
    network, solved = side.result.network, side.result.links
    distance = (network.pce * network.distance_weights) @ solved.class_flow @ np.nan_to_num(network.links.length)
    return float(solved.link_flow @ network.travel_costs(solved.link_flow) + distance + side.turn_cost)


def _distance(side: _Side) -> float:
    length = side.result.network.links.length
    return np.nan if np.isnan(length).all() else float(np.nansum(side.result.vehicles * length))


def _preload_cost(side: _Side) -> float:
    network = side.result.network
    return float(network.links.preload @ network.travel_costs(side.result.links.link_flow))


def _net_benefit_in_money(side: _Side) -> float:
    """The base's revenue is valued as this run values it, since the base may have no value of time."""
    if side.base is None:
        return 0.0
    before = dict(zip(side.base.result.class_ids or [""], side.base.revenue, strict=True))
    base_revenue = np.array([before.get(vehicle, 0.0) for vehicle in side.result.class_ids or [""]])
    return side.in_money(side.surplus_change + side.revenue - base_revenue)


# fmt: off
TOTALS: tuple[Column[_Side], ...] = (
    Column("total_cost", float, Unit.PCU_COST, "Σ flow · cost, with the weighted posted tolls and the turn penalties.",
           lambda s: s.result.links.link_flow @ s.result.links.link_cost + s.turn_cost),
    Column("travel_cost", float, Unit.PCU_COST, "The same without posted tolls.", _travel_cost),
    Column("total_distance", float | None, Unit.VEHICLE_LENGTH, "Σ vehicles · length.", _distance),
    Column("total_demand", float, Unit.VEHICLES, "The trips that are made, without those within a zone.",
           lambda s: s.result.network.pairs.total(s.result.pairs.demand)),
    Column("toll_revenue", float, Unit.VEHICLE_COST, "Σ vehicles · toll.",
           lambda s: s.result.vehicles @ s.result.links.toll),
    Column("posted_toll_revenue", float, Unit.MONEY, "Σ vehicles · posted toll.",
           lambda s: s.result.vehicles @ s.result.network.links.posted_toll),
    Column("toll_revenue_money", float | None, Unit.MONEY, "`toll_revenue` at each class's own value of time.",
           lambda s: s.in_money(s.paid(s.result.links.toll)), label="Toll revenue in money"),
    Column("preload_cost", float, Unit.PCU_COST, "Σ preload · travel cost. It is in no other total.", _preload_cost),
    Column("revenue", float, Unit.VEHICLE_COST, "From tolls, weighted posted tolls and marginal-cost tolls together.",
           lambda s: s.revenue.sum(), label="All revenue"),
    Column("surplus_change", float | None, Unit.VEHICLE_COST, "What travellers gain over the base, whose own is 0.",
           lambda s: s.surplus_change.sum()),
    Column("net_benefit", float | None, Unit.VEHICLE_COST, "`surplus_change` plus the change in `revenue`.",
           lambda s: s.net_benefit),
    Column("surplus_change_money", float | None, Unit.MONEY, "`surplus_change` at each class's own value of time.",
           lambda s: s.in_money(s.surplus_change) if s.base else 0.0, label="Surplus change in money"),
    Column("net_benefit_money", float | None, Unit.MONEY, "`net_benefit` at each class's own value of time.",
           _net_benefit_in_money, label="Net benefit in money"),
    Column("trips_of_other_demand", float, Unit.VEHICLES,
           "Trips whose demand, or its curve, is not the base's. Above 0, surplus and net benefit are estimates.",
           lambda s: trips_of_other_demand(s.result, s.base.result) if s.base else 0.0),
    Column("revenue_money", float | None, Unit.MONEY, "`revenue` at each class's own value of time.",
           lambda s: s.in_money(s.revenue), label="All revenue in money"),
)
# fmt: on
FIGURES: tuple[Column[Floats], ...] = (
    Column("value", float | None, None, "Of this run.", lambda sides: sides[0]),
    Column("base", float | None, None, "Of the base.", lambda sides: sides[1]),
    Column("change", float | None, None, "`value` less `base`.", lambda sides: sides[0] - sides[1]),
)
TOTAL_COLUMNS: tuple[Column[Floats], ...] = (
    Column("measure", str, None, "Which total.", lambda _: [total.name for total in TOTALS]),
    *FIGURES,
    Column("unit", str, None, "Of the three figures.", lambda _: [str(total.unit) for total in TOTALS]),
)


def totals_table(result: Result, base: Result) -> Table:
    network, before = result.network, _Side(base, np.zeros(base.network.class_count))
    changes, lost = surplus_changes(result, base)
    gains = np.bincount(network.pairs.vehicle_class, changes, network.class_count) + (np.nan if lost.any() else 0.0)
    sides = _Side(result, gains.astype(float), before), before
    return Table.of(tabulate(TOTAL_COLUMNS, np.array([[total.values(side) for total in TOTALS] for side in sides])))


def compare_totals(result: Result, base: Result) -> dict[str, dict[str, Any]]:
    rows = totals_table(result, base).whole().to_pylist()
    return {row["measure"]: {figure.name: row[figure.name] for figure in FIGURES} for row in rows}
