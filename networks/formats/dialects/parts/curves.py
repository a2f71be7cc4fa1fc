"""Curves from the columns of a table."""

import numpy as np

from networks import sizes
from networks.arrays import Flags, Floats
from networks.faults import Remedy
from networks.formats.roles.table import Table
from networks.model.costs import BprCost, CostCurves, CostKind
from networks.model.curve import Curve

DEFAULT_ALPHA, DEFAULT_BETA = (float(BprCost.model_fields[name].default) for name in ("alpha", "beta"))
NO_DELAY = 10**9  # a capacity that no flow comes near


def read_parameters(table: Table, record: type[Curve], chosen: Flags, after: int = 0) -> list[Floats]:
    """[parameter][row], with the record's defaults and bounds held on the chosen rows."""
    columns = []
    for name, default, above in record.parameters()[after:]:
        columns.append(table.numbers(name, default, needed=chosen & (default is None)))
        if above is not None:
            message = f"a {record.type_name()} curve's {name} must be above {above:g}, not {{}}"
            table.reject(chosen & (columns[-1] <= above), name, message if above else f"{name} must be above 0")
    return columns


def bpr_curves(
    table: Table, capacity_field: str, time: Floats, capacity: Floats, alpha: Floats, beta: Floats, *defaults: Remedy
) -> CostCurves:
    """A link that no flow delays needs no capacity: without one it gets a constant cost."""
    if (
        table.has("alpha")
        and table.has("beta")
        and 2 * np.count_nonzero((beta > 0) & (beta < 1) & (alpha > 1)) > len(table)
    ):
        swap = table.remedy(
            "Swap BPR's power and factor", columns={"alpha": table.title("beta"), "beta": table.title("alpha")}
        )
        table.log.warn(
            f"{table.file}: on most links BPR's power ({table.title('beta')}) is below 1 and its factor "
            f"({table.title('alpha')}) above. The two columns may be swapped.",
            swap,
        )
    constant: Flags = ~(capacity > 0) & ((alpha == 0) | (time == 0))
    message = "a capacity of 0 makes the delay infinite; give the link its capacity, or remove it"
    undelayed = table.remedy("Such a link delays nobody", values={capacity_field: {"0": NO_DELAY}})
    table.reject((capacity == 0) & ~constant, capacity_field, message, *defaults, undelayed)
    too_large = (capacity > sizes.MAX_MAGNITUDE) | (time > sizes.MAX_MAGNITUDE)
    table.reject(too_large, capacity_field, f"the link's capacity or time comes to more than {sizes.MAX_MAGNITUDE:g}")
    parameters = np.column_stack([time, capacity, alpha, beta])
    parameters[constant, 1:] = 0.0
    return CostCurves(np.where(constant, CostKind.POLYNOMIAL, CostKind.BPR).astype(np.int8), parameters)
