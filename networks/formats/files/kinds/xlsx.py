"""The sheets of an xlsx workbook."""

import re
import warnings
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

from networks.formats.files.kind import Kind, Part, Refusal, Request
from networks.formats.files.sources import is_workbook
from networks.formats.files.workbooks import Rows, check_cells, check_unzipped, grids

# A formula cell with no stored result. One whose result is empty text says so with t="str".
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]{1,3}\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_LAST_ROW = 2**20


def read(request: Request) -> list[Part]:
    import openpyxl

    with ZipFile(BytesIO(request.content)) as archive:
        check_unzipped(archive)
        values = 0
        for sheet in (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/")):
            check_cells(values := values + sheet.count(b"</c>"))  # at once: reading that many would take a minute
            if cell := _UNCOMPUTED.search(sheet):
                raise Refusal(
                    f"the formula in cell {cell[1].decode()} has no stored result; open the workbook and save it"
                )
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(BytesIO(request.content), read_only=True, data_only=True, keep_links=False)
        return grids(
            (sheet.title, _rows(sheet) if sheet.sheet_state == "visible" else None) for sheet in book.worksheets
        )


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows
    return islice(sheet.iter_rows(values_only=True), _LAST_ROW)


def _recognises(suffix: str, content: bytes) -> bool:
    return suffix != ".xlsb" and is_workbook(content) and b"[Content_Types].xml" in content


KIND = Kind("xlsx", (".xlsx",), _recognises, read, in_child=False, yields=False)
