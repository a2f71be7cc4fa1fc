"""Tables to fill in: a small network that imports as it stands, as CSV files or as one workbook."""

import csv
from importlib.resources import files
from io import BytesIO

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

WORKBOOK = "network.xlsx"
TABLES = {
    "links.csv": "A row for each link. practical_capacity shapes its delay curve; capacity is an optional hard limit.",
    "demand.csv": "Fixed trips from one node to another. A square table, with origins in its rows, does as well.",
    "nodes.csv": "Optional: coordinates for the map. No path passes through a node whose through is no.",
    "disutilities.csv": "Optional: elastic demand. The last trip made is worth intercept − slope × demand.",
    "capacities.csv": "Optional: hard limits, kept apart from the links.",
}
TEMPLATES = {WORKBOOK: "All the tables in one workbook. Delete the sheets that you do not need.", **TABLES}
_COLUMN_WIDTH = 18


def template(name: str) -> bytes:
    """The content of one of `TEMPLATES`."""
    return _workbook() if name == WORKBOOK else files(__name__).joinpath(name).read_bytes()


def _workbook() -> bytes:
    book = Workbook()
    notes = book.worksheets[0]
    notes.title, notes.column_dimensions["A"].width = "readme", _COLUMN_WIDTH
    notes.append(["Replace the example's rows with your own, and delete the sheets that you do not need."])
    for name, description in TABLES.items():
        sheet = book.create_sheet(name.removesuffix(".csv"))
        notes.append([sheet.title, description])
        for row in csv.reader(template(name).decode().splitlines()):
            sheet.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
        sheet.freeze_panes = "A2"
        for column, cell in enumerate(sheet[1], 1):
            cell.font, sheet.column_dimensions[get_column_letter(column)].width = Font(bold=True), _COLUMN_WIDTH
    book.save(content := BytesIO())
    return content.getvalue()
