"""The tables of links and of tolls."""

from collections.abc import Iterable

import numpy as np

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, ratio, tabulate
from solvers.results.geometry import lines_by_id
from solvers.results.result import Result
from solvers.results.table import Table

_IN_MONEY = "divided by the network's `toll_weight`; null where that is 0."


def _load(result: Result) -> Floats | None:
    links = result.network.links
    capacity = np.where(np.isfinite(links.capacity), links.capacity, links.curves.practical_capacity)
    return ratio(result.links.link_flow, capacity)


def _free_flow_cost(result: Result) -> Floats:
    network, solved = result.network, result.links
    # Taken from `cost`, so that both columns weigh posted tolls and lengths over the same mix of classes.
    fixed = solved.link_cost - network.travel_costs(solved.link_flow) if network.classes else network.fixed_costs()[0]
    return np.asarray(network.links.curves.value(np.zeros(len(fixed))) + fixed)


def _by_class(result: Result, values: Iterable[Floats | None]) -> dict[str, Floats | None]:
    return dict(zip(result.class_ids, values, strict=False))


# fmt: off
LINK_COLUMNS: tuple[Column[Result], ...] = (
    Column("link_id", str, None, "The link's id.", lambda r: r.link_ids, stored=True),
    Column("from_node", str, None, "Where the link starts.",
           lambda r: r.node_ids.take(r.network.links.tail), stored=True),
    Column("to_node", str, None, "Where the link ends.", lambda r: r.node_ids.take(r.network.links.head), stored=True),
    Column("flow", float, Unit.PCU, "The assigned flow.", lambda r: r.links.link_flow, stored=True),
    Column("cost", float, Unit.COST, "With the weighted posted toll and length, but without `toll`.",
           lambda r: r.links.link_cost, stored=True),
    Column("toll", float, Unit.COST, "What each vehicle must pay to hold traffic to the limits.",
           lambda r: r.links.toll, stored=True),
    Column("capacity", float | None, Unit.PCU, "The hard limit.", lambda r: r.network.links.capacity, stored=True),
    Column("name", str | None, None, "The link's name.", lambda r: r.network.links.names or None, stored=True),
    Column("load", float | None, Unit.SHARE, "Volume over `capacity`, or else over `practical_capacity`.", _load),
    Column("practical_capacity", float | None, Unit.PCU, "The capacity of the delay curve.",
           lambda r: r.network.links.curves.practical_capacity),
    Column("free_flow_cost", float, Unit.COST, "`cost` on an empty network.", _free_flow_cost),
    Column("length", float | None, Unit.LENGTH, "The link's length.", lambda r: r.network.links.length, stored=True),
    Column("posted_toll", float, Unit.MONEY, "The toll that the network itself sets.",
           lambda r: r.network.links.posted_toll),
    Column("vehicles", float, Unit.VEHICLES, "Of all classes.", lambda r: r.vehicles),
    Column("toll_revenue", float, Unit.VEHICLE_COST, "`vehicles` × `toll`.", lambda r: r.vehicles * r.links.toll),
    Column("toll_money", float | None, Unit.MONEY, f"`toll` {_IN_MONEY}",
           lambda r: ratio(r.links.toll, r.network.toll_weight), stored=True),
    Column("marginal_cost_toll", float | None, Unit.COST, "What one more PCU costs all others; of a system optimum.",
           lambda r: r.links.marginal_cost_toll, stored=True),
    Column("marginal_cost_toll_money", float | None, Unit.MONEY, f"`marginal_cost_toll` {_IN_MONEY}",
           lambda r: ratio(r.links.marginal_cost_toll, r.network.toll_weight)),
    Column("class_flow_<class>", float, Unit.VEHICLES, "The vehicles of that class.",
           lambda r: _by_class(r, r.links.class_flow)),
    Column("toll_money_<class>", float | None, Unit.MONEY, "`toll` divided by that class's own `toll_weight`.",
           lambda r: _by_class(r, (ratio(r.links.toll, weight) for weight in r.network.toll_weights))),
)
# fmt: on
LINK_LABELS = ("link_id", "from_node", "to_node", "name")


def links_table(result: Result) -> Table:
    return Table.of(tabulate(LINK_COLUMNS, result), lines_by_id(result.network))


def tolls_table(result: Result) -> Table:
    return Table.of(tabulate(LINK_COLUMNS, result).filter(result.links.toll > 0), lines_by_id(result.network))
