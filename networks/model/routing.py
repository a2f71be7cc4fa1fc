"""The graph in which paths are found. Reachability, incidence, the engine and skims all search it."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import Flags, Floats, Indices, Offsets, ranges
from networks.model.network import Network
from networks.model.turns import TurnPenalties


@dataclass(frozen=True, eq=False)
class RoutingGraph:
    """Its paths from zone to zone are the network's legal paths. A zone is a centroid or an end of a pair.

    Vertex `n` stands for being at node `n` and free to take any link, as at the start of a trip. A link after which
    some turn is penalised or banned ends at a vertex of its own, whose arcs are each a turn and the link after it.
    So without turns the arcs are the links.

    A centroid has a second vertex to arrive at, with no way out, so that no path passes through it. So has a zone that
    is reached at several vertices; the arcs from those to it travel no link.
    """

    first_out: Offsets  # [vertex + 1] into the arcs, which are sorted by tail
    tail: Indices  # [arc] -> vertex
    head: Indices  # [arc] -> vertex
    link: Indices  # [arc] -> the link that it travels, or -1
    turn: Indices  # [arc] -> the row of `Network.turn_penalties` that it starts with, or -1
    arrival: Indices  # [node] -> the vertex at which paths to the zone end
    allowed: Flags  # [class, arc]
    penalty: Floats  # [class, arc]; 0 where not allowed

    @property
    def vertex_count(self) -> int:
        return len(self.first_out) - 1

    def along(self, values: Floats) -> Floats:
        """From [..., link] to [..., arc]."""
        return np.where(self.link >= 0, values.take(self.link, axis=-1), 0.0)


def routing_graph(network: Network, turns: TurnPenalties | None = None) -> RoutingGraph:
    """With the network's own turn penalties, unless others are given."""
    links, nodes, through = network.links, len(network.nodes), network.nodes.through
    turns = network.turn_penalties if turns is None else turns
    is_restricted = np.zeros(len(links), bool)
    is_restricted[turns.from_link] = True
    restricted = np.flatnonzero(is_restricted & through[links.head])
    is_zone, is_expanded, is_entered = ~through, np.zeros(nodes, bool), np.zeros(nodes, bool)
    is_zone[network.pairs.origin] = is_zone[network.pairs.destination] = True
    is_expanded[links.head[restricted]] = is_entered[links.head[~is_restricted]] = True

    # The vertices are the nodes, then the arrivals, then the ends of the restricted links.
    split = ~through | (is_zone & is_expanded)
    arrival = np.where(split, nodes + np.cumsum(split) - 1, np.arange(nodes))
    end = np.where(through[links.head], links.head, arrival[links.head])  # [link] -> vertex
    end[restricted] = nodes + split.sum() + np.arange(len(restricted))

    by_tail = np.argsort(links.tail, kind="stable")
    first_link, node = np.searchsorted(links.tail[by_tail], np.arange(nodes + 1)), links.head[restricted]
    position, owner = ranges(first_link[node], first_link[node + 1])
    before, after = restricted[owner], by_tail[position]
    plain = by_tail[(is_zone | is_entered | ~is_expanded)[links.tail[by_tail]]]  # no path reaches the other nodes
    ending, passed = restricted[split[node]], np.flatnonzero(split & through & is_entered)
    groups = (
        (links.tail[plain], end[plain], plain, -1),
        (end[before], end[after], after, turns.rows(before, after)),
        (end[ending], arrival[links.head[ending]], -1, -1),
        (passed, arrival[passed], -1, -1),
    )
    tail, head, link, turn = np.hstack([np.broadcast_arrays(*group) for group in groups]).astype(np.int32)

    penalty = np.pad(turns.penalty, ((0, 0), (0, 1))).take(turn, axis=1)  # row -1 is the padding
    kept = np.flatnonzero(np.isfinite(penalty).any(axis=0))
    kept = kept[np.argsort(tail[kept], kind="stable")]
    penalty = penalty.take(kept, axis=1)
    allowed = np.isfinite(penalty) & (network.allowed.take(link[kept], axis=1) | (link[kept] < 0))
    return RoutingGraph(
        first_out=np.searchsorted(tail[kept], np.arange(nodes + split.sum() + len(restricted) + 1)),
        tail=tail[kept],
        head=head[kept],
        link=link[kept],
        turn=turn[kept],
        arrival=arrival.astype(np.int32),
        allowed=allowed,
        penalty=np.where(allowed, penalty, 0.0),
    )
