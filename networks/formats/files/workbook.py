"""The tables on the sheets of an xlsx workbook."""

import re
import warnings
from io import BytesIO
from itertools import islice
from typing import NamedTuple
from zipfile import ZipFile

import openpyxl
import pyarrow as pa

from networks.faults import InvalidNetwork
from networks.formats.files import limits
from networks.formats.files.numbers import marks_shown
from networks.formats.files.sheets import FIRST_ROWS, Body, Sheet, columns_of
from networks.formats.files.sources import File
from networks.formats.log import ImportLog, refusal

# A formula cell with no stored result. One whose result is empty text says so with t="str".
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]{1,3}\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_LAST_ROW = 2**20

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class _Filled(NamedTuple):
    rows: list[tuple[int, list[str]]]  # those that hold anything, with their numbers
    typed_numbers: list[str]  # the cells of text that start like a number


def read_workbook(file: File, log: ImportLog) -> list[Sheet]:
    """A sheet goes by the name `book.xlsx [sheet]`."""
    return [_sheet(f"{file.name} [{title}]", filled, log) for title, filled in _sheets(file, log).items()]


def _sheet(name: str, filled: _Filled, log: ImportLog) -> Sheet:
    def below(header_line: int) -> list[tuple[int, list[str]]]:
        return [row for row in filled.rows if row[0] > header_line]

    def read_body(_: str | None, header_line: int, width: int) -> Body:
        marks = marks_shown(pa.chunked_array([filled.typed_numbers], pa.string()))
        return Body(*columns_of(name, below(header_line), width, log), typed_marks=marks)

    width, first = max(len(row) for _, row in filled.rows), filled.rows[:FIRST_ROWS]
    padded = [row + [""] * (width - len(row)) for _, row in first]
    return Sheet(name, [line for line, _ in first], {None: padded}, lambda line: len(below(line)), read_body)


def _sheets(file: File, log: ImportLog) -> dict[str, _Filled]:
    try:
        _inspect(file)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return _cells(file, log)
    except InvalidNetwork:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise refusal(f"the workbook is damaged, and cannot be read ({type(error).__name__})", file.name) from None


def _inspect(file: File) -> None:
    with ZipFile(BytesIO(file.content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
            message = f"a workbook holds at most {limits.MAX_WORKBOOK_BYTES:,} bytes unzipped; save its sheets as CSV"
            raise refusal(message, file.name)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (cell := _UNCOMPUTED.search(archive.read(name))):
                message = f"the formula in cell {cell[1].decode()} has no stored result; open the workbook and save it"
                raise refusal(message, file.name)


def _cells(file: File, log: ImportLog) -> dict[str, _Filled]:
    book = openpyxl.load_workbook(BytesIO(file.content), read_only=True, data_only=True, keep_links=False)
    sheets: dict[str, _Filled] = {}
    cells_left = limits.MAX_WORKBOOK_CELLS
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            log.warn(f"{file.name}: the hidden sheet {sheet.title!r} is not read.")
            continue
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows
        for line, row in enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW), 1):
            if (cells_left := cells_left - len(row)) < 0:
                message = f"a workbook holds at most {limits.MAX_WORKBOOK_CELLS:,} cells; save its sheets as CSV"
                raise refusal(message, file.name)
            if "".join(cells := [_text(value) for value in row]).strip():
                rows, typed_numbers = sheets.setdefault(sheet.title, _Filled([], []))
                rows.append((line, cells))
                typed_numbers += [value for value in row if isinstance(value, str) and value[:1].isdigit()]
    return sheets


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = str(value).removesuffix(".0")
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text  # a true number is never ambiguous
