"""Hard limits, from the option `capacity_factor` and from a capacities table."""

from collections import Counter
from dataclasses import replace

import numpy as np

from networks import sizes
from networks.arrays import Indices
from networks.formats.log import ImportLog, counted
from networks.formats.roles.table import Table
from networks.model.network import Links, Nodes


def with_limits(links: Links, nodes: Nodes, table: Table | None, log: ImportLog) -> Links:
    """The table wins over the links' own limits, and those over the factor."""
    capacity = links.capacity.copy()
    if factor := log.options.capacity_factor:
        chosen = np.isinf(capacity) & ~np.isnan(links.curves.practical_capacity)
        capacity[chosen] = np.minimum(factor * links.curves.practical_capacity[chosen], sizes.MAX_MAGNITUDE)
        note = log.assume if chosen.any() else log.warn
        note(f"capacity_factor limits {counted(chosen.sum(), 'link')} to {factor:g} × practical capacity.")
    if table is not None:
        rows = _rows_by_id(table, links, nodes) if table.has("link_id") else _rows_by_ends(table, links, nodes)
        _, first, same = np.unique(rows, return_index=True, return_inverse=True)
        repeated = (first[same] != np.arange(len(rows))) & (rows >= 0)
        key = "link_id" if table.has("link_id") else "from_node"
        table.reject(
            repeated, key, lambda row: f"the link already has a limit, on line {table.lines[first[same[row]]]}"
        )
        values = table.numbers("hard_capacity" if table.has("hard_capacity") else "capacity", np.inf)
        capacity[rows] = values
        if lifted := np.count_nonzero(np.isinf(values)):
            log.warn(f"{table.file} lists {counted(lifted, 'link')} with no figure, which leaves them unlimited.")
        note = log.assume if len(table) else log.warn
        note(f"{table.file} sets hard limits on {counted(len(table) - lifted, 'link')}.")
    return replace(links, capacity=capacity)


def _rows_by_id(table: Table, links: Links, nodes: Nodes) -> Indices:
    rows = table.labels("link_id").rows_in(links.index)
    span = f"its links run from {links.ids[0]!r} to {links.ids[-1]!r}"
    table.reject((rows < 0) & table.filled("link_id"), "link_id", f"the network has no link {{}}; {span}")
    table.reject((rows < 0) & ~table.filled("link_id"), "link_id", "the link's id is missing")
    for end, own in (("from_node", links.tail), ("to_node", links.head)):
        if table.has(end):
            differs = (table.labels(end, required=False).rows_in(nodes.index) != own[rows]) & table.filled(end)
            table.reject(differs & (rows >= 0), end, "the link with this id has another node here than {}")
    return rows


def _rows_by_ends(table: Table, links: Links, nodes: Nodes) -> Indices:
    ends = list(zip(links.tail.tolist(), links.head.tolist(), strict=True))
    index, uses = {pair: row for row, pair in enumerate(ends)}, Counter(ends)
    tail, head = (table.labels(end).rows_in(nodes.index).tolist() for end in ("from_node", "to_node"))
    found = np.array([uses[pair] for pair in zip(tail, head, strict=True)], int)
    table.reject(found == 0, "to_node", "no link leads from this row's from_node to {}")
    table.reject(found > 1, "to_node", "parallel links lead to {}; name the one that is meant in a link_id column")
    return np.array([index.get(pair, -1) for pair in zip(tail, head, strict=True)], np.int32)
