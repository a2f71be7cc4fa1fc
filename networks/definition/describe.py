"""From a network back to its JSON definition, whole or a row at a time."""

from collections.abc import Iterator
from dataclasses import asdict
from math import isfinite
from typing import Any

from networks.definition.restrictions import describe_caps, describe_turns
from networks.model.costs import COST_CURVES
from networks.model.curve import Curve
from networks.model.demand import DEMAND_CURVES, DemandKind
from networks.model.network import Network

Json = dict[str, Any]
_PAIRS_AT_A_TIME = 65_536


def to_definition(network: Network) -> Json:
    """The definition that `from_definition` turns back into this network."""
    links = [describe_link(network, row) for row in range(len(network.links))]
    rows = {"nodes": list(describe_nodes(network)), "links": links, "od_pairs": list(describe_pairs(network))}
    return describe_header(network) | rows


def describe_header(network: Network) -> Json:
    """Every field of the definition but `nodes`, `links` and `od_pairs`."""
    return _without_none(
        name=network.name,
        units=network.units.model_dump(exclude_none=True) or None,
        crs=network.crs,
        toll_weight=network.toll_weight,
        distance_weight=network.distance_weight,
        classes=[_without_none(**asdict(vehicle)) for vehicle in network.classes] or None,
        u_turns=None if network.u_turns else False,
        turns=list(describe_turns(network)) or None,
        caps=list(describe_caps(network)) or None,
    )


def describe_nodes(network: Network) -> Iterator[Json]:
    nodes = network.nodes
    for node, (x, y), through in zip(nodes.ids, nodes.position.tolist(), nodes.through.tolist(), strict=True):
        yield _without_none(id=node, x=_known(x), y=_known(y), through=None if through else False)


def describe_link(network: Network, row: int) -> Json:
    links = network.links
    link = _without_none(
        id=links.ids[row],
        from_node=network.nodes.ids[links.tail[row]],
        to_node=network.nodes.ids[links.head[row]],
        cost=_curve(COST_CURVES[links.curves.kind[row]], links.curves.parameters[row].tolist()),
        capacity=_known(links.capacity[row]),
        length=_known(links.length[row]),
        posted_toll=float(links.posted_toll[row]) or None,
        name=links.names[row] if links.names else None,
        preload=float(links.preload[row]) or None,
        count=_known(links.count[row]),
    )
    if (matrix := links.interactions) is not None and (entries := range(matrix.indptr[row], matrix.indptr[row + 1])):
        link["interactions"] = [
            {"link": links.ids[matrix.indices[entry]], "coefficient": float(matrix.data[entry])} for entry in entries
        ]
    if links.allowed is not None and not links.allowed[:, row].all():
        link["allowed_classes"] = [c.id for c, may in zip(network.classes, links.allowed[:, row], strict=True) if may]
    if links.shapes and (points := links.shapes.points[links.shapes.start[row] : links.shapes.start[row + 1]]).size:
        link["geometry"] = points.tolist()
    return link


def describe_pairs(network: Network) -> Iterator[Json]:
    pairs, ids = network.pairs, network.nodes.ids
    columns = pairs.origin, pairs.destination, pairs.vehicle_class, pairs.demand.kind, pairs.demand.parameters
    for first in range(0, len(pairs), _PAIRS_AT_A_TIME):
        chunk = (column[first : first + _PAIRS_AT_A_TIME].tolist() for column in columns)
        for origin, destination, vehicle, kind, parameters in zip(*chunk, strict=True):
            pair: Json = {"origin": ids[origin], "destination": ids[destination]}
            if network.classes:
                pair["class"] = network.classes[vehicle].id
            if kind == DemandKind.FIXED:
                pair["demand"] = parameters[0]
            else:
                pair["disutility"] = _curve(DEMAND_CURVES[kind], parameters)
            yield pair


def _curve(record: type[Curve], parameters: list[float]) -> Json:
    return {"type": record.type_name(), **record.fields_of(parameters)}


def _known(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def _without_none(**fields: object) -> Json:
    return {name: value for name, value in fields.items() if value is not None}
