"""An ESRI shapefile: its shapes, with the attributes, coordinate system and code page of the files beside it."""

import warnings
from io import BytesIO
from typing import Any

import numpy as np
import shapely

from networks.formats.files.kind import Kind, Part, Refusal, Request, Unused
from networks.formats.files.kinds.dbase import read_columns, stated_encoding
from networks.formats.files.layers import AREAS, Shapes, check_features, layer

_POINTS, _LINES = {1, 8, 11, 18, 21, 28}, {3, 13, 23}  # with and without heights and measures
_MARK = b"\x00\x00\x27\x0a"


def read(request: Request) -> list[Part]:
    import shapefile

    shape_type, index = int.from_bytes(request.content[32:36], "little"), request.companions.get(".shx")
    if shape_type not in _POINTS | _LINES | {0}:
        return [Unused("", AREAS)]
    if ".dbf" not in request.companions:
        raise Refusal("a shapefile's attributes are in the .dbf file of the same name: send that too, and the .prj")
    columns, kept = read_columns(request.companions[".dbf"])
    check_features(len(kept))
    with warnings.catch_warnings(action="ignore"):
        reader = shapefile.Reader(shp=BytesIO(request.content), **({"shx": BytesIO(index)} if index else {}))
        # By the index where there is one: an edited file can keep old shapes between its records.
        found = map(reader.shape, range(len(reader.shx_reader.offsets))) if index else reader.iterShapes()
        shapes = _shapes(found, shape_type in _LINES)
    if len(shapes) != len(kept):
        raise Refusal(
            f"it has {len(shapes):,} shapes but {len(kept):,} records in its .dbf file; one of them is damaged"
        )
    crs = request.companions.get(".prj", b"").decode(errors="ignore") or None
    return layer("", columns, shapes[kept], crs, stated_encoding(request))


def _shapes(found: Any, are_lines: bool) -> Shapes:
    shapes: list[shapely.Geometry | None] = []
    for shape in found:
        points = (
            np.array(shape.points, float).reshape(len(shape.points), -1)[:, :2] if shape.points else np.empty((0, 2))
        )
        if len(points) < 1 + are_lines:
            shapes.append(None)
        elif not are_lines:
            shapes.append(shapely.points(points[0]))
        elif len(shape.parts) > 1:
            shapes.append(shapely.MultiLineString([run for run in np.split(points, shape.parts[1:]) if len(run) > 1]))
        else:
            shapes.append(shapely.linestrings(points))
    return np.array(shapes, object)


KIND = Kind(
    "shapefile",
    (".shp",),
    lambda suffix, content: suffix != ".shx" and content.startswith(_MARK) and content[28:32] == b"\xe8\x03\0\0",
    read,
    companions=(".dbf", ".shx", ".prj", ".cpg", ".qpj", ".sbn", ".sbx", ".qix", ".qmd", ".shp.xml"),
)
