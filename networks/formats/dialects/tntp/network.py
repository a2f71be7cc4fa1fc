"""A TNTP network file: one link to a row, under a header that may rename, add or lack columns."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from networks import sizes
from networks.arrays import Floats, Offsets
from networks.faults import Fault
from networks.fields import Units
from networks.formats.dialects.parts.capacity import lanes_if_known
from networks.formats.dialects.parts.curves import bpr_curves
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.dialects.parts.roads import Roads
from networks.formats.files.sheets import columns_of
from networks.formats.files.text import line_at
from networks.formats.files.tntp import TntpFile
from networks.formats.log import ImportLog, counted, quoted, refusal
from networks.formats.options import TableOptions
from networks.formats.roles.given import as_given
from networks.formats.roles.headings import heading
from networks.formats.roles.reading import note_table
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import ALIASES, Role
from networks.model.network import Links, Nodes

STANDARD = {
    "init_node": "from_node",
    "term_node": "to_node",
    "capacity": "capacity",
    "length": "length",
    "free_flow_time": "free_flow_time",
    "b": "alpha",
    "power": "beta",
    "speed": "speed",
    "toll": "posted_toll",
    "link_type": "link_type",
}
NEEDED_COLUMNS = 7
_FIELD_OF = {alias: field for field in (*STANDARD.values(), "lanes", "link_id") for alias in ALIASES[field]}
_FIELD_OF |= {"type": "link_type", "init": "from_node", "term": "to_node", "criticalspeed": "critical_speed"}
_MOST_WORDS_IN_A_NAME = 4
_PARTED_BY_COMMAS = re.compile(r"^[ \t]*\d+,[ \t]*\d+,", re.MULTILINE)  # a node's number has no decimals
_HEAD_LENGTH = 2**16
_SPARE_LINES = 10_000
_MAX_VALUES = 100

Rows = list[tuple[int, list[str]]]


def read_network(file: TntpFile, node_table: NodeTable | None, given: TableOptions, log: ImportLog) -> Roads:
    whole, original = _link_table(file, log)
    note_table(whole)
    table = as_given(whole, given)
    ends = [_node_numbers(table, end) for end in ("from_node", "to_node")]
    capacity = table.numbers("capacity") * _lanes(table, original)
    curves = bpr_curves(
        table, "capacity", table.numbers("free_flow_time"), capacity, table.numbers("alpha"), table.numbers("beta")
    )
    length, toll = table.numbers("length", np.nan), table.numbers("posted_toll", 0.0)
    log.stop_if_faulty()
    _check_count(file, len(whole), log)

    numbers, rows = np.unique(ends, return_inverse=True)
    tail, head = rows.reshape(2, -1).astype(np.int32)
    ids = [str(number) for number in numbers.tolist()]
    position = node_table.positions_of(ids) if node_table else np.full((len(ids), 2), np.nan)
    first_through = int(file.number("FIRST THRU NODE") or 0)
    through = numbers >= float(first_through)
    if through.all():
        log.assume("Paths may pass through zones, since no node is numbered below a <FIRST THRU NODE>.")
    else:
        log.assume(f"Nodes below <FIRST THRU NODE> {first_through} are centroids: no path passes through them.")
    log.assume(
        "A link's id is its row number, from 1. Its capacity column shapes the BPR curve and is not a hard limit."
    )
    link_ids = [str(row) for row in table.row_numbers.tolist()]
    zone_count = file.number("NUMBER OF ZONES")
    return Roads(
        format="tntp",
        file=file.name,
        nodes=Nodes(ids, position, through),
        links=Links(link_ids, tail, head, curves, np.full(len(table), np.inf), length, toll),
        units=_units(table, original),
        zone_count=int(zone_count) if zone_count else None,
        toll_weight=file.number("TOLL FACTOR"),
        distance_weight=file.number("DISTANCE FACTOR"),
        lanes=lanes_if_known(table),
    )


def _link_table(file: TntpFile, log: ImportLog) -> tuple[Table, list[str]]:
    """The rows under the names of their columns, and the names in the <ORIGINAL HEADER>."""
    if file.text.count(b"\n") > sizes.MAX_LINKS + _SPARE_LINES:
        raise refusal(f"a network has at most {sizes.MAX_LINKS:,} links", file.name)
    original = _names(file.tags.get("ORIGINAL HEADER", (0, ""))[1])
    named, header_line = original or _names(file.tags.get("END OF METADATA", (0, ""))[1]), 0
    lines: dict[int, str] = {}
    body = file.text[file.body :].decode(errors="replace")
    if _PARTED_BY_COMMAS.search(body[:_HEAD_LENGTH]):
        body = re.sub(r"[ \t]*,[ \t]*", "\t", body)
    for number, line in enumerate(body.split("\n"), line_at(file.text, file.body)):
        if not lines and (names := _names(line)):
            named, header_line = names, number
        elif data := line.partition("~")[0].strip(" \t;"):
            lines[number] = data
    if not lines:
        raise refusal("the network file has no links", file.name)
    rows = [(number, line.replace(";", " ").split(None, _MAX_VALUES)) for number, line in lines.items()]
    usual = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    rows = [(number, _with_gaps(lines[number], row, max(usual, len(named)))) for number, row in rows]
    usual = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    if not NEEDED_COLUMNS <= usual <= _MAX_VALUES:
        message = f"a link needs {', '.join(list(STANDARD)[:NEEDED_COLUMNS])}, but the rows have {usual} values"
        raise refusal(message, file.name, rows[0][0])
    log.reject(_uneven_rows(file.name, rows, usual))
    columns, numbers = columns_of(file.name, [row for row in rows if len(row[1]) == usual], usual, log)
    names = _column_names(file.name, named, usual, log)
    return Table(file.name, Role.LINKS, names, columns, numbers, header_line, log, separator="\t"), original


def _names(line: str) -> list[str]:
    """The column names in a header; none if the line is something else. A name may be several words."""
    line = line[:2000].replace(";", " ").strip("~ \t.")
    if not line[:1].isalpha():
        return []
    names = [name.strip() for name in line.split("\t") if name.strip()]
    if len(names) < NEEDED_COLUMNS:
        names, words = [], re.findall(r"[^\s(]+(?:\s*\([^()]*\))?", line)
        while words:
            sizes = range(_MOST_WORDS_IN_A_NAME, 1, -1)
            size = next((size for size in sizes if heading(" ".join(words[:size])).key in _FIELD_OF), 1)
            names.append(" ".join(words[:size]))
            del words[:size]
    known = sum(heading(name).key in _FIELD_OF for name in names)
    return names if len(names) >= NEEDED_COLUMNS and 2 * known > len(names) else []


def _with_gaps(line: str, words: list[str], width: int) -> list[str]:
    """An empty field between two tabs keeps its place, so that the values after it do not shift."""
    if len(words) < width:
        fields = [field.strip() for field in line.split("\t")]
        if len(fields) in (width, width + 1) and [field for field in fields if field] == words:
            return fields
    return words


def _uneven_rows(name: str, rows: Rows, usual: int) -> Iterator[Fault]:
    for number, row in rows:
        if len(row) != usual:
            message = f"the row has {counted(len(row), 'value')} where the others have {usual}: {quoted(' '.join(row))}"
            yield Fault(message, file=name, line=number)


def _column_names(file: str, named: list[str], width: int, log: ImportLog) -> list[str]:
    """A known name says what its column is. The others follow the standard order, except that none becomes a toll."""
    fields = [_FIELD_OF.get(heading(name).key) for name in named]
    standard = list(STANDARD.items())
    if not named:
        log.assume(f"{file} has no header, so its columns are taken as {', '.join(list(STANDARD)[:width])}.")
    names = []
    for column in range(width):
        name, field = standard[column] if column < len(standard) else ("", "")
        own = named[column] if column < len(named) else None
        if field == "posted_toll" and own and field not in fields:
            log.assume(f"{file}: column {column + 1} is {quoted(own)}, not a toll, so no link has a posted toll.")
        if own and fields[column]:
            known = heading(own).key in ALIASES.get(str(fields[column]), ())
            names.append(own if known else str(fields[column]))
        elif field in fields or (own and field == "posted_toll"):
            names.append("")
        else:
            names.append(name)
            if own and column < NEEDED_COLUMNS:
                log.assume(f"{file}: column {quoted(own)} is taken as {name}, by its place.")
    return names


def _node_numbers(table: Table, end: str) -> Offsets:
    labels = table.labels(end)
    numbers = np.array([int(name) if re.fullmatch(r"[0-9]{1,18}", name) else -1 for name in labels.names], np.int64)
    table.reject((numbers[labels.codes] < 0) & table.filled(end), end, "{} is not a node's number")
    table.reject(~table.filled(end), end, "the node's number is missing")
    return numbers[labels.codes]


def _lanes(table: Table, original: list[str]) -> Floats | float:
    if not table.has("lanes"):
        return 1.0
    stated = any(heading(name).key == "capacity" and "lane" in name.casefold() for name in (*table.names, *original))
    if (table.log.options.capacity_per or ("lane" if stated else "link")) == "lane":
        table.log.assume(f"{table.file}: capacity is for each lane, so it is multiplied by the lanes column.")
        return table.numbers("lanes")
    table.log.assume(f"{table.file}: capacity is for the whole link, since no header says that it is per lane.")
    return 1.0


def _units(table: Table, original: list[str]) -> Units:
    stated = {
        _FIELD_OF.get(key): unit for key, unit in map(heading, (*original, *table.names)) if unit
    } | table.given.units
    units = Units(cost=stated.get("free_flow_time"), length=stated.get("length"), currency=stated.get("posted_toll"))
    known = ", ".join(f"{name} in {unit}" for name, unit in units if unit)
    table.log.assume(
        f"{f'The header gives {known}' if known else 'The files state no units'}. No value is converted: costs are in "
        "the unit of the free-flow times, and capacities cover the same period as the trips."
    )
    return units


def _check_count(file: TntpFile, count: int, log: ImportLog) -> None:
    stated = file.number("NUMBER OF LINKS")
    if stated is None or stated == count:
        return
    message = f"<NUMBER OF LINKS> says {stated:,.0f}, but the file has {count:,}"
    if stated > count:
        hint = "it may be cut short; if links were removed on purpose, correct the tag"
        raise refusal(f"{message}: {hint}", file.name, file.tags["NUMBER OF LINKS"][0])
    log.warn(f"{file.name}: {message}. All of them are read.")
