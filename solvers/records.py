"""The parts of a solution, as plain records."""

from dataclasses import dataclass
from math import isnan, nan
from typing import Literal

from networks import Network
from networks.arrays import Floats, Indices, Offsets

StopReason = Literal["iterations", "time", "stall"]


@dataclass(frozen=True)
class Certificate:
    """How far flows and tolls are from an equilibrium. All four measures are 0 at one."""

    relative_gap: float
    capacity_violation: float
    complementarity: float
    demand_residual: float

    @property
    def measures(self) -> tuple[float, float, float, float]:
        return self.relative_gap, self.capacity_violation, self.complementarity, self.demand_residual

    @property
    def worst(self) -> float:
        return nan if any(map(isnan, self.measures)) else max(self.measures)


@dataclass(frozen=True)
class Iteration:
    """One row of the convergence history: the method's own estimate of the certificate."""

    iteration: int
    seconds: float
    relative_gap: float
    capacity_violation: float
    complementarity: float
    demand_residual: float


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths that carry flow. Those of one pair lie together, and the pairs are in the network's order."""

    pair: Indices  # [path] -> pair
    start: Offsets  # [path + 1] into `links`
    links: Indices  # each path's links, from its origin to its destination
    flow: Floats  # [path], in vehicles

    def __len__(self) -> int:
        return len(self.pair)


@dataclass(frozen=True, eq=False)
class Assignment:
    """Flows, costs and tolls, all finite and all derived from the path flows and the tolls."""

    paths: Paths
    path_cost: Floats  # [path], with tolls
    link_flow: Floats  # [link], in passenger-car units
    class_flow: Floats  # [class, link], in vehicles
    link_cost: Floats  # [link], without tolls; where classes weigh a link differently, their mean by flow
    toll: Floats  # [link]: what holds the link at its capacity, in cost units for each vehicle
    marginal_cost_toll: Floats | None  # [link], of a system optimum only; path and pair costs include it
    pair_demand: Floats  # [pair], in vehicles
    pair_cost: Floats  # [pair]: its cheapest path over the whole network, with tolls


@dataclass(frozen=True)
class Summary:
    iterations: int
    solve_seconds: float
    # The rest is None where a solve has no assignment.
    objective: float | None = None  # also None with interactions
    total_cost: float | None = None  # Σ flow · cost
    total_distance: float | None = None  # Σ vehicles · length; also None where no link has a length
    total_demand: float | None = None  # vehicles
    toll_revenue: float | None = None  # Σ vehicles · toll, in cost units
    tolled_links: int | None = None
    stop_reason: StopReason | None = None  # of a `not_converged` solve only


@dataclass(frozen=True)
class Infeasibility:
    """A proof that at most `max_demand_share` of the fixed demand fits.

    The share is `Σ weight · capacity / Σ demand · (cheapest path under the weights)`, in passenger-car units.
    """

    max_demand_share: float
    bottleneck_links: list[str]  # the links with a weight, largest `weight · capacity` first
    bottleneck_weights: list[float]


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The paths and tolls of an earlier solve, on the same network or on one that shares ids with it."""

    network: Network
    paths: Paths
    toll: Floats  # [link of `network`]
