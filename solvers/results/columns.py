"""Arrow columns from a network's arrays, and the columns that several tables share."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from networks import Network
from networks.arrays import Floats
from solvers.results.table import BadChoice

Columns = dict[str, pa.Array]


def numbers(values: Floats) -> pa.Array:
    """Null for whatever is not finite, such as an unknown length or a limit that is not set."""
    return pa.array(values, pa.float64(), mask=~np.isfinite(values))


def ratios(numerator: Floats, denominator: Floats | float) -> pa.Array:
    """Null where the denominator is 0 or unknown."""
    with np.errstate(all="ignore"):
        return numbers(numerator / denominator)


def texts(values: Sequence[str | None]) -> pa.Array:
    return pa.array(values, pa.string())


def row_named(index: Mapping[str, int], own_id: str, kind: str, parameter: str) -> int:
    if own_id not in index:
        raise BadChoice(parameter, f"the network has no {kind} {own_id!r}")
    return index[own_id]


class Labels:
    """A network's ids as columns, from which those of any rows are taken without a loop."""

    def __init__(self, network: Network) -> None:
        self._network = network

    @cached_property
    def node_ids(self) -> pa.Array:
        return texts(self._network.nodes.ids)

    @cached_property
    def link_ids(self) -> pa.Array:
        return texts(self._network.links.ids)

    @property
    def link_names(self) -> pa.Array:
        links = self._network.links
        return texts(links.names) if links.names else pa.nulls(len(links), pa.string())

    def of_links(self) -> Columns:
        links, nodes = self._network.links, self.node_ids
        return {"link_id": self.link_ids, "from_node": nodes.take(links.tail), "to_node": nodes.take(links.head)}

    def of_pairs(self, rows: ArrayLike) -> Columns:
        """With `class` and `pce` only where the network declares classes."""
        network, chosen = self._network, np.asarray(rows, np.int64)
        columns = {
            "origin": self.node_ids.take(network.pairs.origin[chosen]),
            "destination": self.node_ids.take(network.pairs.destination[chosen]),
        }
        if network.classes:
            vehicle = network.pairs.vehicle_class[chosen]
            columns["class"] = texts([each.id for each in network.classes]).take(vehicle)
            columns["pce"] = numbers(network.pce[vehicle])
        return columns
