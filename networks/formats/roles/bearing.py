"""The columns that no reader took. One that plainly bears on the answer stops the import.

A column is judged by its topic, not by its exact name: any word for a direction, a mode, a period, a unit or a limit in
its name or among its values will do. It is harmless if it is empty, or if another column has settled that topic.
"""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

import pyarrow.compute as pc

from networks.arrays import Offsets
from networks.faults import Fault, Remedy
from networks.formats.log import quoted, some
from networks.formats.roles.headings import heading, words
from networks.formats.roles.signatures import PERIOD
from networks.formats.roles.table import MISSING, NO, YES, Table, clean_id
from networks.formats.roles.vocabulary import ALIASES, OTHER_MODES, OTHER_VEHICLES, Role

_VALUES_LOOKED_AT = 1000
_VALUES_OFFERED = 12
_COLUMNS_LOOKED_AT = 500
_NOTHING = re.compile(rf"{MISSING}|{NO}|^[-+]?[0.,]+$".replace("(?i:", "(?:"), re.IGNORECASE)
_NUMBER = r"[-+]?[\d.,]*\d(e[-+]?\d+)?"
_FLAG = f"{YES}|{NO}"
COMPASS = r"(n|s|e|w|ne|nw|se|sw)b?|(north|south|east|west)(east|west)? ?(bound)?|(in|out)(bound)?|c?cw"
NOT_ROADS = (
    "footway|sidewalk|crosswalk|pedestrian|steps|path|cycleway|bikeway|bridleway|rail|railway|light_rail|subway|tram"
    "|monorail|aeroway|runway|taxiway|footpath"
)
_CAPACITIES = ("practical_capacity", "capacity", "lane_capacity", "period_capacity", "c0", "c1")
_OTHER_USERS = (
    "|".join(re.escape(word) for word in sorted(OTHER_MODES | OTHER_VEHICLES)) + "|parking|park|turns?|control"
)
_TIME_OF_DAY = rf"{PERIOD}( ?peak)?\d?|\d\d?:\d\d.*|[012]\d[0-5]\d[_-][012]\d[0-5]\d"


class Topic(NamedTuple):
    what: str
    name: str = ""  # a pattern for a run of words in the column's name
    values: str = ""  # a pattern for all its values
    some_value: str = ""  # a pattern for at least one
    unless: str = ""  # a pattern for words in the name that give it another meaning
    field: str = ""  # that it could be read as
    settled_by: tuple[str, ...] = ()  # the fields of which any one settles the topic
    picks_rows: bool = False  # it matters only if its values differ, and choosing among them is a way forward
    differs_from: str = ""  # it matters only if it is no copy of this field
    rival: bool = False  # it draws a warning even where the topic is settled


def _vehicles(words_for: frozenset[str]) -> str:
    return "|".join(re.escape(word.replace("_", " ")) for word in sorted(words_for))


_USES = ("allowed_uses", "allowed_classes")
_PERIODS = [
    Topic(
        "periods",
        r"periods?|tod|time ?of ?day|hour|interval|slice|day|date|departure\w*|(start|end) time",
        unless="per|trips?|flow|total|cost",
        picks_rows=True,
    ),
    Topic("periods", values=_TIME_OF_DAY, picks_rows=True),
    Topic("years or scenarios", r"year|scenario|alternative|iteration|run", picks_rows=True),
]
_UNITS = Topic("a unit", r"units?", values=r"\D+")
_TOPICS = {
    Role.LINKS: [
        Topic(
            "the direction of travel",
            r"\w*dir|direc\w+|one ?way\w*|two ?way\w*|bidir\w*|both ?ways?",
            field="direction",
            unless="flag|compass|card\\w*|prefix|suffix|pre|suf|post|count",
            settled_by=("direction", "one_way", "two_way", "directed"),
        ),
        Topic(
            "the direction of travel",
            values="ft|tf|b|n|both",
            some_value="ft|tf",
            field="direction",
            settled_by=("direction", "one_way"),
        ),
        Topic(
            "who may use a link",
            r"modes?|access|allow\w*|permit\w*|prohibit\w*|bann?(ed)?|restrict\w*|forbid\w*",
            unless=f"{_OTHER_USERS}|(height|weight|width)",
            field="allowed_uses",
            settled_by=_USES,
            picks_rows=True,
        ),
        Topic(
            "who may use a link",
            r"cars?|autos?|drive|drivable|motor\w*|only",
            _FLAG,
            unless="toll|count|volume|vol",
            settled_by=_USES,
            picks_rows=True,
        ),
        Topic(
            "which links are roads",
            some_value=f"{NOT_ROADS}",
            values=r"\D+",
            unless=f"{_OTHER_USERS}|name|notes?|sidewalks?|cycleway|footway",
            field="facility_type",
            settled_by=(*_USES, "facility_type"),
            picks_rows=True,
        ),
        Topic(
            "which links are open", r"clos(ed|ure)|open|(in)?active|enabled|disabled|deleted", _FLAG, picks_rows=True
        ),
        Topic(
            "which links are open",
            r"status|state",
            some_value="closed|planned|proposed|inactive|.*construction",
            picks_rows=True,
        ),
        Topic(
            "a limit",
            r"(hard|max|maximum) ?(cap|capacity|flow|volume|vol|vehicles)|(flow|volume) ?(limit|cap)",
            _NUMBER,
            field="hard_capacity",
            settled_by=("hard_capacity",),
        ),
        Topic(
            "capacity",
            r"\w*capac\w*|\w*cap|cap\w{0,3}|kapazit\w+",
            _NUMBER,
            field="capacity",
            settled_by=_CAPACITIES,
            rival=True,
        ),
        Topic(
            "a toll",
            r"\w*tolls?|fare|charge",
            _NUMBER,
            unless="type|class|id|flag|seg\\w*",
            field="posted_toll",
            settled_by=("posted_toll",),
            rival=True,
        ),
        Topic("the delay curve", r"\w*alpha\d?", _NUMBER, field="alpha", settled_by=("alpha",)),
        Topic("the delay curve", r"\w*beta\d?", _NUMBER, field="beta", settled_by=("beta",)),
        Topic(
            "the delay curve",
            r"^(vdf|vdf ?type|vdf ?a|delay function)$",
            settled_by=("cost_type",),
            some_value=r"(?!bpr$).+",
            field="cost_type",
        ),
        Topic("a preload", r"pre ?load\w*", _NUMBER, field="preload", settled_by=("preload",), rival=True),
        Topic("turns that are banned", r"restricted turn nodes"),
        _UNITS,
    ],
    Role.DEMAND: [
        *_PERIODS,
        Topic("modes", r"modes?", field="class", settled_by=("class",), picks_rows=True),
        Topic(
            "modes",
            some_value=_vehicles(OTHER_MODES),
            values=r"\D+",
            unless="name|purpose",
            field="class",
            settled_by=("class",),
            picks_rows=True,
        ),
        Topic("more trips", _vehicles(OTHER_VEHICLES), _NUMBER, unless="time|cost|dist\\w*|toll|skim"),
        Topic(
            "a weight of the trips",
            r"pce|pcu|occ|occupancy|weight|factor|expansion",
            _NUMBER,
            some_value=r"(?!1([.,]0*)?$).+",
        ),
        _UNITS,
    ],
    Role.NODES: [
        Topic(
            "which nodes are centroids",
            r"centroids?|is zone",
            _FLAG,
            field="centroid",
            settled_by=("centroid", "through", "node_type"),
        ),
        Topic(
            "which nodes are centroids",
            some_value="centroid",
            unless="name|notes?",
            field="node_type",
            settled_by=("centroid", "through", "node_type"),
        ),
    ],
    Role.CLASSES: [
        Topic("a class's weight", r"pce|pcu|equivalents?", _NUMBER, field="pce", settled_by=("pce",)),
        Topic(
            "a class's value of time",
            r"vot|value of time",
            _NUMBER,
            field="value_of_time",
            settled_by=("value_of_time", "toll_weight"),
        ),
        Topic("a class's costs", r"cost", _NUMBER, settled_by=("distance_weight",)),
    ],
}
_OF_SOME_LINKS = [
    *_PERIODS,
    Topic("directions", r"dir|direction", picks_rows=True),
    Topic("classes", r"class|modes?|vehicle\w*", picks_rows=True),
    _UNITS,
]
_TOPICS |= dict.fromkeys((Role.CAPACITIES, Role.CAPS, Role.PRELOADS, Role.TOLLS), _OF_SOME_LINKS)
_TOPICS |= {
    Role.DISUTILITIES: _TOPICS[Role.DEMAND],
    Role.TURNS: [
        *_PERIODS,
        Topic(
            "which turns are banned",
            r"bann?\w*|prohib\w*|restrict\w*|forbid\w*|allow\w*",
            field="banned",
            settled_by=("banned", "allowed"),
        ),
        Topic("a penalty", r"pen\w*|delay", _NUMBER, field="penalty", settled_by=("penalty",), rival=True),
        Topic("classes", r"modes?|vehicle\w*|uses?", field="classes", settled_by=("classes",), picks_rows=True),
        _UNITS,
    ],
}


def of_classes(classes: Sequence[str]) -> list[Topic]:
    """The columns of links that are about one of these classes, such as `truck_ban`."""
    if not (names := "|".join(re.escape(" ".join(words(name))) + "s?" for name in classes if len(name) > 1)):
        return []
    return [
        Topic(
            "a toll for one class", rf"(vdf )?toll ({names})( \S+)?|({names}) toll", _NUMBER, differs_from="posted_toll"
        ),
        Topic(
            "which links a class may use",
            names,
            _FLAG,
            unless="toll|count|volume|vol",
            field="allowed_uses",
            settled_by=_USES,
            picks_rows=True,
        ),
    ]


def distinct_values(table: Table, column: int) -> list[str]:
    cells = pc.unique(table.columns[column])[:_VALUES_LOOKED_AT].to_pylist()
    return list(dict.fromkeys(map(clean_id, cells)))


def choosing_rows(table: Table, column: int) -> list[Remedy]:
    name, values = table.names[column], distinct_values(table, column)
    if len(values) > _VALUES_OFFERED:
        return [table.ask(f"Choose the rows by {quoted(name)}", "where", name, choices=values)]
    return [table.remedy(f"Take the rows whose {name} is {quoted(value)}", where={name: value}) for value in values]


def telling_columns(table: Table, later: Offsets, first: Offsets) -> list[int]:
    """The unread columns, of few values, in which each of these rows differs from the one that it repeats."""
    few = (
        column
        for column in table.unused()[:_COLUMNS_LOOKED_AT]
        if len(distinct_values(table, column)) <= _VALUES_OFFERED
    )
    return [column for column in few if ((codes := table.codes(column))[later] != codes[first]).all()][:2]


def account_for_columns(table: Table, misspelt: Sequence[str] = (), more: Sequence[Topic] = ()) -> None:
    """Call it once the table is read. `misspelt` are the fields whose near misses draw a warning."""
    log, unused = table.log, table.unused()
    for column in unused[:_COLUMNS_LOOKED_AT]:
        if column not in table.head.backward.values():
            log.reject(_judged(table, column, [*more, *_TOPICS.get(table.role, ())]))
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


def _judged(table: Table, column: int, topics: Sequence[Topic]) -> Iterator[Fault]:
    name = table.names[column]
    said = " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    topics = [
        topic
        for topic in topics
        if (not topic.name or _has_words(topic.name, said)) and not (topic.unless and _has_words(topic.unless, said))
    ]
    if not topics:
        return
    values = distinct_values(table, column)
    filled = [value for value in values if value]
    if all(map(_NOTHING.search, values)):
        return
    for topic in topics:
        if not _fits(topic, filled) or (topic.picks_rows and len(values) < 2):
            continue
        twin = table.find(topic.differs_from) if topic.differs_from else None
        if topic.field in table.settled or (twin is not None and table.columns[twin].equals(table.columns[column])):
            continue
        if topic.what == "periods" and table.role == Role.DEMAND and table.log.options.sum_duplicates:
            table.log.warn(
                f"{table.file}: the trips of every {name} ({some(values)}) are added up, and loaded together."
            )
            return
        remedies = choosing_rows(table, column) if topic.picks_rows else []
        if topic.field:
            remedies.insert(0, table.remedy(f"Read {quoted(name)} as {topic.field}", columns={topic.field: name}))
        if settling := [
            field for field in topic.settled_by if table.filled(field).any() and table.find(field) in table.used
        ]:
            if topic.rival and not table.columns[column].equals(table.columns[table.require(settling[0])]):
                own = quoted(table.title(settling[0]))
                swap = table.remedy(
                    f"Read {quoted(name)} as {settling[0]}",
                    columns={settling[0]: name},
                    ignore=[*table.given.ignore, table.title(settling[0])],
                )
                table.log.warn(
                    f"{table.file}: column {quoted(name)} is not used; {settling[0]} is read from {own}.", swap
                )
            continue
        message = (
            f"this column seems to tell of {topic.what} ({some(values)}), which would change the answer, and it is "
            f"not understood. With the option `tables`, {'choose the rows by it, ' * topic.picks_rows}"
            f"{'say which field it is, ' * bool(topic.field)}or have it passed over"
        ).replace("`, or have", "`, have")
        yield Fault(
            message,
            file=table.file,
            line=table.header_line or None,
            column=name,
            remedies=(*remedies, table.passing_over(column)),
        )
        return


def _has_words(pattern: str, said: str) -> bool:
    return bool(re.search(rf"(?<!\S)({pattern})(?!\S)", said))


def _fits(topic: Topic, values: list[str]) -> bool:
    def match(pattern: str) -> list[bool]:
        return [bool(re.fullmatch(pattern, value, re.IGNORECASE)) for value in values]

    if topic.field == "direction" and all(match(COMPASS)) and not all(match(_FLAG)):
        return False  # where the road heads, not which way it is drawn
    return (not topic.values or all(match(topic.values))) and (not topic.some_value or any(match(topic.some_value)))
