"""A GIS layer as a table: lines become a column of well-known text, and points the columns x and y."""

import re
import struct
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from networks import sizes
from networks.formats.files.kind import Part, Refusal, Unused
from networks.formats.files.records import Column, records

Shapes = NDArray[np.object_]
WGS84 = "EPSG:4326"
AREAS = "it holds areas, not lines or points"

# The geometry types of well-known binary that are a run of points, and those that are made of such runs.
_RUNS, _OF_RUNS = {2, 8}, {5, 9, 11}
_ASIDES = re.compile(r',\s*(EXTENSION|REMARK)\[("[^"]*"|[^\]"])*\]', re.IGNORECASE)
_CODE = re.compile(
    r"(urn:ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?(\w+)[:/](?:[\d.]*[:/])?(\w+)", re.IGNORECASE
)
_NAMES_A_FILE = re.compile(r"=|PARAMETERFILE|GRIDS|MODEL|PROJ-based|\"PROJ |\\u", re.IGNORECASE)


def check_features(count: int) -> None:
    if count > sizes.MAX_LINKS:
        raise Refusal(f"a layer has at most {sizes.MAX_LINKS:,} features, and this one has {count:,}")


def layer(
    title: str, columns: Sequence[Column], shapes: Shapes, stated_crs: str | None, encoding: str | None = None
) -> list[Part]:
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    dimensions = shapely.get_dimensions(shapes)
    if (dimension := dimensions.max(initial=-1)) < 0:
        return [records(title, columns, encoding=encoding)]
    if dimension == 2 and 1 not in dimensions:
        return [Unused(title, AREAS)]
    if dimension == 0:
        points = shapely.centroid(shapes)  # a point is often stored as a multipoint of one
        located = {"x": pa.array(shapely.get_x(points)), "y": pa.array(shapely.get_y(points))}
    else:
        shapes = _joined(shapes)
        located = {"geometry": pa.array(shapely.to_wkt(shapes, rounding_precision=-1, output_dimension=2), pa.string())}
    # An attribute of the same name may be stale, or in another system.
    columns = [(f"{taken} attribute" if (taken := _key(name)) in located else name, cells) for name, cells in columns]
    crs = known_crs(stated_crs) if stated_crs else None
    unknown = [Warning("its coordinate system is unknown; set the option `crs`")] if stated_crs and not crs else []
    return [records(title, [*columns, *located.items()], crs, encoding), *unknown]


def from_binary(blobs: Sequence[bytes | None]) -> Shapes:
    """Shapes from well-known binary. GEOS reads neither arcs nor SpatiaLite's multi-lines, so those are read here."""
    array = np.empty(len(blobs), object)
    array[:] = blobs
    try:
        shapes: Shapes = shapely.from_wkb(array, on_invalid="ignore")
        shapely.get_dimensions(shapes)
    except NotImplementedError:
        shapes = np.array([None if _type_of(blob) > 7 else shapely.from_wkb(blob, "ignore") for blob in blobs], object)
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if (blob := blobs[row]) and _type_of(blob) in _RUNS | _OF_RUNS:
            runs = [run for run in _runs(blob, 0, "<" if blob[0] else ">")[0] if len(run) > 1]
            shapes[row] = shapely.MultiLineString(runs)
    return shapes


def known_crs(stated: str) -> str | None:
    """A code such as `EPSG:32632`, else a PROJ string. A definition that could name a file never reaches PROJ."""
    import pyproj

    stated = _ASIDES.sub("", stated.strip("\ufeff\0 \r\n"))
    if code := _CODE.fullmatch(stated):
        stated = f"{code[2]}:{code[3]}"
    elif _NAMES_A_FILE.search(stated) or not re.match(r"\{|\w+\s*\[", stated):
        return None
    try:
        system = pyproj.CRS.from_user_input(stated)
        system = system.sub_crs_list[0] if system.is_compound else system
        system = system.source_crs if system.is_bound and system.source_crs else system
        if not (system.is_geographic or system.is_projected):
            return None
        if authority := system.to_authority():
            return WGS84 if authority[1] == "CRS84" else ":".join(authority)
        with warnings.catch_warnings(action="ignore"):  # that a PROJ string loses the names
            return system.to_proj4()
    except pyproj.exceptions.ProjError:
        return None


def _joined(lines: Shapes) -> Shapes:
    """A line's parts may be stored in any order, and some of them backwards."""
    for directed in (True, False):
        parted = np.flatnonzero((shapely.get_num_geometries(lines) > 1) & (shapely.get_dimensions(lines) == 1))
        merged = shapely.line_merge(lines[parted], directed=directed)
        whole = shapely.get_num_geometries(merged) == 1
        lines[parted[whole]] = merged[whole]
    return lines


def _key(name: str | bytes) -> str:
    return (name.decode("latin-1") if isinstance(name, bytes) else name).strip().casefold()


def _type_of(blob: bytes | None) -> int:
    return int.from_bytes(blob[1:5], "little" if blob[0] else "big") % 1000 if blob else 0


def _runs(blob: bytes, at: int, order: str) -> tuple[list[NDArray[Any]], int]:
    """The runs of points of the geometry at an offset, and its end. An arc is drawn through its given points."""
    code, count = struct.unpack_from(f"{order}II", blob, at + 1)
    at += 9
    if code % 1000 in _OF_RUNS:
        runs = []
        for _ in range(count):
            more, at = _runs(blob, at, order)
            runs += more
        return runs, at
    has_z, has_m = code // 1000 % 1000 in (1, 3), code // 1000 % 1000 in (2, 3)
    width = 2 + has_z + has_m
    if code < 1_000_000 or count < 3:
        return [
            np.frombuffer(blob, f"{order}f8", count * width, at).reshape(count, width)[:, :2]
        ], at + 8 * width * count
    # SpatiaLite's compressed line has whole end points, and between them steps in single precision.
    step = np.dtype([("xy", f"{order}f4", 2), ("rest", "u1", (4 * has_z + 8 * has_m,))])
    last = at + 8 * width + step.itemsize * (count - 2)
    start, end = (np.frombuffer(blob, f"{order}f8", 2, offset) for offset in (at, last))
    steps = np.frombuffer(blob, step, count - 2, at + 8 * width)["xy"]
    return [np.vstack([start, start + steps.cumsum(axis=0, dtype=float), end])], last + 8 * width
