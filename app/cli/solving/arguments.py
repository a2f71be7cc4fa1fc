"""From flags to validated import options and settings, with each fault named by its flag."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from networks import InvalidNetwork
from networks.definition.reading import validation_fault
from networks.formats import ImportOptions
from solvers import Settings


class BadArguments(ValueError):
    """Each line of the message names a flag and a cause."""


@contextmanager
def faults_in(file: Path) -> Iterator[None]:
    """The faults that the block raises point into this file."""
    try:
        yield
    except InvalidNetwork as error:
        raise BadArguments("\n".join(f"{file}: {fault}" for fault in error.faults)) from None


def import_options(flags: Mapping[str, object], assignments: Sequence[str], document: str | None) -> ImportOptions:
    """A flag of its own wins over `--option`, and that over `--options`."""
    fields = _options_document(document) if document else {}
    typed = dict(_split(assignment, "--option") for assignment in assignments)
    for name, text in typed.items():
        _set_nested(fields, name, _value(text))
    try:
        ImportOptions.model_validate(fields | dict(flags))
    except ValidationError as error:  # `matrix=2030` names a matrix, though it reads as a number
        for name in {_dotted(entry["loc"]) for entry in error.errors() if entry["type"] == "string_type"} & set(typed):
            _set_nested(fields, name, typed[name])
    try:
        return ImportOptions.model_validate(fields | dict(flags))
    except ValidationError as error:
        known = f"\nThe import options are {', '.join(ImportOptions.model_fields)}."
        misspelt = any(entry["type"] == "extra_forbidden" for entry in error.errors())
        raise BadArguments(_explained(error, flags, "import option") + known * misspelt) from None


def solver_settings(flags: Mapping[str, object], assignments: Sequence[str]) -> Settings:
    parameters = {name: _value(text) for name, text in (_split(each, "--parameter") for each in assignments)}
    try:
        return Settings.model_validate({**flags, "parameters": parameters} if parameters else flags)
    except ValidationError as error:
        raise BadArguments(_explained(error, flags, "setting")) from None


def _options_document(given: str) -> dict[str, Any]:
    try:
        fields = json.loads(given if given.lstrip().startswith("{") else Path(given).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise BadArguments(f"--options: give a JSON object, or a file that holds one ({error})") from None
    if not isinstance(fields, dict):
        raise BadArguments("--options: the file must hold a JSON object")
    return fields


def _split(assignment: str, flag: str) -> tuple[str, str]:
    name, equals, text = assignment.partition("=")
    if not (name and equals):
        raise BadArguments(f"{flag}: write NAME=VALUE, not {assignment!r}")
    return name, text


def _value(text: str) -> object:
    """As JSON where it is JSON, so that plain words need no quotes."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _set_nested(fields: dict[str, Any], name: str, value: object) -> None:
    """`units.cost` is the field `cost` of `units`."""
    *parents, last = name.split(".")
    for parent in parents:
        if not isinstance(fields.get(parent), dict):
            fields[parent] = {}
        fields = fields[parent]
    fields[last] = value


def _dotted(steps: Sequence[str | int]) -> str:
    return ".".join(map(str, steps))


def _explained(error: ValidationError, flags: Collection[str], kind: str) -> str:
    def place(name: str) -> str:
        return f"--{name.replace('_', '-')}" if name in flags else f"{kind} {name}".strip()

    return "\n".join(f"{place(_dotted(entry['loc']))}: {validation_fault(entry).message}" for entry in error.errors())
