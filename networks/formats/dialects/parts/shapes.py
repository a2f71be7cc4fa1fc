"""Where nodes lie, by the lines that end at them."""

import numpy as np
import shapely

from networks.arrays import Floats, Indices, Objects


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
