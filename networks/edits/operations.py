"""The JSON form of each edit."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AliasChoices, Field, model_validator

from networks import sizes
from networks.definition.schema import CapLinks, Interaction, Link, Node, OdPair, Shape, Turn, ValueOfTime
from networks.fields import Id, NonNegative, Positive, Strict, Text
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
    preload: NonNegative | None = None
    count: NonNegative | None = None
    practical_capacity: Positive | None = Field(None, description="Changes only this parameter of the link's `cost`.")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.model_fields_set <= {"op", "link"}:
            raise ValueError("give at least one field of the link to change")
        for field in ("from_node", "to_node", "cost", "practical_capacity"):
            if field in self.model_fields_set and getattr(self, field) is None:
                raise ValueError(f"a link needs its {field}: it cannot be null")
        return self


class CloseLink(Strict):
    """Removes a link, and takes it out of interactions, turns and caps."""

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
    value_of_time: ValueOfTime = None
    currency: Text | None = Field(None, description="The label of money, for the whole network.")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if {self.toll_weight, self.distance_weight, self.value_of_time, self.currency} == {None}:
            raise ValueError("give a toll_weight, a value_of_time, a distance_weight or a currency")
        if None not in (self.toll_weight, self.value_of_time):
            raise ValueError("give either a toll_weight or a value_of_time")
        return self


class SetCap(Strict):
    """Adds a cap, or replaces the given fields of the cap with this id."""

    op: Literal["set_cap"]
    id: Id
    capacity: NonNegative | None = None
    links: CapLinks | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.capacity is None and "capacity" in self.model_fields_set:
            raise ValueError("a cap needs its capacity: lift it with remove_cap")
        if self.capacity is None and self.links is None:
            raise ValueError("give the cap's capacity, its links, or both")
        return self


class RemoveCap(Strict):
    op: Literal["remove_cap"]
    id: Id


class SetTurn(Turn):
    """Replaces what is listed for a turn: for the classes named, or else for all."""

    op: Literal["set_turn"]


class RemoveTurn(Strict):
    """Takes a turn off the list, for every class. It is then free, unless it is a U-turn and those are banned."""

    op: Literal["remove_turn"]
    from_link: Id
    to_link: Id


class SetUTurns(Strict):
    """Allows or bans every U-turn that is not listed."""

    op: Literal["set_u_turns"]
    u_turns: bool = Field(strict=True)


Edit = Annotated[
    SetLink
    | CloseLink
    | AddLink
    | AddNode
    | ScaleDemand
    | SetOdPair
    | SetWeights
    | SetCap
    | RemoveCap
    | SetTurn
    | RemoveTurn
    | SetUTurns,
    Field(discriminator="op"),
]


def _few_scalings(edits: list[Edit]) -> list[Edit]:
    if sum(isinstance(edit, ScaleDemand) for edit in edits) > MAX_SCALINGS:
        raise ValueError(f"a scenario takes at most {MAX_SCALINGS:,} scale_demand edits")
    return edits


Edits = Annotated[list[Edit], Field(max_length=sizes.MAX_LINKS), AfterValidator(_few_scalings)]
