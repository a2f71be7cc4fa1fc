"""The types of single fields, which every JSON form shares."""

from numbers import Integral
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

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
Finite = Annotated[float, Field(strict=True, allow_inf_nan=False, le=sizes.MAX_MAGNITUDE)]
Number = Annotated[Finite, Field(ge=-sizes.MAX_MAGNITUDE)]
NonNegative = Annotated[Finite, Field(ge=0)]
Positive = Annotated[Finite, Field(gt=0)]


class Strict(BaseModel):
    """Refuses unknown fields, so that a misspelt one is never dropped silently."""

    # Each validator is built on first use, since a command needs few of them.
    model_config = ConfigDict(extra="forbid", serialize_by_alias=True, defer_build=True)


class Units(Strict):
    """Labels for tables and maps. No number is converted."""

    cost: Text | None = None
    length: Text | None = None
    currency: Text | None = None
