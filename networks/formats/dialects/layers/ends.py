"""Nodes for lines that have no node ids: one wherever ends meet, with the id of the point that lies there."""

import numpy as np

from networks.arrays import Floats, Offsets
from networks.faults import Remedy
from networks.formats.dialects.layers.junctions import clusters, nearest
from networks.formats.dialects.parts.added_columns import points_of, with_column
from networks.formats.log import counted, refusal, some
from networks.formats.roles.table import Table

MADE_NODE = "node:"  # so that no zone's number is ever taken for one
_SNAP_METRES = 0.1
_SNAP_SHARE = 1e-3  # of a usual link, for a drawing that is not in metres
_NEAR_MISS = 20  # times the distance within which ends are joined


def snap_distance(table: Table, ends: Floats) -> float:
    usual = float(np.median(np.hypot(*(ends[:, 1] - ends[:, 0]).T)))
    given = table.log.options.snap_distance
    return min(_SNAP_METRES, _SNAP_SHARE * usual) if given is None else given


def with_ends(links: Table, ends: Floats, within: float, nodes: Table | None, scale: Floats, zones: list[str]) -> Table:
    """`ends` is [row, start or end, 2], in metres. `zones` are those of the demand that must be nodes."""
    node, first = clusters(ends.reshape(-1, 2), within)
    position, pairs = ends.reshape(-1, 2)[first], node.reshape(-1, 2)
    links.log.assume(
        f"{links.file} has no node ids, so a link runs from the start of its line to the end. Ends within {within:.3g} "
        f"m of each other are one node (option `snap_distance`), which gives {counted(len(first), 'node')}."
    )
    _warn_of_gaps(links, position, pairs, within)
    names = np.array([f"{MADE_NODE}{number}" for number in range(1, len(first) + 1)], object)
    if nodes:
        for at, name in _points_at(nodes, points_of(nodes) * scale, position, _NEAR_MISS * within, zones).items():
            names[at] = name
    elif zones and not any(zone.startswith(MADE_NODE) for zone in zones):
        message = (
            "the lines have no node ids, so nothing says where the zones are. Add a layer or a table of points with "
            "a zone_id, or name the columns from_node and to_node in the option `tables`"
        )
        raise refusal(message, links.file, remedies=[links.ask_column("from_node"), links.ask_column("to_node")])
    links.settled.add("ends")
    return with_column(
        with_column(links, "from_node", names[pairs[:, 0]].tolist()), "to_node", names[pairs[:, 1]].tolist()
    )


def _warn_of_gaps(links: Table, position: Floats, pairs: Offsets, within: float) -> None:
    """A dead end just beside another node is most often a slip of the hand."""
    roads = np.divmod(np.unique(pairs.min(axis=1) * len(position) + pairs.max(axis=1)), len(position))
    neighbour = np.empty(len(position), int)
    neighbour[roads[0]], neighbour[roads[1]] = roads[1], roads[0]
    dead = np.flatnonzero(np.bincount(np.concatenate(roads)) == 1)
    distance, other = (each[:, 1] for each in nearest(position[dead], position, 2, _NEAR_MISS * within))
    if links.log.options.snap_distance is None and (missed := np.isfinite(distance) & (other != neighbour[dead])).any():
        line = links.lines[np.isin(pairs, dead[missed]).any(axis=1)][0]
        wider = float(f"{distance[missed].max() * 1.1:.2g}")
        links.log.warn(
            f"{links.file}: another node lies within {wider:g} m of {counted(missed.sum(), 'dead end')}, first on line "
            f"{line}. They are not joined. To join them, set the option `snap_distance`.",
            Remedy("Join the dead ends to the nodes beside them", {"snap_distance": wider}),
        )


def _points_at(nodes: Table, points: Floats, position: Floats, within: float, zones: list[str]) -> dict[int, str]:
    """The id of the nearest point, for each node that has one."""
    ids, placed = nodes.labels("node_id").each(), np.flatnonzero(~np.isnan(points).any(axis=1))
    distance, node = nearest(points[placed], position, within=within)
    order = np.argsort(-distance, kind="stable")
    named = {int(node[at]): ids[placed[at]] for at in order if np.isfinite(distance[at])}
    taken, wanted = set(named.values()), set(zones)
    own_zones = nodes.labels("zone_id", required=False).each() if nodes.has("zone_id") else ids
    reached = {zone for name, zone in zip(ids, own_zones, strict=True) if name in taken}
    if apart := [zone for zone in dict.fromkeys(own_zones) if zone in wanted and zone not in reached]:
        column = nodes.title("zone_id" if nodes.has("zone_id") else "node_id")
        remedy = nodes.remedy(
            "Load each zone at its nearest node", role="zones", columns={"zone_id": column, "zone_nodes": None}
        )
        message = f"the points of {counted(len(apart), 'zone')} ({some(apart)}) lie at no line's end of their own"
        raise refusal(message, nodes.file, remedies=[remedy])
    return named
