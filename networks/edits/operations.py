"""The JSON form of each edit."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AliasChoices, Field, model_validator

from networks import sizes
from networks.definition.schema import Interaction, Link, Node, OdPair, Shape
from networks.fields import Id, NonNegative, Strict, Text
from networks.model.costs import Cost

# Each of these edits reads every O/D pair. The limit leaves one for each zone of a regional model.
MAX_SCALINGS = 10_000


class SetLink(Strict):
    """Replaces the given fields of a link. `null` clears an optional one, so `"capacity": null` lifts the limit."""

    op: Literal["set_link"]
    link: Id
    from_node: Id | None = None
    to_node: Id | None = None
    cost: Cost | None = None
    capacity: NonNegative | None = None
    interactions: list[Interaction] | None = None
    length: NonNegative | None = None
    posted_toll: NonNegative | None = None
    allowed_classes: list[Id] | None = None
    name: Text | None = None
    geometry: Shape | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.model_fields_set <= {"op", "link"}:
            raise ValueError("give at least one field of the link to change")
        for field in ("from_node", "to_node", "cost"):
            if field in self.model_fields_set and getattr(self, field) is None:
                raise ValueError(f"a link needs its {field}: it cannot be null")
        return self


class CloseLink(Strict):
    """Removes a link, and the interactions of other links with it."""

    op: Literal["close_link"]
    link: Id


class AddLink(Link):
    """Adds a link, given as in a definition."""

    op: Literal["add_link"]
    id: Id = Field(validation_alias=AliasChoices("id", "link"))


class AddNode(Node):
    """Adds a node for new links to join."""

    op: Literal["add_node"]


class ScaleDemand(Strict):
    """Multiplies the demand of every pair that matches. An elastic pair's demand is multiplied at every cost."""

    op: Literal["scale_demand"]
    factor: NonNegative
    origin: Id | None = None
    destination: Id | None = None
    vehicle_class: Id | None = Field(None, alias="class")


class SetOdPair(OdPair):
    """Replaces the demand of a pair, or adds the pair."""

    op: Literal["set_od_pair"]


class SetWeights(Strict):
    """Sets what money and distance cost, for the network or for one class."""

    op: Literal["set_weights"]
    toll_weight: NonNegative | None = None
    distance_weight: NonNegative | None = None
    vehicle_class: Id | None = Field(None, alias="class")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.toll_weight is None and self.distance_weight is None:
            raise ValueError("give a toll_weight or a distance_weight")
        return self


Edit = Annotated[
    SetLink | CloseLink | AddLink | AddNode | ScaleDemand | SetOdPair | SetWeights, Field(discriminator="op")
]


def _few_scalings(edits: list[Edit]) -> list[Edit]:
    if sum(isinstance(edit, ScaleDemand) for edit in edits) > MAX_SCALINGS:
        raise ValueError(f"a scenario takes at most {MAX_SCALINGS:,} scale_demand edits")
    return edits


Edits = Annotated[list[Edit], Field(max_length=sizes.MAX_LINKS), AfterValidator(_few_scalings)]
