"""What the last trip of an elastic pair is worth: the inverse of its demand curve."""

import numpy as np

from networks.arrays import Floats
from networks.model.demand import DemandCurves, DemandKind


def disutility(curves: DemandCurves, demand: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """[pair]: its value, and how fast that falls with demand. Both are 0 for a fixed pair.

    The curved kinds are infinite at no demand, so below `floor` each goes on along its tangent.
    """
    at = np.maximum(demand, floor)
    worth, fall = np.zeros(len(at)), np.zeros(len(at))
    if (chosen := curves.kind == DemandKind.LINEAR).any():
        slope, intercept = curves.parameters[chosen, :2].T
        worth[chosen], fall[chosen] = intercept - slope * at[chosen], slope
    if (chosen := curves.kind == DemandKind.EXPONENTIAL).any():
        most, sensitivity = curves.parameters[chosen, :2].T
        worth[chosen], fall[chosen] = np.log(most / at[chosen]) / sensitivity, 1 / (sensitivity * at[chosen])
    if (chosen := curves.kind == DemandKind.CONSTANT_ELASTICITY).any():
        reference, reference_cost, elasticity = curves.parameters[chosen, :3].T
        worth[chosen] = reference_cost * (at[chosen] / reference) ** (-1 / elasticity)
        fall[chosen] = worth[chosen] / (elasticity * at[chosen])
    return worth + fall * (at - demand), fall
