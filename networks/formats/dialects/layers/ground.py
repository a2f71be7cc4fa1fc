"""From coordinates to metres on the ground."""

import numpy as np
import shapely

from networks.arrays import Floats, Objects
from networks.formats.dialects.parts.coordinates import WGS84

_METRES_IN_A_DEGREE = 111_200


def moved(points: Floats, source: str | None, target: str | None) -> Floats:
    """[point, 2] in the target's system, or NaN outside it. Where either is unknown, they are taken to be the same."""
    if not source or not target or source == target:
        return points
    import pyproj  # slow to load

    try:
        result = np.column_stack(pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*points.T))
    except pyproj.exceptions.ProjError:  # as between two planets
        return np.full(points.shape, np.nan)
    return np.where(np.isfinite(result), result, np.nan)


def scale(points: Floats, crs: str | None) -> Floats:
    """[2]: about the metres in a unit of x and of y, around these points. A local grid is taken to be in metres."""
    if crs is None:
        return np.ones(2)
    import pyproj

    if (system := pyproj.CRS.from_user_input(crs)).is_geographic:
        return np.array([_METRES_IN_A_DEGREE * np.cos(np.radians(np.median(points[:, 1]))), _METRES_IN_A_DEGREE])
    return np.full(2, system.axis_info[0].unit_conversion_factor if system.axis_info else 1.0)


def lengths(lines: Objects, crs: str) -> Floats:
    """[line], in metres along the globe. On the map they may be far longer: in Web Mercator, twice as long at Oslo."""
    import pyproj

    points, line = shapely.get_coordinates(lines, return_index=True)
    degrees, within = moved(points, crs, WGS84), line[1:] == line[:-1]
    steps = pyproj.Geod(ellps="WGS84").inv(*degrees[:-1][within].T, *degrees[1:][within].T)[2]
    return np.where(shapely.is_missing(lines), np.nan, np.bincount(line[1:][within], steps, len(lines)))
