"""From typed columns to the text cells that every table has, for the readers of layers and databases."""

import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Floats
from networks.formats.files import limits
from networks.formats.files.kind import Records, Refusal

# A true number of this form gains a 0, so that it is never ambiguous.
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")

Column = tuple[str | bytes, pa.Array | pa.ChunkedArray]


def check_size(rows: int, columns: int) -> None:
    if columns > limits.MAX_COLUMNS or rows * columns > limits.MAX_CELLS:
        raise Refusal(f"a table has at most {limits.MAX_COLUMNS:,} columns and {limits.MAX_CELLS:,} cells")


def records(title: str, columns: Sequence[Column], crs: str | None = None, encoding: str | None = None) -> Records:
    texts, typed_numbers = [], []
    for name, values in columns:
        values = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        cells = _text(values).cast(pa.binary()).fill_null(b"")
        texts.append(pa.chunked_array([pa.array([name], pa.binary()), *cells.chunks]))
        if not pa.types.is_primitive(values.type) and not pa.types.is_decimal(values.type):
            typed_numbers += cells.filter(pc.match_substring_regex(cells, r"^\d[\d ]*[.,][\d., ]*$")).chunks
    return Records(title, texts, pa.chunked_array(typed_numbers, pa.binary()).cast(pa.string()), crs, encoding)


def column_of(values: Sequence[Any]) -> pa.Array:
    """Python's values as one column. JSON and SQLite let each cell have a type of its own."""
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return pa.array([_cell(value) for value in values], pa.binary())


def number_cells(values: Floats) -> pa.ChunkedArray:
    return _text(pa.chunked_array([values])).fill_null("")


def _exact_numbers(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.replace_substring_regex(texts, f"^({_LIKE_THOUSANDS.pattern})$", r"\10")


def _text(values: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = values.type
    if pa.types.is_floating(kind):
        values = values.cast(pa.float32()) if pa.types.is_float16(kind) else values
        values = pc.if_else(pc.is_nan(values), None, values)  # pandas's mark of an empty cell
        try:
            return values.cast(pa.int64()).cast(pa.string())  # so that a long id gets no exponent
        except pa.ArrowInvalid:
            return _exact_numbers(values.cast(pa.string()))
    if pa.types.is_decimal(kind):
        return _exact_numbers(values.cast(pa.string()))
    if pa.types.is_nested(kind):
        return pa.chunked_array([[_cell(value) for value in values.to_pylist()]], pa.binary())
    if pa.types.is_timestamp(kind):
        return values.cast(pa.timestamp(kind.unit)).cast(pa.string())  # Windows has no table of time zones
    if pa.types.is_duration(kind):  # with its unit, so that nanoseconds are never taken for minutes
        return pc.binary_join_element_wise(values.cast(pa.string()), kind.unit, " ")
    return values if kind in (pa.binary(), pa.large_binary()) else values.cast(pa.string())


def _cell(value: object) -> bytes:
    if isinstance(value, list):
        return b";".join(map(_cell, value))
    if isinstance(value, bytes):
        return value
    return b"" if value is None or value != value else cell_text(value).encode(errors="replace")


def cell_text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = str(value).removesuffix(".0")
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
