"""A network in memory: one array for each column, never an object for each row."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Flags, Floats, Indices, Offsets
from networks.fields import Units
from networks.model.costs import CostCurves
from networks.model.demand import DemandCurves
from networks.model.limits import Caps, Limits
from networks.model.money import value_of_time_of
from networks.model.turns import TurnPenalties, Turns, u_turn_keys


@dataclass(frozen=True, eq=False)
class Nodes:
    ids: list[str]
    position: Floats  # [node, 2]: x and y, NaN where unknown
    through: Flags  # [node]; false for a centroid

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {node: row for row, node in enumerate(self.ids)}


@dataclass(frozen=True, eq=False)
class Shapes:
    """The links' shape points. A link without a shape has an empty range."""

    start: Offsets  # [link + 1] into `points`
    points: Floats  # [point, 2]


@dataclass(frozen=True, eq=False)
class Links:
    ids: list[str]
    tail: Indices  # [link] -> node
    head: Indices  # [link] -> node
    curves: CostCurves
    capacity: Floats  # [link]; the hard limit, inf where there is none
    length: Floats  # [link]; NaN where unknown
    posted_toll: Floats  # [link]
    interactions: csr_array | None = None  # [link whose cost changes, link whose flow changes it]
    allowed: Flags | None = None  # [class, link]; None where every class may use every link
    names: list[str | None] | None = None
    shapes: Shapes | None = None
    preload: Floats = field(default_factory=lambda: np.empty(0))  # [link]; by default all 0
    count: Floats = field(default_factory=lambda: np.empty(0))  # [link]: observed vehicles; by default all NaN

    def __post_init__(self) -> None:
        for column, default in (("preload", 0.0), ("count", np.nan)):
            if not len(getattr(self, column)):
                object.__setattr__(self, column, np.full(len(self), default))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {link: row for row, link in enumerate(self.ids)}


@dataclass(frozen=True, eq=False)
class Pairs:
    origin: Indices  # [pair] -> node
    destination: Indices  # [pair] -> node
    vehicle_class: Indices  # [pair] -> class; all 0 in a network without classes
    demand: DemandCurves

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, pairs: Offsets | Flags) -> "Pairs":
        return Pairs(self.origin[pairs], self.destination[pairs], self.vehicle_class[pairs], self.demand[pairs])

    def total(self, demand: Floats) -> float:
        """The sum of `demand` [pair] without the intrazonal trips, which use no link. Imports set those aside."""
        return float(demand[self.origin != self.destination].sum())


@dataclass(frozen=True)
class VehicleClass:
    id: str
    pce: float = 1.0
    toll_weight: float | None = None  # None: the network's
    distance_weight: float | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """Links, nodes and O/D pairs. Treat it as immutable. Flows and capacities count passenger-car units."""

    nodes: Nodes
    links: Links
    pairs: Pairs
    classes: tuple[VehicleClass, ...] = ()  # none declared: one unnamed class of passenger cars
    name: str | None = None
    units: Units = field(default_factory=Units)
    crs: str | None = None
    toll_weight: float = 0.0
    distance_weight: float = 0.0
    warnings: tuple[str, ...] = ()
    turns: Turns = field(default_factory=Turns.none)
    u_turns: bool = True  # false bans those that are not listed
    caps: Caps = field(default_factory=lambda: Caps.of([], [], [], [], [], 0))

    def __post_init__(self) -> None:
        if not self.caps and self.caps.weights.shape[1] != len(self.links):
            object.__setattr__(self, "caps", Caps.of([], [], [], [], [], len(self.links)))

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.links.ids, self.links.capacity, self.links.preload, self.caps)

    @cached_property
    def turn_penalties(self) -> TurnPenalties:
        banned = np.empty(0, np.int64) if self.u_turns else u_turn_keys(self.links.tail, self.links.head)
        return TurnPenalties.of(self.turns, self.class_count, banned)

    @property
    def value_of_time(self) -> float | None:
        """Money for an hour, as `toll_weight` implies it."""
        return value_of_time_of(self.toll_weight, self.units)

    @property
    def class_count(self) -> int:
        return max(len(self.classes), 1)

    @property
    def pce(self) -> Floats:
        """[class]"""
        return np.array([vehicle.pce for vehicle in self.classes] or [1.0])

    @property
    def toll_weights(self) -> Floats:
        """[class]"""
        return _own_or_default([vehicle.toll_weight for vehicle in self.classes], self.toll_weight)

    @property
    def distance_weights(self) -> Floats:
        """[class]"""
        return _own_or_default([vehicle.distance_weight for vehicle in self.classes], self.distance_weight)

    @property
    def allowed(self) -> Flags:
        """[class, link]"""
        restricted = self.links.allowed
        return np.ones((self.class_count, len(self.links)), bool) if restricted is None else restricted

    def fixed_costs(self) -> Floats:
        """[class, link]: the weighted posted toll and length, which no flow changes."""
        tolls = np.outer(self.toll_weights, self.links.posted_toll)
        return tolls + np.outer(self.distance_weights, np.nan_to_num(self.links.length))

    # Each `flow` below is the assigned flow [link]. The preload is added here.

    def travel_costs(self, flow: Floats) -> Floats:
        """[link]: the cost curve and the interactions, which all classes share."""
        links, load = self.links, flow + self.links.preload
        own = links.curves.value(load)
        return own if links.interactions is None else np.asarray(own + links.interactions @ load)

    def external_costs(self, flow: Floats) -> Floats:
        """[link]: what one more unit of flow adds to the cost of all others, preloads included."""
        links, load = self.links, flow + self.links.preload
        own = load * links.curves.slope(load)
        return own if links.interactions is None else np.asarray(own + links.interactions.T @ load)

    def cost_slopes(self, flow: Floats) -> Floats:
        """[link]: the slope of its own curve."""
        return self.links.curves.slope(flow + self.links.preload)

    def cost_integrals(self, flow: Floats) -> Floats:
        """[link]: the integral of its own curve, from the preload up."""
        curves, preload = self.links.curves, self.links.preload
        return curves.integral(flow + preload) - curves.integral(preload)

    def preload_delay(self, flow: Floats) -> float:
        """What the assigned flow adds to the cost of the preloads. A system optimum counts it."""
        return float(self.links.preload @ (self.travel_costs(flow) - self.travel_costs(np.zeros(len(flow)))))


def _own_or_default(weights: list[float | None], default: float) -> Floats:
    return np.array([default if weight is None else weight for weight in weights] or [default], float)
