"""Tables and layers in each kind of file, written by other libraries than those that read them."""

import json
import sqlite3
import struct
import tempfile
import warnings
from contextlib import closing
from io import BytesIO
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pyproj
import shapely
import xlwt
from pyogrio.raw import write

from tests.formats.files import zipped


def by_gdal(name, crs="EPSG:32632", options=None, **layers):
    """The files of a shapefile, GeoPackage or GeoJSON. Each layer is its columns, with well-known text as `shape`."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for layer, columns in layers.items():
            fields = {key: np.array(cells) for key, cells in columns.items() if key != "shape"}
            cells = [each.astype(object) if each.dtype.kind == "U" else each for each in fields.values()]
            shapes = shapely.to_wkb(shapely.from_wkt(columns["shape"]), flavor="iso") if "shape" in columns else None
            kind = None if shapes is None else "Unknown"
            write(
                Path(folder, name),
                shapes,
                cells,
                list(fields),
                layer=layer,
                geometry_type=kind,
                crs=crs,
                **options or {},
            )
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


def parquet(columns, crs="EPSG:32632"):
    table = pa.table({key: cells for key, cells in columns.items() if key != "shape"})
    if "shape" in columns:
        about = {"encoding": "WKB", "crs": pyproj.CRS(crs).to_json_dict()}
        geo = {"version": "1.0.0", "primary_column": "geom", "columns": {"geom": about}}
        table = table.append_column("geom", pa.array(shapely.to_wkb(shapely.from_wkt(columns["shape"]))))
        table = table.replace_schema_metadata({"geo": json.dumps(geo)})
    pyarrow.parquet.write_table(table, content := BytesIO())
    return content.getvalue()


def database(script="", **tables):
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, columns in tables.items():
            connection.execute(f"CREATE TABLE {name} ({', '.join(map(json.dumps, columns))})")
            rows = zip(*columns.values(), strict=True)
            connection.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' * len(columns))})", rows)
        connection.executescript(script)
        return connection.serialize()


def rows_of(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def xls(**sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if value == "#DIV/0!":
                    sheet.row(line).set_cell_error(column, value)
                else:
                    sheet.write(line, column, value)
    book.save(content := BytesIO())
    return content.getvalue()


def ods(**sheets):
    """With cells as LibreOffice writes them. One that starts with `<` is given as it stands."""

    def cell(value):
        if value == "#DIV/0!":
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"' if value is not None else ""
        text = "" if value is None else f"<text:p>{escape(str(value))}</text:p>"
        return value if str(value).startswith("<") else f"<table:table-cell {kind}>{text}</table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{title}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row or [None]))}</table:table-row>" for row in rows)
        + "</table:table>"
        for title, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"' for each in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def aem(zones, **matrices):
    header = struct.pack("<BBQIBBBB164x", 1, 0, len(zones) ** 2, len(zones), len(matrices), 1, 1, 8)
    names = np.array(list(matrices), "S50").tobytes() + b"main_index".ljust(20, b"\0")
    return (
        header + names + np.array(zones, "<u8").tobytes() + np.dstack(list(matrices.values())).astype("<f8").tobytes()
    )
