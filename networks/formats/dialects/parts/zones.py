"""Which node stands for each zone, by the nodes' `zone_id` or by a table of zones."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.arrays import Flags
from networks.faults import Remedy
from networks.fields import Units
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.directions import two_way_remedy
from networks.formats.dialects.parts.link_rows import LinkRows, Usable
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.dialects.parts.roads import Roads
from networks.formats.log import ImportLog, counted, refusal, some
from networks.formats.report import NetworkFormat
from networks.formats.roles.table import Table, clean_id
from networks.formats.roles.vocabulary import Role
from networks.model.costs import CostKind
from networks.model.network import Nodes

# `zone_id` only says in which zone a node lies, and the centroid is the node with the zone's number, when at least
# this many zones have several nodes and this share of all zones hold a node with their own number.
MANY_SHARED_ZONES = 10
NUMBERED_SHARE = 0.9
ZONES_ARE_NODES = Remedy("The demand's zones are nodes", {"zones": "node_id"})


class Zoned(NamedTuple):
    nodes: Nodes
    rows: LinkRows
    zones: dict[str, int] | None  # None: the demand names nodes
    added_centroids: int = 0

    def roads(self, network_format: NetworkFormat, usable: Usable, units: Units, crs: str | None) -> Roads:
        file, remedy = usable.table.file, two_way_remedy(usable.table)
        return Roads(
            network_format,
            file,
            self.nodes,
            self.rows.links(file),
            units,
            self.zones,
            self.added_centroids,
            crs=crs,
            lanes=self.rows.lanes,
            left_out=usable.left_out,
            remedies=(remedy,) if remedy else (),
        )


def with_zones(
    nodes: Nodes,
    rows: LinkRows,
    listed: NodeTable | None,
    context: Context,
    numbered_centroids: bool,
    log: ImportLog,
) -> Zoned:
    """`numbered_centroids` says that in this dialect a node whose id is its zone's is a centroid."""
    demand_zones = context.demand_zones
    nodes = _below_first_through_node(nodes, context, log)
    members = {} if log.options.zones == "node_id" else _zones_nodes(nodes, listed, context, log)
    if not members:
        if log.options.zones == "zone_id":
            raise refusal("the option `zones` says zone_id, but no node has one", remedies=[ZONES_ARE_NODES])
        log.assume("The demand's origins and destinations are taken as node ids.")
        numbered = [nodes.index[zone] for zone in demand_zones if zone in nodes.index]
        return _barred(Zoned(nodes, rows, None), numbered if numbered_centroids and not listed else [], log)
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
            "start and end at the nodes with those ids. To refuse them instead, set the option `zones` to zone_id.",
            Remedy("Refuse the zones that no node has", {"zones": "zone_id"}),
        )
        chosen |= {zone: [nodes.index[zone]] for zone in strays}
    single = {zone: held[0] for zone, held in chosen.items() if len(held) == 1}
    if any(nodes.ids[row] != zone for zone, row in single.items()):
        log.assume("Results name a zone that has one node by that node's id.")
    several = {zone: chosen[zone] for zone in demand_zones if len(chosen.get(zone, ())) > 1}
    numbered = [row for zone, row in single.items() if nodes.ids[row] == zone and (by_number or numbered_centroids)]
    return _with_centroids(_barred(Zoned(nodes, rows, single), numbered, log), several, log)


def _below_first_through_node(nodes: Nodes, context: Context, log: ImportLog) -> Nodes:
    settings = context.inventory.settings
    if (first := settings.first_through_node) <= 1:
        return nodes
    log.assume(f"The nodes below {first:g} are centroids, as {settings.file} says.")
    below = np.array([node.isascii() and node.isdigit() and int(node) < first for node in nodes.ids], bool)
    return replace(nodes, through=nodes.through & ~below)


def _zones_nodes(nodes: Nodes, listed: NodeTable | None, context: Context, log: ImportLog) -> dict[str, list[int]]:
    """The nodes' own zones, unless a table of zones has more of those that the demand names."""
    own = _by_zone_id(listed, context.demand_zones) if listed else {}
    if (table := context.inventory.only(Role.ZONES)) is None:
        return own
    wanted = set(context.demand_zones)
    in_table = set(table.labels("zone_id", required=False).names)
    if own and not table.given.role and len(wanted & own.keys()) >= len(wanted & in_table):
        log.leave_out(table.file, "the nodes have a zone_id of their own")
        return own
    log.assume(f"Each zone's nodes are those that {table.file} lists.")
    return _by_table(table, nodes)


def _by_zone_id(listed: NodeTable, demand_zones: list[str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = defaultdict(list)
    if listed.table.has("zone_id"):
        filled = listed.table.filled("zone_id")
        for row, zone in enumerate(listed.table.labels("zone_id", required=False).each()):
            if filled[row] and zone != "-1":
                members[zone].append(row)
        # 0 marks a node of no zone, unless the demand names it and it is not the mark of all the other nodes.
        zero = members.pop("0", [])
        if (
            zero
            and members
            and "0" in demand_zones
            and (not filled.all() or len(zero) <= max(map(len, members.values())))
        ):
            members["0"] = zero
    return dict(members)


def _by_table(table: Table, nodes: Nodes) -> dict[str, list[int]]:
    members: dict[str, dict[int, None]] = defaultdict(dict)
    unknown: dict[int, str] = {}
    table.require("zone_nodes")
    for row, (zone, cell) in enumerate(zip(table.labels("zone_id").each(), table.texts("zone_nodes"), strict=True)):
        names = [cell] if clean_id(cell) in nodes.index else re.split(r"[\s;,|]+", cell.strip("[]"))
        for name in map(clean_id, filter(None, names)):
            if name in nodes.index:
                members[zone][nodes.index[name]] = None
            else:
                unknown[row] = name
    wrong = np.isin(np.arange(len(table)), list(unknown))
    table.reject(wrong, "zone_nodes", lambda row: f"the network has no node {some([unknown[row]])}")
    table.log.stop_if_faulty()
    return {zone: list(held) for zone, held in members.items()}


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
        lanes=np.full(count, np.nan),
        preload=np.zeros(count),
        count=np.full(count, np.nan),
    )
    log.assume(
        f"Each of {counted(len(several), 'zone')} with several nodes got a centroid, such as {names[0]!r}, with free "
        "connectors. Its trips use whichever of the zone's nodes is cheapest."
    )
    zones = (zoned.zones or {}) | {zone: row for row, zone in enumerate(several, len(nodes))}
    return Zoned(Nodes(ids, position, through), rows.joined(connectors), zones, len(names))
