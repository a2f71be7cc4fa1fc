"""A network on a plane: x to the right, y up, and the same scale along both."""

from dataclasses import dataclass
from math import cos, radians
from typing import Literal

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from app.web.placement import fill_in, lay_out
from networks import Network
from networks.arrays import Floats
from networks.model.network import Shapes

Source = Literal["coordinates", "partly-generated", "generated"]

METRES_PER_DEGREE = 111_195.0
LEAST_SHARE_KNOWN = 0.5  # with fewer of its nodes placed, a network is laid out afresh
WIDEST_REGION_DEGREES = 10.0
EARTH_RADIUS = 6_378_137.0  # metres, as Web Mercator takes it
LAST_LATITUDE_OF_TILES = 85.0


@dataclass(frozen=True, eq=False)
class Drawing:
    source: Source
    position: Floats  # [node, 2]
    shapes: Shapes | None = None
    metres_per_unit: float | None = None
    web_mercator: bool = False


def draw(network: Network, *, for_tiles: bool = False) -> Drawing:
    """`for_tiles` asks for Web Mercator, which a network gets if its `crs` places it on the earth."""
    position, shapes = _known_positions(network), network.links.shapes
    known = position[~np.isnan(position[:, 0])]
    if len(known) < LEAST_SHARE_KNOWN * len(position) or not np.ptp(known, axis=0).any():
        return Drawing("generated", lay_out(network))
    crs = _parsed(network.crs)
    in_degrees = crs.is_geographic if crs else _look_like_degrees(known)
    metres = crs.axis_info[0].unit_conversion_factor if crs and crs.is_projected else None
    to_degrees = _to_degrees(crs, known) if for_tiles and crs else None
    if to_degrees:
        longitude, latitude = np.quantile(to_degrees.transform(*known.T), 0.5, axis=1, method="lower")
        position, metres = _mercator(to_degrees, position, longitude), cos(radians(latitude))
        shapes = shapes and Shapes(shapes.start, _mercator(to_degrees, shapes.points, longitude))
    elif in_degrees:
        centre = np.median(known, axis=0) if np.ptp(known[:, 0]) < 180 else known[0]
        position, metres = _flattened(position, centre), 1.0 if crs else None
        shapes = shapes and Shapes(shapes.start, _flattened(shapes.points, centre))
    if len(known) == len(position):
        return Drawing("coordinates", position, shapes, metres, bool(to_degrees))
    return Drawing("partly-generated", fill_in(network, position), shapes, metres, bool(to_degrees))


def draw_like(network: Network, ancestor: Network, generated: Drawing) -> Drawing:
    """Every node where the ancestor's generated drawing has it, and each new one among its neighbours."""
    rows = np.array([ancestor.nodes.index.get(node, -1) for node in network.nodes.ids])
    position = np.where(rows[:, None] < 0, np.nan, generated.position[rows])
    return Drawing("generated", fill_in(network, position) if (rows < 0).any() else position)


def _known_positions(network: Network) -> Floats:
    """[node, 2]: a node without coordinates takes the end of a link's shape, if there is one."""
    links, given = network.links, network.nodes.position
    ends = np.full_like(given, np.nan)
    if shapes := links.shapes:
        shaped = np.flatnonzero(np.diff(shapes.start))
        ends[links.tail[shaped]] = shapes.points[shapes.start[shaped]]
        ends[links.head[shaped]] = shapes.points[shapes.start[shaped + 1] - 1]
    return np.where(np.isnan(given), ends, given)


def _parsed(crs: str | None) -> CRS | None:
    try:
        return CRS.from_user_input(crs) if crs else None
    except CRSError:
        return None


def _look_like_degrees(points: Floats) -> bool:
    """A small patch within the range of longitude and latitude, and not a grid that starts near 0."""
    extent = np.ptp(points, axis=0).max()
    in_range = (np.abs(points) <= [180, 85]).all()
    return bool(in_range and extent < WIDEST_REGION_DEGREES and np.abs(points[:, 1]).min() > 5 * extent)


def _flattened(degrees: Floats, centre: Floats) -> Floats:
    """Metres east and north of the centre, which is true to scale over a region."""
    offset = degrees - centre
    offset[:, 0] = ((offset[:, 0] + 180) % 360 - 180) * cos(radians(centre[1]))
    return np.asarray(offset * METRES_PER_DEGREE)


def _to_degrees(crs: CRS, points: Floats) -> Transformer | None:
    """None unless every point lies where there are tiles."""
    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        return None
    degrees = np.column_stack(transformer.transform(*points.T))
    return transformer if (np.abs(degrees) <= [180, LAST_LATITUDE_OF_TILES]).all() else None


def _mercator(to_degrees: Transformer, points: Floats, middle_longitude: float) -> Floats:
    """Longitudes run on past 180°, so that a network across the date line stays in one piece."""
    longitude, latitude = to_degrees.transform(*points.T)
    with np.errstate(invalid="ignore"):  # a node with no position keeps none
        longitude = middle_longitude + (longitude - middle_longitude + 180) % 360 - 180
        on_unit_sphere: Floats = np.column_stack([np.radians(longitude), np.arcsinh(np.tan(np.radians(latitude)))])
    return EARTH_RADIUS * on_unit_sphere
