"""The tables of links and of tolls."""

import numpy as np
import pyarrow as pa

from solvers.results.columns import numbers, ratios
from solvers.results.geometry import lines_by_id
from solvers.results.result import Result
from solvers.results.table import Table


def links_table(result: Result) -> Table:
    return Table.of(_link_rows(result), lines_by_id(result.network))


def tolls_table(result: Result) -> Table:
    return Table.of(_link_rows(result).filter(result.links.toll > 0), lines_by_id(result.network))


def _link_rows(result: Result) -> pa.Table:
    network, links, solved = result.network, result.network.links, result.links
    practical_capacity, vehicles = links.curves.practical_capacity, solved.class_flow.sum(axis=0)
    marginal = np.full(len(links), np.nan) if solved.marginal_cost_toll is None else solved.marginal_cost_toll
    # What the flow adds is taken off `cost`, so that both weigh posted tolls and lengths over the same classes.
    fixed_cost = (
        solved.link_cost - network.travel_costs(solved.link_flow) if network.classes else network.fixed_costs()[0]
    )
    columns = result.labels.of_links() | {
        "flow": numbers(solved.link_flow),
        "cost": numbers(solved.link_cost),
        "toll": numbers(solved.toll),
        "capacity": numbers(links.capacity),
        "name": result.labels.link_names,
        "load": ratios(solved.link_flow, np.where(np.isfinite(links.capacity), links.capacity, practical_capacity)),
        "practical_capacity": numbers(practical_capacity),
        "free_flow_cost": numbers(links.curves.value(np.zeros(len(links))) + fixed_cost),
        "length": numbers(links.length),
        "posted_toll": numbers(links.posted_toll),
        "vehicles": numbers(vehicles),
        "toll_revenue": numbers(vehicles * solved.toll),
        "toll_money": ratios(solved.toll, network.toll_weight),
        "marginal_cost_toll": numbers(marginal),
        "marginal_cost_toll_money": ratios(marginal, network.toll_weight),
    }
    for row, vehicle in enumerate(network.classes):
        columns[f"class_flow_{vehicle.id}"] = numbers(solved.class_flow[row])
        columns[f"toll_money_{vehicle.id}"] = ratios(solved.toll, network.toll_weights[row])
    return pa.table(columns)
