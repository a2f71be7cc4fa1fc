"""AequilibraE's bi-conjugate Frank–Wolfe method, timed from its prepared graph and matrix to its last iteration."""

from time import perf_counter

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

from networks import Network
from networks.arrays import Floats

# It refuses a free-flow time of 0, and a power below 1 (which the public networks have only on constant costs).
LEAST_TIME = 1e-12
MOST_ITERATIONS = 1000


def run(network: Network, gap: float) -> tuple[float, Floats]:
    """The seconds, and the flows [link]."""
    links, pairs = network.links, network.pairs
    zones = np.union1d(np.union1d(pairs.origin, pairs.destination), np.flatnonzero(~network.nodes.through))
    time, capacity, alpha, beta = links.curves.parameters[:, :4].T
    graph, link_ids = Graph(), np.arange(1, len(links) + 1)
    ends = {"link_id": link_ids, "a_node": links.tail + 1, "b_node": links.head + 1, "direction": 1}
    curve = {"time": np.maximum(time, LEAST_TIME), "capacity": capacity, "alpha": alpha, "beta": np.maximum(beta, 1)}
    graph.network = pd.DataFrame(ends | curve | {"fixed": network.fixed_costs()[0]})
    graph.prepare_graph(zones.astype(np.int64) + 1)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(not network.nodes.through.all())

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:], matrix.matrices[:] = zones + 1, 0.0
    cells = np.searchsorted(zones, pairs.origin), np.searchsorted(zones, pairs.destination), 0
    matrix.matrices[cells] = pairs.demand.fixed_demand
    matrix.computational_view(["trips"])

    cars, assignment = TrafficClass("cars", graph, matrix), TrafficAssignment()
    if network.fixed_costs().any():
        cars.set_fixed_cost("fixed")
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_cores(1)
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = MOST_ITERATIONS, gap
    started = perf_counter()
    assignment.execute()
    return perf_counter() - started, np.asarray(assignment.results()["PCE_tot"].reindex(link_ids, fill_value=0.0))
