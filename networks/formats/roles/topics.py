"""The topics that bear on the answer in each kind of table, and the words that show a column to be about one."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from networks.formats.roles import tidying
from networks.formats.roles.headings import words
from networks.formats.roles.modes import OTHER_MODES, OTHER_VEHICLES
from networks.formats.roles.signatures import PERIOD
from networks.formats.roles.table import NO, YES
from networks.formats.roles.vocabulary import Role

NUMBER = tidying.NUMBER.pattern
FLAG = f"{YES}|{NO}"
COMPASS = r"(n|s|e|w|ne|nw|se|sw)b?|(north|south|east|west)(east|west)? ?(bound)?|(in|out)(bound)?|c?cw"
NOT_ROADS = (
    "footway|sidewalk|crosswalk|pedestrian|steps|path|cycleway|bikeway|bridleway|rail|railway|light_rail|subway|tram"
    "|monorail|aeroway|runway|taxiway|footpath|walk|walkway"
)
OF_A_SKIM = r"time|cost|dist\w*|toll|skim|share|pct|percent"


class Topic(NamedTuple):
    what: str
    name: str = ""  # a pattern for a run of words in the column's name
    values: str = ""  # a pattern for all its values
    some_value: str = ""  # a pattern for at least one
    unless: str = ""  # a pattern for words in the name that give it another meaning
    field: str = ""  # that it could be read as
    settled_by: tuple[str, ...] = ()  # the fields of which any one settles the topic
    rival: bool = False  # it draws a warning even then
    must_agree: bool = False  # it is settled only if it is a copy of that field
    picks_rows: bool = False  # it matters only if its values differ, and choosing among them is a way forward
    adds_up: bool = False  # `sum_duplicates` asks for its rows together
    open_to: str = ""  # the other classes, where it may close links to one


def any_of(names: Iterable[str]) -> str:
    return "|".join(re.escape(" ".join(words(name))) for name in sorted(names))


def _figure(what: str, name: str, field: str, *others: str, unless: str = "", rival: bool = False) -> Topic:
    """A column of numbers that the field, or one of the others, would hold."""
    return Topic(what, name, NUMBER, unless=unless, field=field, settled_by=(field, *others), rival=rival)


_OTHER_USERS = any_of(OTHER_MODES | OTHER_VEHICLES) + "|parking|park|turns?|control"
_NOT_ONE = "(?!1([.,]0*)?$).+"
_OF_TRAFFIC = "toll|count|volume|vol|flow"
_USES = ("allowed_uses", "allowed_classes")
_DIRECTION = Topic(
    "the direction of travel", field="direction", settled_by=("direction", "one_way", "two_way", "directed")
)
_ACCESS = Topic("who may use a link", settled_by=_USES, picks_rows=True)
_OPEN = Topic("which links are open", picks_rows=True)
_CENTROIDS = Topic("which nodes are centroids", settled_by=("centroid", "through", "node_type"))
_MODES = Topic("modes", field="class", settled_by=("class",), picks_rows=True)
_PERIOD = Topic("periods", picks_rows=True, adds_up=True)
_UNITS = Topic("a unit", "units?", r"\D+")

_OF_ANY_ROWS = [
    _PERIOD._replace(
        name=r"periods?|tod|time ?of ?day|hour|interval|slice|day|date|departure\w*|(start|end) t(ime)?|t (start|end)",
        unless="per|trips?|flow|total|cost",
    ),
    _PERIOD._replace(values=rf"{PERIOD}( ?peak)?\d?|\d\d?:\d\d.*|[012]\d[0-5]\d[_-][012]\d[0-5]\d"),
    Topic("years or scenarios", "year|scenario|alternative|iteration|run", picks_rows=True),
    _UNITS,
]
_OF_LINKS = [
    _DIRECTION._replace(
        name=r"\w*dir|direc\w+|one ?way\w*|two ?way\w*|bidir\w*|both ?ways?|einbahn\w*|richtung|sens|sentido",
        unless=rf"flag|compass|card\w*|prefix|suffix|pre|suf|post|count|{_OTHER_USERS}",
    ),
    _DIRECTION._replace(values="ft|tf|b|n|both", some_value="ft|tf"),
    _ACCESS._replace(
        name=r"modes?|access|allow\w*|permit\w*|prohibit\w*|bann?(ed)?|restrict\w*|forbid\w*",
        unless=f"{_OTHER_USERS}|height|weight|width",
        field="allowed_uses",
    ),
    _ACCESS._replace(
        name=r"cars?|autos?|drive|drivable|motor\w*|only|^(hov|private)$", values=FLAG, unless=_OF_TRAFFIC
    ),
    _ACCESS._replace(
        values=r"\D+",
        some_value=NOT_ROADS,
        unless=f"{_OTHER_USERS}|name|notes?|sidewalks?|cycleway|footway",
        field="facility_type",
        settled_by=(*_USES, "facility_type"),
    ),
    _OPEN._replace(name="clos(ed|ure)|open|(in)?active|enabled|disabled|deleted", values=FLAG),
    _OPEN._replace(name="status|state", some_value="closed|planned|proposed|inactive|.*construction"),
    _OPEN._replace(name="^(scenario|alternative)$|(year|yr) open(ed|ing)?|open(ing)? (year|yr)"),
    _PERIOD._replace(name="^((time )?period|tod|time of day)$", values=r"\D.*|[\d:]+[_-][\d:]+"),
    _figure(
        "a limit", "(hard|max|maximum) ?(cap|capacity|flow|volume|vol)|(flow|volume) ?(limit|cap)", "hard_capacity"
    ),
    _figure(
        "capacity",
        r"\w*capac\w*|\w{0,4}cap|cap\w{0,3}|kapazit\w+",
        *("capacity", "practical_capacity", "lane_capacity", "period_capacity", "c0", "c1"),
        unless="class|type|id|ratio",
        rival=True,
    ),
    _figure(
        "a toll",
        r"\w*tolls?|fare|charge|fee|price|fixed cost",
        "posted_toll",
        unless=r"type|class|id|flag|seg\w*",
        rival=True,
    ),
    _figure("a preload", r"pre ?load\w*", "preload", rival=True),
    _figure("the delay curve", r"\w*alpha\d?", "alpha"),
    _figure("the delay curve", r"\w*beta\d?", "beta"),
    Topic(
        "the delay curve",
        "^(vdf|vdf ?type|vdf ?a|delay function)$",
        some_value="(?!bpr$).+",
        field="cost_type",
        settled_by=("cost_type",),
    ),
    Topic(
        "a factor of capacity",
        r"plf\d?|phf\d?|peak (load|hour) factor\d?|confac",
        NUMBER,
        _NOT_ONE,
        field="peak_load_factor",
        settled_by=("peak_load_factor", "period_capacity"),
    ),
    Topic("turns that are banned", "restricted turn nodes"),
    _UNITS,
]
_OF_TRIPS = [
    *_OF_ANY_ROWS,
    _MODES._replace(name="modes?"),
    _MODES._replace(values=r"\D+", some_value=any_of(OTHER_MODES), unless="name|purpose"),
    Topic("more trips", any_of(OTHER_VEHICLES), NUMBER, unless=OF_A_SKIM),
    Topic("a weight of the trips", "pce|pcu|occ|occupancy|weight|factor|expansion", NUMBER, _NOT_ONE),
]
_OF_SOME_LINKS = [
    *_OF_ANY_ROWS,
    Topic("directions", "dir|direction", picks_rows=True),
    Topic("classes", r"class|modes?|vehicle\w*", r"\D+", picks_rows=True),
]
TOPICS = {
    Role.LINKS: _OF_LINKS,
    Role.DEMAND: _OF_TRIPS,
    Role.DISUTILITIES: _OF_TRIPS,
    Role.NODES: [
        _CENTROIDS._replace(name="centroids?|is zone", values=FLAG, field="centroid"),
        _CENTROIDS._replace(some_value="centroid", unless="name|notes?", field="node_type"),
    ],
    Role.CLASSES: [
        _figure("a class's weight", "pce|pcu|equivalents?", "pce"),
        _figure("a class's value of time", "vot|value of time", "value_of_time", "toll_weight"),
        Topic("a class's costs", "cost", NUMBER, settled_by=("distance_weight",)),
    ],
    Role.TURNS: [
        *_OF_ANY_ROWS,
        Topic(
            "which turns are banned",
            r"bann?\w*|prohib\w*|restrict\w*|forbid\w*|allow\w*",
            field="banned",
            settled_by=("banned", "allowed"),
        ),
        Topic("sets of penalties", "sets?", picks_rows=True),  # Cube's, of which an assignment names some
        _figure("a penalty", r"pen\w*|delay", "penalty", rival=True),
        _MODES._replace(name=r"modes?|vehicle\w*|uses?", field="classes", settled_by=("classes",)),
    ],
    Role.MOVEMENTS: _OF_ANY_ROWS,
    **dict.fromkeys((Role.CAPACITIES, Role.CAPS, Role.PRELOADS, Role.TOLLS), _OF_SOME_LINKS),
}


def of_classes(classes: Sequence[str]) -> list[Topic]:
    """For the columns of links that are about one of these classes, such as `truck_ban`."""
    topics = []
    for name in (name for name in classes if len(name) > 1 and words(name)):
        own, others = f"{any_of([name])}s?", ";".join(other for other in classes if other != name)
        toll = rf"(vdf )?toll {own}( \S+)?|{own} toll"
        topics += [
            Topic(
                "a toll for one class", toll, NUMBER, field="posted_toll", settled_by=("posted_toll",), must_agree=True
            ),
            _ACCESS._replace(name=own, values=FLAG, unless=_OF_TRAFFIC, open_to=others),
        ]
    return topics
