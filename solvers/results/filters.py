"""What a table may be narrowed to."""

from collections.abc import Mapping, Sequence

import numpy as np

from networks import Network
from networks.arrays import Flags
from solvers.results.table import BadChoice

Filters = Mapping[str, Sequence[str]]  # for each filter that is given, the ids of which any will do
FILTERS = {
    "origin": "Only the trips from any of these nodes.",
    "destination": "Only the trips to any of these nodes.",
    "class": "Only the trips of any of these classes.",
    "link": "Only the trips over any of these links. A trip over several counts once.",
    "node": "Only the turns at any of these nodes.",
}
PAIR_FILTERS = ("origin", "destination", "class")


def chosen(filters: Filters, name: str, kind: str, index: Mapping[str, int]) -> Flags:
    """[row of the index]: whether the filter names it. Raises `BadChoice`."""
    flags = np.zeros(len(index), bool)
    for own_id in filters[name]:
        if own_id not in index:
            raise BadChoice(name, f"the network has no {kind} {own_id!r}")
        flags[index[own_id]] = True
    return flags


def chosen_pairs(network: Network, filters: Filters) -> Flags | None:
    """[pair], or None where no filter bears on pairs."""
    pairs, classes = network.pairs, {vehicle.id: row for row, vehicle in enumerate(network.classes)}
    ends = (("origin", pairs.origin), ("destination", pairs.destination))
    conditions = [chosen(filters, name, "node", network.nodes.index)[node] for name, node in ends if name in filters]
    if "class" in filters:
        conditions.append(chosen(filters, "class", "class", classes)[pairs.vehicle_class])
    return np.asarray(np.all(conditions, axis=0)) if conditions else None
