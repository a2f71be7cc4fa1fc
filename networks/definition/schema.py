"""The JSON definition of a network: its fields, and what can be checked one value at a time."""

from collections import Counter
from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from networks import sizes
from networks.fields import Id, NonNegative, Number, Positive, Strict, Text, Units
from networks.model.costs import Cost
from networks.model.demand import Disutility

Point = Annotated[list[Number], Field(min_length=2, max_length=2)]
Shape = Annotated[list[Point], Field(min_length=2)]
ValueOfTime = Annotated[Positive | None, Field(description="Money for an hour: another way to give `toll_weight`.")]


class Node(Strict):
    id: Id
    x: Number | None = None
    y: Number | None = None
    through: bool = Field(True, strict=True, description="False for a centroid, which only starts and ends paths.")

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("give both x and y, or neither")
        return self


class Interaction(Strict):
    """Adds `coefficient` times the flow of another link to this link's cost."""

    link: Id
    coefficient: Number


class Link(Strict):
    id: Id
    from_node: Id
    to_node: Id
    cost: Cost
    capacity: NonNegative | None = Field(None, description="The hard limit on the flow, in passenger-car units.")
    interactions: list[Interaction] | None = None
    length: NonNegative | None = None
    posted_toll: NonNegative | None = Field(None, description="In money; it costs `toll_weight` for each unit.")
    allowed_classes: list[Id] | None = Field(None, description="By default every class may use the link.")
    name: Text | None = None
    geometry: Shape | None = Field(None, description="Shape points `[x, y]`, from `from_node` to `to_node`.")
    preload: NonNegative | None = Field(None, description="Passenger-car units that are there whatever happens.")
    count: NonNegative | None = Field(None, description="Vehicles observed on the link. It changes no result.")


class Turn(Strict):
    """A penalty or a ban on going from one link to the next. With neither, the turn is free, even a U-turn."""

    from_link: Id
    to_link: Id
    penalty: NonNegative | None = Field(None, description="In cost units.")
    banned: bool = Field(False, strict=True)
    classes: list[Id] | None = Field(None, min_length=1, description="By default it applies to every class.")

    @model_validator(mode="after")
    def _penalty_or_ban(self) -> Self:
        if self.banned and self.penalty:
            raise ValueError("give either a penalty or a ban")
        return self


def _each_once(links: list[str]) -> list[str]:
    if len(set(links)) < len(links):
        raise ValueError(f"link {Counter(links).most_common(1)[0][0]!r} stands twice; give it a weight instead")
    return links


CAP_FORMS = ("listed", "weighted")
CapLinks = Annotated[
    Annotated[list[Id], Field(min_length=1), AfterValidator(_each_once), Tag("listed")]
    | Annotated[dict[Id, Positive], Field(min_length=1), Tag("weighted")],
    Discriminator(lambda links: CAP_FORMS[isinstance(links, dict)]),
]


class Cap(Strict):
    """`Σ weight · (flow + preload) ≤ capacity`, at one price."""

    id: Id
    capacity: NonNegative
    links: CapLinks = Field(description="Each link with its weight, or a list of links that weigh 1.")


class OdPair(Strict):
    origin: Id
    destination: Id
    vehicle_class: Id | None = Field(None, alias="class")
    demand: NonNegative | None = Field(None, description="Fixed demand, in vehicles.")
    disutility: Disutility | None = Field(None, description="Elastic demand.")

    @model_validator(mode="after")
    def _one_kind_of_demand(self) -> Self:
        if (self.demand is None) == (self.disutility is None):
            raise ValueError("give either a fixed demand or a disutility")
        return self


class ClassDefinition(Strict):
    """A vehicle class. A weight that it leaves out is the network's."""

    id: Id
    pce: Positive = Field(1.0, description="Passenger-car units of one vehicle.")
    toll_weight: NonNegative | None = None
    distance_weight: NonNegative | None = None
    value_of_time: ValueOfTime = Field(None, exclude_if=lambda value: value is None)


class NetworkDefinition(Strict):
    name: Text | None = None
    units: Units | None = None
    crs: Text | None = Field(None, description="The system of the coordinates, such as `EPSG:4326`.")
    toll_weight: NonNegative = Field(0.0, description="Cost units for each unit of money.")
    distance_weight: NonNegative = Field(0.0, description="Cost units for each unit of length.")
    classes: list[ClassDefinition] | None = Field(None, max_length=sizes.MAX_CLASSES)
    nodes: list[Node] | None = Field(None, max_length=sizes.MAX_NODES, description="Every node, or only centroids.")
    links: list[Link] = Field(min_length=1, max_length=sizes.MAX_LINKS)
    od_pairs: list[OdPair] = Field(min_length=1, max_length=sizes.MAX_PAIRS)
    value_of_time: ValueOfTime = None
    u_turns: bool = Field(True, strict=True, description="False bans each U-turn that `turns` does not list.")
    turns: list[Turn] | None = Field(None, max_length=sizes.MAX_TURNS)
    caps: list[Cap] | None = Field(None, max_length=sizes.MAX_CAPS)
