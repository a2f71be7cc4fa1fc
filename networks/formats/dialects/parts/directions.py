"""Which ways a row of links runs, and the table with one row for each of those ways."""

import re
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks import sizes
from networks.arrays import Flags, Indices, Kinds, Offsets
from networks.faults import Remedy
from networks.formats.dialects.parts.direction_letters import BOTH_WAYS, spelt_out
from networks.formats.files.numbers import is_blank, matches
from networks.formats.log import counted, quoted, refusal, some
from networks.formats.roles.headings import Headings, heading
from networks.formats.roles.table import MISSING, NO, YES, Table, labels_of
from networks.formats.roles.topics import COMPASS
from networks.formats.roles.vocabulary import REVERSE_SUFFIX

# Of the rows that would add or turn a link: more than the first share having that link already shows that each way has
# its own row, and fewer than the second that those few are parallel roads.
_MOST, _FEW = 0.5, 0.1
_LINKS_BEYOND_CHANCE = 4
_MEASURES = ("free_flow_time", "speed", "practical_capacity", "capacity", "lane_capacity", "lanes")


class Way(IntEnum):
    BOTH = 0
    FORWARD = 1
    BACKWARD = 2
    CLOSED = 3
    UNSTATED = 4
    UNKNOWN = 5


_IN_WORDS = {
    Way.BOTH: BOTH_WAYS,
    Way.FORWARD: r"forwards?|fwd|ab|a-?>?b|ft|(one|1)[ _-]?way|with|in ?direction",
    Way.BACKWARD: r"[-−]1([.,]0+)?|backwards?|reversed?|rev|ba|b-?>?a|tf|against|in ?opposite ?direction",
    Way.CLOSED: r"closed",
}


class Ways(NamedTuple):
    """Every array's index is the link."""

    table: Table  # with a row for each link, and no columns for the way back
    row: Offsets  # in the table as it was written
    turned: Flags  # it runs from the row's to_node to its from_node
    second: Flags  # it is the way back of a two-way row
    two_way: Flags  # it is either way of such a row


def one_row_each_way(table: Table, tail: Indices, head: Indices) -> Ways:
    """The links in the order of their rows, and then the ways back."""
    log, way = table.log, _ways(table, tail, head)
    if closed := np.count_nonzero(way == Way.CLOSED):
        log.assume(f"{table.file}: {counted(closed, 'row')} that are closed in both directions are left out.")
        log.closures.append(f"{table.file} closes {counted(closed, 'row')} in both directions")
    if backward := np.count_nonzero(way == Way.BACKWARD):
        log.assume(f"{table.file}: the links of {counted(backward, 'row')} run from to_node to from_node.")
    first, back = np.flatnonzero(way != Way.CLOSED), np.flatnonzero(way == Way.BOTH)
    if back.size:
        values = "each with its own columns" if table.head.backward else "with the same cost, lanes and capacity"
        log.assume(
            f"Each of {counted(back.size, 'two-way link')} became two links, {values}. The second has "
            f"{REVERSE_SUFFIX!r} after its id, and its own row in a capacities table."
        )
    row = np.append(first, back)
    second = np.arange(len(row)) >= len(first)
    turned = second | (way[row] == Way.BACKWARD)
    unchanged = len(first) == len(table) and not back.size
    return Ways(_merged(table if unchanged else table.take(row), turned), row, turned, second, way[row] == Way.BOTH)


def _merged(table: Table, turned: Flags) -> Table:
    """Each pair of columns as one. A column for both directions fills the gaps."""
    if not table.head.backward:
        return table
    columns = list(table.columns)
    for own, other in table.head.backward.items():
        cells = pc.if_else(pa.array(turned), table.columns[other], table.columns[own])
        for shared, name in enumerate(table.names):
            if table.keys[own] and shared not in (own, other, *table.used) and heading(name).key == table.keys[own]:
                cells = pc.if_else(pa.array(is_blank(cells)), table.columns[shared], cells)
        columns[own] = cells
    return replace(table, columns=columns, head=Headings(table.keys, table.head.units, table.head.backward))


def _ways(table: Table, tail: Indices, head: Indices) -> Kinds:
    """[row]. The plainer column decides whether a row runs both ways: `two_way`, then `one_way`, then `direction`."""
    log, rows_are = table.log, table.given.rows_are
    way, deciding = np.full(len(table), Way.UNSTATED, np.int8), ""
    for field, own in _stated_ways(table, tail, head):
        given = own != Way.UNSTATED
        way[given] = np.where((own == Way.FORWARD) & (way == Way.BACKWARD), way, own)[given]
        deciding = field if given.any() else deciding
    if log.options.dir_flag_is_direction and table.has("dir_flag"):
        log.assume("dir_flag is the direction of travel: 0 and 2 are both ways, and −1 is from to_node to from_node.")
        flag = table.numbers("dir_flag", np.nan, least=-sizes.MAX_MAGNITUDE)
        way[(flag == -1) & (way != Way.BOTH)], way[(flag == 0) | (flag == 2)] = Way.BACKWARD, Way.BOTH
        rows_are, deciding = rows_are or "roads", deciding or "dir_flag"
    as_written = np.where(way == Way.CLOSED, way, Way.FORWARD).astype(np.int8)
    if rows_are == "directions":
        return as_written
    if (unstated := way == Way.UNSTATED).any():
        way[unstated] = _by_columns(table)[unstated] if table.head.backward else Way.FORWARD
        if rows_are == "roads" and not deciding and not table.head.backward:
            way[:] = Way.BOTH
    if not deciding and not table.head.backward and not rows_are:
        log.assume("Each row is a one-way link. A column two_way would add the way back.")
        if _have_way_back(table, tail, head, np.ones(len(table), bool), alike=False).mean() > _MOST:
            table.settled.add("direction")
    elif (
        rows_are is None
        and deciding
        and not table.head.backward
        and _each_way_has_a_row(table, deciding, way, tail, head)
    ):
        return as_written
    return way


def _stated_ways(table: Table, tail: Indices, head: Indices) -> list[tuple[str, Kinds]]:
    stated = []
    flagged = table.filled("directed") | table.filled("two_way")
    for field in ("direction", "one_way"):
        if (column := table.find(field)) is None:
            continue
        labels = labels_of(table.columns[column])
        follows_column = table.given.rows_are != "directions" and not flagged.all()
        if follows_column and {"f", "t"} & {name.casefold() for name in labels.names}:
            follows_column = _have_way_back(table, tail, head, np.ones(len(table), bool), alike=False).mean() <= _MOST
        values = spelt_out(table, field, labels, follows_column)
        ways = np.array([_way_of(value, field) for value in values], np.int8)
        unknown = [name for name, way in zip(labels.names, ways, strict=True) if way == Way.UNKNOWN]
        if unknown and field not in table.chosen and _is_only_a_label(table, values, flagged, tail, head):
            continue
        table.read(field)
        if unknown:
            raise _unknown_ways(table, field, unknown, ways[labels.codes] == Way.UNKNOWN)
        marks_one_ways = field == "one_way" or (
            {"ft", "tf"} & set(values) and Way.BOTH not in ways and not table.head.backward
        )
        if marks_one_ways and (ways != Way.UNSTATED).any() and (blank := ways == Way.UNSTATED).any():
            table.log.assume(f"{table.file}: a road whose {table.title(field)} is blank runs both ways.")
            ways[blank] = Way.BOTH
        stated.append((field, ways[labels.codes]))
    if flagged.any():
        two_way = ~table.flags("directed", True) | table.flags("two_way", False)
        ways = np.where(flagged, np.where(two_way, Way.BOTH, Way.FORWARD), Way.UNSTATED).astype(np.int8)
        stated.append(("two_way" if table.filled("two_way").any() else "directed", ways))
    return stated


def _way_of(value: str, field: str) -> Way:
    if re.search(MISSING, value):
        return Way.UNSTATED
    if way := [way for way, pattern in _IN_WORDS.items() if re.fullmatch(pattern, value)]:
        return way[0]
    if field == "direction":
        return {"0": Way.BOTH, "1": Way.FORWARD}.get(value, Way.UNKNOWN)
    return Way.FORWARD if re.search(YES, value) else Way.BOTH if re.search(NO, value) else Way.UNKNOWN


def _is_only_a_label(table: Table, values: list[str], flagged: Flags, tail: Indices, head: Indices) -> bool:
    """Such as `NB` and `SB`, or any codes where the directions are known without them."""
    every = np.ones(len(table), bool)
    if flagged.all() or all(re.fullmatch(COMPASS, value) for value in values if value):
        return True
    if settled := _have_way_back(table, tail, head, every, alike=False).mean() > _MOST:
        table.settled.add("direction")
    return bool(settled)


def _unknown_ways(table: Table, field: str, unknown: list[str], rows: Flags) -> Exception:
    known = table.given.values.get(field, {})
    remedies = [
        table.remedy(f"{quoted(unknown[0])} means {way}", values={field: {**known, unknown[0]: way}})
        for way in ("both", "forward", "backward", "closed")
    ]
    message = (
        f"{some(unknown)} is no known direction; 0 is both ways, 1 is forward and −1 is backward. "
        "Say what it means with `values` in the option `tables`"
    )
    skip = table.remedy("Each row is one direction, as written", columns={field: None})
    return refusal(message, table.file, int(table.lines[rows][0]), table.title(field), [*remedies, skip])


def _by_columns(table: Table) -> Kinds:
    """[row]: a direction exists where its own columns have figures."""
    pairs = table.head.backward
    own = [column for column in map(table.find, _MEASURES) if column is not None and column in pairs]
    if not own:
        return np.full(len(table), Way.FORWARD, np.int8)
    forward, backward = (
        np.logical_and.reduce([~matches(table.columns[at], r"^[0.,]+$") for at in side])
        & np.logical_or.reduce([~matches(table.columns[at], MISSING) for at in side])
        for side in (own, [pairs[column] for column in own])
    )
    table.log.assume(f"{table.file}: a row runs in each direction for which its columns have figures.")
    return np.where(backward, np.where(forward, Way.BOTH, Way.BACKWARD), Way.FORWARD).astype(np.int8)


def _each_way_has_a_row(table: Table, field: str, way: Kinds, tail: Indices, head: Indices) -> bool:
    """Cube and OSMnx list each way, and their column only describes the road. Following it would double the links."""
    if not (affected := (way == Way.BOTH) | (way == Way.BACKWARD)).any():
        return False
    uniform = field == "direction" and bool((way == Way.BOTH).all())
    doubled = _have_way_back(table, tail, head, (way == Way.BOTH) | (way == Way.FORWARD), alike=not uniform) & affected
    as_roads = table.remedy("Follow the column: each row is a road", rows_are="roads")
    as_directions = table.remedy("Each row is one direction", rows_are="directions")
    finding = (
        f"{doubled.sum():,} of the {counted(affected.sum(), 'row')} that {quoted(table.title(field))} marks as two-way "
        "or reversed have a row for the way back already"
    )
    if doubled.sum() > _MOST * affected.sum():
        table.log.warn(f"{table.file}: {finding}. So each row is taken as one direction.", as_roads, as_directions)
        return True
    if uniform and doubled.sum() >= max(_FEW * affected.sum(), _LINKS_BEYOND_CHANCE):
        message = f"{finding}. Say whether a row is a road or one direction, with `rows_are` in the option `tables`"
        raise refusal(message, table.file, column=table.title(field), remedies=[as_directions, as_roads])
    return False


def _have_way_back(table: Table, tail: Indices, head: Indices, among: Flags, alike: bool) -> Flags:
    """[row]: whether a row `among` those has its ends swapped, and if `alike` the same length or time."""
    column = next((at for at in map(table.find, ("length", "free_flow_time")) if at is not None), None)
    measure = np.zeros(len(table))
    if alike and column is not None:
        measure = np.nan_to_num(table.read_numbers(table.columns[column])[0]).astype(np.float32)
    kinds = np.unique(measure, return_inverse=True)[1]
    ends = np.unique(np.append(link_keys(tail, head), link_keys(head, tail)), return_inverse=True)[1].reshape(2, -1)
    own, mirrored = ends * len(table) + kinds
    return np.asarray(np.isin(mirrored, own[among]) & (tail != head))


def link_keys(tail: Indices, head: Indices) -> Offsets:
    """One number for each pair of ends."""
    return (tail.astype(np.int64) << 32) + head


def two_way_remedy(table: Table) -> Remedy | None:
    """For a table that says nothing of directions."""
    stated = any(map(table.has, ("direction", "one_way", "two_way", "directed"))) or table.head.backward
    return (
        None if stated or "direction" in table.settled else table.remedy("Each row is a two-way road", rows_are="roads")
    )
