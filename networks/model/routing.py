"""The graph in which paths are found. Reachability, incidence, the engine and skims all search it."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import Flags, Floats, Indices, Offsets
from networks.model.network import Network


@dataclass(frozen=True, eq=False)
class RoutingGraph:
    """Its paths are the network's legal paths. One that starts at node `n` leaves from vertex `n`.

    A centroid has a second vertex to arrive at, with no way out, so that no path passes through it.
    """

    first_out: Offsets  # [vertex + 1] into the arcs, which are sorted by tail
    tail: Indices  # [arc] -> vertex
    head: Indices  # [arc] -> vertex
    link: Indices  # [arc] -> the link that it travels
    arrival: Indices  # [node] -> the vertex at which paths to the node end
    allowed: Flags  # [class, arc]

    @property
    def vertex_count(self) -> int:
        return len(self.first_out) - 1

    def along(self, values: Floats) -> Floats:
        """From [..., link] to [..., arc]."""
        return values.take(self.link, axis=-1)


def routing_graph(network: Network) -> RoutingGraph:
    links, nodes, centroid = network.links, len(network.nodes), ~network.nodes.through
    arrival = np.where(centroid, nodes + np.cumsum(centroid) - 1, np.arange(nodes)).astype(np.int32)
    link = np.argsort(links.tail, kind="stable").astype(np.int32)
    first_out = np.searchsorted(links.tail[link], np.arange(nodes + centroid.sum() + 1))
    allowed = network.allowed.take(link, axis=1)
    return RoutingGraph(first_out, links.tail[link], arrival[links.head[link]], link, arrival, allowed)
