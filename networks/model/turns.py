"""Turn penalties and bans: as they were listed, and as they apply to each class."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from networks.arrays import Flags, Floats, Indices, Offsets, ranges


@dataclass(frozen=True, eq=False)
class Turns:
    """The rows of the definition. A row for some classes takes precedence over the same turn's row for all."""

    from_link: Indices  # [turn] -> link
    to_link: Indices  # [turn] -> link
    penalty: Floats  # [turn]; inf for a ban
    classes: Flags | None = None  # [class, turn]: those that it applies to; None where each row is for all

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))

    def __len__(self) -> int:
        return len(self.penalty)

    def __getitem__(self, rows: Offsets | Flags) -> "Turns":
        classes = None if self.classes is None else self.classes[:, rows]
        return Turns(self.from_link[rows], self.to_link[rows], self.penalty[rows], classes)

    def applies(self, class_count: int) -> Flags:
        """[class, turn]"""
        return np.ones((class_count, len(self)), bool) if self.classes is None else self.classes


@dataclass(frozen=True, eq=False)
class TurnPenalties:
    """Each turn that is not free for every class, banned U-turns included, sorted by its two links."""

    from_link: Indices  # [turn] -> link
    to_link: Indices  # [turn] -> link
    penalty: Floats  # [class, turn]; inf for a ban

    @classmethod
    def of(cls, listed: Turns, class_count: int, banned_unless_listed: Offsets) -> Self:
        """`banned_unless_listed` holds the `turn_keys` of U-turns."""
        listed_keys = turn_keys(listed.from_link, listed.to_link)
        keys = np.union1d(listed_keys, banned_unless_listed)
        penalty = np.zeros((class_count, len(keys)))
        penalty[:, np.searchsorted(keys, banned_unless_listed)] = np.inf
        applies, place = listed.applies(class_count), np.searchsorted(keys, listed_keys)
        for rows in (applies & applies.all(axis=0), applies & ~applies.all(axis=0)):
            vehicle, row = np.nonzero(rows)
            penalty[vehicle, place[row]] = listed.penalty[row]
        kept = penalty.any(axis=0)
        from_link, to_link = np.divmod(keys[kept], _LINK_BOUND)
        return cls(from_link.astype(np.int32), to_link.astype(np.int32), penalty.compress(kept, axis=1))

    def __len__(self) -> int:
        return len(self.from_link)

    def rows(self, from_link: Indices | Offsets, to_link: Indices | Offsets) -> Offsets:
        """The row of each of these turns, or -1 for one that is free."""
        wanted = turn_keys(from_link, to_link)
        row = np.searchsorted(self._keys, wanted)
        return np.where(self._keys[row] == wanted, row, -1)

    def along(self, vehicle: int, path: Offsets) -> float:
        """The sum over the turns of one path, given by its links."""
        rows = self.rows(path[:-1], path[1:])
        return float(self.penalty[vehicle, rows[rows >= 0]].sum())

    @cached_property
    def _keys(self) -> Offsets:
        """With one more above all others, so that a search never runs off the end."""
        return np.append(turn_keys(self.from_link, self.to_link), np.iinfo(np.int64).max)


_LINK_BOUND = 2**31


def turn_keys(from_link: Indices | Offsets, to_link: Indices | Offsets) -> Offsets:
    """One number for each turn, which sorts as its two links do."""
    return np.asarray(from_link, np.int64) * _LINK_BOUND + to_link


def u_turn_keys(tail: Indices, head: Indices) -> Offsets:
    """Every turn that leads straight back to the node just left."""
    ends, reversed_ends = turn_keys(tail, head), turn_keys(head, tail)
    order = np.argsort(ends, kind="stable")
    first, stop = (np.searchsorted(ends[order], reversed_ends, side) for side in ("left", "right"))
    back, link = ranges(first, stop)
    return turn_keys(link, order[back])
