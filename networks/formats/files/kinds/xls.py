"""The sheets of an Excel 97–2003 workbook."""

from typing import Any

from networks.formats.files.kind import Kind, Part, Request
from networks.formats.files.workbooks import Rows, grids


def read(request: Request) -> list[Part]:
    import xlrd

    book = xlrd.open_workbook(file_contents=request.content, ragged_rows=True)
    return grids((sheet.name, None if sheet.visibility else _rows(sheet)) for sheet in book.sheets())


def _rows(sheet: Any) -> Rows:
    """An error or a date is stored as a number, and must not be read as one."""
    import xlrd

    shown = {
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.__getitem__,
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, sheet.book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
    }
    return ([shown[cell.ctype](cell.value) if cell.ctype in shown else cell.value for cell in row] for row in sheet)


def _recognises(suffix: str, content: bytes) -> bool:
    """Word's files and Windows's thumbnails start alike."""
    return content.startswith(b"\xd0\xcf\x11\xe0") and (suffix == ".xls" or "Workbook".encode("utf-16-le") in content)


# No suffix: programs write text with tabs under the name .xls, and Excel opens it.
KIND = Kind("xls", (), _recognises, read, damage="damaged, cut short or locked with a password")
