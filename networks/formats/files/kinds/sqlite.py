"""The tables of a GeoPackage, a SpatiaLite database such as AequilibraE's, or any other SQLite database.

It is read from memory, with no extension loaded, and only its stored tables: a view or a virtual table runs code.
"""

import re
import sqlite3
from contextlib import closing
from typing import Any

import numpy as np

from networks.formats.files import limits
from networks.formats.files.kind import Kind, Part, Refusal, Request
from networks.formats.files.layers import check_features, from_binary, layer
from networks.formats.files.records import Column, check_size, column_of, records

_HOUSEKEEPING = re.compile(
    r"(sqlite|gpkg\w*|rtree|idx|qgis|views|virts|geometry_columns|spatial_ref_sys|spatialite|sql_statements)(_.*)?"
    r"|data_licenses|layer_styles|attributes_documentation",
    re.IGNORECASE,
)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # of a GeoPackage shape, by the code in its flags
_SUFFIXES = (".gpkg", ".sqlite")


def read(request: Request) -> list[Part]:
    if any(request.companions.values()):
        raise Refusal(
            "its latest changes are still in the -wal file beside it; close it in the program that has it open"
        )
    content = bytearray(request.content)
    content[18:20] = b"\x01\x01"  # a database in memory cannot have a write-ahead log
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content)
        del content
        database.executescript("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA temp_store = MEMORY")
        database.set_authorizer(_only_reading)
        database.text_factory = _decoded
        stored = dict(database.execute("SELECT name, rootpage > 0 FROM sqlite_master WHERE type IN ('table', 'view')"))
        tables = [name for name, is_stored in stored.items() if is_stored]
        names, shaped = _layers(database, tables)
        if len(names) > limits.MAX_FILES:
            raise Refusal(f"a database has at most {limits.MAX_FILES} tables")
        parts: list[Part] = []
        for name in names:
            if stored.get(name):
                parts += _table(database, name, *shaped.get(name.lower(), ("", None)))
            else:
                parts.append(Warning(f"the view {name!r} is not read; export it as a layer"))
        return parts


def _only_reading(action: int, *_: object) -> int:
    allowed = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


def _decoded(text: bytes) -> str | bytes:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text


def _layers(database: sqlite3.Connection, tables: list[str]) -> tuple[list[str], dict[str, tuple[str, str | None]]]:
    """The user's tables, and for those with shapes the column and the coordinate system."""
    names = [name for name in tables if not _HOUSEKEEPING.fullmatch(name)]
    query = None
    if "gpkg_contents" in tables:
        listed = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
        spelt = {name.lower(): name for name in tables}
        names = [
            spelt.get(name.lower(), name) for name, kind in listed if kind in ("features", "attributes", "aspatial")
        ]
        names = [name for name in names if name != "layer_styles"]
    if {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= set(tables):
        query = """SELECT table_name, column_name, organization, organization_coordsys_id, definition
                   FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"""
    elif {"geometry_columns", "spatial_ref_sys"} <= set(tables):
        query = """SELECT f_table_name, f_geometry_column, auth_name, auth_srid, NULL
                   FROM geometry_columns LEFT JOIN spatial_ref_sys USING (srid)"""
    rows = database.execute(query) if query else ()
    return names, {table.lower(): (column.lower(), _crs(*system)) for table, column, *system in rows}


def _crs(authority: str | None, code: int | None, definition: str | None) -> str | None:
    if str(authority).upper() in ("EPSG", "ESRI"):
        return f"{authority}:{code}"
    return None if not definition or "undefined" in definition[:40].lower() else definition


def _table(database: sqlite3.Connection, name: str, shape_column: str, crs: str | None) -> list[Part]:
    quoted = '"' + name.replace('"', '""') + '"'
    count = database.execute(f"SELECT count(*) FROM {quoted}").fetchone()[0]
    cursor = database.execute(f"SELECT * FROM {quoted}")
    names = [each[0] for each in cursor.description]
    check_size(count, len(names))
    check_features(count if shape_column else 0)
    cells = np.empty((count, len(names)), object)
    for row, values in enumerate(cursor):
        cells[row] = values
    columns: list[Column] = [
        (column, column_of(cells[:, at].tolist())) for at, column in enumerate(names) if column.lower() != shape_column
    ]
    if len(columns) == len(names):
        return [records(name, columns)]
    blobs = [_well_known_binary(blob) for blob in cells[:, [column.lower() for column in names].index(shape_column)]]
    del cells
    return layer(name, columns, from_binary(blobs), crs)


def _well_known_binary(blob: Any) -> bytes | None:
    """A shape without the header that GeoPackage or SpatiaLite puts before it."""
    if not isinstance(blob, bytes) or len(blob) < 9:
        return None
    if blob.startswith(b"GP"):
        return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
    if len(blob) > 43 and (blob[0], blob[38], blob[-1]) == (0, 0x7C, 0xFE):
        return blob[1:2] + blob[39:-1]
    return blob


KIND = Kind(
    "GeoPackage or SQLite",
    _SUFFIXES,
    lambda _, content: content.startswith(b"SQLite format 3\0"),
    read,
    companions=tuple(f"{suffix}-wal" for suffix in _SUFFIXES),
)
