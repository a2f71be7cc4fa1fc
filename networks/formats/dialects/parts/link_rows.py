"""What GMNS and plain link tables share: ids, ends, directions, modes, names, shapes, preloads and counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from networks import sizes
from networks.arrays import Flags, Floats, Indices, Kinds, Objects, Offsets
from networks.formats.dialects.parts.capacity import lanes_if_known
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.counts import by_direction, read_counts
from networks.formats.dialects.parts.directions import one_row_each_way
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.dialects.parts.roads import LeftOut
from networks.formats.dialects.parts.shapes import ends_of, placed_by_lines, read_shapes
from networks.formats.dialects.parts.uses import open_links
from networks.formats.log import counted, ignoring, refusal, some
from networks.formats.roles.table import Table, repeated_entries
from networks.formats.roles.vocabulary import REVERSE_SUFFIX
from networks.model.costs import CostCurves
from networks.model.network import Links, Nodes, Shapes


class Usable(NamedTuple):
    """The links that the vehicles may use. Every array's first index is the link."""

    table: Table  # with a row for each
    nodes: Nodes
    ids: Objects
    tail: Indices
    head: Indices
    allowed: Flags  # [link, class]
    turned: Flags  # it runs against its row
    two_way: Flags  # its row has the other direction too
    left_out: LeftOut


@dataclass(frozen=True, eq=False)
class LinkRows:
    """Links to which more can still be added. Every array's first index is the link."""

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
    lanes: Floats  # NaN where unknown
    preload: Floats
    count: Floats

    def joined(self, other: Self) -> Self:
        more = other._columns()
        return replace(self, **{name: np.concatenate([own, more[name]]) for name, own in self._columns().items()})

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
            preload=self.preload,
            count=self.count,
        )

    def _columns(self) -> dict[str, Any]:
        return {column.name: getattr(self, column.name) for column in fields(self)}


def usable_links(table: Table, listed: NodeTable | None, uses: str, context: Context, needs_lanes: bool) -> Usable:
    """`uses` is the field with the modes."""
    nodes, start, end = read_ends(table, listed)
    ids = _read_ids(table, start, end)
    table, row, turned, second, two_way = one_row_each_way(table, start, end)
    if not len(table):
        raise refusal("every link is closed", table.file)
    ids, tail, head = ids[row], np.where(turned, end[row], start[row]), np.where(turned, start[row], end[row])
    ids[second] += REVERSE_SUFFIX
    allowed = open_links(table, uses, context)
    kept = np.asarray(allowed.any(axis=1))
    if shut := np.count_nonzero(~kept):
        table.log.closures.append(f"{table.file} closes {counted(shut, 'link')} to these vehicles")
    if needs_lanes and (no_lanes := kept & (table.numbers("lanes", np.nan) == 0)).any():
        one = table.remedy("Give one lane to the links that have none", values={"lanes": {"0": 1}})
        table.log.warn(
            f"{table.file}: lanes is 0 on {counted(no_lanes.sum(), 'link')}, taken as closed and left out.", one
        )
        table.log.closures.append(f"{table.file} closes {counted(no_lanes.sum(), 'link')} with no lanes")
        table.log.reopening.append(one)
        if not (kept := kept & ~no_lanes).any():
            raise refusal("no link has lanes and admits these vehicles; see allowed_uses", table.file, remedies=[one])
    gone = LeftOut(frozenset(ids[~kept]), frozenset(zip(tail[~kept].tolist(), head[~kept].tolist(), strict=True)))
    return Usable(
        table.take(kept), nodes, ids[kept], tail[kept], head[kept], allowed[kept], turned[kept], two_way[kept], gone
    )


def rows_of(
    usable: Usable, curves: CostCurves, length: Floats, limit: str, shapes: Objects, context: Context
) -> LinkRows:
    """`limit` is the field with the hard limits, and `shapes` run from tail to head."""
    table, period = usable.table, context.period
    counts = read_counts(table, "count", period)
    if not np.isnan(counts).all():
        of_road = usable.two_way & (table.find("count") not in table.head.backward)
        counts = by_direction(
            table, "count", counts, opposite_links(usable.ids.tolist(), usable.tail, usable.head), of_road
        )
        table.log.assume(
            f"{table.file}: {table.title('count')} has the counts of {counted(np.isfinite(counts).sum(), 'link')}."
        )
    if (preload := period.flows(table, "preload", 0.0)).any():
        each = ", in each direction of a two-way row" * bool(usable.two_way[preload > 0].any())
        table.log.assume(
            f"{table.file}: {table.title('preload')} preloads {counted(np.count_nonzero(preload), 'link')}{each}."
        )
    return LinkRows(
        ids=usable.ids,
        tail=usable.tail,
        head=usable.head,
        kind=curves.kind,
        parameters=curves.parameters,
        capacity=period.flows(table, limit, np.inf),
        length=length,
        posted_toll=table.numbers("posted_toll", 0.0),
        allowed=usable.allowed,
        names=np.array([name[: sizes.MAX_NAME_LENGTH] or None for name in table.texts("name")], object),
        shapes=shapes,
        lanes=lanes_if_known(table),
        preload=preload,
        count=counts,
    )


def opposite_links(ids: Sequence[str], tail: Indices, head: Indices) -> Offsets:
    """[link]: the other direction of its road, or −1."""
    index = {link: row for row, link in enumerate(ids)}
    by_ends: dict[tuple[int, ...], int] = {}
    opposite = np.full(len(ids), -1)
    for row, ends in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
        if (back := index.get(ids[row] + REVERSE_SUFFIX)) is not None:
            opposite[row], opposite[back] = back, row
        elif opposite[row] < 0 and not ids[row].endswith(REVERSE_SUFFIX):
            if (back := by_ends.pop(ends[::-1], None)) is None:
                by_ends[ends] = row
            else:
                opposite[row], opposite[back] = back, row
    return opposite


def read_ends(table: Table, listed: NodeTable | None) -> tuple[Nodes, Indices, Indices]:
    """The nodes, and each link's tail and head. A node table lists every node, or only the centroids."""
    ends = {end: table.labels(end) for end in ("from_node", "to_node")}
    index = dict(listed.index) if listed else {}
    if listed and not listed.centroid.all() and "ends" not in table.settled:
        without = ignoring(f"Leave {listed.table.file} out", [listed.table.file])
        for end, labels in ends.items():
            unknown = (labels.rows_in(index) < 0) & (labels.rows_in({"": 0}) < 0)
            table.reject(unknown, end, f"unknown node {{}}: it is not in {listed.table.file}", without)
    for labels in ends.values():
        for name in labels.names:
            index.setdefault(name, len(index))
    spellings = Counter(name.casefold() for name in index)
    if not listed and (alike := [name for name in index if spellings[name.casefold()] > 1]):
        table.log.warn(f"{table.file}: {some(alike)} differ only in letter case, and are taken as different nodes.")
    position, through = np.full((len(index), 2), np.nan), np.ones(len(index), bool)
    if listed:
        position[: len(listed.ids)], through[: len(listed.ids)] = listed.position, ~listed.centroid
    tail, head = (labels.rows_in(index) for labels in ends.values())
    if (table.is_layer or "ends" in table.settled) and np.isnan(position).any():
        drawn = placed_by_lines(ends_of(read_shapes(table)), tail, head, len(index))
        position = np.where(np.isnan(position), drawn, position)
    return Nodes(list(index), position, through), tail, head


def _read_ids(table: Table, tail: Indices, head: Indices) -> Objects:
    """Both ways of a road may share an id. A column that is only called `id` may repeat one for no such reason."""
    log, by_row = table.log, table.remedy("Number the links by their rows", columns={"link_id": None})
    if not table.filled("link_id").any():
        log.assume(f"{table.file} has no link ids, so a link's id is its row number, from 1.")
        return table.row_numbers.astype(str).astype(object)
    labels = table.labels("link_id", required=False)
    table.reject(labels.rows_in({"": 0}) == 0, "link_id", "the cell is empty", by_row)
    ids, (repeated, first) = np.array(labels.each(), object), repeated_entries(labels.codes)
    repeated &= ids != ""
    back = repeated & (tail == head[first]) & (head == tail[first])
    back[np.delete(np.flatnonzero(back), np.unique(first[back], return_index=True)[1])] = False
    if back.any():
        log.warn(
            f"{table.file}: both directions of {counted(back.sum(), 'road')} have one id ({some(ids[back].tolist())}). "
            f"The second gets {REVERSE_SUFFIX!r} after it."
        )
        ids[back] += REVERSE_SUFFIX
    if not (repeated := repeated & ~back).any():
        return ids
    if table.keys[table.require("link_id")] != "id" or "link_id" in table.chosen:
        table.reject(
            repeated, "link_id", lambda row: f"duplicate id {{}}, first used on line {table.lines[first[row]]}", by_row
        )
        return ids
    log.warn(
        f"{table.file}: {counted(repeated.sum(), 'link')} repeat the id of another ({some(ids[repeated].tolist())}). "
        "Each gets its row number after the id.",
        by_row,
    )
    ids[repeated] += ":" + table.row_numbers[repeated].astype(str).astype(object)
    return ids
