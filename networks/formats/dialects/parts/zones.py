"""Which node stands for each zone, where a node table has a `zone_id` column."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.arrays import Flags
from networks.formats.dialects.parts.link_rows import LinkRows
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.log import ImportLog, counted, refusal, some
from networks.model.costs import CostKind
from networks.model.network import Nodes

# `zone_id` only says in which zone a node lies, and the centroid is the node with the zone's number, when at least
# this many zones have several nodes and this share of all zones hold a node with their own number.
MANY_SHARED_ZONES = 10
NUMBERED_SHARE = 0.9


class Zoned(NamedTuple):
    nodes: Nodes
    rows: LinkRows
    zones: dict[str, int] | None  # None: the demand names nodes
    added_centroids: int = 0


def with_zones(
    nodes: Nodes,
    rows: LinkRows,
    listed: NodeTable | None,
    demand_zones: list[str],
    numbered_centroids: bool,
    log: ImportLog,
) -> Zoned:
    """`numbered_centroids` says that in this dialect a node whose id is its zone's is a centroid."""
    members = _members(listed) if listed and log.options.zones != "node_id" else {}
    if not members:
        if log.options.zones == "zone_id":
            raise refusal("the option `zones` says zone_id, but no node has one")
        log.assume("The demand's origins and destinations are taken as node ids.")
        return _barred(Zoned(nodes, rows, None), [], log)
    own_node = {zone: nodes.index[zone] for zone, held in members.items() if nodes.index.get(zone) in held}
    shared = sum(len(held) > 1 for held in members.values())
    by_number = shared >= MANY_SHARED_ZONES and len(own_node) >= NUMBERED_SHARE * len(members)
    if by_number := by_number and log.options.zones is None:
        log.assume(
            f"zone_id marks the area in which a node lies, and {len(own_node):,} of {len(members):,} zones hold a node "
            "with their own number. So a zone's trips start and end at the node with its number (option `zones`)."
        )
    else:
        log.assume("A zone's trips start and end at the nodes with its zone_id, or at those marked as centroids.")
    chosen = {zone: [row for row in held if not nodes.through[row]] or held for zone, held in members.items()}
    if by_number:
        chosen |= {zone: [nodes.index[zone]] for zone in members if zone in nodes.index}
    taken = {chosen[zone][0] for zone in demand_zones if len(chosen.get(zone, ())) == 1}
    strays = [
        zone for zone in demand_zones if zone not in chosen and zone in nodes.index and nodes.index[zone] not in taken
    ]
    if strays and log.options.zones is None:
        log.warn(
            f"No node has the zone_id of {counted(len(strays), 'zone')} in the demand ({some(strays)}). Their trips "
            "start and end at the nodes with those ids. To refuse them instead, set the option `zones` to zone_id."
        )
        chosen |= {zone: [nodes.index[zone]] for zone in strays}
    single = {zone: held[0] for zone, held in chosen.items() if len(held) == 1}
    if any(nodes.ids[row] != zone for zone, row in single.items()):
        log.assume("Results name a zone that has one node by that node's id.")
    several = {zone: chosen[zone] for zone in demand_zones if len(chosen.get(zone, ())) > 1}
    numbered = [row for zone, row in single.items() if nodes.ids[row] == zone and (by_number or numbered_centroids)]
    return _with_centroids(_barred(Zoned(nodes, rows, single), numbered, log), several, log)


def _members(listed: NodeTable) -> dict[str, list[int]]:
    members: dict[str, list[int]] = defaultdict(list)
    if listed.table.has("zone_id"):
        filled = listed.table.filled("zone_id")
        for row, zone in enumerate(listed.table.labels("zone_id", required=False).each()):
            if filled[row] and zone not in ("0", "-1"):
                members[zone].append(row)
    return dict(members)


def _barred(zoned: Zoned, numbered: list[int], log: ImportLog) -> Zoned:
    """Zone nodes that are not marked as centroids count as such only if no link joins two of them."""
    centroid: Flags = np.zeros(len(zoned.nodes), bool)
    centroid[numbered] = True
    if (centroid[zoned.rows.tail] & centroid[zoned.rows.head]).any():
        centroid[:] = False
    through = zoned.nodes.through & ~centroid
    if log.options.through_zones is None:
        barred = np.count_nonzero(~through)
        log.assume(
            f"No path passes through the {counted(barred, 'centroid')} (option `through_zones`)."
            if barred
            else "No node is marked as a centroid, so paths may pass through any (option `through_zones`)."
        )
    return zoned._replace(nodes=replace(zoned.nodes, through=through))


def _with_centroids(zoned: Zoned, several: dict[str, list[int]], log: ImportLog) -> Zoned:
    """A zone of several nodes gets a centroid, joined to each of them both ways at no cost."""
    if not several:
        return zoned
    nodes, rows = zoned.nodes, zoned.rows
    names = [f"zone:{zone}" for zone in several]
    if clashes := [name for name in names if name in nodes.index or len(name) > sizes.MAX_ID_LENGTH]:
        raise refusal(f"the ids {some(clashes)} of added centroids are taken or too long; rename those nodes or zones")
    member = np.concatenate(list(several.values())).astype(np.int32)
    centroid = np.repeat(np.arange(len(several), dtype=np.int32) + len(nodes), [len(held) for held in several.values()])
    ids, through = nodes.ids + names, np.append(nodes.through, np.zeros(len(names), bool))
    through[member] = True
    position = np.vstack([nodes.position, *(nodes.position[held].mean(axis=0) for held in several.values())])
    tail, head = np.append(centroid, member), np.append(member, centroid)
    count = len(tail)
    connectors = LinkRows(
        ids=np.array([f"{ids[start]}>{ids[end]}" for start, end in zip(tail, head, strict=True)], object),
        tail=tail,
        head=head,
        kind=np.full(count, CostKind.POLYNOMIAL, np.int8),
        parameters=np.zeros((count, rows.parameters.shape[1])),
        capacity=np.full(count, np.inf),
        length=np.zeros(count),
        posted_toll=np.zeros(count),
        allowed=np.ones((count, rows.allowed.shape[1]), bool),
        names=np.full(count, None),
        shapes=np.full(count, None),
    )
    log.assume(
        f"Each of {counted(len(several), 'zone')} with several nodes got a centroid, such as {names[0]!r}, with free "
        "connectors. Its trips use whichever of the zone's nodes is cheapest."
    )
    zones = (zoned.zones or {}) | {zone: row for row, zone in enumerate(several, len(nodes))}
    return Zoned(Nodes(ids, position, through), rows.joined(connectors), zones, len(names))
