"""Sets of paths: all that a small network has, or those generated so far."""

from dataclasses import replace

import numpy as np

from networks import Network
from networks.arrays import Offsets
from networks.model.incidence import TooManyPaths, enumerate_paths
from solvers.records import Paths

# A network with more than these has its paths generated.
MOST_LISTED_PATHS, MOST_LISTED_LINKS = 3_000, 1_000


def travelling_pairs(network: Network) -> Offsets:
    """Those with two different ends, and elastic or positive demand."""
    pairs = network.pairs
    return np.flatnonzero(
        (pairs.demand.elastic | (pairs.demand.fixed_demand > 0)) & (pairs.origin != pairs.destination)
    )


def all_paths(network: Network) -> Paths | None:
    """Every path of the pairs that travel, with no flow. None, quickly, if they are too many."""
    if len(network.links) > MOST_LISTED_LINKS:
        return None
    rows = travelling_pairs(network)
    try:
        listed = enumerate_paths(replace(network, pairs=network.pairs[rows]), MOST_LISTED_PATHS)
    except TooManyPaths:
        return None
    return Paths(rows[listed.pair].astype(np.int32), listed.start, listed.links, np.zeros(len(listed)))


def merged(one: Paths, other: Paths) -> Paths:
    """Both sets in the order of their pairs. A path that is in both has the sum of its flows."""
    start = np.concatenate([one.start, one.start[-1] + other.start[1:]])
    both = Paths(
        np.append(one.pair, other.pair), start, np.append(one.links, other.links), np.append(one.flow, other.flow)
    )
    # A sum of random numbers over its links tells a path from the others of its pair.
    marks = np.random.PCG64(0).random_raw(int(both.links.max(initial=0)) + 1)
    signature = np.add.reduceat(marks[both.links], start[:-1])
    order = np.lexsort((signature, both.pair))
    is_first = np.append(True, (np.diff(both.pair[order]) != 0) | (np.diff(signature[order]) != 0))
    return replace(both[order[is_first]], flow=np.add.reduceat(both.flow[order], np.flatnonzero(is_first)))
