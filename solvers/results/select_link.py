"""Select link: whose trips use a link, and where else those trips go."""

import numpy as np
import pyarrow as pa

from solvers.results.columns import numbers, ratios
from solvers.results.geometry import lines_by_id
from solvers.results.result import Result
from solvers.results.table import Table, pieces_of
from solvers.results.trips import EVERY_PAIR, PairFilter, matching_paths


def selected_pairs_table(result: Result, link: str, only: PairFilter = EVERY_PAIR) -> Table:
    """The vehicles of each O/D pair that use the link."""
    flow = np.zeros(len(result.network.pairs))
    for paths, _ in matching_paths(result, only, link):
        np.add.at(flow, paths.pair, paths.flow)
    users = np.flatnonzero(flow)

    def tabulate(rows: slice) -> pa.Table:
        own = users[rows]
        demand = result.pairs.demand[own]
        solved = {"flow": numbers(flow[own]), "demand": numbers(demand), "share": ratios(flow[own], demand)}
        return pa.table(result.labels.of_pairs(own) | solved)

    return Table(tabulate(slice(0)).schema, pieces_of(len(users), tabulate))


def selected_links_table(result: Result, link: str, only: PairFilter = EVERY_PAIR) -> Table:
    """The flow that the link's users put on each link that they reach, in passenger-car units."""
    network, total_flow = result.network, result.links.link_flow
    flow = np.zeros(len(network.links))
    for paths, _ in matching_paths(result, only, link):
        load = paths.flow * network.pce[network.pairs.vehicle_class[paths.pair]]
        flow += np.bincount(paths.links, np.repeat(load, np.diff(paths.start)), len(flow))
    columns = result.labels.of_links() | {
        "name": result.labels.link_names,
        "flow": numbers(flow),
        "total_flow": numbers(total_flow),
        "share": ratios(np.minimum(flow, total_flow), total_flow),  # the two sums round differently
    }
    return Table.of(pa.table(columns).filter(flow > 0), lines_by_id(network))
