"""The parts of a solution, as plain records."""

from dataclasses import dataclass, field
from math import isnan, nan
from typing import Literal

import numpy as np
from typing_extensions import TypedDict  # Pydantic takes no other before Python 3.12

from networks import Network
from networks.arrays import Floats, Indices, Offsets

StopReason = Literal["iterations", "time", "stall", "rounding"]
PathFlows = Literal["any", "most-likely"]
TollChoice = Literal["any", "least-norm"]


@dataclass(frozen=True)
class Certificate:
    """How far flows and tolls are from an equilibrium. Every measure is 0 at one."""

    relative_gap: float
    capacity_violation: float
    complementarity: float
    demand_residual: float
    # These two are None in a method's own estimate, and in runs that were stored without them.
    trimmed_gap: float | None = None  # the gap or the complementarity, over a total that no large constant swells
    flow_residual: float | None = None  # the violation or the demand residual, whatever the units and the preloads

    @property
    def measures(self) -> tuple[float, float, float, float]:
        """Those that the convergence history has."""
        return self.relative_gap, self.capacity_violation, self.complementarity, self.demand_residual

    @property
    def worst(self) -> float:
        every = (*self.measures, self.trimmed_gap or 0.0, self.flow_residual or 0.0)
        return nan if any(map(isnan, every)) else max(every)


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

    def __add__(self, more: "Paths") -> "Paths":
        """Both, in no order of pairs."""
        pair, start = np.append(self.pair, more.pair), np.append(self.start, more.start[1:] + len(self.links))
        return Paths(pair, start, np.append(self.links, more.links), np.append(self.flow, more.flow))

    def __getitem__(self, rows: Offsets) -> "Paths":
        length = np.diff(self.start)[rows]
        start = np.append(0, np.cumsum(length))
        positions = np.arange(start[-1]) + np.repeat(self.start[rows] - start[:-1], length)
        return Paths(self.pair[rows], start, self.links[positions], self.flow[rows])


@dataclass(frozen=True, eq=False)
class Assignment:
    """Flows, costs and tolls, all finite and all derived from the path flows and the tolls."""

    paths: Paths
    path_cost: Floats  # [path], with tolls and turn penalties
    link_flow: Floats  # [link], in passenger-car units
    class_flow: Floats  # [class, link], in vehicles
    link_cost: Floats  # [link], without tolls; where classes weigh a link differently, their mean by flow
    toll: Floats  # [link]: the price of its own limit and of its caps, in cost units for each vehicle
    marginal_cost_toll: Floats | None  # [link], of a system optimum only; path and pair costs include it
    pair_demand: Floats  # [pair], in vehicles
    pair_cost: Floats  # [pair]: its cheapest path over the whole network, with tolls
    cap_price: Floats = field(default_factory=lambda: np.empty(0))  # [cap], in cost units for each unit of usage
    cap_toll: Floats = field(default_factory=lambda: np.empty(0))  # [link]: the part of `toll` from caps; by default 0
    # With `toll_ranges`, how low and how high each could be for these flows. A maximum is infinite where there is none.
    toll_min: Floats | None = None  # [link]
    toll_max: Floats | None = None  # [link]
    cap_price_min: Floats | None = None  # [cap]
    cap_price_max: Floats | None = None  # [cap]
    path_flows: PathFlows = "any"
    toll_choice: TollChoice = "any"

    def __post_init__(self) -> None:
        if not len(self.cap_toll):
            object.__setattr__(self, "cap_toll", np.zeros(len(self.toll)))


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
    toll_revenue_money: float | None = None  # also None where a class that pays has no value of time
    path_flows: PathFlows | None = None  # the split that the paths have, which may not be the one asked for
    toll_choice: TollChoice | None = None


UnservedPair = TypedDict("UnservedPair", {"origin": str, "destination": str, "class": str | None, "demand": float})


@dataclass(frozen=True)
class NeededCapacity:
    kind: Literal["link", "cap"]
    id: str
    capacity: float
    needed: float


@dataclass(frozen=True)
class Infeasibility:
    """A proof that at most `max_demand_share` of the fixed demand fits.

    The share is `Σ weight · room / Σ demand · (cheapest path under the weights)`, in passenger-car units. The room of a
    limit is its capacity less its preloads.
    """

    max_demand_share: float
    bottleneck_links: list[str]  # the links with a weight, largest `weight · capacity` first
    bottleneck_weights: list[float]
    bottleneck_caps: list[str] = field(default_factory=list)
    bottleneck_cap_weights: list[float] = field(default_factory=list)
    unserved_demand: float | None = None  # the fewest trips that must be given up for the rest to fit
    unserved_pairs: list[UnservedPair] = field(default_factory=list)  # one such choice, the largest first
    needed_capacities: list[NeededCapacity] = field(default_factory=list)  # together they let every trip fit
    unserved_demand_min: float | None = None  # proven. A large network leaves a small gap to `unserved_demand`


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The paths and tolls of an earlier solve, on the same network or on one that shares ids with it."""

    network: Network
    paths: Paths
    toll: Floats  # [link of `network`]
    cap_price: Floats | None = None  # [cap of `network`]
