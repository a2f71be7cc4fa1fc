"""Which O/D pairs have a path."""

import networkx as nx
import numpy as np

from networks.arrays import Flags
from networks.model.network import Network


def reachable(network: Network, over: Flags | None = None) -> Flags:
    """[pair]: whether a path joins the pair without passing a centroid. `over` [class, link] bars further links."""
    pairs, links, nodes = network.pairs, network.links, len(network.nodes)
    # A centroid is split in two, so that no path leaves it after arriving.
    arrival = np.where(network.nodes.through, 0, nodes) + np.arange(nodes)
    usable = network.allowed if over is None else network.allowed & over
    joined = pairs.origin == pairs.destination
    classes_by_links: dict[bytes, list[int]] = {}  # those that may use the same links share one graph
    for vehicle, open_links in enumerate(usable):
        classes_by_links.setdefault(open_links.tobytes(), []).append(vehicle)
    for alike in classes_by_links.values():
        chosen, open_links = np.flatnonzero(np.isin(pairs.vehicle_class, alike)), usable[alike[0]]
        if chosen.size:
            graph: nx.DiGraph[int] = nx.DiGraph()
            graph.add_nodes_from(range(nodes))
            graph.add_nodes_from(arrival.tolist())
            tails, heads = links.tail[open_links], arrival[links.head[open_links]]
            graph.add_edges_from(zip(tails.tolist(), heads.tolist(), strict=True))
            joined[chosen] |= _joined(graph, pairs.origin[chosen], arrival[pairs.destination[chosen]], 2 * nodes)
    return np.asarray(joined)


def _joined(graph: "nx.DiGraph[int]", starts: np.ndarray, ends: np.ndarray, vertex_count: int) -> Flags:
    """One pass over the strong components, each carrying the set of end vertices that it reaches as an integer's bits.

    A search from each origin would cost origins × links steps in Python.
    """
    components = nx.condensation(graph)
    component_of = components.graph["mapping"]
    targets = np.flatnonzero(np.bincount(ends, minlength=vertex_count))
    bit_of = np.zeros(vertex_count, np.int64)
    bit_of[targets] = np.arange(len(targets))
    reached = dict.fromkeys(components, 0)
    for bit, target in enumerate(targets.tolist()):
        reached[component_of[target]] |= 1 << bit
    for component in reversed(list(nx.topological_sort(components))):
        for successor in components.successors(component):
            reached[component] |= reached[successor]

    joined = np.zeros(len(starts), bool)
    by_start = np.argsort(starts, kind="stable")
    for group in np.split(by_start, np.flatnonzero(np.diff(starts[by_start])) + 1):
        bits = reached[component_of[int(starts[group[0]])]].to_bytes(len(targets) // 8 + 1, "little")
        wanted = bit_of[ends[group]]
        joined[group] = np.frombuffer(bits, np.uint8)[wanted // 8] >> (wanted % 8) & 1
    return joined
