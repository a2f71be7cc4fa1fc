"""An earlier solve's paths and prices, as an iterate on the network at hand. Everything is matched by its id."""

import numpy as np

from networks import Network
from networks.arrays import Floats, Indices, Offsets
from solvers.certificate.routes import ROUTE, is_well_formed, route_faults
from solvers.compiled import Threads
from solvers.outcome import Iterate
from solvers.records import Paths, WarmStart


def carried_over(network: Network, warm_start: WarmStart) -> Iterate:
    """Only the paths that are routes here, with the flows that they had. Raises `ValueError` for ill-fitting arrays."""
    old, paths, cap_price = warm_start.network, warm_start.paths, warm_start.cap_price
    caps_fit = cap_price is None or len(cap_price) == len(old.caps)
    if not (is_well_formed(paths, len(old.pairs)) and len(warm_start.toll) == len(old.links) and caps_fit):
        raise ValueError("The warm start's paths, tolls and cap prices must be those of its own network.")
    link = _rows(old.links.ids, network.links.index)
    return Iterate(_routes(network, old, paths, link), _prices(network, warm_start, link))


def _routes(network: Network, old: Network, paths: Paths, link: Offsets) -> Paths:
    pair = _matching_pairs(network, old)[paths.pair]
    known = (paths.links >= 0) & (paths.links < len(link))
    links = np.append(link, -1).astype(np.int32)[np.where(known, paths.links, -1)]
    moved = Paths(np.maximum(pair, 0).astype(np.int32), paths.start, links, np.array(paths.flow, float))
    usable = (pair >= 0) & (paths.flow > 0) & np.isfinite(paths.flow)
    kept = np.flatnonzero(usable & (route_faults(network, moved, Threads()) == ROUTE))
    if len(kept) == len(paths) and (np.diff(pair) >= 0).all():
        return moved
    return moved[kept[np.argsort(pair[kept], kind="stable")]]


def _prices(network: Network, warm_start: WarmStart, link: Offsets) -> Floats:
    old = warm_start.network
    cap_price = np.zeros(len(old.caps)) if warm_start.cap_price is None else warm_start.cap_price
    cap = _rows(old.caps.ids, {own: row for row, own in enumerate(network.caps.ids)})
    of_link, of_cap = np.zeros(len(network.links)), np.zeros(len(network.caps))
    of_link[link[link >= 0]] = (warm_start.toll - old.caps.weights.T @ cap_price)[link >= 0]
    of_cap[cap[cap >= 0]] = cap_price[cap >= 0]
    price = np.append(of_link[network.limits.link], of_cap)
    return np.where(np.isfinite(price) & (price > 0), price, 0.0)


def _rows(ids: list[str], index: dict[str, int]) -> Offsets:
    return np.array([index.get(own, -1) for own in ids], np.int64)


def _matching_pairs(network: Network, old: Network) -> Offsets:
    """[pair of `old`] -> pair, or -1."""
    node = _rows(old.nodes.ids, network.nodes.index)
    classes = {vehicle.id: row for row, vehicle in enumerate(network.classes)}
    vehicle = _rows([own.id for own in old.classes], classes) if old.classes and classes else np.zeros(1, np.int64)
    vehicle = np.append(vehicle, np.full(old.class_count - len(vehicle), -1))

    def key(vehicle: Indices | Offsets, origin: Indices | Offsets, destination: Indices | Offsets) -> Offsets:
        size = len(network.nodes)
        whole = (vehicle.astype(np.int64) * size + origin) * size + destination
        return np.where((vehicle < 0) | (origin < 0) | (destination < 0), -1, whole)

    own = key(network.pairs.vehicle_class, network.pairs.origin, network.pairs.destination)
    wanted = key(vehicle[old.pairs.vehicle_class], node[old.pairs.origin], node[old.pairs.destination])
    if np.array_equal(own, wanted):
        return np.arange(len(own))
    order = np.append(np.argsort(own, kind="stable"), -1)
    match = order[np.searchsorted(own[order[:-1]], wanted)]
    return np.where(np.append(own, -2)[match] == wanted, match, -1)
