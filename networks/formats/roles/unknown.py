"""A file that is not understood stops the import if it could change the answer, and draws a warning if not."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from networks.faults import Fault, Remedy
from networks.formats.files.sources import stem
from networks.formats.log import ImportLog, for_table, ignoring, option_key, quoted, some
from networks.formats.roles import signatures
from networks.formats.roles.headings import words
from networks.formats.roles.layout import Found
from networks.formats.roles.table import MAX_CHOICES
from networks.formats.roles.tidying import NUMBER
from networks.formats.roles.vocabulary import SCHEMAS, Role

NOTES = re.compile(r"(readme|licen[cs]e|copying|notice|notes?|instructions|about|help)\b", re.IGNORECASE)
_NAMED_AS_INPUT = re.compile(
    r"capacit|limit|interaction|class|nodes?$|\bturns?\b|penalt|prohibit|\bbans?\b|cordon|\bcaps\b|closure|preload"
    r"|\btolls\b"
)
_BEARING_COLUMN = re.compile(r"\b(capacity|cap|limit|toll|penalty|banned|closed|preload|trips|demand)\b")
_OF_LINKS = "link_id|from_node|from_link|name|origin|facility_type|link_type"
_TABLE_SUFFIXES = {"", ".csv", ".tsv", ".txt", ".dat", ".tntp", ".xls", ".xlsb", ".ods", ".parquet", ".mtx", ".zip"}
_REMEDIES_BY_COLUMN = 8


def settle_table(found: Found, read: Sequence[str], has_trips: bool, has_links: bool, log: ImportLog) -> Fault | None:
    """Returns the fault of one that did not stop the import, which may yet explain what is missing."""
    place, fault = found.place, replace(found.why_unknown(), remedies=_readings(found))
    if (
        has_links
        and has_trips
        and signatures.fits(found.keys, "link_id|from_node link_id|to_node")
        and not signatures.named_as_demand(place)
    ):
        fault = _about_links(found)
    log.tables[place].note = fault.message
    if NOTES.match(stem(place)):
        return None
    if signatures.named_as_output(place) or signatures.named_as_spare(place):
        log.leave_out(place, "its name says that it is an output or a copy")
        return fault
    near = signatures.nearest_role([found.header.names])
    skim = has_trips and any(signatures.named_as_output(name) for name in found.header.names)
    nearly = near is not None and near[1] != Role.LINKS and bool(found.rows) and not skim
    bearing = signatures.fits(found.keys, _OF_LINKS) and any(
        _BEARING_COLUMN.search(" ".join(words(name))) for name in found.header.names
    )
    stops = nearly or bearing or bool(found.given.model_fields_set) or _meant_as_input(place, read)
    return _settled(fault, stops, log)


def settle_file(fault: Fault, damaged: bool, read: Sequence[str], log: ImportLog) -> Fault | None:
    place = fault.file or ""
    return None if NOTES.match(stem(place)) else _settled(fault, damaged or _meant_as_input(place, read), log)


def _settled(fault: Fault, stops: bool, log: ImportLog) -> Fault | None:
    if not stops:
        log.warn(f"Not read: {fault}.", *(fault.remedies or ()))
        return fault
    leave = ignoring(f"Leave {fault.file} out", [fault.file or ""])
    log.reject([replace(fault, remedies=(*(fault.remedies or ()), leave))])
    return None


def _meant_as_input(place: str, read: Sequence[str]) -> bool:
    """By its name. Such a file may not be passed over, unless a readable twin stands beside it."""
    tabular = place.endswith("]") or PurePosixPath(place).suffix.casefold() in _TABLE_SUFFIXES
    twin = any(stem(other) == stem(place) and other != place for other in read)
    named = signatures.named_as_demand(place) or _NAMED_AS_INPUT.search(signatures.name_of(place))
    return bool(tabular and not twin and named)


def _about_links(found: Found) -> Fault:
    """Beside a network, a table that names links is no second one, but adds something to them."""
    place, names = found.place, [name for name in found.header.names if name]
    message = (
        f"this table names links, but none of its columns ({some(names, 12)}) is known as a limit, toll, preload or "
        "count. Give its role and columns in the option `tables`"
    )
    remedies = [
        replace(
            for_table(f"{place} holds {role}", place, role=role.value),
            ask=("tables", option_key(place), "columns", SCHEMAS[role].fields[0]),
            choices=tuple(names[:MAX_CHOICES]),
        )
        for role in (Role.CAPACITIES, Role.TOLLS, Role.PRELOADS, Role.COUNTS)
    ]
    return Fault(message, file=place, line=found.line or None, remedies=(*remedies, *(_readings(found) or ())))


def _readings(found: Found) -> tuple[Remedy, ...] | None:
    """The options under which the table could be read."""
    place, names = found.place, [name for name in found.header.names if name]
    if not names:
        return None
    if all(map(NUMBER.fullmatch, names)):
        listed = {"origin": "1", "destination": "2", "demand": "3"}
        return (
            (
                for_table(
                    "It lists origin, destination and trips", place, role="demand", header_line=0, columns=listed
                ),
                for_table("It is a square of trips, with no labels", place, role=Role.MATRIX.value, header_line=0),
            )[len(names) < len(listed) :]
            if len(names) > 1
            else None
        )
    if near := signatures.nearest_role([names]):
        _, role, (field, *_) = near
        spare = [
            name for name in names if not signatures.fits(signatures.keys_of([name]), "|".join(SCHEMAS[role].fields))
        ]
        if role == Role.LINKS and field == "free_flow_time":
            return (for_table("It is the table of links", place, role=role.value),)
        each = for_table("Each row is one trip", place, role=role.value, defaults={field: 1})
        by_row = [replace(each, options=each.options | {"sum_duplicates": True})] * (field == "demand")
        if len(spare) <= _REMEDIES_BY_COLUMN:
            by_column = (
                for_table(f"Read {quoted(name)} as {field}", place, role=role.value, columns={field: name})
                for name in spare
            )
            return (*by_column, *by_row)
        stated = for_table(f"Name the column of {field}", place, role=role.value)
        return (
            replace(stated, ask=("tables", option_key(place), "columns", field), choices=tuple(spare[:MAX_CHOICES])),
            *by_row,
        )
    return (
        Remedy(f"Say what {place} is", ask=("tables", option_key(place), "role"), choices=tuple(map(str, SCHEMAS))),
    )
