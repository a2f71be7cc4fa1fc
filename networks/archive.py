"""A network as bytes: compressed columns that hold no pickle and carry their format's version.

An archive is a NumPy `.npz` file inside a Zstandard frame.
"""

import io
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_array

from networks.fields import Units
from networks.model.costs import CostCurves
from networks.model.demand import DemandCurves
from networks.model.limits import Caps
from networks.model.network import Links, Network, Nodes, Pairs, Shapes, VehicleClass
from networks.model.turns import Turns

FORMAT_VERSION = 2  # 1 had no preloads, counts, turns or caps
Columns = dict[str, NDArray[Any]]


class NewerFormat(ValueError):
    """The archive was written by a later version of Wardrop."""


def pack_columns(columns: Mapping[str, NDArray[Any] | None]) -> bytes:
    """A column that is None is left out."""
    present: dict[str, Any] = {name: column for name, column in columns.items() if column is not None}
    packed = pa.BufferOutputStream()
    with pa.CompressedOutputStream(packed, "zstd") as stream:
        np.savez(stream, format_version=FORMAT_VERSION, **present)
    return bytes(packed.getvalue())


def unpack_columns(packed: bytes) -> Columns:
    plain = pa.CompressedInputStream(pa.BufferReader(packed), "zstd").read()
    with np.load(io.BytesIO(plain), allow_pickle=False) as archive:
        columns: Columns = dict(archive)
    if (version := int(columns.pop("format_version"))) > FORMAT_VERSION:
        raise NewerFormat(f"this archive has format {version}, and this version of Wardrop reads {FORMAT_VERSION}")
    return columns


def pack_network(network: Network) -> bytes:
    nodes, links, pairs = network.nodes, network.links, network.pairs
    text = {
        "name": network.name,
        "units": network.units.model_dump(),
        "crs": network.crs,
        "toll_weight": float(network.toll_weight),
        "distance_weight": float(network.distance_weight),
        "classes": [asdict(vehicle) for vehicle in network.classes],
        "warnings": network.warnings,
        "node_ids": nodes.ids,
        "link_ids": links.ids,
        "link_names": links.names,
        "u_turns": network.u_turns,
        "cap_ids": network.caps.ids,
    }
    columns: dict[str, NDArray[Any] | None] = {
        "text": np.frombuffer(orjson.dumps(text, option=orjson.OPT_SERIALIZE_NUMPY), np.uint8),
        "position": nodes.position,
        "through": nodes.through,
        "tail": links.tail,
        "head": links.head,
        "cost_kind": links.curves.kind,
        "cost_parameters": links.curves.parameters,
        "capacity": links.capacity,
        "length": links.length,
        "posted_toll": links.posted_toll,
        "allowed": links.allowed,
        "preload": links.preload,
        "count": links.count,
        "origin": pairs.origin,
        "destination": pairs.destination,
        "vehicle_class": pairs.vehicle_class,
        "demand_kind": pairs.demand.kind,
        "demand_parameters": pairs.demand.parameters,
    }
    if (matrix := links.interactions) is not None:
        columns |= {"interaction": matrix.data, "interaction_link": matrix.indices, "interaction_start": matrix.indptr}
    if links.shapes is not None:
        columns |= {"shape_start": links.shapes.start, "shape_points": links.shapes.points}
    if turns := network.turns:
        columns |= {f"turn_{name}": column for name, column in vars(turns).items()}
    if caps := network.caps:
        columns |= {"cap_weight": caps.weights.data, "cap_link": caps.weights.indices, "cap_start": caps.weights.indptr}
        columns["cap_capacity"] = caps.capacity
    return pack_columns(columns)


def unpack_network(packed: bytes) -> Network:
    """The network exactly as it was packed. It was checked then, and is not checked again."""
    columns = unpack_columns(packed)
    text = orjson.loads(columns["text"].tobytes())
    demand = DemandCurves(columns["demand_kind"], columns["demand_parameters"])
    return Network(
        nodes=Nodes(text["node_ids"], columns["position"], columns["through"]),
        links=_links(columns, text["link_ids"], text["link_names"]),
        pairs=Pairs(columns["origin"], columns["destination"], columns["vehicle_class"], demand),
        classes=tuple(VehicleClass(**vehicle) for vehicle in text["classes"]),
        name=text["name"],
        units=Units(**text["units"]),
        crs=text["crs"],
        toll_weight=text["toll_weight"],
        distance_weight=text["distance_weight"],
        warnings=tuple(text["warnings"]),
        turns=_turns(columns),
        u_turns=text.get("u_turns", True),
        caps=_caps(columns, text.get("cap_ids", []), len(text["link_ids"])),
    )


def _turns(columns: Columns) -> Turns:
    own = {name.removeprefix("turn_"): column for name, column in columns.items() if name.startswith("turn_")}
    return Turns(**own) if own else Turns.none()


def _caps(columns: Columns, ids: list[str], link_count: int) -> Caps:
    if not ids:
        return Caps.of([], [], [], [], [], link_count)
    entries = columns["cap_weight"], columns["cap_link"], columns["cap_start"]
    return Caps(ids, columns["cap_capacity"], csr_array(entries, shape=(len(ids), link_count)))


def _links(columns: Columns, ids: list[str], names: list[str | None] | None) -> Links:
    interactions = None
    if "interaction" in columns:
        entries = columns["interaction"], columns["interaction_link"], columns["interaction_start"]
        interactions = csr_array(entries, shape=(len(ids), len(ids)))
    return Links(
        ids=ids,
        tail=columns["tail"],
        head=columns["head"],
        curves=CostCurves(columns["cost_kind"], columns["cost_parameters"]),
        capacity=columns["capacity"],
        length=columns["length"],
        posted_toll=columns["posted_toll"],
        interactions=interactions,
        allowed=columns.get("allowed"),
        names=names,
        shapes=Shapes(columns["shape_start"], columns["shape_points"]) if "shape_start" in columns else None,
        preload=columns.get("preload", np.empty(0)),
        count=columns.get("count", np.empty(0)),
    )
