"""The legal moves of one class, built from the links and turns alone. The methods search another graph."""

from typing import NamedTuple

import numpy as np

from networks import Network
from networks.arrays import Flags, Floats, Offsets, ranges
from solvers.compiled import Unsigned


class Moves(NamedTuple):
    """A vertex is a node, the end of a link from which some turn is not free, or the arrival at such a link's node."""

    first_arc: Unsigned  # [vertex + 1] into the arcs
    head: Unsigned  # [arc] -> vertex
    link: Offsets  # [arc] -> the link that it travels; one past the last for an arrival
    penalty: Floats  # [arc]: of the turn that it starts with
    through: Flags  # [vertex]
    arrival: Offsets  # [node] -> the vertex at which trips to it end

    def along(self, values: Floats) -> Floats:
        """From [link] to [arc]."""
        return np.append(values, 0.0)[self.link]


def link_ends(network: Network) -> Offsets:
    """[link] -> the vertex at which it ends. That decides which moves may follow."""
    links, end = network.links, network.links.head.astype(np.int64)
    restricted = np.zeros(len(links), bool)
    restricted[network.turn_penalties.from_link] = True
    restricted &= network.nodes.through[links.head]
    end[restricted] = len(network.nodes) + np.arange(restricted.sum())
    return end


def legal_moves(network: Network, vehicle: int) -> Moves:
    links, nodes, turns, end = network.links, len(network.nodes), network.turn_penalties, link_ends(network)
    allowed = np.flatnonzero(network.allowed[vehicle])
    allowed = allowed[np.argsort(links.tail[allowed], kind="stable")]
    first_out = np.searchsorted(links.tail[allowed], np.arange(nodes + 1))

    restricted = np.flatnonzero(end >= nodes)
    junction = links.head[restricted]
    position, owner = ranges(first_out[junction], first_out[junction + 1])
    before, after = restricted[owner], allowed[position]
    penalty = np.append(turns.penalty[vehicle], 0.0)[turns.rows(before, after)]
    before, after, penalty = (column[np.isfinite(penalty)] for column in (before, after, penalty))

    junctions, arrival = np.flatnonzero(np.bincount(junction, minlength=nodes)), np.arange(nodes)
    arrival[junctions] = nodes + len(restricted) + np.arange(len(junctions))
    through = np.append(network.nodes.through, np.ones(len(restricted) + len(junctions), bool))

    tail = np.concatenate([links.tail[allowed], end[before], end[restricted], junctions])
    head = np.concatenate([end[allowed], end[after], arrival[junction], arrival[junctions]])
    arriving = len(restricted) + len(junctions)
    link = np.concatenate([allowed, after, np.full(arriving, len(links))])
    penalty = np.concatenate([np.zeros(len(allowed)), penalty, np.zeros(arriving)])
    order = np.argsort(tail, kind="stable")
    first_arc = np.searchsorted(tail[order], np.arange(len(through) + 1))
    return Moves(
        first_arc.astype(np.uint32), head[order].astype(np.uint32), link[order], penalty[order], through, arrival
    )
