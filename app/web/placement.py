"""Positions for nodes that have no coordinates.

networkx lays out a few well-spread pivot nodes, which in a small network are all of them. The other nodes follow by
sparse stress majorisation (Ortmann, Klimenta and Brandes, "A sparse stress model"), so the work has a fixed bound.
"""

from math import ceil, sqrt

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import cg

from networks import Network
from networks.arrays import Floats, Indices

MOST_PIVOTS = 150
FEWEST_PIVOTS = 3
DISTANCES_KEPT = 500_000  # pivots × nodes
MOST_SWEEPS = 60
TERMS_SWEPT = 20_000_000  # over all sweeps
LENGTH_SPREAD = 5.0  # no link is drawn more than this many times longer or shorter than the median one
INTERPOLATION_STEPS = 200
GOLDEN_ANGLE = 2.399963


def lay_out(network: Network) -> Floats:
    """[node, 2]: distances on the page follow those over the links. A typical link is 1 long."""
    graph = _joined(_graph(network))
    pivots, distance = _pivots(graph)
    position = _classical_scaling(pivots, distance)
    position += 1e-2 * _scatter(len(position))  # parts the nodes that lie equally far from every pivot
    lengths = {row: dict(enumerate(distances)) for row, distances in enumerate(distance[:, pivots].tolist())}
    start = position[pivots]
    placed = nx.kamada_kawai_layout(nx.empty_graph(len(pivots)), dist=lengths, pos=dict(enumerate(start)))
    anchors = np.array(list(placed.values()))
    position[pivots] = start.mean(axis=0) + anchors * np.linalg.norm(start - start.mean(axis=0)) / _norm(anchors)
    if len(pivots) < len(position):
        position = _relax(graph, pivots, distance, position)
    return _lying_flat(position)


def fill_in(network: Network, position: Floats) -> Floats:
    """[node, 2]: the known positions, and each missing node among its neighbours."""
    missing = np.isnan(position[:, 0])
    known = position[~missing]
    centre = known.mean(axis=0)
    neighbours = (_graph(network) > 0).astype(float)[np.flatnonzero(missing)]
    # The slight pull to the centre holds the nodes that reach no known one.
    system = diags_array(neighbours.sum(axis=1) + 1e-6) - neighbours[:, np.flatnonzero(missing)]
    pull = neighbours[:, np.flatnonzero(~missing)] @ (known - centre)
    among = np.column_stack([cg(system, pull[:, axis], maxiter=INTERPOLATION_STEPS)[0] for axis in range(2)])
    spacing = float(np.ptp(known, axis=0).max()) / sqrt(len(position))
    filled = position.copy()
    filled[missing] = centre + among + spacing / 4 * _scatter(len(among))  # a dead end would sit on its neighbour
    return filled


def _graph(network: Network) -> csr_array:
    """[node, node], symmetric: the length to draw between neighbours."""
    links, size = network.links, len(network.nodes)
    length = np.nan_to_num(links.length)
    typical = np.median(length[length > 0]) if length.any() else 1.0
    length = np.clip(np.where(length > 0, length / typical, 1.0), 1 / LENGTH_SPREAD, LENGTH_SPREAD)
    ends = np.sort(np.column_stack([links.tail, links.head]), axis=1)
    ends, first = np.unique(ends, axis=0, return_index=True)
    proper = ends[:, 0] != ends[:, 1]
    upper = csr_array((length[first][proper], ends[proper].T), shape=(size, size))
    return csr_array(upper + upper.T)


def _joined(graph: csr_array) -> csr_array:
    """The graph with every separate part tied to the first, so that all distances are finite."""
    count, part = connected_components(graph, directed=False)
    first = np.unique(part, return_index=True)[1]
    gap = np.full(count - 1, LENGTH_SPREAD)
    ties = csr_array((gap, (first[1:], np.full(count - 1, first[0]))), shape=graph.shape)
    return csr_array(graph + ties + ties.T)


def _pivots(graph: csr_array) -> tuple[Indices, Floats]:
    """Each pivot is the node farthest from those before it. Returns them and the distances [pivot, node]."""
    size = graph.shape[0]
    count = min(size, MOST_PIVOTS, max(DISTANCES_KEPT // size, FEWEST_PIVOTS))
    pivots, distance, nearest = np.empty(count, np.int32), np.empty((count, size)), np.full(size, np.inf)
    for row in range(count):
        pivots[row] = nearest.argmax()
        distance[row] = dijkstra(graph, indices=pivots[row])
        np.minimum(nearest, distance[row], out=nearest)
    return pivots, distance


def _classical_scaling(pivots: Indices, distance: Floats) -> Floats:
    """[node, 2], by landmark multidimensional scaling."""
    squared = distance**2
    centred = squared - squared[:, pivots].mean(axis=1, keepdims=True)
    centred -= centred.mean(axis=0)
    values, vectors = np.linalg.eigh(-centred[:, pivots] / 2)
    position = np.zeros((distance.shape[1], 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9 * values[-1]:  # a chain of nodes has one axis only
            position[:, axis] = -(vector @ centred) / (2 * sqrt(value))
    return position


def _relax(graph: csr_array, pivots: Indices, distance: Floats, position: Floats) -> Floats:
    """Move each node to the weighted mean of the places where its neighbours and the pivots would have it."""
    size, edges = len(position), graph.tocoo()
    # A pivot speaks for the nodes nearest to it, but not for more than can lie within the distance in question.
    represented = np.bincount(distance.argmin(axis=0), minlength=len(pivots))[:, None]
    apart = np.where(distance > 0, distance, np.inf)
    pivot_weight = np.minimum(represented, np.maximum(distance, 1.0)) / apart**2
    node = np.concatenate([edges.row, np.tile(np.arange(size), len(pivots))])
    other = np.concatenate([edges.col, np.repeat(pivots, size)])
    wanted = np.concatenate([edges.data, distance.ravel()])
    weight = np.concatenate([edges.data**-2.0, pivot_weight.ravel()])
    mean = csr_array((weight / np.bincount(node, weight)[node], (node, np.arange(len(node)))))
    point = position[:, 0] + 1j * position[:, 1]
    for _ in range(min(MOST_SWEEPS, ceil(TERMS_SWEPT / len(node)))):
        anchor = point[other]
        away = point[node] - anchor
        target = mean @ (anchor + away * (wanted / np.maximum(np.abs(away), 1e-9)))
        point += 0.8 * (target - point)  # damped, since neighbours that move together would overshoot
    return np.column_stack([point.real, point.imag])


def _lying_flat(position: Floats) -> Floats:
    """Turned so that the long side is level, with the first node on the left."""
    centred = position - position.mean(axis=0)
    turned = centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    return np.asarray(turned * np.where(turned[0] > 0, -1.0, 1.0) * [1.0, -1.0])


def _scatter(count: int) -> Floats:
    """[count, 2]: unit vectors, no two alike."""
    angle = GOLDEN_ANGLE * np.arange(1, count + 1)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _norm(points: Floats) -> float:
    return float(np.linalg.norm(points)) or 1.0
