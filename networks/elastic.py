"""Elastic demand from a fixed trip table: curves that pass through its base equilibrium."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from networks.arrays import Floats
from networks.fields import Strict
from networks.model.checks import checked
from networks.model.demand import DEMAND_COLUMNS, DEMAND_CURVES, DemandCurves, DemandKind
from networks.model.network import Network
from networks.model.reachability import free_of_cost

if TYPE_CHECKING:
    CurveName = str
else:
    CurveName = Literal[*(record.type_name() for record in DEMAND_CURVES.values())]


class Elasticity(Strict):
    """How trips respond to their cost, at the base equilibrium."""

    elasticity: Annotated[float, Field(strict=True, ge=1e-6, le=20)] = Field(
        description="The percentage of its trips that a pair loses when its cost grows by 1%. Give it as positive."
    )
    type: CurveName = Field("linear", description="The curve's shape.")


def made_elastic(network: Network, base_pair_costs: Floats, elastic: Elasticity) -> Network:
    """The network with a demand curve for each fixed pair, which gives its trips at its base cost, tolls included.

    So the base equilibrium is also the new network's. A pair with no trips or no cost stays fixed.
    """
    demand, kind = network.pairs.demand, DemandKind[elastic.type.upper()]
    chosen = (demand.fixed_demand > 0) & (base_pair_costs > 0)
    if DEMAND_CURVES[kind].unbounded_if_free:
        chosen &= ~free_of_cost(network)
    columns = DEMAND_CURVES[kind].through(demand.fixed_demand[chosen], base_pair_costs[chosen], elastic.elasticity)
    parameters = np.zeros((len(chosen), DEMAND_COLUMNS))
    parameters[:, : demand.parameters.shape[1]] = demand.parameters
    parameters[chosen, : len(columns)] = np.column_stack(columns)
    curves = DemandCurves(np.where(chosen, kind, demand.kind).astype(np.int8), parameters)
    return checked(replace(network, pairs=replace(network.pairs, demand=curves)))
