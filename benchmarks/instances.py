"""The public test networks by name, from a folder with `tntp/NAME/` and `capacities/NAME-KIND.csv`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from networks import Network, from_definition, import_network, to_definition
from networks.arrays import Floats, Offsets
from networks.model.demand import DemandCurves
from networks.model.limits import Caps
from networks.model.network import VehicleClass
from solvers import Settings, solve

# The generalised costs that go with the networks' published solutions.
WEIGHTS = {
    "Chicago-Sketch": {"toll_weight": 0.02, "distance_weight": 0.04},
    "chicago-regional": {"toll_weight": 0.1, "distance_weight": 0.25},
    "Philadelphia": {"toll_weight": 0.055, "distance_weight": 0.0},
}
CAPACITATED = "Chicago-Sketch-capacitated"
# Busy limits lie on this share of the used links, at this multiple of their flow in the system optimum.
BUSY_SHARE, BUSY_MARGIN = 0.25, 1.02
# A cordon holds this many nodes, and keeps out this share of the traffic that only passes through.
NODES_INSIDE, KEPT_OUT = 60, 0.3
# A cap on distance takes away this share of what lies between today's and the shortest routes'.
DISTANCE_CUT = 0.3
CLASSES, DISTANCE_WEIGHTS = 12, (0.02, 0.04, 0.08, 0.16)


def limit_sets(data: Path) -> list[str]:
    extra = [CAPACITATED] if (data / "tntp" / CAPACITATED).is_dir() else []
    return sorted(file.stem for file in (data / "capacities").glob("*.csv")) + extra


def without_limits(data: Path, name: str) -> str:
    """The name of the network that a set of limits belongs to."""
    is_limited = name == CAPACITATED or any(data.glob(f"capacities*/{name}.csv"))
    return name.rpartition("-")[0] if is_limited else name


def load(data: Path, name: str) -> Network:
    base = without_limits(data, name)
    if name == CAPACITATED:
        files = [data / "tntp" / name, *(data / "tntp" / base).glob("*_trips.tntp")]
        return import_network(files, {"capacity_factor": 1, "toll_weight": 0, "distance_weight": 0}).network
    limits = data.glob(f"capacities*/{name}.csv")
    return import_network([data / "tntp" / base, *limits], WEIGHTS.get(base, {})).network


def with_limits_from(network: Network, seed: int, every_link: bool) -> Network:
    """Random demand near the network's, with limits just above its system optimum, which therefore fits.

    They are put on every link, with one vehicle to spare, or on about the busiest quarter of the used links.
    """
    rng = np.random.default_rng(seed)
    demand = network.pairs.demand.fixed_demand * rng.uniform(0.8, 1.2) * rng.uniform(0.7, 1.3, len(network.pairs))
    network = replace(network, pairs=replace(network.pairs, demand=DemandCurves.fixed(demand)))
    optimum = solve(network, Settings(principle="system-optimum")).assignment
    assert optimum is not None
    flow = optimum.link_flow
    if every_link:
        capacity = rng.uniform(1.02, 1.08) * flow + 1
    else:
        busy = flow >= np.quantile(flow[flow > 0], rng.uniform(0.6, 0.85))
        capacity = np.where(busy, rng.uniform(1.01, 1.04) * flow, np.inf)
    return replace(network, links=replace(network.links, capacity=capacity))


def with_busy_limits(data: Path, name: str) -> Network:
    """Those of its file. A network that has none gets them as the files were made."""
    if without_limits(data, f"{name}-busy") == name:
        return load(data, f"{name}-busy")
    network = load(data, name)
    optimum = solve(network, Settings(principle="system-optimum")).assignment
    assert optimum is not None
    flow = optimum.link_flow
    capacity = np.where(flow >= np.quantile(flow[flow > 0], 1 - BUSY_SHARE), BUSY_MARGIN * flow, np.inf)
    return replace(network, links=replace(network.links, capacity=capacity))


def shuffled(network: Network, seed: int) -> tuple[Network, Offsets]:
    """The same network with its rows in another order, and [link] -> its new row."""
    rng, definition = np.random.default_rng(seed), to_definition(network)
    for name in ("nodes", "links", "od_pairs"):
        if rows := definition.get(name):
            definition[name] = [rows[row] for row in rng.permutation(len(rows))]
    other = from_definition(definition)
    return other, np.array([other.links.index[own] for own in network.links.ids])


def cordon(network: Network, flow: Floats) -> tuple[Offsets, float]:
    """The links into the nodes around the zone where most trips end, and how much of their flow need not enter."""
    links, pairs, position = network.links, network.pairs, network.nodes.position
    centre = np.bincount(pairs.destination, pairs.demand.fixed_demand).argmax()
    distance = np.linalg.norm(position - position[centre], axis=1)
    inside = distance <= np.sort(distance)[NODES_INSIDE - 1]
    gates = np.flatnonzero(~inside[links.tail] & inside[links.head])
    entering = pairs.demand.fixed_demand[~inside[pairs.origin] & inside[pairs.destination]].sum()
    return gates, float(flow[gates].sum() - entering)


def with_cordon(network: Network, flow: Floats) -> Network:
    """`flow` [link] is the equilibrium without it."""
    gates, passing = cordon(network, flow)
    return _with_cap(network, gates, np.ones(len(gates)), flow[gates].sum() - KEPT_OUT * passing)


def with_distance_cap(network: Network, flow: Floats) -> Network:
    length = network.links.length
    shortest = solve(replace(network, distance_weight=1e6), Settings(tolerance=1e-4)).summary.total_distance
    assert shortest is not None
    today, links = float(flow @ length), np.flatnonzero(length > 0)
    return _with_cap(network, links, length[links], today - DISTANCE_CUT * (today - shortest))


def _with_cap(network: Network, links: Offsets, weights: Floats, capacity: float) -> Network:
    return replace(network, caps=Caps.of(["cap"], [capacity], np.zeros_like(links), links, weights, len(network.links)))


def with_many_classes(network: Network) -> Network:
    """Each class has an equal share of every pair."""
    weights = np.resize(DISTANCE_WEIGHTS, CLASSES).tolist()
    pairs = network.pairs[np.tile(np.arange(len(network.pairs)), CLASSES)]
    vehicle = np.repeat(np.arange(CLASSES, dtype=np.int32), len(network.pairs))
    return replace(
        network,
        classes=tuple(VehicleClass(str(row), distance_weight=weight) for row, weight in enumerate(weights)),
        pairs=replace(pairs, vehicle_class=vehicle, demand=DemandCurves.fixed(pairs.demand.fixed_demand / CLASSES)),
    )
