"""From JSON to validated rows, a batch at a time: a model for each of ten million pairs would take ten gigabytes."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from networks import sizes
from networks.definition.schema import CAP_FORMS, Link, NetworkDefinition, Node, OdPair, Turn
from networks.faults import MAX_FAULTS, Fault, InvalidNetwork, pointer, refuse
from networks.model.costs import CostKind
from networks.model.demand import DemandKind

ROWS_AT_A_TIME = 2048
_ROWS: dict[str, tuple[TypeAdapter[Any], int]] = {
    "nodes": (TypeAdapter(list[Node]), sizes.MAX_NODES),
    "links": (TypeAdapter(list[Link]), sizes.MAX_LINKS),
    "od_pairs": (TypeAdapter(list[OdPair]), sizes.MAX_PAIRS),
    "turns": (TypeAdapter(list[Turn]), sizes.MAX_TURNS),
}
_TAGGED_FIELDS = ("cost", "disutility", "links")
_TAGS = {kind.name.lower() for kind in (*CostKind, *DemandKind)} | set(CAP_FORMS)
# In the place of pydantic's words, where those speak of Python or leave the cause out.
_MESSAGES = {
    "extra_forbidden": "unknown field {field!r}",
    "missing": "missing field {field!r}",
    "model_type": "Input should be an object",
    "model_attributes_type": "Input should be an object",
    "union_tag_not_found": "missing field {discriminator}",
    "union_tag_invalid": "unknown {discriminator} {tag!r:.60}; choose one of {expected_tags}",
    "greater_than_equal": "Input should be greater than or equal to {ge:.12g}",
    "less_than_equal": "Input should be less than or equal to {le:.12g}",
}


def validation_fault(error: Mapping[str, Any]) -> Fault:
    """One of pydantic's errors, at its place in the document."""
    steps = error["loc"]
    # pydantic names the chosen member of a union as if it were a field.
    real = [s for at, s in enumerate(steps) if not (at and steps[at - 1] in _TAGGED_FIELDS and s in _TAGS)]
    if wording := _MESSAGES.get(error["type"]):
        message = wording.format(field=steps[-1] if steps else "body", **error.get("ctx", {}))
    else:
        message = error["msg"].removeprefix("Value error, ")
    return Fault(message, pointer(*real))


class DefinitionReader:
    """`head` is the definition with only the first batch of each long list; `batches` gives them all."""

    def __init__(self, definition: NetworkDefinition | Mapping[str, Any] | str | bytes) -> None:
        document = parsed_json(definition) if isinstance(definition, str | bytes) else definition
        self._long: dict[str, list[Any]] = {}
        if isinstance(document, Mapping):
            self._long = {field: rows for field in _ROWS if isinstance(rows := document.get(field), list)}
            refuse(self._excess())
            document = {**document, **{field: rows[:ROWS_AT_A_TIME] for field, rows in self._long.items()}}
        try:
            self.head = NetworkDefinition.model_validate(document)
        except ValidationError as error:
            raise InvalidNetwork(map(validation_fault, error.errors(include_url=False))) from None

    def batches(self, field: str) -> Iterator[list[Any]]:
        """Past a bad batch nothing more is given, and `InvalidNetwork` lists the faults of the later ones too."""
        yield getattr(self.head, field) or []
        rows = self._long.get(field, [])
        faults: list[Fault] = []
        for first in range(ROWS_AT_A_TIME, len(rows), ROWS_AT_A_TIME):
            try:
                batch = _ROWS[field][0].validate_python(rows[first : first + ROWS_AT_A_TIME])
            except ValidationError as error:
                for entry in error.errors(include_url=False):
                    row, *within = entry["loc"]
                    faults.append(validation_fault({**entry, "loc": (field, first + int(row), *within)}))
            if len(faults) >= MAX_FAULTS:
                break
            if not faults:
                yield batch
        refuse(faults)

    def rows(self, field: str) -> list[Any]:
        return [row for batch in self.batches(field) for row in batch]

    def _excess(self) -> Iterator[Fault]:
        for field, rows in self._long.items():
            if len(rows) > (most := _ROWS[field][1]):
                yield Fault(f"a network has at most {most:,} {field}, and this one has {len(rows):,}", pointer(field))


def parsed_json(text: str | bytes) -> object:
    """Windows tools write a byte-order mark, or UTF-16. NaN is let through, to be refused at its own place."""
    try:
        if isinstance(text, bytes) and (encoding := json.detect_encoding(text)) != "utf-8":
            text = text.decode(encoding)
        return from_json(text.removeprefix("\ufeff").encode() if isinstance(text, str) else text, allow_inf_nan=True)
    except ValueError as error:
        in_code_page = isinstance(text, bytes) and text.decode(errors="replace").encode() != text
        advice = ". The text is not UTF-8: save it as that" if in_code_page else ""
        raise InvalidNetwork([Fault(f"Invalid JSON: {error}{advice}", pointer())]) from None
