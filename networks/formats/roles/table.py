"""A table of text cells, read into typed columns. Each bad cell is recorded with its file, line and column."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow.compute as pc

from networks import sizes
from networks.arrays import Flags, Floats, Indices, Objects, Offsets
from networks.faults import Fault, Remedy
from networks.formats.files.numbers import Cells, Mark, is_blank, marks_shown, matches, parse
from networks.formats.log import ImportLog, for_table, option_key, quoted, refusal, some
from networks.formats.options import TableOptions
from networks.formats.roles.headings import Headings, headings
from networks.formats.roles.vocabulary import ALIASES, NUMBER_KEYS, Role

YES, NO = r"^(?i:1|1\.0|true|t|yes|y|wahr|vrai|ja|oui)$", r"^(?i:0|0\.0|false|f|no|n|falsch|faux|nein|non)$"
_GAP = r"^(?i:|na|n/a|null|\(null\)|none|-)$"
NAN = r"^(?i:nan)$"  # GMNS's mark of a gap. As a number anywhere else it tells of a failed calculation, and is a fault
MISSING = f"{_GAP}|{NAN}"
# Whole numbers as pandas and R write them: 12.0 and 1e+05.
_WHOLE_NUMBER = re.compile(r"\d{1,15}[.,]0+|\d(\.\d)?e\+(0[1-9]|1[0-4])", re.ASCII)
MAX_CHOICES = 200
_MOST_LINES_SKIPPED = 5000  # so that the remedy fits a command line
DECIMAL_MARKS = [Remedy(f"The decimal mark is {mark!r}", {"decimal_mark": mark}) for mark in ".,"]


class Labels(NamedTuple):
    """A column of ids."""

    names: list[str]  # each once, in the order of first use
    codes: Indices  # [row] -> name

    def each(self) -> list[str]:
        return [self.names[code] for code in self.codes.tolist()]

    def rows_in(self, index: dict[str, int]) -> Indices:
        """[row]: the id's value in the index, or −1."""
        return np.array([index.get(name, -1) for name in self.names], np.int32)[self.codes]


@dataclass(eq=False)
class Table:
    file: str
    role: Role
    names: list[str]  # [column], as written
    columns: list[Cells]  # [column][row], trimmed
    lines: Indices  # [row]
    header_line: int
    log: ImportLog
    separator: str | None = None  # None in a workbook
    points_are_decimal: bool = False  # as where commas part the columns and nothing is quoted
    typed_marks: set[Mark] | None = None  # of a workbook: the decimal marks in those numbers that are stored as text
    crs: str | None = None  # of a layer
    given: TableOptions = field(default_factory=TableOptions)
    head: Headings = field(default_factory=lambda: Headings([], [], {}))  # by default, as the names say
    chosen: dict[str, int | None] = field(default_factory=dict)  # field -> its column, where that is settled
    row_numbers: Indices = field(default_factory=lambda: np.empty(0, np.int32))  # [row], from 1, before any is dropped
    used: set[int] = field(default_factory=set)  # the columns that are read or accounted for; shared with each `take`
    settled: set[str] = field(default_factory=set)  # the fields that are known without a column; shared likewise
    shapes: Objects | None = None  # [row]: the lines of its geometry, once they are read

    def __post_init__(self) -> None:
        if not self.head.keys:
            self.head = headings(self.names)
        if len(self.row_numbers) != len(self):
            self.row_numbers = np.arange(1, len(self) + 1, dtype=np.int32)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def keys(self) -> list[str]:
        return self.head.keys

    @property
    def is_layer(self) -> bool:
        """Or another table of a database, whose names stand in no row."""
        return self.separator is None and self.header_line == 0

    def find(self, name: str) -> int | None:
        """The column of a field of the vocabulary. Looking does not count as reading it."""
        if name in self.chosen:
            return self.chosen[name]
        for alias in ALIASES[name]:
            if found := [at for at, key in enumerate(self.keys) if key == alias and at not in self.chosen.values()]:
                return found[0] if len(found) == 1 else self._one_of(name, found)
        return None

    def _one_of(self, name: str, found: list[int]) -> int:
        """`capacity` comes before `hourly_capacity`, and that before `daily_capacity`."""
        # R calls the column of TNTP's closing semicolons `X.`.
        found = [at for at in found if not matches(self.columns[at], "^;$").all()] or found
        for unit in (None, "veh/h"):
            if fitting := [at for at in found if self.head.units[at] == unit]:
                found = fitting
                break
        if any(not self.columns[other].equals(self.columns[found[0]]) for other in found[1:]):
            names = [self.names[at] for at in found]
            message = f"{len(found)} columns give the {name}: {some(names)}; name one in the option `tables`"
            # Columns of the same name go by their places.
            places = names if len({each.casefold() for each in names}) == len(names) else [str(at + 1) for at in found]
            remedies = [self.remedy(f"Read column {quoted(each)}", columns={name: each}) for each in places]
            raise refusal(message, self.file, self.header_line, names[1], remedies)
        self.used.update(found[1:])
        return found[0]

    def read(self, name: str) -> int | None:
        """As `find`, and the column is noted as read."""
        if (column := self.find(name)) is not None:
            self.used.update((column, self.head.backward.get(column, column)))
            if reading := self.log.tables.get(self.file):
                reading.fields.setdefault(name, self.names[column][: sizes.MAX_NAME_LENGTH])
                if unit := self.unit(name):
                    reading.units[name] = unit
        return column

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def require(self, name: str) -> int:
        if (column := self.read(name)) is None:
            message = (
                f"the {self.role} table has no column {name!r}; its columns are {some(self.names, 20)}. "
                "Name the one that is meant in the option `tables`"
            )
            raise refusal(message, self.file, self.header_line, name, [self.ask_column(name)])
        return column

    def title(self, name: str) -> str:
        """The field's column, as it is written."""
        return name if (column := self.find(name)) is None else self.names[column]

    def unit(self, name: str) -> str | None:
        column = self.find(name)
        return self.given.units.get(name) or (None if column is None else self.head.units[column])

    def unused(self) -> list[int]:
        return [column for column, name in enumerate(self.names) if name and column not in self.used]

    def remedy(self, label: str, **options: Any) -> Remedy:
        return for_table(label, self.file, **options)

    def ask(self, label: str, *path: str, choices: Iterable[str] = ()) -> Remedy:
        return Remedy(label, ask=("tables", option_key(self.file), *path), choices=tuple(choices)[:MAX_CHOICES] or None)

    def ask_column(self, name: str) -> Remedy:
        names = [self.names[column] for column in self.unused()] or self.names
        return self.ask(f"Name the column of {name}", "columns", name, choices=names)

    def passing_over(self, *columns: int) -> Remedy:
        names = [self.names[column] for column in columns]
        return self.remedy(f"Pass over {some(names)}", ignore=[*self.given.ignore, *names])

    def take(self, chosen: Flags | Offsets) -> Self:
        if chosen.dtype == bool and chosen.all():
            return self
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        columns = [cells.take(rows) for cells in self.columns]
        shapes = None if self.shapes is None else self.shapes[rows]
        return replace(self, columns=columns, lines=self.lines[rows], row_numbers=self.row_numbers[rows], shapes=shapes)

    def filled(self, name: str) -> Flags:
        column = self.find(name)
        return np.zeros(len(self), bool) if column is None else ~matches(self.columns[column], MISSING)

    def texts(self, name: str) -> list[str]:
        """Empty where the value or the column is missing."""
        if (column := self.read(name)) is None:
            return [""] * len(self)
        cells = pc.replace_substring(self.columns[column], "\0", "")
        texts = pc.if_else(pc.match_substring_regex(cells, MISSING), "", cells).to_pylist()
        return [unicodedata.normalize("NFC", text) for text in texts]

    def labels(self, name: str, required: bool = True) -> Labels:
        column = self.require(name)
        if len(self) > sizes.MAX_LINKS and pc.count_distinct(self.columns[column]).as_py() > sizes.MAX_NODES:
            raise refusal(f"the column has more than {sizes.MAX_NODES:,} ids", self.file, column=self.names[column])
        labels = labels_of(self.columns[column])
        lengths = np.array([len(label) for label in labels.names], int)[labels.codes]
        if required:
            self.reject(lengths == 0, name, "the cell is empty")
        self.reject(lengths > sizes.MAX_ID_LENGTH, name, f"an id has at most {sizes.MAX_ID_LENGTH} characters")
        return labels

    def codes(self, column: int) -> Indices:
        """[row]: one number for each distinct cell."""
        return labels_of(self.columns[column]).codes

    def with_gaps(self, marker: str) -> Self:
        """With the cells that match the pattern emptied."""
        emptied = [pc.if_else(pc.match_substring_regex(cells, marker), "", cells) for cells in self.columns]
        return replace(self, columns=emptied)

    def unique_ids(self, name: str, *remedies: Remedy) -> list[str]:
        labels = self.labels(name)
        repeated, first = repeated_entries(labels.codes)
        repeated &= ~is_blank(self.columns[self.require(name)])
        self.reject(
            repeated, name, lambda row: f"duplicate id {{}}, first used on line {self.lines[first[row]]}", *remedies
        )
        return labels.each()

    def flags(self, name: str, default: bool) -> Flags:
        if (column := self.read(name)) is None:
            return np.full(len(self), default)
        yes, no = matches(self.columns[column], YES), matches(self.columns[column], NO)
        if (unclear := ~yes & ~no & self.filled(name)).any():
            self.reject(unclear, name, "{} is neither true nor false", *self._as_flags(name, column, unclear))
        return ~no if default else yes

    def _as_flags(self, name: str, column: int, unclear: Flags) -> list[Remedy]:
        cells = pc.unique(self.columns[column].filter(unclear)).to_pylist()
        known = self.given.values.get(name, {})
        return [
            self.remedy(f"Read {some(cells)} as {word}", values={name: known | dict.fromkeys(cells, word)})
            for word in ("true", "false")
            if len(cells) <= MAX_CHOICES
        ]

    def numbers(
        self, name: str, default: float | None = None, *, least: float = 0.0, needed: Flags | None = None
    ) -> Floats:
        """Finite numbers from `least` up. An empty cell takes the default; with none it is a fault where `needed`."""
        must_be_given = np.full(len(self), default is None) if needed is None else needed
        fallback = np.nan if default is None else default
        if not self.has(name) and not must_be_given.any():
            return np.full(len(self), fallback)
        column = self.require(name)
        coordinate = name in ("x", "y")
        values, faults = self.read_numbers(self.columns[column], least, fallback == np.inf, ungrouped=coordinate)
        blank = is_blank(self.columns[column])
        if np.isnan(fallback) or np.isinf(fallback):  # with no figure to put in its place, `NA` may stand for a gap
            blank = blank | (matches(self.columns[column], _GAP) & ~must_be_given)
        for wrong, message in [(blank & must_be_given, "the cell is empty"), *((w & ~blank, m) for w, m in faults)]:
            self.reject(wrong, name, message, *self._for_numbers(name, wrong, message))
        return np.where(blank, fallback, values)

    def _for_numbers(self, name: str, wrong: Flags, message: str) -> list[Remedy]:
        if not wrong.any():
            return []
        if "decimal_mark" in message:
            return DECIMAL_MARKS
        if not (cell := self.columns[self.require(name)][int(wrong.argmax())].as_py()):
            return [self.ask(f"Give the {name} of the rows that have none", "defaults", name)]
        return [self.ask(f"Say what {quoted(cell)} stands for", "values", name, cell), self.ask_column(name)]

    def read_numbers(
        self, cells: Cells, least: float = 0.0, unlimited: bool = False, ungrouped: bool = False
    ) -> tuple[Floats, list[tuple[Flags, str]]]:
        """The values, NaN where blank or bad, and the bad cells of each kind with what to say of them.

        `unlimited` admits infinity. `ungrouped` says that `13.372` is no thousands, as among coordinates.
        """
        values, with_comma = parse(cells, points_are_decimal=ungrouped or self.points_are_decimal)
        ambiguous = np.zeros(len(values), bool)
        if with_comma is not None:
            twofold = ~np.isnan(values) & ~np.isnan(with_comma) & (values != with_comma)
            mark = self._decimal_mark(cells, twofold) if twofold.any() else "."
            values = np.where(np.isnan(values) | (twofold & (mark == ",")), with_comma, values)
            ambiguous = twofold & (mark is None)
        huge = (np.abs(values) > sizes.MAX_MAGNITUDE) & ~(unlimited & (values == np.inf))
        faults = [
            (np.isnan(values) & ~is_blank(cells), "{} is not a number"),
            (ambiguous, "{} is ambiguous: its mark may be decimal or group thousands; set the option `decimal_mark`"),
            (huge, f"{{}} is not a finite number of at most {sizes.MAX_MAGNITUDE:g}"),
            ((values < least) & ~huge, "{} is negative"),
        ]
        return np.where(ambiguous | huge | (values < least), np.nan, values), faults

    def _decimal_mark(self, cells: Cells, twofold: Flags) -> Mark | None:
        """For cells such as `1,234`: the mark that the option, the column, the table or its separator points to."""
        if self.log.options.decimal_mark:
            return self.log.options.decimal_mark
        example = cells[int(twofold.argmax())].as_py()
        if shown := (marks_shown(cells) or self._marks_shown) if self.separator else self.typed_marks:
            return shown.copy().pop() if len(shown) == 1 else None
        if "." in example:
            return None if self.separator in (";", None) else "."
        usual: dict[str | None, Mark] = {";": ",", ",": "."}
        if mark := usual.get(self.separator):
            self.log.warn(
                f"{self.file}: numbers such as {quoted(example)} were read with {mark!r} as the decimal mark, as is "
                f"usual where {self.separator!r} parts the columns. If that is wrong, set the option `decimal_mark`.",
                *DECIMAL_MARKS,
            )
        return mark

    @cached_property
    def _marks_shown(self) -> set[Mark]:
        numeric = (cells for cells, key in zip(self.columns, self.keys, strict=True) if key in NUMBER_KEYS)
        return {mark for cells in numeric for mark in marks_shown(cells)}

    def reject(
        self,
        wrong: Flags,
        name: str,
        message: str | Callable[[int], str],
        *remedies: Remedy,
        together_with: Flags | None = None,
    ) -> None:
        """Record a fault for each wrong row. `{}` in the message stands for the row's cell in the named column.

        The first has the remedies, and one more that leaves all these rows out, and those `together_with` them.
        """
        if not (rows := np.flatnonzero(wrong)).size:
            return
        column = self.find(name)
        remedies = (*remedies, *self.skipping(self.lines[wrong if together_with is None else wrong | together_with]))

        def fault(row: int) -> Fault:
            text = message if isinstance(message, str) else message(row)
            if column is not None:
                text = text.replace("{}", quoted(self.columns[column][row].as_py()), 1)
            own = remedies if row == rows[0] else ()
            return Fault(text, file=self.file, line=int(self.lines[row]), column=self.title(name), remedies=own or None)

        self.log.reject((fault(int(row)) for row in rows), len(rows))

    def skipping(self, lines: Indices) -> list[Remedy]:
        """Nothing where so many rows are wrong that the cause lies elsewhere."""
        own = np.unique(lines).tolist()
        share = 0 if self.role == Role.LINKS else min(len(self) // 5, _MOST_LINES_SKIPPED)
        if len(own) > max(MAX_CHOICES, share) or len(lines) == len(self):
            return []
        label = f"Leave out line {own[0]}" if len(own) == 1 else f"Leave out these {len(own)} lines"
        return [self.remedy(label, skip_lines=sorted({*self.given.skip_lines, *own}))]


def labels_of(cells: Cells) -> Labels:
    distinct = pc.unique(cells)
    index: dict[str, int] = {}
    merged = [index.setdefault(clean_id(text), len(index)) for text in distinct.to_pylist()]
    return Labels(list(index), np.array(merged, np.int32)[pc.index_in(cells, distinct).to_numpy()])


def repeated_entries(keys: Indices | Offsets) -> tuple[Flags, Offsets]:
    """[entry]: whether an earlier one has the same key, and the first that has."""
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    return first[same] != np.arange(len(keys)), first[same]


def clean_id(text: str) -> str:
    """One spelling for an id, whichever program wrote it."""
    if text.isascii() and text.isalnum():
        return text
    if _WHOLE_NUMBER.fullmatch(text):
        return str(round(float(text.replace(",", "."))))
    return unicodedata.normalize("NFC", text.replace("\0", ""))
