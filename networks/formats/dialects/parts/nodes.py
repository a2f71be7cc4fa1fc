"""A table of nodes, in any format: ids, coordinates, centroids and zones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks import sizes
from networks.arrays import Flags, Floats
from networks.formats.log import counted, refusal, some
from networks.formats.roles.bearing import account_for_columns
from networks.formats.roles.table import Table


@dataclass(frozen=True, eq=False)
class NodeTable:
    table: Table
    ids: list[str]
    position: Floats  # [node, 2]
    centroid: Flags  # [node]; marked as such in the table

    @cached_property
    def index(self) -> dict[str, int]:
        return {node: row for row, node in enumerate(self.ids)}

    @property
    def in_degrees(self) -> bool:
        """Whether the columns are named as longitude and latitude."""
        column = self.table.find("y")
        return column is not None and self.table.keys[column].startswith("lat")

    def positions_of(self, ids: list[str]) -> Floats:
        rows = np.array([self.index.get(node, -1) for node in ids])
        if missing := [node for node, row in zip(ids, rows, strict=True) if row < 0]:
            self.table.log.warn(
                f"{self.table.file} has no coordinates for {counted(len(missing), 'node')}: {some(missing)}."
            )
        return np.asarray(np.vstack([self.position, [np.nan, np.nan]])[rows])


def read_nodes(table: Table) -> NodeTable:
    if not table.has("node_id") and table.has("name"):
        table.chosen["node_id"] = table.find("name")
    if table.header_line == 0 and table.separator and len(table.labels("node_id").names) < len(table):
        raise refusal(
            "the table has no header, and is no list of nodes; name its columns in a first row", table.file, 1
        )
    ids = table.unique_ids("node_id")
    if len(set(ids)) < len(ids):
        table.log.stop_if_faulty()
    placed = table.filled("x") | table.filled("y")
    position = np.column_stack([table.numbers(axis, least=-sizes.MAX_MAGNITUDE, needed=placed) for axis in "xy"])
    typed = np.array(["centroid" in kind.casefold() for kind in table.texts("node_type")], bool)
    centroid = typed | table.flags("centroid", False) | ~table.flags("through", True)
    table.read("zone_id")
    account_for_columns(table)
    return NodeTable(table, ids, position, centroid)
