"""Links that go by their row numbers, although a column of theirs looks like their ids."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from networks.formats.log import quoted, refusal
from networks.formats.roles.table import Labels, Table, labels_of
from networks.formats.roles.vocabulary import ALIASES, REVERSE_SUFFIX, SCHEMAS, Role

_NAMED_AS_ID = re.compile(r".*(id|no|nr|num|number|key|code|ref)|id.*|seg(ment)?|edge|arc|section")
_OF_OTHER_FIELDS = {alias for field in SCHEMAS[Role.LINKS].fields for alias in ALIASES[field]}
_NAMING_LINKS = ("link_id", "other_link", "from_link", "to_link")
_COLUMNS_LOOKED_AT = 500


def check_row_numbers(links: Table, others: Sequence[Table]) -> None:
    """Refuse where another table's ids fit such a column, and would name other links by it."""
    if "link_id" in links.chosen or links.filled("link_id").any():
        return
    by_row = links.remedy("Number the links by their rows", columns={"link_id": None})
    rows = links.row_numbers.astype(str)
    for name, ids in _likely_ids(links):
        by_column = links.remedy(f"Read {quoted(name)} as link_id", columns={"link_id": name})
        own = np.array(ids.each())
        if not (moved := set(own[own != rows].tolist())):
            continue
        for table, field, named in _named_ids(others):
            if named <= set(ids.names) and named & moved:
                message = (
                    f"ids such as {quoted(min(named & moved))} may be those in the column {quoted(name)} of "
                    f"{links.file}, or its row numbers. Say which with `columns` in the option `tables`"
                )
                raise refusal(message, table.file, column=table.title(field), remedies=[by_column, by_row])
        links.log.warn(
            f"{links.file}: column {quoted(name)} looks like the links' ids, but is not used. Other tables, scenarios "
            "and results name a link by its row number.",
            by_column,
            by_row,
        )


def _likely_ids(links: Table) -> Iterator[tuple[str, Labels]]:
    """Both directions of a road may share an id, but no more rows than that."""
    for column in links.unused()[:_COLUMNS_LOOKED_AT]:
        key = links.keys[column]
        if _NAMED_AS_ID.fullmatch(key) and key not in _OF_OTHER_FIELDS and column not in links.chosen.values():
            ids = labels_of(links.columns[column])
            if np.bincount(ids.codes)[np.array(ids.names) != ""].max(initial=0) in (1, 2):
                yield links.names[column], ids


def _named_ids(tables: Sequence[Table]) -> Iterator[tuple[Table, str, set[str]]]:
    """Of the tables that have no nodes to check their ids by."""
    for table in tables:
        fields = SCHEMAS[table.role].fields if table.role in SCHEMAS and table.role != Role.LINKS else []
        own = [field for field in _NAMING_LINKS if field in fields and table.has(field)]
        if own and not (own == ["link_id"] and (table.filled("from_node") & table.filled("to_node")).all()):
            names = (name for field in own for name in labels_of(table.columns[table.require(field)]).names)
            yield table, own[0], {name.removesuffix(REVERSE_SUFFIX) for name in names if name}
