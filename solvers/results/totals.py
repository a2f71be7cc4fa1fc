"""The totals of a result against those of a base."""

from typing import Any

import numpy as np

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, tabulate
from solvers.results.result import Result
from solvers.results.table import Table


def _travel_cost(result: Result) -> float:
    """Money that drivers pay is received by someone, so it is no cost of travel."""
    network, solved = result.network, result.links
    distance = (network.pce * network.distance_weights) @ solved.class_flow @ np.nan_to_num(network.links.length)
    return float(solved.link_flow @ network.travel_costs(solved.link_flow) + distance)


def _distance(result: Result) -> float:
    length = result.network.links.length
    return np.nan if np.isnan(length).all() else float(np.nansum(result.vehicles * length))


# fmt: off
TOTALS: tuple[Column[Result], ...] = (
    Column("total_cost", float, Unit.PCU_COST, "Σ flow · cost, which holds the weighted posted tolls.",
           lambda r: r.links.link_flow @ r.links.link_cost),
    Column("travel_cost", float, Unit.PCU_COST, "The same without posted tolls.", _travel_cost),
    Column("total_distance", float | None, Unit.VEHICLE_LENGTH, "Σ vehicles · length.", _distance),
    Column("total_demand", float, Unit.VEHICLES, "The trips that are made, without those within a zone.",
           lambda r: r.network.pairs.total(r.pairs.demand)),
    Column("toll_revenue", float, Unit.VEHICLE_COST, "Σ vehicles · toll.", lambda r: r.vehicles @ r.links.toll),
    Column("posted_toll_revenue", float, Unit.MONEY, "Σ vehicles · posted toll.",
           lambda r: r.vehicles @ r.network.links.posted_toll),
)
# fmt: on
TOTAL_COLUMNS: tuple[Column[Floats], ...] = (
    Column("measure", str, None, "Which total.", lambda _: [total.name for total in TOTALS]),
    Column("value", float | None, None, "Of this run.", lambda sides: sides[0]),
    Column("base", float | None, None, "Of the base.", lambda sides: sides[1]),
    Column("change", float | None, None, "`value` less `base`.", lambda sides: sides[0] - sides[1]),
)


def totals_table(result: Result, base: Result) -> Table:
    sides = np.array([[total.values(side) for total in TOTALS] for side in (result, base)])
    return Table.of(tabulate(TOTAL_COLUMNS, sides))


def compare_totals(result: Result, base: Result) -> dict[str, dict[str, Any]]:
    return {row.pop("measure"): row for row in totals_table(result, base).whole().to_pylist()}
