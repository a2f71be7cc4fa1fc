"""The public test networks by name, from a folder with `tntp/NAME/` and `capacities/NAME-KIND.csv`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from networks import Network, from_definition, import_network, to_definition
from networks.arrays import Offsets
from networks.model.demand import DemandCurves
from solvers import Settings, solve

# The generalised costs that go with the networks' published solutions.
WEIGHTS = {
    "Chicago-Sketch": {"toll_weight": 0.02, "distance_weight": 0.04},
    "chicago-regional": {"toll_weight": 0.1, "distance_weight": 0.25},
    "Philadelphia": {"toll_weight": 0.055, "distance_weight": 0.0},
}
CAPACITATED = "Chicago-Sketch-capacitated"


def limit_sets(data: Path) -> list[str]:
    extra = [CAPACITATED] if (data / "tntp" / CAPACITATED).is_dir() else []
    return sorted(file.stem for file in (data / "capacities").glob("*.csv")) + extra


def without_limits(data: Path, name: str) -> str:
    """The name of the network that a set of limits belongs to."""
    return name.rpartition("-")[0] if name in limit_sets(data) else name


def load(data: Path, name: str) -> Network:
    base = without_limits(data, name)
    if name == CAPACITATED:
        files = [data / "tntp" / name, *(data / "tntp" / base).glob("*_trips.tntp")]
        return import_network(files, {"capacity_factor": 1, "toll_weight": 0, "distance_weight": 0}).network
    limits = [data / "capacities" / f"{name}.csv"] if name != base else []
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


def shuffled(network: Network, seed: int) -> tuple[Network, Offsets]:
    """The same network with its rows in another order, and [link] -> its new row."""
    rng, definition = np.random.default_rng(seed), to_definition(network)
    for name in ("nodes", "links", "od_pairs"):
        if rows := definition.get(name):
            definition[name] = [rows[row] for row in rng.permutation(len(rows))]
    other = from_definition(definition)
    return other, np.array([other.links.index[own] for own in network.links.ids])
