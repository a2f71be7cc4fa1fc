"""From a parent and its edits to a checked child, with every fault placed in the edits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field, ValidationError

from networks.definition.reading import parsed_json, validation_fault
from networks.edits.links import LinkDraft
from networks.edits.operations import (
    AddLink,
    AddNode,
    CloseLink,
    Edit,
    Edits,
    ScaleDemand,
    SetLink,
    SetOdPair,
    SetWeights,
)
from networks.edits.pairs import PairDraft
from networks.edits.references import EditRefused, row_of
from networks.faults import Fault, InvalidNetwork, pointer, refuse
from networks.fields import Strict, Text
from networks.model.checks import checked
from networks.model.network import Network, Nodes
from networks.model.reachability import reachable


class Scenario(Strict):
    name: Text | None = Field(None, description="By default, the parent's.")
    edits: Edits


def read_scenario(document: Mapping[str, Any] | str | bytes) -> Scenario:
    """From a mapping or JSON text. Raises `InvalidNetwork`."""
    try:
        return Scenario.model_validate(parsed_json(document) if isinstance(document, str | bytes) else document)
    except ValidationError as error:
        # pydantic names an edit's `op` as if it were a field: ("edits", 0, "set_link", ...).
        entries = ({**entry, "loc": entry["loc"][:2] + entry["loc"][3:]} for entry in error.errors())
        raise InvalidNetwork(map(validation_fault, entries)) from None


def apply_edits(network: Network, edits: Sequence[Edit | Mapping[str, Any]], *, name: str | None = None) -> Network:
    """A new network: this one after the edits, in their order. Raises `InvalidNetwork`, pointing to `/edits/...`."""
    scenario = read_scenario({"name": name, "edits": edits})
    draft = _Draft(network, scenario.edits)
    refuse(fault for at, edit in enumerate(scenario.edits) if (fault := draft.make(at, edit)))
    return draft.finish(name or network.name)


class _Draft:
    def __init__(self, parent: Network, edits: Sequence[Edit]) -> None:
        self._network = parent  # takes the new weights
        self._node_rows, self._new_nodes = dict(parent.nodes.index), list[AddNode]()
        self._classes = {vehicle.id: row for row, vehicle in enumerate(parent.classes)}
        self._links = LinkDraft(parent, self._node_rows, self._classes)
        room = sum(isinstance(edit, SetOdPair) for edit in edits)
        self._pairs = PairDraft(parent.pairs, room, self._node_rows, self._classes)
        # Which edits to blame, when the child as a whole is refused.
        self._cost_set_by: dict[str, int] = {}
        self._pair_set_by: dict[int, int] = {}
        self._cuts: list[int] = []

    def make(self, at: int, edit: Edit) -> Fault | None:
        try:
            match edit:
                case SetLink():
                    self._links.change(edit)
                    if edit.cost:
                        self._cost_set_by[edit.link] = at
                    if edit.from_node or edit.to_node or edit.allowed_classes is not None:
                        self._cuts.append(at)
                case CloseLink():
                    self._links.close(edit.link)
                    self._cuts.append(at)
                case AddLink():
                    self._links.add(edit)
                    self._cost_set_by[edit.id] = at
                case AddNode():
                    self._add_node(edit)
                case ScaleDemand():
                    self._pairs.scale(edit)
                case SetOdPair():
                    self._pair_set_by[self._pairs.replace(edit)] = at
                case SetWeights():
                    self._set_weights(edit)
        except EditRefused as refusal:
            return Fault(str(refusal), pointer("edits", at, *refusal.place))
        return None

    def finish(self, name: str | None) -> Network:
        nodes = self._nodes()
        child = replace(
            self._network, nodes=nodes, links=self._links.finish(nodes), pairs=self._pairs.finish(), name=name
        )
        # A zone may be cut off once it has no trips.
        needed = child.pairs.demand.elastic | (child.pairs.demand.fixed_demand > 0)
        if self._cuts and not needed.all():
            needed |= reachable(child)
            child = replace(child, pairs=child.pairs[needed])
        else:
            needed[:] = True
        try:
            return checked(child)
        except InvalidNetwork as error:
            draft_rows = np.flatnonzero(needed)
            raise InvalidNetwork(self._blame(fault, child, draft_rows) for fault in error.faults) from None

    def _add_node(self, edit: AddNode) -> None:
        if edit.id in self._node_rows:
            raise EditRefused(f"node {edit.id!r} exists already", "id")
        self._node_rows[edit.id] = len(self._node_rows)
        self._new_nodes.append(edit)

    def _set_weights(self, edit: SetWeights) -> None:
        weights = edit.model_dump(include={"toll_weight", "distance_weight"}, exclude_none=True)
        if edit.vehicle_class is None:
            self._network = replace(self._network, **weights)
            return
        classes, row = list(self._network.classes), row_of(self._classes, edit.vehicle_class, "class", "class")
        classes[row] = replace(classes[row], **weights)
        self._network = replace(self._network, classes=tuple(classes))

    def _nodes(self) -> Nodes:
        old, new = self._network.nodes, self._new_nodes
        position = np.array([(node.x, node.y) for node in new], float).reshape(-1, 2)
        through = np.array([node.through for node in new], bool)
        return Nodes(list(self._node_rows), np.concatenate([old.position, position]), np.append(old.through, through))

    def _blame(self, fault: Fault, child: Network, draft_rows: np.ndarray) -> Fault:
        """The fault at the edit that caused it, or at the whole list where no single edit did."""
        place: list[str | int] = []
        match (fault.pointer or "").split("/")[1:]:
            case ["links", row, "cost", *rest]:
                place = [self._cost_set_by[child.links.ids[int(row)]], "cost", *rest]
            case ["od_pairs", row, *rest] if (at := self._pair_set_by.get(draft_rows[int(row)])) is not None:
                place = [at, *rest]
            case ["od_pairs", _] if len(self._cuts) == 1:
                place = [*self._cuts]
        return Fault(fault.message, pointer("edits", *place))
