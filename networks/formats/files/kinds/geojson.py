"""The layers of a GeoJSON feature collection."""

import re
from typing import Any

import numpy as np
import orjson
import shapely

from networks.formats.files.kind import Kind, Part, Request
from networks.formats.files.kinds.json_table import columns_of, parsed
from networks.formats.files.layers import WGS84, check_features, layer
from networks.formats.files.records import column_of

_COLLECTION = re.compile(rb'"type"\s*:\s*"FeatureCollection"')
_AN_ID = re.compile(r"(.*id|n|no|node|link)", re.IGNORECASE)
_TITLES = {"Point": "points", "LineString": "lines", "Polygon": "areas"}


def read(request: Request) -> list[Part]:
    """Points beside lines are a layer of their own, as nodes beside links would be."""
    collection = parsed(request.content)
    features, layers = collection["features"], dict[str, list[dict[str, Any]]]()
    titles = [
        _TITLES.get((feature.get("geometry") or {}).get("type", "").removeprefix("Multi")) for feature in features
    ]
    likeliest = "lines" if "lines" in titles else next(filter(None, titles), "")
    for feature, title in zip(features, titles, strict=True):
        layers.setdefault(title or likeliest, []).append(feature)
    crs = _crs(collection.get("crs"))
    return [part for title, own in layers.items() for part in _layer(title if len(layers) > 1 else "", own, crs)]


def _crs(member: dict[str, Any] | None) -> str:
    """The standard allows only WGS84, but its first edition had a name or a code. A link is never followed."""
    if not member:
        return WGS84
    stated = member.get("properties") or {}
    return str(stated.get("name") or f"EPSG:{stated.get('code')}")


def _layer(title: str, features: list[dict[str, Any]], crs: str) -> list[Part]:
    check_features(len(features))
    columns = columns_of([feature.get("properties") or {} for feature in features])
    if not any(_AN_ID.fullmatch(str(name)) for name, _ in columns) and all("id" in feature for feature in features):
        columns.insert(0, ("id", column_of([feature["id"] for feature in features])))
    texts = [orjson.dumps(_flat(geometry)) if (geometry := feature.get("geometry")) else None for feature in features]
    shapes = shapely.from_geojson(np.array(texts, object), on_invalid="ignore")
    parts = layer(title, columns, shapes, crs)
    if unread := [row for row in np.flatnonzero(shapely.is_missing(shapes)).tolist() if texts[row]]:
        parts.append(Warning(f"{len(unread):,} of its shapes cannot be read, the first in feature {unread[0] + 1}"))
    return parts


def _flat(geometry: dict[str, Any]) -> dict[str, Any]:
    """Without heights and measures, which not every release of GEOS reads."""

    def flat(nested: list[Any]) -> list[Any]:
        return [flat(each) for each in nested] if nested and isinstance(nested[0], list) else nested[:2]

    return {"type": geometry.get("type"), "coordinates": flat(geometry.get("coordinates") or [])}


def _recognises(suffix: str, text: bytes) -> bool:
    return text[:1000].lstrip().startswith(b"{") and (suffix == ".geojson" or _COLLECTION.search(text) is not None)


KIND = Kind("GeoJSON", (".geojson",), _recognises, read, is_text=True)
