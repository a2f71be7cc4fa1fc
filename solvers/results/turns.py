"""Turning volumes. They are summed from the paths, so every run has them, at every node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array

from networks import Network
from networks.arrays import Flags, Floats, Indices, Offsets
from networks.model.turns import turn_keys
from solvers.records import Paths
from solvers.results.columns import Column, Unit, tabulate
from solvers.results.filters import Filters, chosen
from solvers.results.result import Result
from solvers.results.table import Table
from solvers.results.trips import matching_paths

Positions = Indices | Offsets


@dataclass(frozen=True)
class TurnFlows:
    result: Result
    from_link: Positions  # [turn] -> link
    to_link: Positions
    class_flow: Floats  # [class, turn], in vehicles

    def __getitem__(self, rows: slice | Offsets) -> "TurnFlows":
        return TurnFlows(self.result, self.from_link[rows], self.to_link[rows], self.class_flow[:, rows])

    @cached_property
    def flow(self) -> Floats:
        """[turn], in passenger-car units."""
        return np.asarray(self.result.network.pce @ self.class_flow)

    @property
    def penalty(self) -> Floats:
        """[turn]: where classes differ, their mean by flow."""
        network = self.result.network
        by_class = _penalties(network, np.arange(network.class_count)[:, None], self.from_link, self.to_link)
        share = network.pce[:, None] * self.class_flow / self.flow
        return np.asarray(np.sum(np.where(share > 0, by_class, 0.0) * share, axis=0))  # a ban is infinite, and unused

    def node_ids(self, nodes: Indices) -> pa.Array:
        return self.result.node_ids.take(nodes)


# fmt: off
TURN_COLUMNS: tuple[Column[TurnFlows], ...] = (
    Column("node", str, None, "Where the turn is made.",
           lambda t: t.node_ids(t.result.network.links.head[t.from_link])),
    Column("from_link", str, None, "The link by which the node is reached.",
           lambda t: t.result.link_ids.take(t.from_link)),
    Column("to_link", str, None, "The link by which it is left.", lambda t: t.result.link_ids.take(t.to_link)),
    Column("flow", float, Unit.PCU, "The assigned flow that makes this turn.", lambda t: t.flow),
    Column("penalty", float, Unit.COST, "What the turn costs. Over several classes, their mean by flow.",
           lambda t: t.penalty),
    Column("from_node", str, None, "Where `from_link` starts.",
           lambda t: t.node_ids(t.result.network.links.tail[t.from_link])),
    Column("to_node", str, None, "Where `to_link` ends.", lambda t: t.node_ids(t.result.network.links.head[t.to_link])),
    Column("vehicles", float, Unit.VEHICLES, "Of all classes.", lambda t: t.class_flow.sum(axis=0)),
    Column("class_flow_<class>", float, Unit.VEHICLES, "The vehicles of that class.",
           lambda t: t.result.by_class(t.class_flow)),
)
# fmt: on


def turns_table(result: Result, filters: Filters) -> Table:
    turns = turn_flows(result, filters)
    return Table.by_range(len(turns.from_link), lambda rows: tabulate(TURN_COLUMNS, turns[rows]))


def turn_flows(result: Result, filters: Filters) -> TurnFlows:
    """Each turn with flow, by node and then by its links, all in the network's order."""
    network, link_count = result.network, len(result.network.links)
    entering = chosen(filters, "node", "node", network.nodes.index)[network.links.head] if "node" in filters else None
    total = csr_array((network.class_count * link_count, link_count))
    for paths, _ in matching_paths(result, filters):
        total += _of_paths(network, paths, entering)
    found = total.tocoo()  # adding has dropped the zeros
    vehicle, from_link = np.divmod(found.row, link_count)
    _, first, turn = np.unique(turn_keys(from_link, found.col), return_index=True, return_inverse=True)
    class_flow = np.zeros((network.class_count, len(first)))
    class_flow[vehicle, turn] = found.data
    turns = TurnFlows(result, from_link[first], found.col[first], class_flow)
    return turns[np.argsort(network.links.head[turns.from_link], kind="stable")]


def _of_paths(network: Network, paths: Paths, entering: Flags | None) -> csr_array:
    """[class × from link, to link], in vehicles."""
    link_count, (path, from_link, to_link) = len(network.links), _turns_made(paths, entering)
    row = (network.pairs.vehicle_class[paths.pair].astype(np.int64) * link_count)[path] + from_link
    return csr_array((paths.flow[path], (row, to_link)), shape=(network.class_count * link_count, link_count))


def _turns_made(paths: Paths, entering: Flags | None) -> tuple[Indices, Indices, Indices]:
    """The path and the two links of each turn that a path makes, or makes from one of these links [link]."""
    lengths = np.diff(paths.start)
    is_turn = np.ones(len(paths.links), bool) if entering is None else entering[paths.links]
    is_turn[paths.start[1:][lengths > 0] - 1] = False  # a path's last link
    path = np.repeat(np.arange(len(paths), dtype=np.int32), lengths)
    return path[is_turn], paths.links[is_turn], paths.links[1:][is_turn[:-1]]


def path_penalties(network: Network, paths: Paths) -> Floats:
    """[path]: the sum of its turn penalties."""
    path, from_link, to_link = _turns_made(paths, None)
    penalty = _penalties(network, network.pairs.vehicle_class[paths.pair][path], from_link, to_link)
    return np.bincount(path, penalty, len(paths)).astype(float)


def _penalties(network: Network, vehicle: Positions, from_link: Positions, to_link: Positions) -> Floats:
    listed = network.turn_penalties
    return np.pad(listed.penalty, ((0, 0), (0, 1)))[vehicle, listed.rows(from_link, to_link)]  # row -1 is the padding


def turn_cost(result: Result) -> float:
    """Σ flow · penalty."""
    if not np.nan_to_num(result.network.turn_penalties.penalty, posinf=0.0).any():
        return 0.0
    turns = turn_flows(result, {})
    return float(turns.flow @ turns.penalty)
