"""Edits of links. Only an edited link becomes an object; the others stay in their columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from networks.arrays import Flags, Indices
from networks.definition.build import links_of
from networks.definition.describe import describe_link
from networks.definition.schema import Interaction, Link
from networks.edits.operations import AddLink, SetLink
from networks.edits.references import EditRefused, row_of
from networks.model.costs import CostCurves, PolynomialCost
from networks.model.network import Links, Network, Nodes, Shapes


class LinkDraft:
    """A link keeps its slot through all the edits: its row in the parent, or a further one if it was added."""

    def __init__(self, parent: Network, nodes: Mapping[str, int], classes: Mapping[str, int]) -> None:
        self._parent, self._nodes, self._classes = parent, nodes, classes
        self._slot = dict(parent.links.index)  # of the open links, in their order
        self._slot_count = len(parent.links)
        self._edited: dict[int, Link] = {}  # by slot, and without interactions
        self._interactions: dict[int, dict[int, float]] = {}  # slot -> other slot -> coefficient, where replaced

    def change(self, edit: SetLink) -> None:
        slot = self.find(edit.link, "link")
        self._check_references(edit)
        link = self._edited.get(slot) or Link.model_validate(describe_link(self._parent, slot))
        changes = {field: getattr(edit, field) for field in edit.model_fields_set - {"op", "link"}}
        if changes.pop("practical_capacity", None):
            cost = edit.cost or link.cost
            if isinstance(cost, PolynomialCost):
                message = f"the cost of link {edit.link!r} is a polynomial, which has none: give it a new `cost`"
                raise EditRefused(message, "practical_capacity")
            changes["cost"] = cost.model_copy(update={"practical_capacity": edit.practical_capacity})
        if "interactions" in changes:
            self._interactions[slot] = self._resolve(edit.link, edit.interactions or [])
        if (edit.from_node or link.from_node, edit.to_node or link.to_node) != (link.from_node, link.to_node):
            changes.setdefault("geometry", None)  # the old shape leads elsewhere
        self._edited[slot] = link.model_copy(update=changes | {"interactions": None})

    def add(self, edit: AddLink) -> None:
        if edit.id in self._slot:
            raise EditRefused(f"link {edit.id!r} exists already: change it with set_link", "id")
        self._check_references(edit)
        slot = self._slot_count
        self._interactions[slot] = self._resolve(edit.id, edit.interactions or [])
        self._edited[slot] = edit.model_copy(update={"interactions": None})
        self._slot[edit.id] = slot
        self._slot_count += 1

    def close(self, link: str) -> None:
        self.find(link, "link")
        del self._slot[link]

    def finish(self, nodes: Nodes) -> Links:
        old, slots = self._parent.links, np.fromiter(self._slot.values(), np.int32)
        # `links_of` needs at least one link, to know the width of its columns.
        edited = self._edited or {0: Link.model_validate(describe_link(self._parent, 0) | {"interactions": None})}
        new = links_of(list(edited.values()), nodes, self._classes)
        source = np.arange(self._slot_count, dtype=np.int32)  # [slot] -> row of `old` followed by `new`
        source[list(edited)] = len(old) + np.arange(len(new))
        rows = source[slots]

        def column(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
            return np.asarray(np.concatenate([first, second])[rows])

        width = max(part.curves.parameters.shape[1] for part in (old, new))
        parameters = (np.pad(c := part.curves.parameters, ((0, 0), (0, width - c.shape[1]))) for part in (old, new))
        allowed = column(self._allowed(old).T, self._allowed(new).T).T
        names = column(*(np.array(part.names or [None] * len(part), object) for part in (old, new))).tolist()
        return Links(
            ids=list(self._slot),
            tail=column(old.tail, new.tail),
            head=column(old.head, new.head),
            curves=CostCurves(column(old.curves.kind, new.curves.kind), column(*parameters)),
            capacity=column(old.capacity, new.capacity),
            length=column(old.length, new.length),
            posted_toll=column(old.posted_toll, new.posted_toll),
            interactions=self._interaction_matrix(slots),
            allowed=None if allowed.all() else np.ascontiguousarray(allowed),
            names=names if any(name is not None for name in names) else None,
            shapes=_shapes(old, new, rows),
            preload=column(old.preload, new.preload),
            count=column(old.count, new.count),
        )

    def rows(self) -> Indices:
        """[slot] -> its row in the finished links, or -1 if it was closed."""
        rows = np.full(self._slot_count, -1, np.int32)
        rows[list(self._slot.values())] = np.arange(len(self._slot))
        return rows

    def ends(self, slot: int) -> tuple[str, str]:
        if link := self._edited.get(slot):
            return link.from_node, link.to_node
        links, ids = self._parent.links, self._parent.nodes.ids
        return ids[links.tail[slot]], ids[links.head[slot]]

    def find(self, link: str, *place: str | int) -> int:
        if link not in self._slot and link in self._parent.links.index:
            raise EditRefused(f"link {link!r} was closed by an earlier edit", *place)
        return row_of(self._slot, link, "link", *place)

    def _check_references(self, edit: SetLink | AddLink) -> None:
        for field, node in (("from_node", edit.from_node), ("to_node", edit.to_node)):
            if node is not None and node not in self._nodes:
                raise EditRefused(f"unknown node {node!r}: a new node needs an add_node edit first", field)
        if edit.allowed_classes is not None and not self._classes:
            raise EditRefused("the network has no `classes`", "allowed_classes")
        for at, vehicle in enumerate(edit.allowed_classes or ()):
            row_of(self._classes, vehicle, "class", "allowed_classes", at)

    def _resolve(self, link: str, interactions: list[Interaction]) -> dict[int, float]:
        coefficients: dict[int, float] = {}
        for at, other in enumerate(interactions):
            place = "interactions", at, "link"
            if other.link == link:
                raise EditRefused("a link cannot interact with itself: put that term in its cost function", *place)
            if (slot := self.find(other.link, *place)) in coefficients:
                raise EditRefused(f"duplicate interaction with link {other.link!r}", *place)
            coefficients[slot] = other.coefficient
        return coefficients

    def _allowed(self, links: Links) -> Flags:
        return np.ones((len(self._classes), len(links)), bool) if links.allowed is None else links.allowed

    def _interaction_matrix(self, slots: Indices) -> csr_array | None:
        count, replaced, old = self._slot_count, self._interactions, self._parent.links.interactions
        inherited = csr_array((count, count)) if old is None else old.copy()
        inherited.resize(count, count)
        given = csr_array(
            (
                np.array([coefficient for row in replaced.values() for coefficient in row.values()], float),
                np.array([other for row in replaced.values() for other in row], np.int32),
                np.cumsum([0, *map(len, replaced.values())], dtype=np.int32),
            ),
            shape=(len(replaced), count),
        )
        source = np.arange(count)  # [slot] -> row of `inherited` followed by `given`
        source[list(replaced)] = count + np.arange(len(replaced))
        matrix = vstack([inherited, given], format="csr")[source[slots]][:, slots]
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return matrix if matrix.nnz else None


def _shapes(old: Links, new: Links, rows: Indices) -> Shapes | None:
    parts = [part.shapes or Shapes(np.zeros(len(part) + 1, np.int64), np.empty((0, 2))) for part in (old, new)]
    all_counts = np.concatenate([np.diff(part.start) for part in parts])
    counts = all_counts[rows]
    start = np.concatenate([[0], np.cumsum(counts)])
    chosen = np.repeat(np.cumsum(all_counts)[rows] - start[1:], counts) + np.arange(start[-1])
    return Shapes(start, np.concatenate([part.points for part in parts])[chosen]) if chosen.size else None
