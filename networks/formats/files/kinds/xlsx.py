"""The tables on the sheets of an xlsx workbook."""

import re
import warnings
from io import BytesIO
from itertools import islice
from zipfile import ZipFile

import openpyxl

from networks.formats.files import limits
from networks.formats.files.kind import Grid, Kind, Part, Refusal, Request
from networks.formats.files.sources import is_workbook

# A formula cell with no stored result. One whose result is empty text says so with t="str".
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]{1,3}\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_LAST_ROW = 2**20

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def read(request: Request) -> list[Part]:
    _inspect(request.content)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        return _grids(request.content)


def _inspect(content: bytes) -> None:
    with ZipFile(BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > (most := limits.MAX_WORKBOOK_BYTES):
            raise Refusal(f"a workbook holds at most {most:,} bytes unzipped; save its sheets as CSV")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (cell := _UNCOMPUTED.search(archive.read(name))):
                raise Refusal(
                    f"the formula in cell {cell[1].decode()} has no stored result; open the workbook and save it"
                )


def _grids(content: bytes) -> list[Part]:
    book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
    parts: list[Part] = []
    cells_left = limits.MAX_WORKBOOK_CELLS
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            parts.append(Warning(f"the hidden sheet {sheet.title!r} is not read"))
            continue
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows
        grid = Grid(sheet.title, [], [])
        for line, row in enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW), 1):
            if (cells_left := cells_left - len(row)) < 0:
                raise Refusal(f"a workbook holds at most {limits.MAX_WORKBOOK_CELLS:,} cells; save its sheets as CSV")
            if "".join(cells := [_text(value) for value in row]).strip():
                grid.rows.append((line, cells))
                grid.typed_numbers.extend(value for value in row if isinstance(value, str) and value[:1].isdigit())
        parts += [grid] if grid.rows else []
    return parts


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = str(value).removesuffix(".0")
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text  # a true number is never ambiguous


KIND = Kind(
    "xlsx",
    (".xlsx",),
    lambda suffix, content: suffix not in (".xlsb", ".ods") and is_workbook(content),
    read,
    in_child=False,
)
