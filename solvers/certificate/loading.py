"""Sums along paths: the flow on each link, and the cost of each path."""

import numpy as np

from networks import Network
from networks.arrays import Floats, Indices, Offsets
from solvers.compiled import Threads, Unsigned, exactly, kernel
from solvers.records import Paths


def load_paths(network: Network, paths: Paths) -> Floats:
    """[class, link]: the vehicles that the paths put on each link."""
    flow = np.zeros((network.class_count, len(network.links)))
    _load(*_columns(network, paths), exactly(paths.flow, np.float64), flow)
    return flow


def path_costs(network: Network, paths: Paths, price: Floats, threads: Threads) -> Floats:
    """[path], under prices [class, link]."""
    cost, (start, links, vehicle) = np.empty(len(paths)), _columns(network, paths)
    threads.over(len(paths), len(links), lambda a, b: _add_up(start[a:], links, vehicle[a:b], price, cost[a:b]))
    return cost


def _columns(network: Network, paths: Paths) -> tuple[Offsets, Unsigned, Indices]:
    start, links = exactly(paths.start, np.int64), exactly(paths.links, np.int32)
    return start, links.view(np.uint32), network.pairs.vehicle_class[paths.pair]


@kernel
def _load(start: Offsets, links: Unsigned, vehicle: Indices, flow: Floats, link_flow: Floats) -> None:
    for path in range(len(flow)):
        of_class, amount = link_flow[vehicle[path]], flow[path]
        for link in links[start[path] : start[path + 1]]:
            of_class[link] += amount


@kernel
def _add_up(start: Offsets, links: Unsigned, vehicle: Indices, price: Floats, cost: Floats) -> None:
    for path in range(len(cost)):
        of_class, total = price[vehicle[path]], 0.0
        for link in links[start[path] : start[path + 1]]:
            total += of_class[link]
        cost[path] = total
