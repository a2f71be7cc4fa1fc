"""A dBASE table: the attributes of a shapefile, or a table of its own, as Cube writes them."""

import codecs
import re
import struct

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Flags
from networks.formats.files.kind import Kind, Part, Request
from networks.formats.files.records import Column, check_size, records

_FIELD_BYTES = 32
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_BINARY_NUMBERS = {(b"I", 4): "<i4", (b"B", 8): "<f8"}  # Visual FoxPro's


def read(request: Request) -> list[Part]:
    return [records("", read_columns(request.content)[0], encoding=stated_encoding(request))]


def read_columns(content: bytes) -> tuple[list[Column], Flags]:
    """The columns, and which records are in them: a deleted one stays in the file.

    pyshp could read them, but it drops a number that it cannot parse, and cuts 2.5 to 2 in a column with no decimals.
    """
    count, header_bytes, record_bytes = struct.unpack_from("<4xIHH", content)
    check_size(count, header_bytes // _FIELD_BYTES)
    body = np.frombuffer(content, np.uint8, count * record_bytes, header_bytes).reshape(count, record_bytes)
    kept, start = body[:, 0] != ord("*"), 1
    columns: list[Column] = []
    for at in range(_FIELD_BYTES, header_bytes - _FIELD_BYTES, _FIELD_BYTES):
        if content[at] == ord("\r"):
            break
        name, kind, width = struct.unpack_from("11sc4xB", content, at)
        cells = np.ascontiguousarray(body[kept, start : start + width]).view(
            _BINARY_NUMBERS.get((kind, width), f"S{width}")
        )
        columns.append((name.partition(b"\0")[0], _values(pa.array(cells[:, 0]), kind)))
        start += width
    if start != record_bytes:
        raise ValueError("the fields do not fill a record")
    return columns, kept


def stated_encoding(request: Request) -> str | None:
    """The code page in a .cpg file, which ArcGIS writes as `1252`, `ANSI 1252` or `88591`."""
    stated = request.companions.get(".cpg", b"")[:40].removeprefix(codecs.BOM_UTF8).decode("ascii", "ignore").strip()
    if number := re.fullmatch(r"(?i:ansi|oem)? ?(8859)?-?(\d+)", stated):
        stated = f"iso8859-{number[2]}" if number[1] else f"cp{number[2]}"
    try:
        return stated if b"text".decode(stated) == "text" and "escape" not in stated.lower() else None
    except (LookupError, ValueError):
        return None


def _values(cells: pa.Array, kind: bytes) -> pa.Array:
    if cells.type != pa.binary():
        return cells
    cells = pc.replace_substring_regex(cells, r"^ +| +$", "")
    if kind in b"NFL":
        cells = pc.replace_substring_regex(cells, r"^(\*+|\?)$", "")  # the marks of an empty cell
    if kind in b"NF" and pc.all(pc.match_substring_regex(cells, f"^$|{_NUMBER}")).as_py():
        given = pc.if_else(pc.equal(cells, b""), None, cells).cast(pa.string())
        try:
            return given.cast(pa.int64())
        except pa.ArrowInvalid:
            return given.cast(pa.float64())
    return cells


KIND = Kind("dBASE", (".dbf",), lambda suffix, _: suffix == ".dbf", read, companions=(".cpg",))
