"""JSON and GeoJSON."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import orjson
import pyarrow as pa
import pyarrow.compute as pc

from app.exports.text import characters, joined, json_values, quoted_values


def write_json(batches: Iterable[pa.Table], members: Mapping[str, Any]) -> Iterator[bytes]:
    return _document(b'{"items":[', (joined(",", *_object_parts(rows)) for rows in batches), members)


def write_geojson(
    batches: Iterable[pa.Table], lines: Callable[[pa.Table], pa.Array], members: Mapping[str, Any]
) -> Iterator[bytes]:
    def features(rows: pa.Table) -> pa.Array:
        own = lines(rows)
        geometry = joined('{"type":"LineString","coordinates":', json_values(own), "}")
        placed = pc.if_else(own.is_valid(), geometry, "null")
        return joined(',{"type":"Feature","geometry":', placed, ',"properties":', *_object_parts(rows), "}")

    return _document(b'{"type":"FeatureCollection","features":[', map(features, batches), members)


def _object_parts(rows: pa.Table) -> list[pa.Array | str]:
    parts: list[pa.Array | str] = []
    lead, quote = "{", ""
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        quote, values = quoted_values(column.combine_chunks())
        parts += [f"{lead}{orjson.dumps(name).decode()}:{quote}", values]
        lead = f"{quote},"
    return [*parts, quote + "}"]


def _document(opening: bytes, items: Iterable[pa.Array], members: Mapping[str, Any]) -> Iterator[bytes]:
    """Every item starts with a comma, which the very first one loses."""
    yield opening
    for at, batch in enumerate(items):
        yield bytes(characters(batch)[0 if at else 1 :])
    yield b"]," + orjson.dumps(members).removeprefix(b"{")
