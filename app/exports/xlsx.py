"""Excel workbooks (ECMA-376), a sheet for each table.

The sheets are made from whole columns and streamed. The usual libraries take a Python call for each cell, and a city's
tables have millions.
"""

import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple
from xml.sax.saxutils import quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.exports.text import characters, drained, iso_times, joined, json_values
from solvers.results.table import NotExportable

# Excel's own limits.
SHEET_ROWS = 2**20 - 1  # below the head
SHEET_COLUMNS = 2**14
CELL_CHARACTERS = 32_767
SHEET_BYTES = 2**30  # well short of the size that needs Zip64, which Excel does not take in a streamed file
CUT_MARK = "… (cut: a cell holds no more)"
NUMBER_OR_TEXT = pa.struct({"number": pa.float64(), "text": pa.string()})  # a column may hold either in each row

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PART_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 is for text, and keeps it text when the cell is edited. Style 2 is for the head.
_TEXT_STYLE, _HEAD_STYLE = 1, 2
_FONT = '<sz val="11"/><name val="Calibri"/>'
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2"><font>{_FONT}</font><font><b/>{_FONT}</font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="3">'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" quotePrefix="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN_HEAD = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_LEAST_WIDTH, _MOST_WIDTH = 11, 60  # in characters
# The ampersand comes first, so that those which the others bring are left alone.
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_NOT_IN_XML = [chr(code) for code in (*range(0x20), 0xFFFE, 0xFFFF) if chr(code) not in "\t\n\r"]


class Sheet(NamedTuple):
    name: str  # a valid one: short, and with no slash
    schema: pa.Schema
    batches: Iterable[pa.Table]


def check_width(schema: pa.Schema) -> None:
    if len(schema) > SHEET_COLUMNS:
        raise NotExportable(f"A sheet holds {SHEET_COLUMNS:,} columns, and this table has {len(schema):,}. Use CSV.")


def write_xlsx(sheets: Sequence[Sheet]) -> Iterator[bytes]:
    """A table that is too long for one sheet goes on in the next, such as `paths (2)`."""
    sink, names = _Stream(), list[str]()
    with ZipFile(sink, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name, schema, batches in sheets:
            rows = _Rows(batches)
            for page in count(1):
                names.append(name if page == 1 else f"{name} ({page})")
                with book.open(f"xl/worksheets/sheet{len(names)}.xml", "w") as part:
                    for text in _sheet(schema, rows):
                        part.write(text)
                        yield drained(sink)
                if rows.next is None:
                    break
        for path, xml in _other_parts(names).items():
            with book.open(path, "w") as part:  # unlike `writestr` it sets no date, so the bytes are always the same
                part.write((_XML + xml).encode())
    yield drained(sink)


class _Stream(io.BytesIO):
    def tell(self) -> int:
        raise OSError  # so that the archive counts its own position, and never goes back


class _Rows:
    """The rows of a table that are still to be written."""

    def __init__(self, batches: Iterable[pa.Table]) -> None:
        self._batches = iter(batches)
        self.next: pa.Table | None = next(self._batches, None)

    def take(self, most: int) -> pa.Table:
        assert self.next is not None
        taken, rest = self.next[:most], self.next[most:]
        self.next = rest if len(rest) else next(self._batches, None)
        return taken


def _sheet(schema: pa.Schema, rows: _Rows) -> Iterator[bytes | memoryview]:
    first = schema.empty_table() if rows.next is None else rows.next
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{_width(name, column.combine_chunks())}" customWidth="1"/>'
        for at, (name, column) in enumerate(zip(schema.names, first.columns, strict=True), 1)
    )
    yield f'{_XML}<worksheet xmlns="{_MAIN}">{_FROZEN_HEAD}<cols>{widths}</cols><sheetData>'.encode()
    yield _row_text([pa.array([name], pa.string()) for name in schema.names], 1, _HEAD_STYLE)
    written = size = 0
    while rows.next is not None and written < SHEET_ROWS and size < SHEET_BYTES:
        batch = rows.take(SHEET_ROWS - written)
        yield (text := _row_text([column.combine_chunks() for column in batch.columns], written + 2, _TEXT_STYLE))
        written, size = written + len(batch), size + len(text)
    yield b"</sheetData></worksheet>"


def _width(name: str, column: pa.Array) -> int:
    text = column.field("text") if column.type == NUMBER_OR_TEXT else column
    longest = pc.max(pc.utf8_length(text)).as_py() if pa.types.is_string(text.type) else 0
    return min(max(len(name), longest or 0, _LEAST_WIDTH), _MOST_WIDTH) + 2


def _row_text(columns: Sequence[pa.Array], first_row: int, text_style: int) -> memoryview:
    row = pa.array(np.arange(first_row, first_row + len(columns[0]))).cast(pa.string())
    cells = (
        joined(f'<c r="{_letters(at)}', row, _cell_ends(column, text_style)).fill_null("")
        for at, column in enumerate(columns)
        if column.null_count < len(column)
    )
    return characters(joined('<row r="', row, '">', *cells, "</row>"))


def _cell_ends(column: pa.Array, text_style: int) -> pa.Array:
    """Each cell from the end of its address on. Text is an inline string, which is never run or read as a number."""
    kind = column.type
    if kind == NUMBER_OR_TEXT:
        return pc.coalesce(*(_cell_ends(part, text_style) for part in column.flatten()))
    if pa.types.is_floating(kind) or pa.types.is_integer(kind):
        return joined('"><v>', column.cast(pa.string()), "</v></c>")
    if pa.types.is_timestamp(kind):
        column = iso_times(column)
    elif pa.types.is_list(kind):
        column = json_values(column)
    text = _escaped(_cut(column.cast(pa.string())))
    return joined(f'" s="{text_style}" t="inlineStr"><is><t xml:space="preserve">', text, "</t></is></c>")


def _cut(text: pa.Array) -> pa.Array:
    """Excel refuses a whole file for one cell that is too long. It counts in UTF-16."""

    def cut(cell: str) -> str:
        units = cell.encode("utf-16-le")
        kept = units[: 2 * (CELL_CHARACTERS - len(CUT_MARK))].decode("utf-16-le", "ignore")
        return cell if len(units) <= 2 * CELL_CHARACTERS else kept + CUT_MARK

    if (pc.max(pc.binary_length(text)).as_py() or 0) <= CELL_CHARACTERS:
        return text
    return pa.array([cell and cut(cell) for cell in text.to_pylist()], pa.string())


def _escaped(text: pa.Array) -> pa.Array:
    """What XML cannot hold is written as `_x0007_`, so text that looks like that is escaped first."""
    present = np.bincount(np.frombuffer(characters(text), np.uint8), minlength=256)
    if present[ord("_")]:
        text = pc.replace_substring_regex(text, "_(x[0-9A-Fa-f]{4})", r"_x005F_\1")
    for character, escape in (_ENTITIES | {each: f"_x{ord(each):04X}_" for each in _NOT_IN_XML}).items():
        if present[character.encode()[0]]:
            text = pc.replace_substring(text, character, escape)
    return text


def _letters(column: int) -> str:
    """A, B, … Z, AA, …"""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _other_parts(names: Sequence[str]) -> dict[str, str]:
    sheets = [("worksheet", f"worksheets/sheet{at}.xml") for at in range(1, len(names) + 1)]
    parts = [*sheets, ("styles", "styles.xml")]
    listed = (f'<sheet name={quoteattr(name)} sheetId="{at}" r:id="rId{at}"/>' for at, name in enumerate(names, 1))
    types = (
        f'<Override PartName="/xl/{path}" ContentType="{_PART_TYPE}.{kind}+xml"/>'
        for kind, path in (*parts, ("sheet.main", "workbook.xml"))
    )
    return {
        "xl/styles.xml": _STYLES,
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{''.join(listed)}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{"".join(types)}</Types>',
    }


def _relationships(parts: Sequence[tuple[str, str]]) -> str:
    each = (
        f'<Relationship Id="rId{at}" Type="{_RELATION}/{kind}" Target="{path}"/>'
        for at, (kind, path) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{"".join(each)}</Relationships>'
