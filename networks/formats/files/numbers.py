"""Numbers as they are written in different countries, a column at a time."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Flags, Floats

Mark = Literal[".", ","]
Cells: TypeAlias = pa.ChunkedArray

_SPACED_GROUPS = r"^[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?$"


class Parsed(NamedTuple):
    values: Floats  # [cell]; NaN where it is blank or no number
    other_reading: Floats | None = None  # [cell]; with a decimal comma, where `values` are with a decimal point


def matches(cells: Cells, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False))


def is_blank(cells: Cells) -> Flags:
    return np.asarray(pc.equal(cells, "").to_numpy(zero_copy_only=False))


def parse(cells: Cells, points_are_decimal: bool) -> Parsed:
    """Each cell's value under both decimal marks. The second reading is left out where no cell needs it."""
    try:
        values = _cast(cells, pc.not_equal(cells, ""))
        if points_are_decimal:
            return Parsed(values)
        pointed = cells.filter(pc.match_substring(cells, "."))
        if len(pointed) == 0 or not matches(pointed, _grouped(".", ",")).all():
            return Parsed(values)
    except pa.ArrowInvalid:
        cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
        joined = pc.replace_substring_regex(cells, "[ '’]", "")
        cells = pc.if_else(pc.match_substring_regex(cells, _SPACED_GROUPS), joined, cells)
    with_point, with_comma = _read(cells, ".", ","), _read(cells, ",", ".")
    if points_are_decimal:
        with_comma = np.where(matches(cells, _plain(".")), with_point, with_comma)
    return Parsed(with_point, with_comma)


def marks_shown(cells: Cells) -> set[Mark]:
    """The decimal marks that some cell cannot be read without."""
    marked = cells.filter(pc.match_substring_regex(cells, "[.,]"))
    with_point, with_comma = parse(marked, points_are_decimal=False)
    if with_comma is None:
        return {"."} if len(marked) else set()
    evidence: dict[Mark, Flags] = {
        ".": np.isnan(with_comma) & ~np.isnan(with_point),
        ",": np.isnan(with_point) & ~np.isnan(with_comma),
    }
    return {mark for mark, shown in evidence.items() if shown.any()}


def _read(cells: Cells, mark: Mark, separator: Mark) -> Floats:
    valid = pc.match_substring_regex(cells, f"{_plain(mark)}|{_grouped(separator, mark)}")
    return _cast(pc.replace_substring(pc.replace_substring(cells, separator, ""), mark, "."), valid)


def _cast(cells: Cells, chosen: Cells) -> Floats:
    numbers = pc.cast(pc.if_else(chosen, cells, pa.scalar(None, cells.type)), pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), float)


def _plain(mark: Mark) -> str:
    return rf"^[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?$|^[+]?(?i:inf|infinity)$"


def _grouped(separator: Mark, mark: Mark) -> str:
    return rf"^[+-]?[1-9]\d{{0,2}}([{separator}]\d{{3}})+([{mark}]\d*)?$"
