"""One result against a base. Links, nodes and classes are matched by their ids."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Floats, Offsets
from solvers.results.columns import Columns, numbers, texts
from solvers.results.geometry import lines_by_id
from solvers.results.result import Result
from solvers.results.table import Table, pieces_of

ABSENT = -1


@dataclass(frozen=True)
class _Matching:
    """[row of the comparison] -> row of the result, and of the base; `ABSENT` where one of them lacks it."""

    own: Offsets
    base: Offsets

    @classmethod
    def of(cls, own_keys: pa.Array, base_keys: pa.Array) -> "_Matching":
        """The result's rows in their order, and then those that only the base has."""
        in_base = pc.index_in(own_keys, base_keys).fill_null(ABSENT).to_numpy()
        only_base = np.flatnonzero(np.bincount(in_base[in_base != ABSENT], minlength=len(base_keys)) == 0)
        return cls(np.append(np.arange(len(own_keys)), np.full(len(only_base), ABSENT)), np.append(in_base, only_base))

    def changes(self, name: str, own: Floats, base: Floats, absent: float) -> Columns:
        value = np.where(self.own == ABSENT, absent, own[self.own])
        before = np.where(self.base == ABSENT, absent, base[self.base])
        return {name: numbers(value), f"base_{name}": numbers(before), f"{name}_change": numbers(value - before)}


def comparison_table(result: Result, base: Result) -> Table:
    """A link that one side lacks has no flow and no toll there, and an unknown cost."""
    rows = _Matching.of(result.labels.link_ids, base.labels.link_ids)
    closed = rows.base[rows.own == ABSENT]
    own_labels, base_labels = (side.labels.of_links() | {"name": side.labels.link_names} for side in (result, base))
    columns = {name: pa.concat_arrays([own, base_labels[name].take(closed)]) for name, own in own_labels.items()}
    status = np.select([rows.own == ABSENT, rows.base == ABSENT], [1, 2])
    columns["status"] = texts(["kept", "closed", "added"]).take(status)
    columns |= rows.changes("flow", result.links.link_flow, base.links.link_flow, absent=0.0)
    columns |= rows.changes("cost", result.links.link_cost, base.links.link_cost, absent=np.nan)
    columns |= rows.changes("toll", result.links.toll, base.links.toll, absent=0.0)
    columns |= rows.changes("posted_toll", result.network.links.posted_toll, base.network.links.posted_toll, absent=0.0)
    base_classes = {vehicle.id: row for row, vehicle in enumerate(base.network.classes)}
    for vehicle, flow in zip(result.network.classes, result.links.class_flow, strict=False):
        if vehicle.id in base_classes:
            before = base.links.class_flow[base_classes[vehicle.id]]
            columns[f"class_flow_change_{vehicle.id}"] = rows.changes("flow", flow, before, absent=0.0)["flow_change"]
    lines = lines_by_id(result.network, base.network)
    return Table.of(pa.table(columns), lines, totals=compare_totals(result, base))


def pair_comparison_table(result: Result, base: Result) -> Table:
    """Who gains and who pays. A pair that one side lacks has no demand there, and an unknown cost."""
    rows = _Matching.of(*_pair_keys(result, base))
    classes_declared = result.network.classes or base.network.classes

    def labels(side: Result, pairs: Offsets) -> pa.Table:
        columns = side.labels.of_pairs(pairs)
        columns.pop("pce", None)
        if classes_declared:
            columns.setdefault("class", pa.nulls(len(pairs), pa.string()))
        return pa.table(columns)

    def tabulate(chosen: slice) -> pa.Table:
        part = _Matching(rows.own[chosen], rows.base[chosen])
        dropped = part.own == ABSENT
        named = pa.concat_tables([labels(result, part.own[~dropped]), labels(base, part.base[dropped])])
        columns = dict(zip(named.column_names, named.columns, strict=True))
        columns |= part.changes("demand", result.pairs.demand, base.pairs.demand, absent=0.0)
        return pa.table(columns | part.changes("cost", result.pairs.cost, base.pairs.cost, absent=np.nan))

    return Table(tabulate(slice(0)).schema, pieces_of(len(rows.own), tabulate))


def _pair_keys(*sides: Result) -> list[pa.Array]:
    """For each side, a number for each pair that is the same wherever its class and its ends have the same ids."""
    node_ids = pc.unique(pa.concat_arrays([side.labels.node_ids for side in sides]))
    class_numbers: dict[str | None, int] = {}
    keys = []
    for side in sides:
        pairs, class_ids = side.network.pairs, [vehicle.id for vehicle in side.network.classes]
        node = pc.index_in(side.labels.node_ids, node_ids).to_numpy()
        vehicle = np.array([class_numbers.setdefault(each, len(class_numbers)) for each in class_ids or (None,)])
        by_origin = vehicle[pairs.vehicle_class] * len(node_ids) + node[pairs.origin]
        keys.append(pa.array(by_origin * len(node_ids) + node[pairs.destination]))
    return keys


def totals_table(result: Result, base: Result) -> Table:
    schema = pa.schema([("measure", pa.string()), *((name, pa.float64()) for name in ("value", "base", "change"))])
    rows = [{"measure": measure} | total for measure, total in compare_totals(result, base).items()]
    return Table.of(pa.Table.from_pylist(rows, schema))


def compare_totals(result: Result, base: Result) -> dict[str, dict[str, float | None]]:
    own, before = _totals(result), _totals(base)
    compared = {name: {"value": own[name], "base": before[name], "change": own[name] - before[name]} for name in own}
    return {name: {key: None if np.isnan(x) else x for key, x in total.items()} for name, total in compared.items()}


def _totals(result: Result) -> dict[str, float]:
    network, links, solved = result.network, result.network.links, result.links
    vehicles = solved.class_flow.sum(axis=0)
    # Money that drivers pay is received by someone, so it is no cost of travel.
    distance_cost = (network.pce * network.distance_weights) @ solved.class_flow @ np.nan_to_num(links.length)
    return {
        "total_cost": float(solved.link_flow @ solved.link_cost),
        "travel_cost": float(solved.link_flow @ network.travel_costs(solved.link_flow) + distance_cost),
        "total_distance": np.nan if np.isnan(links.length).all() else float(np.nansum(vehicles * links.length)),
        "total_demand": network.pairs.total(result.pairs.demand),
        "toll_revenue": float(vehicles @ solved.toll),
        "posted_toll_revenue": float(vehicles @ links.posted_toll),
    }
