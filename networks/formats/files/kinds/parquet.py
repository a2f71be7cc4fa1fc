"""A Parquet table, or a GeoParquet layer."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from networks.arrays import Offsets
from networks.formats.files.kind import Kind, Part, Request, Unused
from networks.formats.files.layers import AREAS, WGS84, Shapes, check_features, from_binary, layer
from networks.formats.files.records import Column, check_size, records


def read(request: Request) -> list[Part]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(request.content))
    check_size(file.metadata.num_rows, file.metadata.num_columns)
    table, metadata = file.read(use_threads=False), file.metadata.metadata or {}
    table.validate(full=True)
    geo = json.loads(metadata.get(b"geo", "{}"))
    columns = [(name, _stored(cells)) for name, cells in zip(table.column_names, table.columns, strict=True)]
    binary = [name for name, cells in columns if cells.type in (pa.binary(), pa.large_binary())]
    primary = geo.get("primary_column") or next((name for name in binary if name.lower() in ("geometry", "geom")), None)
    attributes = [(name, cells) for name, cells in columns if name != primary and name not in geo.get("columns", ())]
    attributes = _with_index(attributes, json.loads(metadata.get(b"pandas", "{}")).get("index_columns", []))
    if primary is None:
        return [records("", attributes)]
    check_features(len(table))
    about = geo.get("columns", {}).get(primary, {"crs": None})
    encoding, crs = about.get("encoding", "WKB"), about.get("crs", WGS84)
    if "polygon" in encoding:
        return [Unused("", AREAS)]
    stated = json.dumps(_without_remarks(crs), ensure_ascii=False) if isinstance(crs, dict) else crs
    return layer("", attributes, _shapes(dict(columns)[primary], encoding), stated)


def _stored(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if isinstance(cells.type, pa.BaseExtensionType):
        return pa.chunked_array([chunk.storage for chunk in cells.chunks], cells.type.storage_type)
    return cells


def _with_index(columns: list[tuple[str, pa.ChunkedArray]], index: list[Any]) -> list[Column]:
    """pandas saves its index last, or only as a range. It comes first here, where a matrix has its origins."""
    others: list[Column] = [(name, cells) for name, cells in columns if name not in index]
    first: list[Column] = []
    for level in index:
        if isinstance(level, str):
            first += [
                ("" if name.startswith("__index_level") else name, cells) for name, cells in columns if name == level
            ]
        elif level["name"] is not None or all(name.isdigit() for name, _ in others):
            numbers = range(level["start"], level["stop"], level["step"])
            if others and len(numbers) == len(others[0][1]):
                first.append((str(level["name"] or ""), pa.array(numbers)))
    return first + others


def _without_remarks(crs: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in crs.items() if key not in ("remarks", "scope", "area", "usages")}


def _shapes(cells: pa.ChunkedArray, encoding: str) -> Shapes:
    if encoding.upper() == "WKB":
        return from_binary(cells.to_pylist())
    values = cells.combine_chunks()  # GeoArrow: lists of lists of points
    offsets: list[Offsets] = []
    while not pa.types.is_struct(values.type):
        offsets.insert(0, values.offsets.to_numpy())
        values = values.values
    points = np.column_stack([values.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    return np.asarray(shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, offsets or None))


KIND = Kind("Parquet", (".parquet", ".geoparquet"), lambda _, content: content.startswith(b"PAR1"), read)
