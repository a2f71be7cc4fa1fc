"""What travellers gain or lose between two runs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Flags, Floats, Offsets
from networks.model.demand import DemandCurves
from solvers.results.result import Result
from solvers.results.sides import ABSENT, matching


def matching_pairs(result: Result, base: Result) -> tuple[Offsets, Offsets]:
    """[row of the comparison] -> pair of each side, or `ABSENT`."""
    return matching(*_pair_keys(result, base))


def surplus_changes(result: Result, base: Result) -> tuple[Floats, Flags]:
    """The change for each pair of the result, and the pairs of the base whose trips the result does not know.

    A pair that only one run has lacks a cost in the other. If it has trips, what they gain is not known, and is NaN.
    """
    own, other = _shared_pairs(result, base)
    changes, lost = np.where(result.trips > 0, np.nan, 0.0), base.trips > 0
    changes[own] = surplus_change(result, base, own, other, result.pairs.cost[own], base.pairs.cost[other])
    lost[other] = False
    return changes, lost


def trips_of_other_demand(result: Result, base: Result) -> float:
    """Of the pairs whose demand is not the base's at the cost of either run, so that their change is an estimate."""
    own, other = _shared_pairs(result, base)
    curve, base_curve = result.network.pairs.demand[own], base.network.pairs.demand[other]
    with np.errstate(all="ignore"):
        costs = result.pairs.cost[own], base.pairs.cost[other]
        alike = np.all([np.isclose(curve.at_cost(cost), base_curve.at_cost(cost), 1e-9, 0) for cost in costs], axis=0)
    return float(np.maximum(result.trips[own], base.trips[other])[~alike].sum())


def surplus_change(
    result: Result, base: Result, own: Offsets, other: Offsets, cost: Floats, base_cost: Floats
) -> Floats:
    """Of pairs that both have: the area to the left of the demand curve, from the one cost to the other.

    Where the runs have different curves it is the mean of the two areas. For fixed demands that is the rule of a half.
    """
    curves = result.network.pairs.demand[own], base.network.pairs.demand[other]
    with np.errstate(all="ignore"):
        own_area, base_area = (_surplus(each, cost) - _surplus(each, base_cost) for each in curves)
    return np.where(cost == base_cost, 0.0, (own_area + base_area) / 2)


def _shared_pairs(result: Result, base: Result) -> tuple[Offsets, Offsets]:
    own, other = matching_pairs(result, base)
    shared = (own != ABSENT) & (other != ABSENT)
    return own[shared], other[shared]


def _surplus(curves: DemandCurves, cost: Floats) -> Floats:
    """Up to a constant of each curve: what the trips are worth, less what they cost."""
    demand = curves.at_cost(cost)
    return curves.benefit(demand) - cost * demand


def _pair_keys(*sides: Result) -> list[pa.Array]:
    """For each side, a number for each pair that is the same wherever its class and its ends have the same ids."""
    node_ids = pc.unique(pa.concat_arrays([side.node_ids for side in sides]))
    class_numbers: dict[str | None, int] = {}
    keys = []
    for side in sides:
        pairs, node = side.network.pairs, pc.index_in(side.node_ids, node_ids).to_numpy()
        vehicle = np.array([class_numbers.setdefault(each, len(class_numbers)) for each in side.class_ids or (None,)])
        by_origin = vehicle[pairs.vehicle_class] * len(node_ids) + node[pairs.origin]
        keys.append(pa.array(by_origin * len(node_ids) + node[pairs.destination]))
    return keys
