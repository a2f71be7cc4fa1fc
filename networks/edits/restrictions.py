"""Edits of turns and caps. Until the end, both name links by their slots in the `LinkDraft`."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Flags, Indices, Offsets
from networks.definition.restrictions import members
from networks.edits.links import LinkDraft
from networks.edits.operations import RemoveTurn, SetCap, SetTurn
from networks.edits.references import EditRefused, row_of
from networks.model.limits import Caps
from networks.model.network import Links, Network
from networks.model.turns import Turns


class _TurnRow(NamedTuple):
    penalty: float
    classes: Flags  # [class]


class TurnDraft:
    """Only the turns that an edit names leave the parent's columns, which may have millions of rows."""

    def __init__(self, parent: Network, links: LinkDraft, classes: Mapping[str, int]) -> None:
        self._links, self._classes, self._class_count = links, classes, parent.class_count
        self._parent, self._applies = parent.turns, parent.turns.applies(parent.class_count)
        self._untouched = np.ones(len(parent.turns), bool)
        self._rows: dict[tuple[int, int], list[_TurnRow]] = {}  # by the slots of the two links

    def set(self, edit: SetTurn) -> None:
        turn = self._take(edit)
        if (end := self._links.ends(turn[0])[1]) != (start := self._links.ends(turn[1])[0]):
            message = f"link {edit.from_link!r} ends at {end!r}, but link {edit.to_link!r} starts at {start!r}"
            raise EditRefused(message, "to_link")
        named = np.full(self._class_count, edit.classes is None)
        for at, vehicle in enumerate(edit.classes or ()):
            named[row_of(self._classes, vehicle, "class", "classes", at)] = True
        # The row for all classes stays, for those that the edit does not name.
        others = (row for row in self._rows[turn] if (row.classes & ~named).any())
        self._rows[turn] = [row if row.classes.all() else row._replace(classes=row.classes & ~named) for row in others]
        self._rows[turn].append(_TurnRow(np.inf if edit.banned else edit.penalty or 0.0, named))

    def remove(self, edit: RemoveTurn) -> None:
        if not self._rows[turn := self._take(edit)]:
            raise EditRefused(f"no turn from link {edit.from_link!r} to link {edit.to_link!r} is listed")
        self._rows[turn] = []

    def finish(self, links: Links, row_of_slot: Indices) -> Turns:
        """Without the turns of links that were closed, or that were moved and no longer meet."""
        old, rows = self._parent[self._untouched], [(turn, row) for turn, own in self._rows.items() for row in own]
        slots = np.array([turn for turn, _ in rows], np.int32).reshape(-1, 2).T
        from_link, to_link = row_of_slot[np.hstack([[old.from_link, old.to_link], slots])]
        applies = np.column_stack([old.applies(self._class_count), *(row.classes for _, row in rows)])
        penalty = np.append(old.penalty, [row.penalty for _, row in rows])
        kept = (from_link >= 0) & (to_link >= 0)
        kept[kept] = links.head[from_link[kept]] == links.tail[to_link[kept]]
        return Turns(from_link, to_link, penalty, None if applies.all() else applies)[kept]

    def _take(self, edit: SetTurn | RemoveTurn) -> tuple[int, int]:
        """The turn's key in `_rows`, which from now on holds all that is listed for it."""
        turn = self._links.find(edit.from_link, "from_link"), self._links.find(edit.to_link, "to_link")
        if turn not in self._rows:
            order, from_link = self._by_from_link
            rows = order[slice(*np.searchsorted(from_link, [turn[0], turn[0] + 1]))]
            rows = rows[self._parent.to_link[rows] == turn[1]]
            self._rows[turn] = [_TurnRow(self._parent.penalty[row], self._applies[:, row]) for row in rows]
            self._untouched[rows] = False
        return turn

    @cached_property
    def _by_from_link(self) -> tuple[Offsets, Offsets]:
        order = np.argsort(self._parent.from_link, kind="stable")
        return order, self._parent.from_link[order].astype(np.int64)


class CapDraft:
    def __init__(self, parent: Network, links: LinkDraft) -> None:
        self._links, caps = links, parent.caps
        self._capacity = dict(zip(caps.ids, caps.capacity.tolist(), strict=True))
        self._members = {cap: caps.members(row) for row, cap in enumerate(caps.ids)}  # slot -> weight

    def set(self, edit: SetCap) -> None:
        if edit.id not in self._members and (edit.capacity is None or edit.links is None):
            raise EditRefused(f"unknown cap {edit.id!r}: a new cap needs its capacity and its links", "id")
        if edit.links is not None:
            found = {self._links.find(link, *place): weight for place, link, weight in members(edit.links)}
            self._members[edit.id] = found
        if edit.capacity is not None:
            self._capacity[edit.id] = edit.capacity

    def remove(self, cap: str) -> None:
        if self._members.pop(cap, None) is None:
            raise EditRefused(f"unknown cap {cap!r}", "id")

    def finish(self, links: Links, row_of_slot: Indices) -> tuple[Caps, list[str]]:
        """The caps, and the ids of those that are gone because all their links were closed."""
        rows = row_of_slot.tolist()
        kept = {
            cap: open_links
            for cap, weights in self._members.items()
            if (open_links := [(rows[slot], weight) for slot, weight in weights.items() if rows[slot] >= 0])
        }
        entries = [(row, *entry) for row, open_links in enumerate(kept.values()) for entry in open_links]
        cap, link, weight = np.array(entries, float).reshape(-1, 3).T
        caps = Caps.of(list(kept), [self._capacity[cap] for cap in kept], cap, link, weight, len(links))
        return caps, [cap for cap in self._members if cap not in kept]
