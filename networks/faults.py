"""What is wrong with an input, and where."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

MAX_FAULTS = 100


@dataclass(frozen=True)
class Remedy:
    """Import options that would settle a fault or a warning, to be merged into those that were given."""

    label: str
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    ask: tuple[str, ...] | None = None  # the path to one more option, whose value only the user knows
    choices: tuple[str, ...] | None = None  # for that value; without them it is a number, or the text of a `crs`

    def applied_to(self, given: Mapping[str, Any], answer: object = None) -> dict[str, Any]:
        """The given options with these merged in, and with the answer to what it asks."""
        asked: Any = answer if self.ask else {}
        for step in reversed(self.ask or ()):
            asked = {step: asked}
        return _merged(_merged(given, self.options), asked)


def _merged(base: Mapping[str, Any], patch: Mapping[str, Any]) -> dict[str, Any]:
    nested = {
        name for name, value in patch.items() if isinstance(value, Mapping) and isinstance(base.get(name), Mapping)
    }
    return {**base, **patch, **{name: _merged(base[name], patch[name]) for name in nested}}


@dataclass(frozen=True)
class Fault:
    """One cause and its place: a JSON pointer into a definition, or a file with a line and a column."""

    message: str
    pointer: str | None = None
    file: str | None = None
    line: int | None = None
    column: str | None = None
    zones: tuple[str, ...] | None = None  # those that a scenario cuts off
    remedies: tuple[Remedy, ...] | None = None  # any one of them will do

    def __str__(self) -> str:
        in_file = [self.file, self.line and f"line {self.line}", self.column and f"column {self.column}"]
        place = ", ".join(part for part in in_file if part) or self.pointer
        return f"{place}: {self.message}" if place else self.message


class InvalidNetwork(ValueError):
    """An input that cannot be made into a network. It lists the first `MAX_FAULTS` faults."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(islice(faults, MAX_FAULTS))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refuse(faults: Iterable[Fault]) -> None:
    """Raise `InvalidNetwork` if there is any fault."""
    error = InvalidNetwork(faults)
    if error.faults:
        raise error


def within(prefix: str, faults: Iterable[Fault]) -> InvalidNetwork:
    """The faults of a document that lies at this pointer in a larger one."""
    return InvalidNetwork(replace(fault, pointer=prefix + (fault.pointer or "")) for fault in faults)


def pointer(*steps: str | int) -> str:
    """An RFC 6901 JSON pointer."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)
