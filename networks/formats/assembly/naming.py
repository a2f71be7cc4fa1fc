"""The links that the rows of another table name: by id, by their two nodes, or by the street's name."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Flags, Offsets
from networks.formats.dialects.parts.link_rows import opposite_links
from networks.formats.dialects.parts.roads import LeftOut
from networks.formats.log import counted, refusal, some
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import REVERSE_SUFFIX, Role
from networks.model.network import Links, Nodes

_LEFT_OUT: list[int] = []  # for a row that names a link which these vehicles may not use


class Named(NamedTuple):
    """An entry for each link that a row names."""

    row: Offsets  # [entry]
    link: Offsets  # [entry]
    of_road: Flags  # [entry]: the row names a two-way road, of which this link is the first direction


class LinkFinder:
    def __init__(self, links: Links, nodes: Nodes, left_out: LeftOut) -> None:
        self.links, self.nodes, self.left_out = links, nodes, left_out

    @cached_property
    def opposite(self) -> Offsets:
        return opposite_links(self.links.ids, self.links.tail, self.links.head)

    @cached_property
    def by_ends(self) -> dict[Hashable, list[int]]:
        return _grouped(zip(self.links.tail.tolist(), self.links.head.tolist(), strict=True))

    def both_ways(self, name: str) -> list[int] | None:
        """The link with this id, and the way back that was made from its row. None if the id is unknown."""
        found = [self.links.index.get(each) for each in (name, name + REVERSE_SUFFIX)]
        return [link for link in found if link is not None] or (_LEFT_OUT if name in self.left_out.ids else None)

    def between(self, tail: int, head: int) -> list[int] | None:
        return self.by_ends.get((tail, head)) or (_LEFT_OUT if (tail, head) in self.left_out.ends else None)

    def named(self, table: Table) -> Named:
        """Faulty rows are recorded, and have no entry."""
        has_ends = table.has("from_node") and table.has("to_node")
        if table.has("link_id") and (table.filled("link_id").any() or not has_ends):
            found = self._by_id(table)
        elif has_ends:
            found = self._by_ends(table)
        elif table.has("name"):
            found = self._by_name(table)
        else:
            message = f"the {table.role} table needs link_id, or from_node and to_node; it has {some(table.names, 20)}"
            remedies = [table.ask_column(name) for name in ("link_id", "from_node", "to_node")]
            raise refusal(message, table.file, table.header_line, remedies=remedies)
        if gone := sum(own is _LEFT_OUT for own in found):
            table.log.warn(f"{table.file}: {counted(gone, 'row')} name links that are left out, and are not used.")
        row = np.repeat(np.arange(len(table)), [len(own or ()) for own in found])
        link = np.array([link for own in found for link in own or ()], np.int64)
        by_id = table.has("link_id") and not has_ends
        shares_id = np.array([self.links.ids[own] + REVERSE_SUFFIX in self.links.index for own in link.tolist()], bool)
        of_road = shares_id & by_id & ~np.isin(self.opposite[link], link) if shares_id.any() else shares_id
        if table.given.rows_are == "roads" and table.role != Role.COUNTS:
            added = (self.opposite[link] >= 0) & ~np.isin(self.opposite[link], link)
            row, link = np.append(row, row[added]), np.append(link, self.opposite[link[added]])
        if table.given.rows_are:
            of_road = np.full(len(link), table.given.rows_are == "roads" and table.role == Role.COUNTS)
        return Named(row, link, of_road)

    def _by_id(self, table: Table) -> list[list[int] | None]:
        """The row's nodes, or its being the second with that id, tell the way back from the way there."""
        links, names = self.links, table.labels("link_id", required=False).each()
        found = [self.both_ways(name) for name in names]
        unknown = np.array([own is None for own in found], bool)
        span = f"its links run from {links.ids[0]!r} to {links.ids[-1]!r}"
        by_ends = [table.remedy("Go by the nodes", columns={"link_id": None})] * table.has("from_node")
        table.reject(unknown & table.filled("link_id"), "link_id", f"the network has no link {{}}; {span}", *by_ends)
        table.reject(unknown & ~table.filled("link_id"), "link_id", "the link's id is missing", *by_ends)
        for end, own in (("from_node", links.tail), ("to_node", links.head)):
            if table.has(end):
                node, given = table.labels(end, required=False).rows_in(self.nodes.index), table.filled(end)
                rows = [row for row in np.flatnonzero(given).tolist() if found[row]]
                for row in rows:
                    found[row] = [link for link in found[row] or () if own[link] == node[row]] or None
                differs = np.isin(np.arange(len(table)), [row for row in rows if found[row] is None])
                table.reject(differs, end, "the link with this id has another node here than {}", *by_ends)
        seen: set[str] = set()
        for row, (name, both) in enumerate(zip(names, found, strict=True)):
            if both:
                found[row] = [both[-1] if name in seen and table.role == Role.COUNTS else both[0]]
                seen.add(name)
        return found

    def _by_ends(self, table: Table) -> list[list[int] | None]:
        tail, head = (table.labels(end).rows_in(self.nodes.index).tolist() for end in ("from_node", "to_node"))
        found = [self.between(*ends) for ends in zip(tail, head, strict=True)]
        table.reject(
            np.array([own is None for own in found], bool), "to_node", "no link leads from this row's from_node to {}"
        )
        if table.role != Role.CAPS:  # a cordon holds every link that crosses it
            parallel = np.array([len(own or ()) > 1 for own in found], bool)
            table.reject(
                parallel, "to_node", "parallel links lead to {}; name the one that is meant in a link_id column"
            )
        return found

    def _by_name(self, table: Table) -> list[list[int] | None]:
        streets = _grouped(_spelt(name or "") for name in self.links.names or ())
        found = [streets.get(_spelt(name)) if name else None for name in table.texts("name")]
        table.reject(np.array([own is None for own in found], bool), "name", "no link has the name {}")
        if several := [name for name, own in zip(table.texts("name"), found, strict=True) if len(own or ()) > 1]:
            table.log.warn(f"{table.file}: several links are called {some(several)}. The row holds for each of them.")
        return found


def _spelt(name: str) -> str:
    return re.sub(r"\s+", " ", name.casefold())


def _grouped(keys: Iterable[Hashable]) -> dict[Hashable, list[int]]:
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return dict(groups)


def warn_of_one_direction(table: Table, named: Named, links: Links) -> None:
    if ids := list(dict.fromkeys(links.ids[link] + REVERSE_SUFFIX for link in named.link[named.of_road].tolist())):
        table.log.warn(
            f"{table.file} names {counted(len(ids), 'two-way road')}, and holds only in the direction of each one's "
            f"row. It does not hold on {some(ids)}.",
            table.remedy(f"Each row of {table.file} holds in both directions", rows_are="roads"),
            table.remedy(f"Each row of {table.file} holds in one direction", rows_are="directions"),
        )
