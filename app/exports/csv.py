"""CSV in UTF-8, whose text stays text in a spreadsheet."""

import codecs
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from app.exports.text import characters, iso_times, json_values

# A cell starts where the text does and, for a spreadsheet that expects semicolons or tabs, after one of those too.
_FORMULA_START = r"(^|[;\t\r\n])([ \"]*[-=+@＝＋－＠])"
_CONTROL_START = r"^([\t\r\n])"
_NEGATIVE_NUMBER = r"^-[0-9]+(\.[0-9]+)?$"  # a common id, which no spreadsheet runs
_SUSPECT_BYTES = np.isin(np.arange(256), [*b"-=+@\t\r\n", "＝".encode()[0]])


def write_csv(schema: pa.Schema, batches: Iterable[pa.Table], *, bom: bool) -> Iterator[bytes]:
    """A list becomes its JSON text, since any other separator may be part of an id."""
    header = _inert(pa.array(schema.names, pa.string())).to_pylist()
    yield codecs.BOM_UTF8 * bom + ",".join(map(_header_cell, header)).encode() + b"\n"
    for rows in batches:
        cells, sink = [_cells(column.combine_chunks()) for column in rows.columns], pa.BufferOutputStream()
        pyarrow.csv.write_csv(pa.table(cells, schema.names), sink, pyarrow.csv.WriteOptions(include_header=False))
        yield sink.getvalue().to_pybytes()


def _header_cell(name: str) -> str:
    return name if name.isidentifier() else '"' + name.replace('"', '""') + '"'


def _cells(column: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(column.type):
        return iso_times(column)
    if pa.types.is_list(column.type):
        # A semicolon is escaped in the JSON way, so that no cell can start inside the list and no id changes.
        return pc.replace_substring(json_values(column), ";", "\\u003b")
    return _inert(column) if pa.types.is_string(column.type) else column


def _inert(text: pa.Array) -> pa.Array:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    if not _SUSPECT_BYTES[np.frombuffer(characters(text), np.uint8)].any():
        return text
    guarded = pc.replace_substring_regex(
        pc.replace_substring_regex(text, _FORMULA_START, r"\1'\2"), _CONTROL_START, r"'\1"
    )
    return pc.if_else(pc.match_substring_regex(text, _NEGATIVE_NUMBER), text, guarded)
