"""Stored networks. Nothing of a stored network changes but its name."""

from collections import OrderedDict
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial
from threading import Lock
from typing import Any

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection, Row, delete, func, insert, select, update

from app.storage.changes import announce
from app.storage.database import Conflict, Database, NotFound
from app.storage.idempotency import Idempotency, key_columns, made_earlier, store_once
from app.storage.pages import Page, read_page
from app.storage.schema import network_chunks, networks, new_id, now, runs, study_of, study_steps
from networks import Network
from networks.archive import pack_network, unpack_network
from networks.definition.schema import ClassDefinition
from networks.fields import Units

CHUNK_BYTES = 4 * 2**20
CACHED_NETWORKS = 16
CACHED_ROWS = 4_000_000  # links and pairs, over all cached networks but the one last used
_STUDY = study_of(study_steps.c.network_id, networks.c.id)


class Outline(BaseModel):
    node_count: int
    link_count: int
    od_pair_count: int
    capacitated_link_count: int = Field(description="Links with a hard capacity.")
    elastic_pair_count: int
    fixed_demand: float = Field(description="Vehicles, over the pairs with fixed demand.")
    has_coordinates: bool = Field(description="Whether any node has `x` and `y`.")
    crs: str | None
    units: Units
    classes: list[ClassDefinition]
    warnings: list[str]
    # Networks stored by the first release had none of these.
    toll_weight: float | None = Field(None, description="Null for an older network: its definition has it.")
    value_of_time: float | None = Field(None, description="Money for an hour, as `toll_weight` implies it.")
    turn_count: int = Field(0, description="The listed turns.")
    cap_count: int = 0
    counted_link_count: int = Field(0, description="Links with a `count`.")


class _Identity(BaseModel):
    id: str
    name: str | None
    parent_id: str | None = Field(description="The network that this is an edit of, unless that was deleted.")
    created_at: datetime


class NetworkSummary(Outline, _Identity):
    study_id: str | None = Field(None, description="The study of which it is a step.")


class NetworkDetail(NetworkSummary):
    import_report: dict[str, Any] | None = Field(description="What was read and assumed, if it came from files.")
    edits: list[dict[str, Any]] | None = Field(description="What made it from its parent, if it is a scenario.")


@dataclass(frozen=True)
class PackedNetwork:
    """A network that is ready to insert, so that no transaction is open while it is compressed."""

    record: NetworkDetail
    archive: bytes


def outline_of(network: Network) -> Outline:
    return Outline(
        node_count=len(network.nodes),
        link_count=len(network.links),
        od_pair_count=len(network.pairs),
        capacitated_link_count=int(np.isfinite(network.links.capacity).sum()),
        elastic_pair_count=int(network.pairs.demand.elastic.sum()),
        fixed_demand=float(network.pairs.demand.fixed_demand.sum()),
        has_coordinates=bool(np.isfinite(network.nodes.position).any()),
        crs=network.crs,
        units=network.units,
        classes=[ClassDefinition(**asdict(vehicle)) for vehicle in network.classes],
        warnings=list(network.warnings),
        toll_weight=network.toll_weight,
        value_of_time=network.value_of_time,
        turn_count=len(network.turns),
        cap_count=len(network.caps),
        counted_link_count=int(np.isfinite(network.links.count).sum()),
    )


def pack(
    network: Network,
    parent_id: str | None = None,
    import_report: dict[str, Any] | None = None,
    edits: list[dict[str, Any]] | None = None,
) -> PackedNetwork:
    record = NetworkDetail(
        id=new_id(),
        name=network.name,
        parent_id=parent_id,
        created_at=now(),
        import_report=import_report,
        edits=edits,
        **dict(outline_of(network)),
    )
    return PackedNetwork(record, pack_network(network))


def store_network(
    database: Database,
    network: Network,
    *,
    parent_id: str | None = None,
    import_report: dict[str, Any] | None = None,
    edits: list[dict[str, Any]] | None = None,
    idempotency: Idempotency | None = None,
) -> NetworkDetail:
    packed = pack(network, parent_id, import_report, edits)
    stored = store_once(
        database, networks, idempotency, partial(insert_network, packed=packed, idempotency=idempotency)
    )
    return packed.record if stored == packed.record.id else get_network(database, stored)


def earlier_network(database: Database, idempotency: Idempotency | None) -> NetworkDetail | None:
    """The network that this request has already made. Raises `Conflict` if its key came with another request."""
    network_id = made_earlier(database, networks, idempotency)
    return get_network(database, network_id) if network_id else None


def insert_network(connection: Connection, packed: PackedNetwork, idempotency: Idempotency | None = None) -> str:
    record = packed.record
    if record.parent_id is not None:
        keep_network(connection, record.parent_id)
    row = record.model_dump(exclude={"study_id"})
    outline = {name: row.pop(name) for name in Outline.model_fields}
    connection.execute(insert(networks), row | {"outline": outline} | key_columns(idempotency))
    for position, first in enumerate(range(0, len(packed.archive), CHUNK_BYTES)):
        chunk = {"network_id": record.id, "position": position, "data": packed.archive[first : first + CHUNK_BYTES]}
        connection.execute(insert(network_chunks), chunk)
    return record.id


def keep_network(connection: Connection, network_id: str) -> None:
    """Hold off the network's deletion until this transaction ends. Raises `NotFound`."""
    locked = select(networks.c.id).where(networks.c.id == network_id).with_for_update(read=True, key_share=True)
    if connection.scalar(locked) is None:
        raise NotFound("network", network_id)


def get_network(database: Database, network_id: str) -> NetworkDetail:
    with database.reading() as connection:
        row = connection.execute(select(networks, _STUDY).where(networks.c.id == network_id)).first()
    if row is None:
        raise NotFound("network", network_id)
    return NetworkDetail(**_flat(row))


def list_networks(
    database: Database, *, parent_id: Collection[str] | None = None, limit: int | None = None, offset: int = 0
) -> Page[NetworkSummary]:
    """Newest first."""
    query = select(*networks.c[*_Identity.model_fields, "outline"], _STUDY).where(networks.c.loan_beats.is_(None))
    if parent_id is not None:
        query = query.where(networks.c.parent_id.in_(parent_id))
    rows, total = read_page(database, query.order_by(networks.c.created_at.desc(), networks.c.id), limit, offset)
    return Page(items=[NetworkSummary(**_flat(row)) for row in rows], total=total)


def rename_network(database: Database, network_id: str, name: str | None) -> None:
    with database.writing() as connection:
        connection.execute(update(networks).filter_by(id=network_id).values(name=name))


def delete_network(database: Database, network_id: str, *, with_runs: bool) -> None:
    """Its scenarios are whole networks, and stay."""
    with database.writing() as connection:
        if connection.scalar(select(networks.c.id).where(networks.c.id == network_id).with_for_update()) is None:
            raise NotFound("network", network_id)
        if not with_runs and (count := connection.scalar(select(func.count()).where(runs.c.network_id == network_id))):
            raise Conflict(f"This network has {count:,} run(s). Delete them first, or add cascade=true.")
        connection.execute(delete(networks).where(networks.c.id == network_id))
        announce(connection)


def _flat(row: Row[Any]) -> dict[str, Any]:
    fields = row._asdict()
    return {**fields.pop("outline"), **fields}


_recent: OrderedDict[str, Network] = OrderedDict()
_recent_lock = Lock()


def load_network(database: Database, network_id: str) -> Network:
    """The network's columns, which callers share and so must not change. Raises `NotFound`."""
    with _recent_lock:
        network = _recent.get(network_id)
    archive = select(network_chunks.c.data).filter_by(network_id=network_id).order_by(network_chunks.c.position)
    with database.reading() as connection:
        chunks = [] if network else connection.scalars(archive).all()
        row = connection.execute(select(networks.c.name).filter_by(id=network_id)).first()
    if row is None:
        raise NotFound("network", network_id)
    network = network or unpack_network(b"".join(chunks))
    if network.name != row.name:  # the archive keeps the name that it was stored with
        network = replace(network, name=row.name)
    _remember(network_id, network)
    return network


def _remember(network_id: str, network: Network) -> None:
    with _recent_lock:
        _recent.pop(network_id, None)
        while len(_recent) >= CACHED_NETWORKS or sum(map(_rows, _recent.values())) > CACHED_ROWS:
            _recent.popitem(last=False)
        _recent[network_id] = network


def _rows(network: Network) -> int:
    return len(network.links) + len(network.pairs)
