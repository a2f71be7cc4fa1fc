"""The letters F, T and N in a column of directions, whose meaning depends on their company."""

import re

import numpy as np

from networks.faults import Remedy
from networks.formats.log import counted, quoted, refusal
from networks.formats.roles.table import MISSING, YES, Labels, Table

BOTH_WAYS = r"both( ?(ways|directions))?|(two|2)[ _-]?way|bi-?directional|b"


def spelt_out(table: Table, field: str, labels: Labels, follows_column: bool) -> list[str]:
    """[label], in small letters, with a word for each of those letters. Two likely readings stop the import.

    Without `follows_column` the directions are known from elsewhere, and only closures matter.
    """
    values = [name.casefold() for name in labels.names]
    if any(re.fullmatch(BOTH_WAYS, value) for value in values):  # Geofabrik and HERE: from the first node, and to it
        values = [{"f": "ft", "t": "tf"}.get(value, value) for value in values]
    elif follows_column and {"f", "t"} & set(values):
        _settle_f_and_t(table, field, labels, values)
    if "n" in values and {"ft", "tf"} & set(values):
        meaning = _meaning_of_n(table, field, labels, values)
        values = [meaning if value == "n" else value for value in values]
    return values


def _reading(table: Table, field: str, label: str, **cells: str) -> Remedy:
    return table.remedy(label, values={field: {**table.given.values.get(field, {}), **cells}})


def _settle_f_and_t(table: Table, field: str, labels: Labels, values: list[str]) -> None:
    """Alone in a column `one_way` they are false and true, as R and PostgreSQL write them."""
    title = table.title(field)
    readings = [
        _reading(table, field, "F runs from the first node, and T towards it", F="FT", T="TF"),
        _reading(table, field, "T is true (one-way), and F is false (both ways)", F="both", T="forward"),
    ]
    if field == "one_way" and set(values) <= {"f", "t"}:
        table.log.warn(
            f"{table.file}: T and F in {quoted(title)} are read as true (one-way) and false (both ways), not as "
            "towards and from the first node.",
            *readings,
        )
        return
    message = (
        "F and T may mean from and towards the first node, or false and true. "
        "Say which with `values` in the option `tables`"
    )
    first = np.isin(values, ["f", "t"])[labels.codes].argmax()
    raise refusal(message, table.file, int(table.lines[first]), title, readings)


def _meaning_of_n(table: Table, field: str, labels: Labels, values: list[str]) -> str:
    """ArcGIS and HERE mean "neither way", and have another code for the commoner two-way roads. Others mean "no"."""
    if field == "one_way" and any(re.search(YES, value) for value in values):
        return "both"
    title, is_n = table.title(field), (np.array(values) == "n")[labels.codes]
    two_way = np.array([bool(re.fullmatch(BOTH_WAYS, value) or re.search(MISSING, value)) for value in values])
    is_open = _reading(table, field, "N means not one-way: the road runs both ways", N="both")
    is_closed = _reading(table, field, "N means neither way: the road is closed", N="closed")
    if is_n.sum() > two_way[labels.codes].sum():
        message = (
            f"N, in {counted(is_n.sum(), 'row')}, may mean not one-way, or closed in both directions. "
            "Say which with `values` in the option `tables`"
        )
        raise refusal(message, table.file, int(table.lines[is_n][0]), title, [is_open, is_closed])
    table.log.warn(
        f"{table.file}: N in {quoted(title)} is read as closed in both directions, which leaves out "
        f"{counted(is_n.sum(), 'row')}, first on line {table.lines[is_n][0]}.",
        is_open,
        is_closed,
    )
    table.log.reopening.append(is_open)
    return "closed"
