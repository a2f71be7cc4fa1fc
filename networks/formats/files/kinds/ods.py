"""The sheets of an OpenDocument workbook, as LibreOffice saves them."""

import re
from io import BytesIO
from zipfile import ZipFile

from networks.formats.files.kind import Kind, Part, Refusal, Request
from networks.formats.files.workbooks import check_unzipped, grids

_MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_ERROR_CELL = re.compile(rb'<table:table-cell [^<>]*calcext:value-type="error"[^<>]*>')
_STORED_VALUE = re.compile(rb' (office|calcext):(string-value|value|value-type)="[^"]*"')
_UNCOMPUTED = re.compile(
    rb"<table:table-cell (?![^<>]*office:value-type)[^<>]*table:formula=[^<>]*(/>|></table:table-cell>)"
)


def read(request: Request) -> list[Part]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(_with_errors_shown(request.content))
    visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
    return grids(
        (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False) if shown else None)
        for name, shown in visible.items()
    )


def _with_errors_shown(content: bytes) -> BytesIO:
    """A cell that shows `#DIV/0!` stores 0 or nothing, and calamine would give that."""

    def as_shown(cell: re.Match[bytes]) -> bytes:
        return _STORED_VALUE.sub(b"", cell[0]).replace(b"-cell", b'-cell office:value-type="string"', 1)

    with ZipFile(BytesIO(content)) as archive, ZipFile(copy := BytesIO(), "w") as mended:
        check_unzipped(archive)
        cells = archive.read("content.xml")
        if _UNCOMPUTED.search(cells):
            raise Refusal("a formula has no stored result; open the workbook and save it")
        mended.writestr("mimetype", _MEDIA_TYPE)
        mended.writestr("META-INF/manifest.xml", archive.read("META-INF/manifest.xml"))
        mended.writestr("content.xml", _ERROR_CELL.sub(as_shown, cells))
    return BytesIO(copy.getvalue())


def _recognises(suffix: str, content: bytes) -> bool:
    return content.startswith(b"PK") and (suffix == ".ods" or _MEDIA_TYPE in content[:200])


KIND = Kind("ods", (".ods",), _recognises, read, damage="damaged, cut short or locked with a password")
