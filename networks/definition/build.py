"""From a JSON definition to a checked network."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from math import isclose
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Flags, Indices
from networks.definition.reading import DefinitionReader
from networks.definition.restrictions import cap_references, caps_of, turn_references, turns_of
from networks.definition.schema import ClassDefinition, Link, NetworkDefinition, Node, OdPair
from networks.faults import MAX_FAULTS, Fault, InvalidNetwork, pointer, refuse
from networks.fields import Units
from networks.model.checks import checked, duplicate_ids
from networks.model.costs import MIN_COST_COLUMNS, Cost, CostCurves, CostKind
from networks.model.demand import DEMAND_COLUMNS, DemandCurves, DemandKind
from networks.model.money import toll_weight_of
from networks.model.network import Links, Network, Nodes, Pairs, Shapes, VehicleClass


def from_definition(definition: NetworkDefinition | Mapping[str, Any] | str | bytes) -> Network:
    """The network of a definition, given as a model, a mapping or JSON text. Raises `InvalidNetwork`."""
    reader = DefinitionReader(definition)
    head, links = reader.head, reader.rows("links")
    nodes = _nodes(reader.rows("nodes"), links)
    units, turns, caps = head.units or Units(), reader.rows("turns"), head.caps or []
    classes = tuple(class_of(vehicle, units, "classes", row) for row, vehicle in enumerate(head.classes or ()))
    class_index = {vehicle.id: row for row, vehicle in enumerate(classes)}
    # A reference to an id that stands twice means nothing.
    refuse(chain(duplicate_ids("nodes", nodes.ids), duplicate_ids("classes", [vehicle.id for vehicle in classes])))
    link_index = {link.id: row for row, link in enumerate(links)}
    references = chain(
        _link_references(links, nodes, class_index),
        duplicate_ids("links", [link.id for link in links]) if turns or caps else (),
        turn_references(turns, link_index, class_index),
        cap_references(caps, link_index),
    )
    faults = list(islice(references, MAX_FAULTS))
    parts, first_row = [], 0
    for batch in reader.batches("od_pairs"):
        faults += islice(_pair_references(batch, first_row, nodes, class_index), MAX_FAULTS - len(faults))
        if not faults:
            parts.append(pairs_of(batch, nodes, class_index))
        first_row += len(batch)
    refuse(faults)
    network = Network(
        nodes=nodes,
        links=links_of(links, nodes, class_index),
        pairs=_joined(parts),
        classes=classes,
        name=head.name,
        units=units,
        crs=head.crs,
        toll_weight=toll_weight_in(head, units) or 0.0,
        distance_weight=head.distance_weight,
        turns=turns_of(turns, link_index, class_index),
        u_turns=head.u_turns,
        caps=caps_of(caps, link_index),
    )
    return checked(network)


def class_of(vehicle: ClassDefinition, units: Units, *place: str | int) -> VehicleClass:
    """`place` leads to the class in its document. Raises `InvalidNetwork`."""
    return VehicleClass(vehicle.id, vehicle.pce, toll_weight_in(vehicle, units, *place), vehicle.distance_weight)


def toll_weight_in(given: ClassDefinition | NetworkDefinition, units: Units, *place: str | int) -> float | None:
    """The weight itself, or the one that the value of time gives. Raises `InvalidNetwork` if they disagree."""
    if given.value_of_time is None:
        return given.toll_weight
    try:
        weight = toll_weight_of(given.value_of_time, units)
        is_default = given.toll_weight == type(given).model_fields["toll_weight"].default
        if not (is_default or isclose(given.toll_weight or 0, weight, rel_tol=1e-6)):
            raise ValueError(f"this value of time means a toll_weight of {weight:g}: give only one of the two")
    except ValueError as error:
        raise InvalidNetwork([Fault(str(error), pointer(*place, "value_of_time"))]) from None
    return weight


def _nodes(listed: Sequence[Node], links: Sequence[Link]) -> Nodes:
    ids = [node.id for node in listed]
    if not any(node.through for node in listed):  # at most the centroids are listed: the links name the rest
        known = set(ids)
        ends = dict.fromkeys(end for link in links for end in (link.from_node, link.to_node))
        ids += [end for end in ends if end not in known]
    position, through = np.full((len(ids), 2), np.nan), np.ones(len(ids), bool)
    position[: len(listed)] = np.array([(node.x, node.y) for node in listed], float).reshape(-1, 2)
    through[: len(listed)] = [node.through for node in listed]
    return Nodes(ids, position, through)


def _link_references(links: Sequence[Link], nodes: Nodes, classes: Mapping[str, int]) -> Iterator[Fault]:
    link_ids = {link.id for link in links}
    for row, link in enumerate(links):
        for field, node in (("from_node", link.from_node), ("to_node", link.to_node)):
            if node not in nodes.index:
                message = f"unknown node {node!r}: `nodes` must list every node, or only the centroids"
                yield Fault(message, pointer("links", row, field))
        seen = set()
        for at, other in enumerate(interaction.link for interaction in link.interactions or ()):
            place = pointer("links", row, "interactions", at, "link")
            if other not in link_ids:
                yield Fault(f"unknown link {other!r}", place)
            elif other == link.id:
                yield Fault("a link cannot interact with itself: put that term in its cost function", place)
            elif other in seen:
                yield Fault(f"duplicate interaction with link {other!r}", place)
            seen.add(other)
        for at, vehicle in enumerate(link.allowed_classes or ()):
            if vehicle not in classes:
                yield Fault(f"unknown class {vehicle!r}", pointer("links", row, "allowed_classes", at))
        if link.allowed_classes == [] and not classes:
            yield Fault("the network has no `classes`", pointer("links", row, "allowed_classes"))


def _pair_references(
    pairs: Sequence[OdPair], first_row: int, nodes: Nodes, classes: Mapping[str, int]
) -> Iterator[Fault]:
    for row, pair in enumerate(pairs, first_row):
        for field, node in (("origin", pair.origin), ("destination", pair.destination)):
            if node not in nodes.index:
                yield Fault(f"unknown node {node!r}", pointer("od_pairs", row, field))
        if pair.vehicle_class is None:
            if len(classes) > 1:
                yield Fault("the network has several classes: name this pair's", pointer("od_pairs", row, "class"))
        elif pair.vehicle_class not in classes:
            yield Fault(f"unknown class {pair.vehicle_class!r}", pointer("od_pairs", row, "class"))


def links_of(links: Sequence[Link], nodes: Nodes, classes: Mapping[str, int]) -> Links:
    """The columns of links whose references are known to be good."""
    names = [link.name for link in links]
    return Links(
        ids=[link.id for link in links],
        tail=_rows(nodes, [link.from_node for link in links]),
        head=_rows(nodes, [link.to_node for link in links]),
        curves=cost_curves_of([link.cost for link in links]),
        capacity=np.array([np.inf if link.capacity is None else link.capacity for link in links], float),
        length=np.array([link.length for link in links], float),
        posted_toll=np.array([link.posted_toll or 0.0 for link in links], float),
        interactions=_interactions(links),
        allowed=_allowed(links, classes),
        names=names if any(name is not None for name in names) else None,
        shapes=_shapes(links),
        preload=np.array([link.preload or 0.0 for link in links], float),
        count=np.array([link.count for link in links], float),
    )


def cost_curves_of(costs: Sequence[Cost]) -> CostCurves:
    kinds, rows = [CostKind[cost.type.upper()] for cost in costs], [cost.row() for cost in costs]
    width = max([MIN_COST_COLUMNS, *map(len, rows)])
    return CostCurves(np.array(kinds, np.int8), np.array([row + [0.0] * (width - len(row)) for row in rows], float))


def pairs_of(pairs: Sequence[OdPair], nodes: Nodes, classes: Mapping[str, int]) -> Pairs:
    """The columns of pairs whose references are known to be good."""
    elastic = [(row, pair.disutility) for row, pair in enumerate(pairs) if pair.disutility]
    kind, parameters = np.zeros(len(pairs), np.int8), np.zeros((len(pairs), DEMAND_COLUMNS if elastic else 1))
    parameters[:, 0] = [pair.demand or 0.0 for pair in pairs]
    for row, curve in elastic:
        kind[row], values = DemandKind[curve.type.upper()], curve.row()
        parameters[row, : len(values)] = values
    return Pairs(
        origin=_rows(nodes, [pair.origin for pair in pairs]),
        destination=_rows(nodes, [pair.destination for pair in pairs]),
        vehicle_class=np.array([classes[pair.vehicle_class] if pair.vehicle_class else 0 for pair in pairs], np.int32),
        demand=DemandCurves(kind, parameters),
    )


def _joined(parts: Sequence[Pairs]) -> Pairs:
    tables = [part.demand.parameters for part in parts]
    width = max(table.shape[1] for table in tables)
    return Pairs(
        origin=np.concatenate([part.origin for part in parts]),
        destination=np.concatenate([part.destination for part in parts]),
        vehicle_class=np.concatenate([part.vehicle_class for part in parts]),
        demand=DemandCurves(
            np.concatenate([part.demand.kind for part in parts]),
            np.concatenate([np.pad(table, [(0, 0), (0, width - table.shape[1])]) for table in tables]),
        ),
    )


def _rows(nodes: Nodes, ids: list[str]) -> Indices:
    return np.fromiter(map(nodes.index.__getitem__, ids), np.int32, len(ids))


def _interactions(links: Sequence[Link]) -> csr_array | None:
    index = {link.id: row for row, link in enumerate(links)}
    entries = [
        (row, index[other.link], other.coefficient)
        for row, link in enumerate(links)
        for other in link.interactions or ()
        if other.coefficient
    ]
    if not entries:
        return None
    rows, columns, coefficients = zip(*entries, strict=True)
    return csr_array((coefficients, (rows, columns)), shape=(len(links), len(links)), dtype=float)


def _allowed(links: Sequence[Link], classes: Mapping[str, int]) -> Flags | None:
    allowed = np.ones((len(classes), len(links)), bool)
    for row, link in enumerate(links):
        if link.allowed_classes is not None:
            allowed[:, row] = False
            allowed[[classes[vehicle] for vehicle in link.allowed_classes], row] = True
    return None if allowed.all() else allowed


def _shapes(links: Sequence[Link]) -> Shapes | None:
    points = [point for link in links for point in link.geometry or ()]
    if not points:
        return None
    return Shapes(np.cumsum([0, *(len(link.geometry or ()) for link in links)]), np.array(points, float))
