"""Select link: whose trips use a link, and where else those trips go."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, pick, ratio, tabulate
from solvers.results.filters import Filters
from solvers.results.geometry import lines_by_id
from solvers.results.links import LINK_COLUMNS, LINK_LABELS
from solvers.results.result import Result
from solvers.results.table import Table
from solvers.results.trips import PAIR_COLUMNS, TRIP_LABELS, Trips, matching_paths


class _Users(NamedTuple):
    flow: Floats
    demand: Floats


class _Reach(NamedTuple):
    result: Result
    flow: Floats  # [link]


def _share_of_link(reach: _Reach) -> Floats | None:
    """Never above 1, though the two sums round differently."""
    total = reach.result.links.link_flow
    return ratio(np.minimum(reach.flow, total), total)


SELECTED_PAIR_COLUMNS: tuple[Column[Trips], ...] = (
    *TRIP_LABELS,
    Column("flow", float, Unit.VEHICLES, "The pair's trips over the selected link.", lambda t: t.values.flow),
    *pick(PAIR_COLUMNS, "demand"),
    Column("share", float, Unit.SHARE, "`flow` over `demand`.", lambda t: ratio(t.values.flow, t.values.demand)),
)
SELECTED_LINK_COLUMNS: tuple[Column[_Reach], ...] = (
    *(column.through(lambda reach: reach.result) for column in pick(LINK_COLUMNS, *LINK_LABELS)),
    Column("flow", float, Unit.PCU, "Of the trips that use the selected link.", lambda reach: reach.flow),
    Column("total_flow", float, Unit.PCU, "Of all trips.", lambda reach: reach.result.links.link_flow),
    Column("share", float, Unit.SHARE, "`flow` over `total_flow`.", _share_of_link),
)


def selected_pairs_table(result: Result, filters: Filters) -> Table:
    flow = np.zeros(len(result.network.pairs))
    for paths, _ in matching_paths(result, filters):
        np.add.at(flow, paths.pair, paths.flow)
    users = np.flatnonzero(flow)

    def of_range(rows: slice) -> pa.Table:
        own = users[rows]
        return tabulate(SELECTED_PAIR_COLUMNS, Trips(result, own, _Users(flow[own], result.pairs.demand[own])))

    return Table.by_range(len(users), of_range)


def selected_links_table(result: Result, filters: Filters) -> Table:
    network = result.network
    flow = np.zeros(len(network.links))
    for paths, _ in matching_paths(result, filters):
        load = paths.flow * network.pce[network.pairs.vehicle_class[paths.pair]]
        flow += np.bincount(paths.links, np.repeat(load, np.diff(paths.start)), len(flow))
    return Table.of(tabulate(SELECTED_LINK_COLUMNS, _Reach(result, flow)).filter(flow > 0), lines_by_id(network))
