"""From a parent and its edits to a checked child, with every fault placed in the edits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pydantic import Field, ValidationError

from networks.definition.reading import parsed_json, validation_fault
from networks.edits.cut_off import cut_off_fault
from networks.edits.links import LinkDraft
from networks.edits.operations import (
    AddLink,
    AddNode,
    CloseLink,
    Edit,
    Edits,
    RemoveCap,
    RemoveTurn,
    ScaleDemand,
    SetCap,
    SetLink,
    SetOdPair,
    SetTurn,
    SetUTurns,
    SetWeights,
)
from networks.edits.pairs import PairDraft
from networks.edits.references import EditRefused, row_of
from networks.edits.restrictions import CapDraft, TurnDraft
from networks.faults import Fault, InvalidNetwork, pointer, refuse
from networks.fields import Strict, Text
from networks.model.checks import UNREACHABLE, bad_sizes, checked
from networks.model.money import toll_weight_of
from networks.model.network import Network, Nodes
from networks.model.reachability import reachable


class Scenario(Strict):
    name: Text | None = Field(None, description="By default, the parent's.")
    edits: Edits


Document = TypeVar("Document", bound=Strict)


def read_scenario(document: Mapping[str, Any] | str | bytes) -> Scenario:
    """From a mapping or JSON text. Raises `InvalidNetwork`."""
    return read_document(Scenario, parsed_json(document) if isinstance(document, str | bytes) else document)


def read_document(form: type[Document], document: object) -> Document:
    """Parsed JSON that holds lists of `edits`. Raises `InvalidNetwork`."""
    try:
        return form.model_validate(document)
    except ValidationError as error:
        entries = ({**entry, "loc": _without_op(entry["loc"])} for entry in error.errors())
        raise InvalidNetwork(map(validation_fault, entries)) from None


def _without_op(place: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """pydantic names an edit's `op` as if it were a field: ("edits", 0, "set_link", ...)."""
    at = place.index("edits") + 2 if "edits" in place else len(place)
    return place[:at] + place[at + 1 :]


def written(edits: Sequence[Edit]) -> list[dict[str, Any]]:
    """As JSON, with only the fields that were given: a null means something."""
    return [edit.model_dump(mode="json", exclude_unset=True) for edit in edits]


def apply_edits(network: Network, edits: Sequence[Edit | Mapping[str, Any]], *, name: str | None = None) -> Network:
    """A new network: this one after the edits, in their order. Raises `InvalidNetwork`, pointing to `/edits/...`."""
    scenario = read_scenario({"name": name, "edits": edits})
    draft = _Draft(network, scenario.edits)
    refuse(fault for at, edit in enumerate(scenario.edits) if (fault := draft.make(at, edit)))
    return draft.finish(name or network.name)


class _Draft:
    def __init__(self, parent: Network, edits: Sequence[Edit]) -> None:
        self._parent = self._network = parent  # takes the new weights
        self._node_rows, self._new_nodes = dict(parent.nodes.index), list[AddNode]()
        self._classes = {vehicle.id: row for row, vehicle in enumerate(parent.classes)}
        self._links = LinkDraft(parent, self._node_rows, self._classes)
        room = sum(isinstance(edit, SetOdPair) for edit in edits)
        self._pairs = PairDraft(parent.pairs, room, self._node_rows, self._classes)
        self._turns, self._caps = TurnDraft(parent, self._links, self._classes), CapDraft(parent, self._links)
        # Which edits to blame, when the child as a whole is refused.
        self._cost_set_by: dict[str, int] = {}
        self._pair_set_by: dict[int, int] = {}
        self._limit_set_by: dict[tuple[str, str], int] = {}  # by "links" or "caps", and the id
        self._ban_set_by: dict[tuple[str, str], int] = {}
        self._cuts: list[int] = []

    def make(self, at: int, edit: Edit) -> Fault | None:
        try:
            match edit:
                case SetLink():
                    self._links.change(edit)
                    if edit.cost:
                        self._cost_set_by[edit.link] = at
                    if edit.capacity is not None or edit.preload:
                        self._limit_set_by["links", edit.link] = at
                    if edit.from_node or edit.to_node or edit.allowed_classes is not None:
                        self._cuts.append(at)
                case CloseLink():
                    self._links.close(edit.link)
                    self._cuts.append(at)
                case AddLink():
                    self._links.add(edit)
                    self._cost_set_by[edit.id] = self._limit_set_by["links", edit.id] = at
                case AddNode():
                    self._add_node(edit)
                case ScaleDemand():
                    self._pairs.scale(edit)
                case SetOdPair():
                    self._pair_set_by[self._pairs.replace(edit)] = at
                case SetWeights():
                    self._set_weights(edit)
                case SetCap():
                    self._caps.set(edit)
                    self._limit_set_by["caps", edit.id] = at
                case RemoveCap():
                    self._caps.remove(edit.id)
                case SetTurn():
                    self._turns.set(edit)
                    if edit.banned:
                        self._ban_set_by[edit.from_link, edit.to_link] = at
                        self._cuts.append(at)
                case RemoveTurn():
                    self._turns.remove(edit)
                    if not self._network.u_turns:
                        self._cuts.append(at)
                case SetUTurns():
                    self._network = replace(self._network, u_turns=edit.u_turns)
                    if not edit.u_turns:
                        self._cuts.append(at)
        except EditRefused as refusal:
            return Fault(str(refusal), pointer("edits", at, *refusal.place))
        return None

    def finish(self, name: str | None) -> Network:
        nodes = self._nodes()
        links, rows = self._links.finish(nodes), self._links.rows()
        turns, (caps, emptied) = self._turns.finish(links, rows), self._caps.finish(links, rows)
        pairs = self._pairs.finish()
        child = replace(self._network, nodes=nodes, links=links, pairs=pairs, turns=turns, caps=caps, name=name)
        refuse(Fault(fault.message, pointer("edits")) for fault in bad_sizes(child))
        # A zone may be cut off once it has no trips.
        needed = child.pairs.demand.elastic | (child.pairs.demand.fixed_demand > 0)
        if self._cuts and not needed.all():
            needed |= reachable(child)
            child = replace(child, pairs=child.pairs[needed])
        else:
            needed[:] = True
        try:
            child = checked(child)
        except InvalidNetwork as error:
            faults = error.faults
            others = [fault for fault in faults if not fault.message.startswith(UNREACHABLE)]
            if self._cuts and len(others) < len(faults):
                faults = [cut_off_fault(child, self._parent, rows), *others]
            draft_rows = np.flatnonzero(needed)
            raise InvalidNetwork(self._blame(fault, child, draft_rows) for fault in faults) from None
        notes = (f"Cap {cap!r} is gone, since all its links were closed." for cap in emptied)
        return replace(child, warnings=(*child.warnings, *notes))

    def _add_node(self, edit: AddNode) -> None:
        if edit.id in self._node_rows:
            raise EditRefused(f"node {edit.id!r} exists already", "id")
        self._node_rows[edit.id] = len(self._node_rows)
        self._new_nodes.append(edit)

    def _set_weights(self, edit: SetWeights) -> None:
        weights = edit.model_dump(include={"toll_weight", "distance_weight"}, exclude_none=True)
        if edit.value_of_time is not None:
            try:
                weights["toll_weight"] = toll_weight_of(edit.value_of_time, self._network.units)
            except ValueError as error:
                raise EditRefused(str(error), "value_of_time") from None
        if edit.currency is not None:
            units = self._network.units.model_copy(update={"currency": edit.currency})
            self._network = replace(self._network, units=units)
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
            case ["links", row, _]:
                place = self._last_to_set(("links", child.links.ids[int(row)]))
            case ["caps", row, _]:
                links = (("links", child.links.ids[link]) for link in child.caps.members(int(row)))
                place = self._last_to_set(("caps", child.caps.ids[int(row)]), *links)
            case ["turns", row] if (at := self._ban_set_by.get(_turn_ids(child, int(row)))) is not None:
                place = [at]
            case ["od_pairs", _] | ["turns", _] | ["u_turns"] if len(self._cuts) == 1:
                place = [*self._cuts]
        return replace(fault, pointer=pointer("edits", *place))

    def _last_to_set(self, *limits: tuple[str, str]) -> list[str | int]:
        edits = [self._limit_set_by[limit] for limit in limits if limit in self._limit_set_by]
        return [max(edits)] if edits else []


def _turn_ids(network: Network, row: int) -> tuple[str, str]:
    return network.links.ids[network.turns.from_link[row]], network.links.ids[network.turns.to_link[row]]
