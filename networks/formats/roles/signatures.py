"""Which columns make which kind of table, and what a file's name adds to that."""

import re
from collections.abc import Collection, Iterable, Sequence

from networks.formats.files.sources import stem
from networks.formats.roles.headings import headings, words
from networks.formats.roles.modes import VEHICLES
from networks.formats.roles.vocabulary import ALIASES, Role
from networks.model.demand import DEMAND_CURVES

_DISUTILITY_FIELDS = "|".join(curve.parameters()[0].name for curve in DEMAND_CURVES.values())
_KNOWN = {alias for aliases in ALIASES.values() for alias in aliases}
_LINK = "link_id|from_node link_id|to_node"
# The first role that fits is the table's. It fits when each word names a column; `a|b` is either.
_REQUIRED = [
    (Role.RESULTS, "origin destination path"),
    (Role.RESULTS, "from_node to_node flow cost"),
    (Role.RESULTS, "from_link to_link flow"),
    (Role.TURNS, "from_link to_link"),
    (Role.TURNS, "from_node via_node to_node"),
    (Role.CAPS, f"cap_id {_LINK} capacity|hard_capacity"),
    (Role.DISUTILITIES, f"origin destination intercept|{_DISUTILITY_FIELDS}"),
    (Role.LINKS, "from_node to_node free_flow_time|practical_capacity|speed|lanes|c0|c1"),
    (Role.LINKS, "from_node to_node length"),
    (Role.COUNTS, f"cap_id {_LINK} count"),  # on a screenline
    (Role.DEMAND, "origin destination demand"),
    (Role.INTERACTIONS, "link_id other_link coefficient"),
    (Role.GEOMETRY, "geometry_id geometry"),
    (Role.LINKS, "geometry free_flow_time|speed"),
    (Role.CAPACITIES, f"{_LINK} capacity|hard_capacity"),
    (Role.NODES, "node_id x|y|through|centroid|zone_id"),
    (Role.ZONES, "zone_id zone_nodes"),
    (Role.CLASSES, "class_id pce|toll_weight|distance_weight|value_of_time|demand_file"),
    (Role.USES, "use pce"),
    (Role.USE_GROUPS, "use_group uses"),
    (Role.LINK_TYPES, "link_type|facility_type alpha|lane_capacity|capacity|speed"),
    (Role.CONFIG, "long_length|dataset_name"),
    (Role.PRELOADS, f"{_LINK} preload"),
    (Role.COUNTS, f"{_LINK} count"),
    (Role.TOLLS, f"{_LINK} posted_toll"),
    (Role.CAPS, f"cap_id {_LINK}"),
    (Role.CAPACITIES, "name capacity|hard_capacity"),
]
# A name settles the role of a table that has these columns, whatever else they would fit.
_NAMED = [
    (Role.COUNTS, r"\b(traffic|link)?counts?\b|observed|sensor|measurement|detector|aadt", f"{_LINK} count|flow"),
    (Role.PRELOADS, r"preload|background", f"{_LINK} preload|flow"),
    (Role.NODES, r"\bnodes?$", "name x y"),
    (Role.ZONES, r"^(syn )?zones?$", "zone_id zone_nodes"),
]
_STANDARD_NAMES = {
    Role.LINKS: ("link", "links"),
    Role.NODES: ("node", "nodes"),
    Role.DEMAND: ("demand",),
    Role.MATRIX: ("demand",),
    Role.ZONES: ("zone", "zones"),
    Role.CLASSES: ("classes", "mode type"),
    Role.COUNTS: ("counts",),
    Role.CONFIG: ("config",),
    Role.GEOMETRY: ("geometry",),
    Role.LINK_TYPES: ("link type", "link types"),
}
_DEMAND = re.compile(r"demand|trip|disutil|matrix|\bod\b")
_OUTPUT = re.compile(
    r"\b(performance|results?|outputs?|log|assignment|assigned|accessibility|inaccessible|summary|trajectory|skims?"
    r"|agents?|(travel)?times?|distances?|dist|costs?)\b"
)
_SPARE = re.compile(r"\b(sample|template|example|old|backup|bak|copy|orig|original|unused)\b")
PERIOD = (
    r"(am|pm|md|nt|ea|ev|op|ip|morning|evening|afternoon|midday|night|overnight|(off|inter) ?peak|peak|daily"
    r"|weekday|weekend|saturday|sunday)"
)
_ALTERNATIVE = re.compile(rf"\b({PERIOD}|(19|20)\d\d|base|future|forecast|build|nobuild|scenario ?\w+|[012]\d[03]0)\b")


def role_of(keys: Collection[str], place: str = "") -> Role | None:
    """The kind of table that has columns with these keys."""
    keys = set(keys) & _KNOWN | set(filter(vehicle_in, keys)) | {"load"} & set(keys)
    if not keys:
        return None
    if fits(keys, "from_node to_node free_flow_time|speed|c0 practical_capacity|capacity|c1") and "load" not in keys:
        return Role.LINKS  # even beside observed flows and costs
    name = name_of(place)
    for role, pattern, required in _NAMED:
        if re.search(pattern, name) and fits(keys, required) and not named_as_demand(place):
            return role
    found = next((role for role, required in _REQUIRED if fits(keys, required)), None)
    if found is None and fits(keys, "origin destination") and any(map(vehicle_in, keys)):
        return Role.DEMAND
    if found == Role.TURNS and ("iblinkid" in keys or re.search(r"\bmovements?$", name)):
        return Role.MOVEMENTS
    if found in (Role.TOLLS, Role.PRELOADS) and fits(keys, "flow"):
        return Role.RESULTS
    trips_beside_a_skim = found == Role.LINKS and keys & {"trips", "demand"} and not fits(keys, "link_id")
    return Role.DEMAND if trips_beside_a_skim and fits(keys, "origin destination") else found


def nearest_role(rows: Iterable[Sequence[str]]) -> tuple[int, Role, list[str]] | None:
    """The first row that is nearly a header, the role that it misses, and the columns that it lacks for it."""
    for at, names in enumerate(rows):
        keys = keys_of(names)
        likeliest = [Role.LINKS, Role.DEMAND] if fits(keys, "from_node|to_node") else [Role.DEMAND, Role.LINKS]
        for role in (*likeliest, Role.DISUTILITIES, Role.INTERACTIONS):
            required = next(required for own, required in _REQUIRED if own == role)
            if len(missing := [word for word in required.split() if not fits(keys, word)]) == 1:
                return at, role, missing[0].split("|")
    return None


def keys_of(names: Sequence[str]) -> set[str]:
    own = [name for name in dict.fromkeys(map(str.strip, names)) if any(map(str.isalpha, name))]
    return set(headings(own).keys) if own else set()


def fits(keys: set[str], required: str) -> bool:
    return all(any(not keys.isdisjoint(ALIASES[field]) for field in word.split("|")) for word in required.split())


def vehicle_in(key: str) -> str | None:
    """`car` for the column `car_trips`."""
    name = re.sub(r"^(trips|demand|volume)|(trips|demand|volume)$", "", key)
    return name if name in VEHICLES else None


def name_of(place: str) -> str:
    """The words of a file's or sheet's name, in small letters."""
    return " ".join(words(stem(place)))


def has_standard_name(place: str, role: Role) -> bool:
    return name_of(place) in _STANDARD_NAMES.get(role, ())


def named_as_demand(place: str) -> bool:
    return bool(_DEMAND.search(name_of(place)))


def named_as_vehicles(place: str) -> bool:
    return not VEHICLES.isdisjoint(name_of(place).split())


def named_as_output(place: str) -> bool:
    """As what a model writes: a log, flows or skims."""
    return bool(_OUTPUT.search(name_of(place)))


def named_as_spare(place: str) -> bool:
    return bool(_SPARE.search(name_of(place)))


def alternative_in(name: str) -> str:
    """The words that make this one period, year or scenario among several."""
    return " ".join(found[0] for found in _ALTERNATIVE.finditer(" ".join(words(name))))
