"""A table from text, whatever parts its columns."""

import csv
import re
from collections.abc import Iterator
from io import BytesIO, TextIOWrapper
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from networks.arrays import Indices
from networks.formats.journal import Journal, refusal
from networks.formats.tables import layout
from networks.formats.tables.layout import Header, NoTable
from networks.formats.tables.numbers import Cells
from networks.formats.tables.table import Table
from networks.formats.tables.vocabulary import Role

SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_SAMPLE_BYTES = 2**21
_BLOCK_BYTES = 2**24
_FIGURES_ONLY = re.compile(r"\d+(\s+[-+.\deE]+){2}")

csv.field_size_limit(max(csv.field_size_limit(), _BLOCK_BYTES))  # a link's shape can outgrow the default


def read_table(file: str, text: bytes, journal: Journal, bare_nodes: bool = False) -> Table | NoTable:
    """`bare_nodes` takes three columns of figures with no header for nodes, as TNTP has them."""
    lines, sample = _first_lines(text)
    readings = {separator: [_split(line, separator) for line in sample] for separator in _SEPARATORS}
    found = _find(readings)
    if found is None and bare_nodes and sample and all(_FIGURES_ONLY.fullmatch(line.strip(" \t;")) for line in sample):
        found = SPACES, Header(-1, ["node", "x", "y"], Role.NODES)
    if found is None:
        widest = max(readings.values(), key=lambda rows: sum(map(len, rows)) * (rows is not readings[SPACES]))
        return layout.explain(file, widest, lines)
    separator, header = found
    if separator == "\t" and (header.names[-1] == ";" or text[-100:].rstrip().endswith(b";")):  # a TNTP node file
        spaced = layout.find_header(readings[SPACES])
        separator, header = (SPACES, spaced) if spaced and spaced.role == header.role else found
    header_line = lines[header.row] if header.row >= 0 else 0
    if header.role == Role.RESULTS:
        return Table(file, header.role, [], [], np.empty(0, np.int32), header_line, journal)
    body = _body(text, header_line)
    count = body.count(b"\n") + 1
    layout.check_size(file, header, count)
    width = len(header.names)
    columns, numbers = _even_columns(body, separator, width, count, header_line) or layout.columns_of(
        file, _rows(file, body, separator, header_line), width, journal
    )
    table = Table(file, header.role, header.names, columns, numbers, header_line, journal, separator)
    table.points_are_decimal = separator == "," and b'"' not in body and journal.options.decimal_mark != ","
    return layout.tidied(table)


def _first_lines(text: bytes) -> tuple[list[int], list[str]]:
    sample = text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")
    filled = ((number, line) for number, line in enumerate(sample, 1) if line.strip(" \t,;"))
    first = dict(islice(filled, layout.ROWS_SEARCHED))
    return list(first), list(first.values())


def _find(readings: dict[str, list[list[str]]]) -> tuple[str, Header] | None:
    # A title can be a header when cut at its spaces, so spaces come last.
    for separators in (_SEPARATORS[:-1], [SPACES]):
        for search in (layout.find_header, layout.find_matrix_header):
            found = [(separator, header) for separator in separators if (header := search(readings[separator]))]
            for separator, header in sorted(found, key=lambda each: (each[1].row, -len(each[1].names))):
                below = readings[separator][header.row + 1 : header.row + 2]
                if separator != SPACES or (below and len(below[0]) == len(header.names)):
                    return separator, header
    return None


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return line.strip(" \t;~").split()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _body(text: bytes, header_line: int) -> bytes:
    """The lines after the header, without the rows of bare separators that a spreadsheet leaves at the end."""
    stream = BytesIO(text)
    for _ in range(header_line):
        stream.readline()
    end = text.find(b"\n", len(text.rstrip(b"\n\t ,;|")))
    return text[stream.tell() : end if end >= 0 else None]


def _even_columns(
    body: bytes, separator: str, width: int, count: int, above: int
) -> tuple[list[Cells], Indices] | None:
    """The quick way, for a table in which each line is one full row."""
    if separator == SPACES or (b'"' in body and (body.count(b'"') % 2 or f'{separator} "'.encode() in body)):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return (table.columns, np.arange(above + 1, above + 1 + count, dtype=np.int32)) if len(table) == count else None


def _rows(file: str, body: bytes, separator: str, above: int) -> Iterator[tuple[int, list[str]]]:
    if separator == SPACES:
        for number, text in enumerate(TextIOWrapper(BytesIO(body), "utf-8"), above + 1):
            yield number, text.partition("~")[0].strip(" \t\n;").split()
        return
    body = re.sub(rb'" +(?=' + re.escape(separator.encode()) + rb"|\n|\Z)", b'"', body)
    # Strict, because a quote that is never closed would swallow the rows after it.
    reader = csv.reader(TextIOWrapper(BytesIO(body), "utf-8"), delimiter=separator, skipinitialspace=True, strict=True)
    line = above + 1
    try:
        for row in reader:
            yield line, row
            line = above + reader.line_num + 1
    except csv.Error:
        raise refusal("a quoted value that starts in this row is not closed where it should end", file, line) from None
