"""The links' lines: read from text, turned their links' way, and placing the nodes at their ends."""

import numpy as np
import pyarrow.compute as pc
import shapely

from networks import sizes
from networks.arrays import Flags, Floats, Indices, Objects
from networks.formats.files.numbers import matches
from networks.formats.log import counted
from networks.formats.roles.table import Table

_LINE_TEXT = r"(?i)^(MULTI)?LINESTRING[ ZM]*\([-+.,()\deE\s]*$"


def read_shapes(table: Table) -> Objects:
    """Line strings from well-known text. A shape is only drawn, so a bad one is left out with a warning."""
    if table.shapes is not None:
        return table.shapes
    if (column := table.read("geometry")) is None:
        return np.full(len(table), None)
    texts = pc.if_else(matches(table.columns[column], _LINE_TEXT), table.columns[column], None).to_pylist()
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(np.array(texts, object), "ignore")
        points, owner = shapely.get_coordinates(shapes, return_index=True)
    good = np.bincount(owner, minlength=len(table)) > 1
    good[owner[~(np.abs(points) <= sizes.MAX_MAGNITUDE).all(axis=1)]] = False
    if (bad := ~good & table.filled("geometry")).any():
        table.log.warn(
            f"{table.file}: the geometry is no LINESTRING in {counted(bad.sum(), 'row')}, first on line "
            f"{table.lines[bad][0]}. Those links are drawn straight."
        )
    lines = np.full(len(table), None)
    lines[good] = shapes[good]
    if (parted := good & (shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING)).any():
        shapely.linestrings(points[parted[owner]], indices=owner[parted[owner]], out=lines)
    return lines


def oriented(shapes: Objects, start: Floats, end: Floats, backwards: Flags) -> Objects:
    """Each shape from its link's start to its end. `backwards` decides where the nodes' positions do not."""
    ends, nodes = ends_of(shapes), np.stack([start, end], axis=1)
    kept, turned = (np.linalg.norm(ends - each, axis=2).sum(axis=1) for each in (nodes, nodes[:, ::-1]))
    wrong = np.where(np.isnan(kept) | (kept == turned), backwards, turned < kept)
    shapes = shapes.copy()
    shapes[wrong] = shapely.reverse(shapes[wrong])
    return shapes


def ends_of(lines: Objects) -> Floats:
    """[line, start or end, 2]; NaN where there is no line."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    counts = np.bincount(line, minlength=len(lines))
    last, drawn = np.cumsum(counts) - 1, counts > 0
    ends = np.full((len(lines), 2, 2), np.nan)
    ends[drawn] = points[np.column_stack([last - counts + 1, last])[drawn]]
    return ends


def placed_by_lines(ends: Floats, tail: Indices, head: Indices, node_count: int) -> Floats:
    """[node, 2], or NaN. A line may be drawn backwards, so a node lies at the end that most of its lines share."""
    drawn = ~np.isnan(ends[:, 0, 0])
    own, ends = np.column_stack([tail, head])[drawn].ravel(), ends[drawn]
    places, place = np.unique(np.ascontiguousarray(ends).view(complex).ravel(), return_inverse=True)
    opposite = place.reshape(-1, 2)[:, ::-1].ravel()
    node, place = np.tile(own, 2).astype(np.int64), np.append(place, opposite)
    pairs, pair = np.unique(node * len(places) + place, return_inverse=True)
    votes, as_drawn = np.bincount(pair), np.bincount(pair[: len(own)], minlength=len(pairs))
    node, place = np.divmod(pairs, max(len(places), 1))
    # A dead end's two candidates tie. It takes the one where fewer lines end, and failing that the end as it is drawn.
    best = np.lexsort((as_drawn, -np.bincount(opposite)[place], votes, node))
    best = best[np.diff(node[best], append=-1) != 0]
    position = np.full((node_count, 2), np.nan)
    position[node[best]] = places[place[best]].view(float).reshape(-1, 2)
    return position
