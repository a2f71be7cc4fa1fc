"""The tables of links, nodes and zones, with the columns that their shapes imply."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from networks.arrays import Floats
from networks.formats.dialects.layers import ground
from networks.formats.dialects.layers.ends import snap_distance, with_ends
from networks.formats.dialects.layers.junctions import nearest
from networks.formats.dialects.layers.splitting import split_at_junctions
from networks.formats.dialects.parts.added_columns import points_of, with_column, with_lengths
from networks.formats.dialects.parts.coordinates import WGS84, choose_crs
from networks.formats.dialects.parts.shapes import ends_of, placed_by_lines, read_shapes
from networks.formats.log import ImportLog, asking, ignoring, quoted, refusal
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.table import Table, labels_of
from networks.formats.roles.vocabulary import Role

_AT_THE_NODE_METRES = 2


def complete_from_shapes(links: Table, inventory: Inventory, demand_zones: list[str]) -> Table:
    """Returns the links. The tables of nodes and zones are replaced in the inventory."""
    nodes, zones = inventory.only(Role.NODES), inventory.only(Role.ZONES)
    zones = zones if zones and not zones.has("zone_nodes") and zones.has("x") else None
    needs_ends = not links.has("from_node") and not links.has("to_node")
    crs = links.crs or (nodes.crs if nodes else None)
    if links.has("geometry") and (needs_ends or links.is_layer):
        links = replace(links, shapes=read_shapes(links))
        ends = ends_of(read_shapes(links))
        if needs_ends:
            links.reject(np.isnan(ends[:, 0, 0]), "geometry", "a link with no node ids needs a line")
            links.log.stop_if_faulty()
        if len(points := ends[~np.isnan(ends[:, 0, 0])].reshape(-1, 2)):
            crs = _crs_of(points, links.crs or (crs if nodes and _overlap(points_of(nodes), points) else None), links)
            nodes = nodes and _replaced(inventory, _in_system(nodes, crs, points, links))
            if needs_ends:
                scale = ground.scale(points, crs)
                within = snap_distance(links, ends * scale)
                links = split_at_junctions(links, scale, within)
                links = with_ends(
                    links, ends_of(read_shapes(links)) * scale, within, nodes, scale, [] if zones else demand_zones
                )
            links = _with_lengths(links, crs)
    if zones:
        _replaced(inventory, _at_nearest_nodes(zones, links, nodes, crs))
    return links


def _crs_of(points: Floats, stated: str | None, links: Table) -> str | None:
    """As the dialect will find it, which also reports it."""
    start = np.arange(0, len(points), 2, dtype=np.int32)
    return choose_crs(points, start, start + 1, None, ImportLog(links.log.options), stated)


def _replaced(inventory: Inventory, table: Table) -> Table:
    inventory.tables = [table if other.file == table.file else other for other in inventory.tables]
    return table


def _overlap(points: Floats, others: Floats) -> bool:
    """Whether most of the points lie among the others, or not much farther out than those are wide."""
    low, high, points = others.min(axis=0), others.max(axis=0), points[~np.isnan(points).any(axis=1)]
    margin = (high - low).max()
    among = ((points >= low - margin) & (points <= high + margin)).all(axis=1)
    return bool(2 * np.count_nonzero(among) >= len(points))


def _in_system(table: Table, crs: str | None, others: Floats, links: Table) -> Table:
    """The points in the system of the links. If they cannot be brought there, they are dropped."""
    points = points_of(table)
    if _overlap(points, others) and (table.crs in (None, crs, links.crs) or crs is None):
        return table
    if _overlap(points := ground.moved(points, table.crs or WGS84, crs), others) and not np.isnan(points).all():
        table.log.assume(f"{table.file}: the points are moved from {table.crs or WGS84} into the links' system.")
    else:
        table.log.warn(
            f"{table.file}: the points lie far from the links of {links.file}, so their coordinates are not used. "
            "If they are in another system, give that of the links in the option `crs`."
        )
        points[:] = np.nan
    return replace(with_column(with_column(table, "x", points[:, 0]), "y", points[:, 1]), crs=links.crs)


def _with_lengths(links: Table, crs: str | None) -> Table:
    if links.filled("length").any() or links.chosen.get("length", 0) is None:
        return links
    if crs is None:
        if not links.filled("free_flow_time").any() and not links.has("c0"):
            message = (
                "the links have no time or length, and their lines are in no known coordinate system. Send the "
                "shapefile's .prj file, or set the option `crs`"
            )
            remedies = [
                asking("Give the coordinate system", "crs"),
                *map(links.ask_column, ("length", "free_flow_time")),
            ]
            raise refusal(message, links.file, remedies=remedies)
        return links
    links.log.assume(f"{links.file} has no lengths, so each is that of its line on the ground.")
    return with_lengths(links, ground.lengths(read_shapes(links), crs), crs)


def _at_nearest_nodes(zones: Table, links: Table, nodes: Table | None, crs: str | None) -> Table:
    ids, position = _linked_nodes(links, nodes)
    without = ignoring(f"Leave {zones.file} out", [zones.file])
    if not ids:
        raise refusal("the zones are points, but the network has no coordinates", zones.file, remedies=[without])
    zones = _in_system(zones, crs, position, links)
    points, scale = points_of(zones), ground.scale(position, crs)
    zones.reject(np.isnan(points.sum(axis=1)), "zone_id", "zone {} has no point among the links", without)
    zones.log.stop_if_faulty()
    distance, node = nearest(points * scale, position * scale)
    if distance.max(initial=0) > _AT_THE_NODE_METRES:
        farthest = zones.labels("zone_id").each()[distance.argmax()]
        zones.log.warn(
            f"{zones.file}: each zone's trips start and end at the node nearest to its point, with no connector. "
            f"That of {quoted(farthest)} is the farthest, {distance.max():,.0f} {'m' if crs else 'units'} away."
        )
    return with_column(zones, "zone_nodes", [ids[at] for at in node])


def _linked_nodes(links: Table, nodes: Table | None) -> tuple[list[str], Floats]:
    """Those that are a link's end and have a position."""
    ends = [links.columns[links.require(end)] for end in ("from_node", "to_node")]
    labels = labels_of(pa.chunked_array(ends[0].chunks + ends[1].chunks))
    tail, head = labels.codes.reshape(2, -1)
    position = placed_by_lines(ends_of(read_shapes(links)), tail, head, len(labels.names))
    if nodes:
        rows = nodes.labels("node_id").rows_in({name: at for at, name in enumerate(labels.names)})
        known = (rows >= 0) & ~np.isnan(listed := points_of(nodes)).any(axis=1)
        position[rows[known]] = listed[known]
    placed = ~np.isnan(position[:, 0])
    return [name for name, kept in zip(labels.names, placed, strict=True) if kept], position[placed]
