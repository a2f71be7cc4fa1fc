"""Elastic demand from a fixed trip table: curves that pass through its base equilibrium."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from networks.arrays import Floats
from networks.definition.schema import Strict
from networks.model.checks import checked
from networks.model.demand import DEMAND_COLUMNS, DemandCurves, DemandKind
from networks.model.network import Network
from networks.model.reachability import reachable


class Elasticity(Strict):
    """How trips respond to their cost, at the base equilibrium."""

    elasticity: Annotated[float, Field(strict=True, ge=1e-6, le=20)] = Field(
        description="The percentage of its trips that a pair loses when its cost grows by 1%. Give it as positive."
    )
    type: Literal["linear", "exponential", "constant_elasticity"] = Field("linear", description="The curve's shape.")


def made_elastic(network: Network, base_pair_costs: Floats, elastic: Elasticity) -> Network:
    """The network with a demand curve for each fixed pair, which gives its trips at its base cost, tolls included.

    So the base equilibrium is also the new network's. A pair with no trips or no cost stays fixed.
    """
    demand, kind, elasticity = network.pairs.demand, DemandKind[elastic.type.upper()], elastic.elasticity
    chosen = (demand.fixed_demand > 0) & (base_pair_costs > 0)
    if kind == DemandKind.CONSTANT_ELASTICITY:  # that curve has no bound where the empty network costs nothing
        free = network.fixed_costs() + network.travel_costs(np.zeros(len(network.links))) == 0
        chosen &= ~reachable(network, over=free)
    trips, cost = demand.fixed_demand[chosen], base_pair_costs[chosen]
    if kind == DemandKind.LINEAR:
        columns = [cost / (elasticity * trips), cost * (1 + 1 / elasticity)]
    elif kind == DemandKind.EXPONENTIAL:
        columns = [trips * np.exp(elasticity), elasticity / cost]
    else:
        columns = [trips, cost, np.full(len(trips), elasticity)]
    parameters = np.zeros((len(chosen), DEMAND_COLUMNS))
    parameters[:, : demand.parameters.shape[1]] = demand.parameters
    parameters[chosen, : len(columns)] = np.column_stack(columns)
    curves = DemandCurves(np.where(chosen, kind, demand.kind).astype(np.int8), parameters)
    return checked(replace(network, pairs=replace(network.pairs, demand=curves)))
