"""The tables of links and of tolls."""

import numpy as np

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, in_money_too, ratio, tabulate
from solvers.results.geometry import lines_by_id
from solvers.results.money import total_in_money
from solvers.results.result import Result
from solvers.results.table import Table
from solvers.results.validation import geh, modelled_volume


def _load(result: Result) -> Floats | None:
    links = result.network.links
    capacity = np.where(np.isfinite(links.capacity), links.capacity, links.curves.practical_capacity)
    return ratio(result.links.link_flow + links.preload, capacity)


def _free_flow_cost(result: Result) -> Floats:
    network, solved = result.network, result.links
    # Taken from `cost`, so that both columns weigh posted tolls and lengths over the same mix of classes.
    fixed = solved.link_cost - network.travel_costs(solved.link_flow) if network.classes else network.fixed_costs()[0]
    return np.asarray(network.links.curves.value(np.zeros(len(fixed))) + fixed)


# fmt: off
_TOLL: Column[Result] = Column(
    "toll", float, Unit.COST, "What each vehicle must pay to hold traffic to the limits and caps.",
    lambda r: r.links.toll, stored=True)
_MARGINAL_COST_TOLL: Column[Result] = Column(
    "marginal_cost_toll", float | None, Unit.COST, "What one more PCU costs all others; of a system optimum.",
    lambda r: r.links.marginal_cost_toll, stored=True)
_TOLL_DETAILS: tuple[Column[Result], ...] = (
    Column("cap_toll", float, Unit.COST, "The part of `toll` that comes from caps.",
           lambda r: r.links.cap_toll, stored=True, before="0"),
    Column("toll_min", float | None, Unit.COST, "The lowest toll that holds these flows; with `toll_ranges`.",
           lambda r: r.links.toll_min, stored=True, label="Lowest toll"),
    Column("toll_max", float | None, Unit.COST, "The highest, or null where any higher toll would hold them too.",
           lambda r: r.links.toll_max, stored=True, label="Highest toll"),
)
LINK_COLUMNS: tuple[Column[Result], ...] = (
    Column("link_id", str, None, "The link's id.", lambda r: r.link_ids, stored=True, label="Link"),
    Column("from_node", str, None, "Where the link starts.",
           lambda r: r.node_ids.take(r.network.links.tail), stored=True, label="From"),
    Column("to_node", str, None, "Where the link ends.",
           lambda r: r.node_ids.take(r.network.links.head), stored=True, label="To"),
    Column("flow", float, Unit.PCU, "The assigned flow, without `preload`.", lambda r: r.links.link_flow, stored=True),
    Column("cost", float, Unit.COST, "With the weighted posted toll and length, but without `toll`.",
           lambda r: r.links.link_cost, stored=True),
    _TOLL,
    Column("capacity", float | None, Unit.PCU, "The hard limit.",
           lambda r: r.network.links.capacity, stored=True, label="Hard capacity"),
    Column("name", str | None, None, "The link's name.", lambda r: r.network.links.names or None, stored=True),
    Column("load", float | None, Unit.SHARE, "Flow and preload over `capacity`, or else over `practical_capacity`.",
           _load, label="Volume / capacity"),
    Column("practical_capacity", float | None, Unit.PCU, "The capacity of the delay curve.",
           lambda r: r.network.links.curves.practical_capacity),
    Column("free_flow_cost", float, Unit.COST, "`cost` on an empty network.", _free_flow_cost, label="Free-flow cost"),
    Column("length", float | None, Unit.LENGTH, "The link's length.", lambda r: r.network.links.length, stored=True),
    Column("posted_toll", float, Unit.MONEY, "The toll that the network itself sets.",
           lambda r: r.network.links.posted_toll),
    Column("vehicles", float, Unit.VEHICLES, "The assigned vehicles of all classes.", lambda r: r.vehicles),
    Column("toll_revenue", float, Unit.VEHICLE_COST, "`vehicles` × `toll`.", lambda r: r.vehicles * r.links.toll),
    in_money_too(_TOLL, stored=True),
    _MARGINAL_COST_TOLL,
    in_money_too(_MARGINAL_COST_TOLL),
    Column("class_flow_<class>", float, Unit.VEHICLES, "The vehicles of that class.",
           lambda r: r.by_class(r.links.class_flow)),
    Column("toll_money_<class>", float | None, Unit.MONEY, "`toll` divided by that class's own `toll_weight`.",
           lambda r: r.by_class(ratio(r.links.toll, weight) for weight in r.network.toll_weights)),
    Column("preload", float, Unit.PCU, "What is on the link whatever happens.",
           lambda r: r.network.links.preload, stored=True, before="0"),
    Column("count", float | None, Unit.VEHICLES, "What was observed.", lambda r: r.network.links.count, stored=True),
    Column("geh", float | None, None, "The GEH statistic of `vehicles` plus `preload` against `count`.",
           lambda r: geh(modelled_volume(r), r.network.links.count), stored=True, label="GEH"),
    *_TOLL_DETAILS,
    *map(in_money_too, _TOLL_DETAILS),
    Column("toll_revenue_money", float | None, Unit.MONEY, "`toll_revenue` at each class's own value of time.",
           lambda r: total_in_money(r.network, r.links.class_flow * r.links.toll), label="Toll revenue in money"),
)
# fmt: on
LINK_LABELS = ("link_id", "from_node", "to_node", "name")


def links_table(result: Result) -> Table:
    return Table.of(tabulate(LINK_COLUMNS, result), lines_by_id(result.network))


def tolls_table(result: Result) -> Table:
    return Table.of(tabulate(LINK_COLUMNS, result).filter(result.links.toll > 0), lines_by_id(result.network))
