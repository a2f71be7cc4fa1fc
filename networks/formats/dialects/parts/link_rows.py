"""What GMNS and plain link tables share: ids, ends, names, shapes, and rows that stand for both directions."""

import re
from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from networks import sizes
from networks.arrays import Flags, Floats, Indices, Kinds
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.log import ImportLog, counted, refusal, some
from networks.formats.roles.table import Table
from networks.model.costs import CostCurves
from networks.model.network import Links, Nodes, Shapes

Objects = NDArray[np.object_]
REVERSE_SUFFIX = ":reverse"
_LINE_TEXT = re.compile(r"(MULTI)?LINESTRING[ ZM]*\([-+.,()\deE\s]*", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, eq=False)
class LinkRows:
    """Links that can still be dropped, turned and added. Every array's first index is the link."""

    ids: Objects
    tail: Indices
    head: Indices
    kind: Kinds
    parameters: Floats
    capacity: Floats
    length: Floats
    posted_toll: Floats
    allowed: Flags  # [link, class]
    names: Objects
    shapes: Objects  # line strings from tail to head, or None

    def take(self, chosen: Flags) -> Self:
        return replace(self, **{name: column[chosen] for name, column in self._columns().items()})

    def turned(self, chosen: Flags) -> Self:
        tail, head = np.where(chosen, self.head, self.tail), np.where(chosen, self.tail, self.head)
        return replace(self, tail=tail, head=head, shapes=np.where(chosen, shapely.reverse(self.shapes), self.shapes))

    def joined(self, other: Self) -> Self:
        more = other._columns()
        return replace(self, **{name: np.concatenate([own, more[name]]) for name, own in self._columns().items()})

    def both_ways(self, two_way: Flags, log: ImportLog) -> Self:
        if not two_way.any():
            return self
        log.assume(
            f"Each of {counted(two_way.sum(), 'two-way link')} became two links with the same cost and capacity. "
            f"The second has {REVERSE_SUFFIX!r} after its id, and its own row in a capacities table."
        )
        back = self.turned(two_way).take(two_way)
        return self.joined(replace(back, ids=back.ids + REVERSE_SUFFIX))

    def links(self, file: str) -> Links:
        ids = self.ids.tolist()
        if clashes := [name for name, uses in Counter(ids).items() if uses > 1 or len(name) > sizes.MAX_ID_LENGTH]:
            raise refusal(f"the ids {some(clashes)} of added links are taken or too long; rename those links", file)
        points, owner = shapely.get_coordinates(self.shapes, return_index=True)
        return Links(
            ids,
            self.tail,
            self.head,
            CostCurves(self.kind, self.parameters),
            self.capacity,
            self.length,
            self.posted_toll,
            allowed=None if self.allowed.all() else np.ascontiguousarray(self.allowed.T),
            names=self.names.tolist() if any(self.names) else None,
            shapes=Shapes(np.searchsorted(owner, np.arange(len(ids) + 1)), points) if len(points) else None,
        )

    def _columns(self) -> dict[str, Any]:
        return {column.name: getattr(self, column.name) for column in fields(self)}


def read_ends(table: Table, listed: NodeTable | None) -> tuple[Nodes, Indices, Indices]:
    """The nodes, and each link's tail and head. A node table lists every node, or only the centroids."""
    ends = {end: table.labels(end) for end in ("from_node", "to_node")}
    index = dict(listed.index) if listed else {}
    if listed and not listed.centroid.all():
        for end, labels in ends.items():
            unknown = (labels.rows_in(index) < 0) & (labels.rows_in({"": 0}) < 0)
            table.reject(unknown, end, f"unknown node {{}}: it is not in {listed.table.file}")
    for labels in ends.values():
        for name in labels.names:
            index.setdefault(name, len(index))
    spellings = Counter(name.casefold() for name in index)
    if not listed and (alike := [name for name in index if spellings[name.casefold()] > 1]):
        table.log.warn(f"{table.file}: {some(alike)} differ only in letter case, and are taken as different nodes.")
    position, through = np.full((len(index), 2), np.nan), np.ones(len(index), bool)
    if listed:
        position[: len(listed.ids)], through[: len(listed.ids)] = listed.position, ~listed.centroid
    return Nodes(list(index), position, through), ends["from_node"].rows_in(index), ends["to_node"].rows_in(index)


def read_ids(table: Table) -> Objects:
    if table.filled("link_id").any():
        return np.array(table.unique_ids("link_id"), object)
    table.log.assume(f"{table.file} has no link ids, so a link's id is its row number, from 1.")
    return np.array([str(row) for row in range(1, len(table) + 1)], object)


def read_names(table: Table) -> Objects:
    return np.array([name[: sizes.MAX_NAME_LENGTH] or None for name in table.texts("name")], object)


def read_two_way(table: Table) -> Flags:
    return ~table.flags("directed", True) | table.flags("two_way", False)


def read_shapes(table: Table) -> Objects:
    """Line strings from well-known text. A shape is only drawn, so a bad one is left out with a warning."""
    texts = [text if _LINE_TEXT.fullmatch(text) else None for text in table.texts("geometry")]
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
    if good.any():
        shapely.linestrings(points[good[owner]], indices=owner[good[owner]], out=lines)
    return lines


def oriented(shapes: Objects, start: Floats, end: Floats, backwards: Flags) -> Objects:
    """Each shape from its link's start to its end. `backwards` decides where the nodes' positions do not."""
    first, last = (shapely.get_point(shapes, at) for at in (0, -1))
    tail, head = shapely.points(np.nan_to_num(start)), shapely.points(np.nan_to_num(end))
    kept = shapely.distance(first, tail) + shapely.distance(last, head)
    turned = shapely.distance(last, tail) + shapely.distance(first, head)
    undecided = np.isnan(start[:, 0] + end[:, 0]) | (kept == turned)
    return np.asarray(np.where(np.where(undecided, backwards, turned < kept), shapely.reverse(shapes), shapes))
