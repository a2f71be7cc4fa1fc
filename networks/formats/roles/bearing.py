"""The columns that no reader took. One that plainly bears on the answer stops the import.

A column is judged by its topic, not by its exact name: any word for a direction, a mode, a period, a unit or a limit in
its name or among its values will do. It is harmless if it is empty, or if another column has settled that topic.
"""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import pyarrow.compute as pc

from networks.arrays import Offsets
from networks.faults import Fault, Remedy
from networks.formats.log import quoted, some
from networks.formats.roles.headings import heading, words
from networks.formats.roles.table import MISSING, NO, Table, clean_id
from networks.formats.roles.topics import COMPASS, FLAG, TOPICS, Topic
from networks.formats.roles.vocabulary import ALIASES, Role

_VALUES_LOOKED_AT = 1000
_VALUES_OFFERED = 12
_COLUMNS_LOOKED_AT = 500
_NOTHING = re.compile(rf"{MISSING}|{NO}|^[-+]?[0.,]+$".replace("(?i:", "(?:"), re.IGNORECASE)


def distinct_values(table: Table, column: int) -> list[str]:
    cells = pc.unique(table.columns[column])[:_VALUES_LOOKED_AT].to_pylist()
    return list(dict.fromkeys(map(clean_id, cells)))


def choosing_rows(table: Table, column: int) -> list[Remedy]:
    name, values = table.names[column], distinct_values(table, column)
    if len(values) > _VALUES_OFFERED:
        return [table.ask(f"Choose the rows by {quoted(name)}", "where", name, choices=values)]
    return [table.remedy(f"Take the rows whose {name} is {quoted(value)}", where={name: value}) for value in values]


def telling_columns(table: Table, later: Offsets, first: Offsets) -> list[int]:
    """The unread columns, of few values, in which most of these rows differ from the ones that they repeat."""
    if not later.size:
        return []
    few = (
        column
        for column in table.unused()[:_COLUMNS_LOOKED_AT]
        if len(distinct_values(table, column)) <= _VALUES_OFFERED
    )
    return [column for column in few if ((codes := table.codes(column))[later] != codes[first]).mean() > 0.5][:2]


def choosing_among_repeats(table: Table, later: Offsets, first: Offsets) -> list[Remedy]:
    return [remedy for column in telling_columns(table, later, first) for remedy in choosing_rows(table, column)]


def account_for_columns(
    table: Table, misspelt: Sequence[str] = (), more: Sequence[Topic] = (), readings: Sequence[Remedy] = ()
) -> None:
    """Call it once the table is read. `misspelt` are the fields whose near misses draw a warning.

    `readings` settle several columns at once, and are offered first.
    """
    log, unused = table.log, table.unused()
    for column in unused[:_COLUMNS_LOOKED_AT]:
        if column not in table.head.backward.values():
            log.reject(_judged(table, column, [*more, *TOPICS.get(table.role, ())], readings))
    read = log.tables[table.file].fields if table.file in log.tables else {}
    renamed = [
        f"{quoted(name)} as {field}" for field, name in read.items() if ALIASES[field][0] not in heading(name).key
    ]
    if renamed:
        log.assume(f"{table.file}: these columns are read under other names: {', '.join(renamed[:20])}.")
    if unused:
        log.assume(f"{table.file}: these columns are not used: {some([table.names[at] for at in unused], 20)}.")
    absent = {ALIASES[field][0]: field for field in misspelt if not table.has(field)}
    for name in (table.names[column] for column in unused[:100]):
        if heading(name).key in ALIASES["demand"] and table.role == Role.DEMAND and table.has("demand"):
            message = f"the trips are those of the column {quoted(table.title('demand'))}, not of {quoted(name)}"
            log.warn(
                f"{table.file}: {message}.", table.remedy(f"Read {quoted(name)} as trips", columns={"demand": name})
            )
        elif close := get_close_matches(heading(name).key, absent, 1, 0.75):
            field = absent[close[0]]
            log.warn(
                f"{table.file}: column {quoted(name)} is not used. Did you mean {field!r}?",
                table.remedy(f"Read {quoted(name)} as {field}", columns={field: name}),
            )


def _judged(table: Table, column: int, topics: Sequence[Topic], readings: Sequence[Remedy]) -> Iterator[Fault]:
    name = table.names[column]
    said = " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    topics = [each for each in topics if _has_words(each.name or ".*", said) and not _has_words(each.unless, said)]
    values = distinct_values(table, column) if topics else []
    if all(map(_NOTHING.search, values)):
        return
    fitting = (each for each in topics if _fits(each, list(filter(None, values))) and len(values) > each.picks_rows)
    if (topic := next((each for each in fitting if not _is_settled(table, column, each)), None)) is None:
        return
    if topic.adds_up and table.role == Role.DEMAND and table.log.options.sum_duplicates:
        table.log.warn(f"{table.file}: the trips of every {name} ({some(values)}) are added up, and loaded together.")
        return
    remedies = [table.remedy(f"Read {quoted(name)} as {topic.field}", columns={topic.field: name})] * bool(topic.field)
    remedies += choosing_rows(table, column) if topic.picks_rows and not topic.open_to else []
    for value in values if topic.open_to else ():
        meaning = {each: topic.open_to if each == value else "all" for each in values}
        label = f"A link whose {name} is {quoted(value)} is closed to them"
        remedies.append(table.remedy(label, columns={"allowed_classes": name}, values={"allowed_classes": meaning}))
    message = (
        f"this column seems to tell of {topic.what} ({some(values)}), which would change the answer. "
        f"Say how to read it{', or which rows to take,' * topic.picks_rows} in the option `tables`"
    )
    line = table.header_line or None
    offered = (*readings, *remedies, table.passing_over(column))
    yield Fault(message, file=table.file, line=line, column=name, remedies=offered)


def _is_settled(table: Table, column: int, topic: Topic) -> bool:
    """By another column, or by what the rows show."""
    settling = [field for field in topic.settled_by if table.find(field) in table.used and table.filled(field).any()]
    if topic.field in table.settled or not settling:
        return topic.field in table.settled
    name, field = table.names[column], settling[0]
    same = table.columns[column].equals(table.columns[table.require(field)])
    if topic.rival and not same:
        swap = table.remedy(
            f"Read {quoted(name)} as {field}", columns={field: name}, ignore=[*table.given.ignore, table.title(field)]
        )
        table.log.warn(
            f"{table.file}: column {quoted(name)} is not used; {field} is {quoted(table.title(field))}.", swap
        )
    return same or not topic.must_agree


def _has_words(pattern: str, said: str) -> bool:
    return bool(pattern and re.search(rf"(?<!\S)({pattern})(?!\S)", said))


def _fits(topic: Topic, values: list[str]) -> bool:
    def match(pattern: str) -> list[bool]:
        return [bool(re.fullmatch(pattern, value, re.IGNORECASE)) for value in values]

    if topic.field == "direction" and all(match(COMPASS)) and not all(match(FLAG)):
        return False  # where the road heads, not which way it is drawn
    return (not topic.values or all(match(topic.values))) and (not topic.some_value or any(match(topic.some_value)))
