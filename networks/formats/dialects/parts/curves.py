"""Cost curves from the columns of a link table."""

import numpy as np

from networks import sizes
from networks.arrays import Flags, Floats
from networks.formats.roles.table import Table
from networks.model.costs import CostCurves, CostKind

DEFAULT_ALPHA, DEFAULT_BETA = 0.15, 4.0


def bpr_curves(
    table: Table, capacity_field: str, time: Floats, capacity: Floats, alpha: Floats, beta: Floats
) -> CostCurves:
    """A link that no flow delays needs no capacity: without one it gets a constant cost."""
    constant: Flags = ~(capacity > 0) & ((alpha == 0) | (time == 0))
    message = "a capacity of 0 makes the delay infinite; give the link its capacity, or remove it"
    table.reject((capacity == 0) & ~constant, capacity_field, message)
    too_large = (capacity > sizes.MAX_MAGNITUDE) | (time > sizes.MAX_MAGNITUDE)
    table.reject(too_large, capacity_field, f"the link's capacity or time comes to more than {sizes.MAX_MAGNITUDE:g}")
    parameters = np.column_stack([time, capacity, alpha, beta])
    parameters[constant, 1:] = 0.0
    return CostCurves(np.where(constant, CostKind.POLYNOMIAL, CostKind.BPR).astype(np.int8), parameters)
