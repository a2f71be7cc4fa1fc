"""What the readers of xlsx, xls and ods share: the limits, and the cells as text."""

from collections.abc import Iterable, Sequence
from zipfile import ZipFile

from networks.formats.files import limits
from networks.formats.files.kind import Grid, Part, Refusal
from networks.formats.files.records import cell_text

Rows = Iterable[Sequence[object]]


def check_unzipped(archive: ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
        raise Refusal(f"a workbook holds at most {limits.MAX_WORKBOOK_BYTES:,} bytes unzipped; save its sheets as CSV")


def check_cells(count: int) -> None:
    if count > limits.MAX_WORKBOOK_CELLS:
        raise Refusal(f"a workbook holds at most {limits.MAX_WORKBOOK_CELLS:,} cells; save its sheets as CSV")


def grids(sheets: Iterable[tuple[str, Rows | None]]) -> list[Part]:
    """From each sheet's title and rows. A hidden sheet has None."""
    parts: list[Part] = []
    cells_read = 0
    for title, rows in sheets:
        if rows is None:
            parts.append(Warning(f"the hidden sheet {title!r} is not read"))
            continue
        grid = Grid(title, [], [])
        for line, row in enumerate(rows, 1):
            check_cells(cells_read := cells_read + len(row))
            if "".join(cells := [cell_text(value) for value in row]).strip():
                grid.rows.append((line, cells))
                grid.typed_numbers.extend(value for value in row if isinstance(value, str) and value[:1].isdigit())
        parts += [grid] if grid.rows else []
    return parts
