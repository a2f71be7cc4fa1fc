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
_NO_TURN = -1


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
    """[class × from link, to link], in vehicles. `entering` [link] keeps only the turns from those links."""
    keys, turn = _turns_made(network, paths, entering)
    flow = np.bincount(turn, np.repeat(paths.flow, np.diff(paths.start)), len(keys))
    link_count, made = len(network.links), keys != _NO_TURN
    return csr_array(
        (flow[made], np.divmod(keys[made], link_count)), shape=(network.class_count * link_count, link_count)
    )


def _turns_made(network: Network, paths: Paths, entering: Flags | None = None) -> tuple[Offsets, Indices]:
    """Each different turn as one number, of its class and its two links, and [position in `paths.links`] -> turn."""
    link_count, lengths = len(network.links), np.diff(paths.start)
    keys = np.repeat(network.pairs.vehicle_class[paths.pair].astype(np.int64) * link_count, lengths)
    keys += paths.links
    keys *= link_count
    keys[:-1] += paths.links[1:]
    keys[paths.start[1:][lengths > 0] - 1] = _NO_TURN  # after a path's last link
    if entering is not None:
        keys[~entering[paths.links]] = _NO_TURN
    encoded = pa.array(keys).dictionary_encode()  # hashing is several times as fast as sorting
    return encoded.dictionary.to_numpy(), encoded.indices.to_numpy()


def path_penalties(network: Network, paths: Paths) -> Floats:
    """[path]: the sum of its turn penalties."""
    keys, turn = _turns_made(network, paths)
    made, penalty, link_count = keys != _NO_TURN, np.zeros(len(keys)), len(network.links)
    penalty[made] = _penalties(network, *np.unravel_index(keys[made], (network.class_count, link_count, link_count)))
    return np.bincount(np.repeat(np.arange(len(paths)), np.diff(paths.start)), penalty[turn], len(paths)).astype(float)


def _penalties(network: Network, vehicle: Positions, from_link: Positions, to_link: Positions) -> Floats:
    listed = network.turn_penalties
    return np.pad(listed.penalty, ((0, 0), (0, 1)))[vehicle, listed.rows(from_link, to_link)]  # row -1 is the padding


def turn_cost(result: Result) -> float:
    """Σ flow · penalty."""
    if not np.nan_to_num(result.network.turn_penalties.penalty, posinf=0.0).any():
        return 0.0
    turns = turn_flows(result, {})
    return float(turns.flow @ turns.penalty)
