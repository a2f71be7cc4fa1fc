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
from networks.formats.files.numbers import Cells
from networks.formats.files.sheets import FIRST_ROWS, Body, Sheet, columns_of
from networks.formats.log import ImportLog, refusal

SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_SAMPLE_BYTES = 2**21
_BLOCK_BYTES = 2**24

csv.field_size_limit(max(csv.field_size_limit(), _BLOCK_BYTES))  # a link's shape can outgrow the default


def text_sheet(file: str, text: bytes, log: ImportLog) -> Sheet:
    def count_rows(header_line: int) -> int:
        return _body(text, header_line).count(b"\n") + 1

    def read_body(separator: str | None, header_line: int, width: int) -> Body:
        assert separator
        body = _body(text, header_line)
        columns, lines = _even_columns(body, separator, width, body.count(b"\n") + 1, header_line) or columns_of(
            file, _rows(file, body, separator, header_line), width, log
        )
        return Body(columns, lines, separator == "," and b'"' not in body and log.options.decimal_mark != ",")

    lines, sample = _first_lines(text)
    return Sheet(
        file, lines, {each: [_split(line, each) for line in sample] for each in _SEPARATORS}, count_rows, read_body
    )


def _first_lines(text: bytes) -> tuple[list[int], list[str]]:
    sample = text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")
    filled = ((number, line) for number, line in enumerate(sample, 1) if line.strip(" \t,;"))
    first = dict(islice(filled, FIRST_ROWS))
    return list(first), list(first.values())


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
