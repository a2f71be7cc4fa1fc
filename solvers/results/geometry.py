"""Links as lines in WGS84 longitude and latitude."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks import Network
from networks.arrays import Flags, Floats, Offsets
from networks.formats.dialects.parts.coordinates import look_like_degrees
from solvers.results.table import NotExportable

DEGREE_DECIMALS = 7  # about a centimetre
LINE = pa.list_(pa.list_(pa.float64()))


def lines_by_id(network: Network, *fallbacks: Network) -> Callable[[pa.Table], pa.Array]:
    """A lookup by `link_id`. It raises `NotExportable` if the first network cannot be put on a map."""

    @cache
    def known() -> tuple[pa.Array, pa.Array]:
        ids = pa.concat_arrays([pa.array(each.links.ids, pa.string()) for each in (network, *fallbacks)])
        return ids, pa.concat_arrays([link_lines(network), *map(_lines_or_nulls, fallbacks)])

    def look_up(rows: pa.Table) -> pa.Array:
        ids, lines = known()
        return lines.take(pc.index_in(rows["link_id"].combine_chunks(), ids))

    return look_up


def _lines_or_nulls(network: Network) -> pa.Array:
    try:
        return link_lines(network)
    except NotExportable:
        return pa.nulls(len(network.links), LINE)


def link_lines(network: Network) -> pa.Array:
    """[link]: its shape, or else the straight line between its nodes, or null. Raises `NotExportable`."""
    start, points = _points(network)
    if not np.isfinite(points).any():
        raise NotExportable("GeoJSON needs coordinates, and this network has none. Give its nodes `x` and `y`.")
    degrees = _degrees(start, points, network.crs)
    placed = np.logical_and.reduceat(_on_earth(degrees), start[:-1])
    if not placed.any():
        raise NotExportable(f"No link lies on the earth in this network's `crs`, {network.crs!r}. Check that code.")
    positions = pa.ListArray.from_arrays(np.arange(0, degrees.size + 1, 2), degrees.round(DEGREE_DECIMALS).ravel())
    return pa.ListArray.from_arrays(start, positions, mask=pa.array(~placed))


def _points(network: Network) -> tuple[Offsets, Floats]:
    """[link + 1] into [point, 2], in the network's own coordinates."""
    links, position = network.links, network.nodes.position
    shape_counts = np.zeros(len(links), np.int64) if links.shapes is None else np.diff(links.shapes.start)
    shaped = shape_counts > 0
    counts = np.where(shaped, shape_counts, 2)
    from_shape, points = np.repeat(shaped, counts), np.empty((counts.sum(), 2))
    points[~from_shape] = position[np.column_stack([links.tail, links.head])[~shaped].ravel()]
    if links.shapes is not None:
        points[from_shape] = links.shapes.points
    return np.concatenate([[0], np.cumsum(counts)]), points


def _degrees(start: Offsets, points: Floats, crs: str | None) -> Floats:
    """With no `crs`, coordinates count as degrees only by the importers' rule: a local grid would land near 0°, 0°."""
    if crs is not None:
        return np.column_stack(_to_wgs84(crs)(*points.T))
    known = points[np.isfinite(points).all(axis=1)]
    if not (_on_earth(known).all() and look_like_degrees(known, points[start[1:] - 1] - points[start[:-1]])):
        raise NotExportable(
            "GeoJSON needs longitude and latitude, and this network's coordinates are in an unknown system. "
            "Give the network a `crs`: 'EPSG:4326' if they are degrees."
        )
    return points


def _on_earth(degrees: Floats) -> Flags:
    return np.asarray((np.abs(degrees) <= (180, 90)).all(axis=1))


@lru_cache(maxsize=32)
def _to_wgs84(crs: str) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    import pyproj  # slow to load

    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise NotExportable(f"The coordinate system {crs!r} cannot be turned into longitude and latitude.") from None
