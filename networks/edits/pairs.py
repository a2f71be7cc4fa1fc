"""Edits of the demand, made on its columns."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from networks import sizes
from networks.edits.operations import ScaleDemand, SetOdPair
from networks.edits.references import EditRefused, row_of
from networks.model.demand import DEMAND_COLUMNS, DEMAND_CURVES, DemandCurves, DemandKind
from networks.model.network import Pairs

# Above any node's row, added nodes included.
_NODE_BOUND = sizes.MAX_NODES + sizes.MAX_LINKS


class PairDraft:
    """The parent's pairs, with `room` for as many more."""

    def __init__(self, parent: Pairs, room: int, nodes: Mapping[str, int], classes: Mapping[str, int]) -> None:
        self._parent, self._nodes, self._classes = parent, nodes, classes
        self._count = len(parent)
        self._ends = np.pad([parent.origin, parent.destination, parent.vehicle_class], ((0, 0), (0, room)))
        self._kind = np.pad(parent.demand.kind, (0, room))
        self._parameters = np.pad(parent.demand.parameters, ((0, room), (0, 0)))
        self._added: dict[int, int] = {}  # key -> row

    def replace(self, edit: SetOdPair) -> int:
        """Returns the pair's row."""
        if edit.vehicle_class is None and len(self._classes) > 1:
            raise EditRefused("the network has several classes: name this pair's", "class")
        origin, destination, vehicle = (end or 0 for end in self._named_ends(edit))
        row = self._row((vehicle * _NODE_BOUND + origin) * _NODE_BOUND + destination)
        self._ends[:, row] = origin, destination, vehicle
        kind = DemandKind[edit.disutility.type.upper()] if edit.disutility else DemandKind.FIXED
        values = edit.disutility.row() if edit.disutility else [edit.demand or 0.0]
        if len(values) > (width := self._parameters.shape[1]):
            self._parameters = np.pad(self._parameters, ((0, 0), (0, DEMAND_COLUMNS - width)))
        self._kind[row], self._parameters[row] = kind, 0.0
        self._parameters[row, : len(values)] = values
        return row

    def scale(self, edit: ScaleDemand) -> None:
        matches = np.ones(self._count, bool)
        for column, wanted in zip(self._ends, self._named_ends(edit), strict=True):
            if wanted is not None:
                matches &= column[: self._count] == wanted
        rows = np.flatnonzero(matches)
        if not rows.size:
            raise EditRefused("no O/D pair matches this edit")
        if edit.factor == 0:
            self._kind[rows], self._parameters[rows] = DemandKind.FIXED, 0.0
            return
        inverse = [kind for kind, record in DEMAND_CURVES.items() if record.inverse_scale]
        kind, first = self._kind[rows], self._parameters[rows, 0]
        with np.errstate(over="ignore"):
            scaled = np.where(np.isin(kind, inverse), first / edit.factor, first * edit.factor)
        if (scaled > sizes.MAX_MAGNITUDE).any() or (scaled[kind != DemandKind.FIXED] == 0).any():
            raise EditRefused("this factor takes the demand out of the range of numbers that is accepted", "factor")
        self._parameters[rows, 0] = scaled

    def finish(self) -> Pairs:
        origin, destination, vehicle = self._ends[:, : self._count]
        demand = DemandCurves(self._kind[: self._count], self._parameters[: self._count])
        return Pairs(origin, destination, vehicle, demand)

    def _named_ends(self, edit: ScaleDemand | SetOdPair) -> list[int | None]:
        return [
            None if own_id is None else row_of(index, own_id, kind, field)
            for index, own_id, kind, field in (
                (self._nodes, edit.origin, "node", "origin"),
                (self._nodes, edit.destination, "node", "destination"),
                (self._classes, edit.vehicle_class, "class", "class"),
            )
        ]

    def _row(self, key: int) -> int:
        """The row of the pair with this key. A new pair takes the next free one."""
        keys, rows = self._parent_keys
        at = np.searchsorted(keys, key)
        if at < len(keys) and keys[at] == key:
            return int(rows[at])
        row = self._added.setdefault(key, self._count)
        self._count = len(self._parent) + len(self._added)
        return row

    @cached_property
    def _parent_keys(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys in order, and the row of each."""
        pairs = self._parent
        keys = (pairs.vehicle_class.astype(np.int64) * _NODE_BOUND + pairs.origin) * _NODE_BOUND + pairs.destination
        rows = np.argsort(keys, kind="stable")
        return keys[rows], rows
