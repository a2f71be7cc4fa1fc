"""From JSON to validated rows, a batch at a time: a model for each of ten million pairs would take ten gigabytes."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from io import SEEK_END, BytesIO
from secrets import token_hex
from typing import IO, Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from networks.definition.scanning import MOST_ROWS, ROWS_AT_A_TIME, ListSpan, find_lists, too_many
from networks.definition.schema import CAP_FORMS, Link, NetworkDefinition, Node, OdPair, Turn
from networks.faults import MAX_FAULTS, Fault, InvalidNetwork, pointer, refuse
from networks.model.costs import CostKind
from networks.model.demand import DemandKind

PARSED_WHOLE_BYTES = 2**21  # too short for a million rows
_ROWS: dict[str, TypeAdapter[Any]] = {
    "nodes": TypeAdapter(list[Node]),
    "links": TypeAdapter(list[Link]),
    "od_pairs": TypeAdapter(list[OdPair]),
    "turns": TypeAdapter(list[Turn]),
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
        document: object = definition
        if isinstance(definition, str | bytes):
            document = parsed_json(definition) if isinstance(definition, str) else parsed_file(BytesIO(definition))
        self._long: dict[str, list[Any] | UnparsedRows] = {}
        if isinstance(document, Mapping):
            self._long = {name: rows for name in _ROWS if isinstance(rows := document.get(name), list | UnparsedRows)}
            refuse(too_many(name, len(rows)) for name, rows in self._long.items() if len(rows) > MOST_ROWS[name])
            document = {**document, **{name: _batch(rows, 0) for name, rows in self._long.items()}}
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
                batch = _ROWS[field].validate_python(_batch(rows, first))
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


@dataclass(frozen=True)
class UnparsedRows:
    """Stands for a long list in what `parsed_file` gives, for as long as the file is open."""

    file: IO[bytes]
    span: ListSpan

    def __len__(self) -> int:
        return self.span.rows

    def batch(self, number: int) -> list[Any]:
        is_last = number == len(self.span.cuts) - 2
        try:  # any other batch ends in a comma
            rows: list[Any] = from_json(b"[%s%s]" % (self._text(number), b"" if is_last else b"0"), allow_inf_nan=True)
        except ValueError:
            parsed_json(_read(self.file, 0))  # raises, with the line and the column in the whole text
            raise
        return rows if is_last else rows[:-1]

    def digest(self) -> str:
        digest = sha256()
        for number in range(len(self.span.cuts) - 1):
            digest.update(self._text(number))
        return digest.hexdigest()

    def _text(self, number: int) -> bytes:
        return _read(self.file, *self.span.cuts[number : number + 2])


def _batch(rows: list[Any] | UnparsedRows, first: int) -> list[Any]:
    return rows[first : first + ROWS_AT_A_TIME] if isinstance(rows, list) else rows.batch(first // ROWS_AT_A_TIME)


def _read(file: IO[bytes], first: int, end: int | None = None) -> bytes:
    file.seek(first)
    return file.read(-1 if end is None else end - first)


def parsed_file(file: IO[bytes], within: str | None = None) -> object:
    """Like `parsed_json`, but a long text's long lists stay unparsed. The definition may lie `within` a field."""
    if file.seek(0, SEEK_END) <= PARSED_WHOLE_BYTES or not json.detect_encoding(_read(file, 0, 4)).startswith("utf-8"):
        return parsed_json(_read(file, 0))
    file.seek(0)
    spans = {token_hex(): span for span in find_lists(file, 2 if within else 1) if span.rows > ROWS_AT_A_TIME}
    rest, first = list[bytes](), 0
    for mark, span in spans.items():
        rest += _read(file, first, span.cuts[0]), f'"{mark}"'.encode()
        first = span.cuts[-1]
    with suppress(InvalidNetwork):  # the whole text's fault has the right line
        document = parsed_json(b"".join([*rest, _read(file, first)]))
        definition = document.get(within) if within and isinstance(document, dict) else document
        if isinstance(definition, dict) and all(definition.get(span.name) == [mark] for mark, span in spans.items()):
            definition.update({span.name: UnparsedRows(file, span) for span in spans.values()})
            return document
    return parsed_json(_read(file, 0))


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
