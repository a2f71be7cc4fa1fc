"""Where lines meet. Every coordinate here is in metres."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from networks.arrays import Flags, Floats, Objects, Offsets

_NEIGHBOURS = 8  # of each point; a limit, so that a heap of points costs no more than a network


def clusters(points: Floats, within: float) -> tuple[Offsets, Offsets]:
    """[point] -> cluster, and [cluster] -> its first point. They are numbered in the order of those."""
    distinct, own = _distinct(points)
    distance, other = nearest(distinct, distinct, _NEIGHBOURS, within)
    near = np.nonzero(np.isfinite(distance))
    graph = coo_array((np.ones(len(near[0]), bool), (near[0], other[near])), (len(distinct), len(distinct)))
    label = connected_components(graph, directed=False)[1][own]
    first = np.unique(label, return_index=True)[1]
    return np.argsort(np.argsort(first))[label], np.sort(first)


def nearest(points: Floats, among: Floats, count: int = 1, within: float = np.inf) -> tuple[Floats, Offsets]:
    """The distances to the nearest, infinite beyond `within`, and which they are."""
    from scipy.spatial import KDTree

    # The tree compares squares, and leaves out what lies exactly at the bound.
    distance, found = KDTree(among).query(points, count, distance_upper_bound=max(within * (1 + 1e-9), 1e-100))
    return distance, found


def meetings_midway(lines: Objects, within: float) -> tuple[Offsets, Floats]:
    """The lines that are met away from their ends, and how far along, in order.

    Lines meet where one ends on another, or where they part at a shared point. A mere crossing is a bridge.
    """
    points, line = shapely.get_coordinates(lines, return_index=True)
    distinct, vertex = _distinct(points)
    inner = line[1:] == line[:-1]
    low, high = np.sort([vertex[:-1][inner], vertex[1:][inner]], axis=0)
    steps = np.unique((low * len(distinct) + high)[low != high])  # once, where both directions are drawn
    meets: Flags = np.bincount(np.concatenate(np.divmod(steps, len(distinct))), minlength=len(distinct)) > 2
    meets[vertex[~np.append(inner, False) | ~np.append(False, inner)]] = True
    places = shapely.points(distinct[meets])
    place, met = shapely.STRtree(lines).query(places, "dwithin", within)
    along = shapely.line_locate_point(lines[met], places[place])
    midway = (along > within) & (along < shapely.length(lines[met]) - within)
    order = np.lexsort((along[midway], met[midway]))
    met, along = met[midway][order], along[midway][order]
    new = (np.diff(met, prepend=-1) != 0) | (np.diff(along, prepend=0) > within)
    return met[new], along[new]


def _distinct(points: Floats) -> tuple[Floats, Offsets]:
    """As complex numbers, which sort many times faster than rows."""
    distinct, own = np.unique(np.ascontiguousarray(points).view(complex)[:, 0], return_inverse=True)
    return distinct.view(float).reshape(-1, 2), own
