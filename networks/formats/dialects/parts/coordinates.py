"""What the coordinates are, where no file says so, and the distances that follow from them."""

from typing import TYPE_CHECKING

import numpy as np

from networks.arrays import Floats, Indices
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.log import ImportLog, quoted, refusal

if TYPE_CHECKING:  # it is slow to load, and a local grid does without it
    import pyproj

WGS84 = "EPSG:4326"
# A degree is about 100 km, and few of a network's links are that long.
LONGEST_USUAL_LINK_DEGREES = 1.0


def choose_crs(
    position: Floats, tail: Indices, head: Indices, nodes: NodeTable | None, log: ImportLog, stated: str | None = None
) -> str | None:
    """The option, else the system that the files state, else WGS84 if the coordinates look like it."""
    placed = position[~np.isnan(position[:, 0])]
    in_range = bool((np.abs(placed) <= (180, 90)).all())
    if given := log.options.crs:
        if (system := _system(given)) is None:
            raise refusal(f"option `crs`: unknown coordinate system {quoted(given)}; give a code such as {WGS84!r}")
        if system.is_geographic and not in_range:
            raise refusal(f"option `crs`: {quoted(given)} is in degrees, but x and y are no longitude and latitude")
        return given
    if not placed.size:
        return None
    if stated := stated or (nodes.table.crs if nodes else None):
        code = f"EPSG:{stated}" if stated.isdigit() else stated
        if (system := _system(code)) and (in_range or not system.is_geographic):
            log.assume(f"The coordinates are in {code}, as the files state.")
            return code
        log.warn(f"The stated coordinate system {quoted(stated)} is unknown, or does not fit the coordinates.")
    if in_range and ((nodes and nodes.in_degrees) or look_like_degrees(placed, position[head] - position[tail])):
        log.assume(f"The coordinates look like longitude and latitude, and are taken as {WGS84}.")
        return WGS84
    log.assume("The coordinates are taken as a local grid. To place them on the globe, set the option `crs`.")
    return None


def straight_metres(position: Floats, tail: Indices, head: Indices, crs: str | None) -> Floats:
    """[link]: the distance between its ends, NaN where that is unknown."""
    if crs is None or (system := _system(crs)) is None or not system.axis_info:
        return np.full(len(tail), np.nan)
    if system.is_geographic:
        import pyproj

        return np.asarray(pyproj.Geod(ellps="WGS84").inv(*position[tail].T, *position[head].T)[2], float)
    return np.asarray(np.hypot(*(position[head] - position[tail]).T) * system.axis_info[0].unit_conversion_factor)


def in_feet(crs: str | None) -> bool:
    system = _system(crs) if crs else None
    return system is not None and any("foot" in axis.unit_name.casefold() for axis in system.axis_info)


def look_like_degrees(placed: Floats, steps: Floats) -> bool:
    """A local grid starts near its own origin or has round figures; a region of the globe does neither."""
    low, high = placed.min(axis=0), placed.max(axis=0)
    spans = np.hypot(*steps[~np.isnan(steps[:, 0])].T)
    far_from_origin = np.abs(low + high).max() / 2 > (high - low).max()
    short_links = spans.size and np.median(spans) < LONGEST_USUAL_LINK_DEGREES
    return bool(far_from_origin and short_links and (placed * 2 % 1).any())


def _system(code: str) -> "pyproj.CRS | None":
    import pyproj

    try:
        return pyproj.CRS.from_user_input(code)
    except (pyproj.exceptions.CRSError, ValueError):
        return None
