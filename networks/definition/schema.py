"""The JSON definition of a network: its fields, and what can be checked one value at a time."""

from numbers import Integral
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from networks import sizes


def _digits_of_integer(value: object) -> object:
    if isinstance(value, (str, bool)):
        return value
    return str(value) if isinstance(value, Integral) else value


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("text may not hold a NUL character")
    return text


_ID_SCHEMA = {"anyOf": [{"type": "string", "minLength": 1, "maxLength": sizes.MAX_ID_LENGTH}, {"type": "integer"}]}
Id = Annotated[
    str,
    Field(min_length=1, max_length=sizes.MAX_ID_LENGTH),
    AfterValidator(_storable),
    BeforeValidator(_digits_of_integer),
    WithJsonSchema(_ID_SCHEMA),  # in answers too, so that one schema describes a definition both ways
]
Text = Annotated[str, Field(max_length=sizes.MAX_NAME_LENGTH), AfterValidator(_storable)]
_Finite = Annotated[float, Field(strict=True, allow_inf_nan=False, le=sizes.MAX_MAGNITUDE)]
Number = Annotated[_Finite, Field(ge=-sizes.MAX_MAGNITUDE)]
NonNegative = Annotated[_Finite, Field(ge=0)]
Positive = Annotated[_Finite, Field(gt=0)]


class Strict(BaseModel):
    """Refuses unknown fields, so that a misspelt one is never dropped silently."""

    model_config = ConfigDict(extra="forbid", serialize_by_alias=True)


class PolynomialCost(Strict):
    """`Σ coefficients[k] · flow^k`."""

    type: Literal["polynomial"]
    coefficients: list[Number] = Field(min_length=1, max_length=sizes.MAX_COEFFICIENTS)


class BprCost(Strict):
    """`free_flow_time · (1 + alpha · (flow / practical_capacity)^beta)`."""

    type: Literal["bpr"]
    free_flow_time: NonNegative
    practical_capacity: Positive
    alpha: NonNegative = 0.15
    beta: NonNegative = 4.0


class ConicalCost(Strict):
    """Spiess's `free_flow_time · (2 + √(α²(1 − x)² + β²) − α(1 − x) − β)`.

    `x` is `flow / practical_capacity`, and `β` is `(2α − 1) / (2α − 2)`.
    """

    type: Literal["conical"]
    free_flow_time: NonNegative
    practical_capacity: Positive
    alpha: Annotated[_Finite, Field(gt=1)] = 4.0


class AkcelikCost(Strict):
    """Akçelik's `free_flow_time + period / 4 · (x − 1 + √((x − 1)² + 8 · delay_parameter · x / practical_capacity))`.

    `x` is `flow / practical_capacity`. Both count vehicles over the period, whose length is in cost units.
    """

    type: Literal["akcelik"]
    free_flow_time: NonNegative
    practical_capacity: Positive
    period: Positive
    delay_parameter: Positive


class LinearDisutility(Strict):
    """The last trip made is worth `intercept − slope · demand`."""

    type: Literal["linear"]
    slope: Positive
    intercept: NonNegative


class ExponentialDisutility(Strict):
    """Demand is `max_demand · exp(−sensitivity · cost)`."""

    type: Literal["exponential"]
    max_demand: Positive
    sensitivity: Positive


class ConstantElasticityDisutility(Strict):
    """Demand is `reference_demand · (cost / reference_cost)^(−elasticity)`."""

    type: Literal["constant_elasticity"]
    reference_demand: Positive
    reference_cost: Positive
    elasticity: Positive


Cost = Annotated[PolynomialCost | BprCost | ConicalCost | AkcelikCost, Field(discriminator="type")]
Disutility = Annotated[
    LinearDisutility | ExponentialDisutility | ConstantElasticityDisutility, Field(discriminator="type")
]
Point = Annotated[list[Number], Field(min_length=2, max_length=2)]
Shape = Annotated[list[Point], Field(min_length=2)]


class Units(Strict):
    """Labels for tables and maps. No number is converted."""

    cost: Text | None = None
    length: Text | None = None
    currency: Text | None = None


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
