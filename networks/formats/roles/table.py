"""A table of text cells, read into typed columns. Each bad cell is recorded with its file, line and column."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks import sizes
from networks.arrays import Flags, Floats, Indices
from networks.faults import Fault
from networks.formats.files.numbers import Cells, Mark, is_blank, marks_shown, matches, parse
from networks.formats.log import ImportLog, quoted, refusal, some
from networks.formats.roles.vocabulary import ALIASES, NUMBER_KEYS, Role, heading

_YES, _NO = r"^(?i:1|1\.0|true|t|yes|y|wahr|vrai|ja|oui)$", r"^(?i:0|0\.0|false|f|no|n|falsch|faux|nein|non)$"
_GAP = r"^(?i:|na|n/a|null|\(null\)|none|-)$"
_MISSING = _GAP + r"|^(?i:nan)$"  # as a number, NaN tells of a failed calculation, and is a fault
# Whole numbers as pandas and R write them: 12.0 and 1e+05.
_WHOLE_NUMBER = re.compile(r"\d{1,15}[.,]0+|\d(\.\d)?e\+(0[1-9]|1[0-4])", re.ASCII)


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
    used: dict[int, str] = field(default_factory=dict)  # column -> the field that it was read as

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> int | None:
        """The column of a field of the vocabulary."""
        for alias in ALIASES[name]:
            if found := [column for column, key in enumerate(self.keys) if key == alias]:
                if any(not self.columns[other].equals(self.columns[found[0]]) for other in found[1:]):
                    message = (
                        f"{len(found)} columns give the {name}: {some([self.names[at] for at in found])}; keep one"
                    )
                    raise refusal(message, self.file, self.header_line, self.names[found[1]])
                self.used.update(dict.fromkeys(found, name))
                return found[0]
        return None

    @cached_property
    def keys(self) -> list[str]:
        return [heading(name).key for name in self.names]

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def require(self, name: str) -> int:
        if (column := self.find(name)) is None:
            message = f"the {self.role} table has no column {name!r}; its columns are {some(self.names, 20)}"
            raise refusal(message, self.file, self.header_line, name)
        return column

    def unit(self, name: str) -> str | None:
        column = self.find(name)
        return None if column is None else heading(self.names[column]).unit

    def take(self, chosen: Flags) -> Self:
        if chosen.all():
            return self
        mask = pa.array(chosen)
        return replace(self, columns=[cells.filter(mask) for cells in self.columns], lines=self.lines[chosen])

    def filled(self, name: str) -> Flags:
        column = self.find(name)
        return np.zeros(len(self), bool) if column is None else ~matches(self.columns[column], _MISSING)

    def texts(self, name: str) -> list[str]:
        """Empty where the value or the column is missing."""
        if (column := self.find(name)) is None:
            return [""] * len(self)
        cells = pc.replace_substring(self.columns[column], "\0", "")
        texts = pc.if_else(pc.match_substring_regex(cells, _MISSING), "", cells).to_pylist()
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

    def unique_ids(self, name: str) -> list[str]:
        labels = self.labels(name)
        first = np.unique(labels.codes, return_index=True)[1][labels.codes]
        repeated = (first != np.arange(len(self))) & ~is_blank(self.columns[self.require(name)])
        self.reject(repeated, name, lambda row: f"duplicate id {{}}, first used on line {self.lines[first[row]]}")
        return labels.each()

    def flags(self, name: str, default: bool) -> Flags:
        if (column := self.find(name)) is None:
            return np.full(len(self), default)
        yes, no = matches(self.columns[column], _YES), matches(self.columns[column], _NO)
        self.reject(~yes & ~no & self.filled(name), name, "{} is neither true nor false")
        return ~no if default else yes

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
            self.reject(wrong, name, message)
        return np.where(blank, fallback, values)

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
                f"usual where {self.separator!r} parts the columns. If that is wrong, set the option `decimal_mark`."
            )
        return mark

    @cached_property
    def _marks_shown(self) -> set[Mark]:
        numeric = (cells for cells, key in zip(self.columns, self.keys, strict=True) if key in NUMBER_KEYS)
        return {mark for cells in numeric for mark in marks_shown(cells)}

    def reject(self, wrong: Flags, name: str, message: str | Callable[[int], str]) -> None:
        """Record a fault for each wrong row. `{}` in the message stands for the row's cell in the named column."""
        column = self.find(name)

        def fault(row: int) -> Fault:
            text = message if isinstance(message, str) else message(row)
            if column is not None:
                text = text.replace("{}", quoted(self.columns[column][row].as_py()), 1)
            shown = name if column is None else self.names[column]
            return Fault(text, file=self.file, line=int(self.lines[row]), column=shown)

        rows = np.flatnonzero(wrong)
        self.log.reject((fault(int(row)) for row in rows), len(rows))

    def note_unused(self, fields: Sequence[str]) -> None:
        """Name the columns that were read under another name or not at all, and warn of misspelt fields."""
        renamed = [
            f"{quoted(self.names[column])} as {name}"
            for column, name in sorted(self.used.items())
            if ALIASES[name][0] not in self.keys[column]
        ]
        if renamed:
            self.log.assume(f"{self.file}: these columns are read under other names: {', '.join(renamed[:20])}.")
        unused = [name for column, name in enumerate(self.names) if name and column not in self.used]
        if unused:
            self.log.assume(f"{self.file}: these columns are not used: {some(unused, 20)}.")
        absent = {ALIASES[name][0]: name for name in fields if not self.has(name)}
        for name in unused[:100]:
            if heading(name).key in ALIASES["demand"] and self.role == Role.DEMAND:
                chosen = quoted(self.names[self.require("demand")])
                self.log.warn(f"{self.file}: the trips are those of the column {chosen}, not of {quoted(name)}.")
            elif close := get_close_matches(heading(name).key, absent, 1, 0.75):
                self.log.warn(f"{self.file}: column {quoted(name)} is not used. Did you mean {absent[close[0]]!r}?")


def labels_of(cells: Cells) -> Labels:
    distinct = pc.unique(cells)
    index: dict[str, int] = {}
    merged = [index.setdefault(clean_id(text), len(index)) for text in distinct.to_pylist()]
    return Labels(list(index), np.array(merged, np.int32)[pc.index_in(cells, distinct).to_numpy()])


def clean_id(text: str) -> str:
    """One spelling for an id, whichever program wrote it."""
    if text.isascii() and text.isalnum():
        return text
    if _WHOLE_NUMBER.fullmatch(text):
        return str(round(float(text.replace(",", "."))))
    return unicodedata.normalize("NFC", text.replace("\0", ""))
