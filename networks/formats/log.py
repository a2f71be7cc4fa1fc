"""The running record of one import: its options, and the assumptions, warnings and faults so far."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, SupportsFloat

from networks.faults import MAX_FAULTS, Fault, InvalidNetwork, Remedy, refuse
from networks.formats.options import ImportOptions
from networks.formats.report import TableReading

# So that one broken column leaves room in the list for the other causes.
FAULTS_OF_A_KIND = 20
EXAMPLES = 5
QUOTED_LENGTH = 60


@dataclass
class ImportLog:
    options: ImportOptions
    roles: dict[str, str] = field(default_factory=dict)  # file or sheet -> what it was read as
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)  # for the warnings
    closures: list[str] = field(default_factory=list)  # why links are left out, for trips that find no path
    reopening: list[Remedy] = field(default_factory=list)  # the readings under which they would stay
    tables: dict[str, TableReading] = field(default_factory=dict)  # by file or sheet
    seconds_reading: float = 0.0  # so far, in the readers of files/kinds
    bytes_read: int = 0  # that they have given

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    def warn(self, text: str, *remedies: Remedy) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self.remedies += [remedy for remedy in remedies if remedy not in self.remedies]

    def leave_out(self, place: str, reason: str, *remedies: Remedy, doubtful: bool = False) -> None:
        """Note that a file or sheet is not used."""
        self.roles[place] = "ignored"
        if reading := self.tables.get(place):
            reading.used, reading.note = False, reason
        if doubtful:
            self.warn(f"{place} is not read: {reason}.", *remedies)
        else:
            self.assume(f"{place} is not read: {reason}.")

    def reject(self, faults: Iterable[Fault], count: int | None = None) -> None:
        """Record the first faults of one kind, of which there are `count` in all, and read on."""
        listed = list(islice(faults, FAULTS_OF_A_KIND))
        if listed and count and count > len(listed):
            last = listed[-1]
            listed.append(Fault(f"and {count - len(listed):,} more like this", file=last.file, column=last.column))
        self.faults += listed
        if len(self.faults) >= MAX_FAULTS:
            self.stop_if_faulty()

    def stop_if_faulty(self) -> None:
        refuse(dict.fromkeys(self.faults))

    @contextmanager
    def reading_on(self) -> Iterator[None]:
        """Record a refusal instead of raising it, so that the other files' faults are reported with it."""
        try:
            yield
        except InvalidNetwork as error:
            self.faults = list(dict.fromkeys(self.faults + error.faults))


def refusal(
    message: str,
    file: str | None = None,
    line: int | None = None,
    column: str | None = None,
    remedies: Iterable[Remedy] = (),
) -> InvalidNetwork:
    return InvalidNetwork([Fault(message, file=file, line=line, column=column, remedies=tuple(remedies) or None)])


def option_key(place: str) -> str:
    """A file's or sheet's key in the option `tables`."""
    file, _, title = place.rpartition(" [")
    return f"{file}/{title[:-1]}" if file and place.endswith("]") else place


def for_table(label: str, place: str, **options: Any) -> Remedy:
    return Remedy(label, {"tables": {option_key(place): options}})


def ignoring(label: str, places: Iterable[str]) -> Remedy:
    return Remedy(label, {"tables": {option_key(place): {"role": "ignore"} for place in places}})


def asking(label: str, option: str, choices: Iterable[str] = ()) -> Remedy:
    return Remedy(label, ask=(option,), choices=tuple(choices) or None)


def quoted(text: str) -> str:
    return repr(text if len(text) <= QUOTED_LENGTH else text[:QUOTED_LENGTH] + "…")


def some(names: Sequence[str], most: int = EXAMPLES) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quoted(name) for name in names[:most]) + more


def counted(amount: SupportsFloat, noun: str) -> str:
    count = float(amount)
    figure = f"{count:,.2f}".rstrip("0").rstrip(".") if count >= 1 else f"{count:.3g}"
    return f"{figure} {noun}{'' if count == 1 else 's'}"
