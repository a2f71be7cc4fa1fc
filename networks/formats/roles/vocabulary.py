"""The names that columns go by, and which columns make which kind of table."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from networks import sizes
from networks.model.costs import COST_CURVES
from networks.model.demand import DEMAND_CURVES

_FROM = "from_node from_node_id init_node tail_node tail a_node from_id start_node i_node source from start"
_TO = "to_node to_node_id term_node head_node head b_node to_id end_node j_node target to end"
_TEXT_FIELDS = {
    "link_id": "link_id link link_no link_number id",
    "from_node": _FROM,
    "to_node": _TO,
    "name": "name link_name street_name road_name",
    "cost_type": "cost_type cost_function curve",
    "allowed_classes": "allowed_classes classes",
    "allowed_uses": "allowed_uses allowed_use",
    "directed": "directed one_way",
    "two_way": "two_way both_ways bidirectional",
    "geometry": "geometry wkt",
    "geometry_id": "geometry_id",
    "facility_type": "facility_type link_type_name",
    "link_type": "link_type",
    "link_type_id": "link_type_id",
    "other_link": "other_link other_link_id interacting_link",
    "node_id": "node_id node node_no id n",
    "zone_id": "zone_id zone taz",
    "node_type": "node_type",
    "through": "through thru",
    "centroid": "centroid is_centroid",
    "origin": "origin o_zone_id orig_taz origin_id origin_zone origin_zone_id origin_taz origin_node o_zone o_taz "
    "from_zone from_zone_id from_taz o_node_id orig o from_node from_node_id source from",
    "destination": "destination d_zone_id dest_taz destination_id destination_zone destination_zone_id destination_taz "
    "destination_node d_zone d_taz to_zone to_zone_id to_taz d_node_id dest d to_node to_node_id target to",
    "class": "class class_id vehicle_class user_class",
    "class_id": "class class_id vehicle_class id",
    "disutility_type": "type disutility disutility_type",
    "path": "links path path_id node_sequence link_sequence",
    "dataset_name": "dataset_name",
    "long_length": "long_length",
    "speed_unit": "speed",
    "crs": "crs",
    "currency": "currency",
}
_CURVE_FIELDS = [each.name for curve in (*COST_CURVES.values(), *DEMAND_CURVES.values()) for each in curve.parameters()]
_NUMBER_FIELDS = {
    **{name: name for name in _CURVE_FIELDS},
    "free_flow_time": "free_flow_time vdf_fftt1 vdf_fftt fftt fft ftime free_flow_travel_time ff_time t0 time "
    "travel_time",
    "practical_capacity": "practical_capacity",
    "capacity": "capacity cap",
    "hard_capacity": "hard_capacity hard_limit capacity_limit limit max_flow",
    "period_capacity": "vdf_cap1 vdf_cap",
    "lane_capacity": "lane_capacity capacity_per_lane",
    "alpha": "alpha vdf_alpha1 vdf_alpha bpr_alpha b",
    "beta": "beta vdf_beta1 vdf_beta bpr_beta power",
    **{f"c{power}": f"c{power} coefficient_{power}" for power in range(sizes.MAX_COEFFICIENTS)},
    "length": "length distance",
    "speed": "free_speed free_flow_speed ff_speed speed speed_limit",
    "vdf_length": "vdf_length",
    "vdf_speed": "vdf_free_speed",
    "lanes": "lanes number_of_lanes num_lanes",
    "posted_toll": "posted_toll vdf_toll1 vdf_toll vdf_toll_auto toll",
    "dir_flag": "dir_flag",
    "coefficient": "coefficient",
    "x": "x x_coord x_coordinate longitude lon lng long easting",
    "y": "y y_coord y_coordinate latitude lat northing",
    "demand": "demand trips volume total vehicles flow value od_flow count",
    "pce": "pce pcu",
    "toll_weight": "toll_weight",
    "distance_weight": "distance_weight",
    "flow": "flow volume",
    "cost": "cost",
}
# Each field's names, the preferred one first, in the form that `heading` gives them.
ALIASES = {field: names.replace("_", "").split() for field, names in (_TEXT_FIELDS | _NUMBER_FIELDS).items()}
NUMBER_KEYS = frozenset(alias for field in _NUMBER_FIELDS for alias in ALIASES[field])

UNITS = {
    spelling: unit
    for unit, spellings in {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "ft": "ft foot feet",
        "mi": "mi mile miles",
        "km/h": "kmh kph kmph kmhr",
        "mph": "mph mih",
        "m/s": "ms mps",
        "s": "s sec secs seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "veh/h": "vehh vehhr vph pcuh",
        "cents": "cents",
    }.items()
    for spelling in spellings.split()
}
TOTAL_WORDS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt", "rowtotal", "columntotal", "all"})
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LONGEST_HEADING = 200


class Role(StrEnum):
    RESULTS = "results"
    LINKS = "links"
    DISUTILITIES = "disutilities"
    DEMAND = "demand"
    INTERACTIONS = "interactions"
    CAPACITIES = "capacities"
    NODES = "nodes"
    CLASSES = "classes"
    GEOMETRY = "geometry"
    LINK_TYPES = "link types"
    CONFIG = "config"
    MATRIX = "demand matrix"


_DISUTILITY_FIELDS = "|".join(curve.parameters()[0].name for curve in DEMAND_CURVES.values())
# The first role that fits is the table's. It fits when each word names a column; `a|b` is either.
REQUIRED = [
    (Role.RESULTS, "origin destination path"),
    (Role.RESULTS, "from_node to_node flow cost"),
    (Role.DISUTILITIES, f"origin destination intercept|{_DISUTILITY_FIELDS}"),
    (Role.LINKS, "from_node to_node free_flow_time|practical_capacity|speed|lanes|c0|c1"),
    (Role.LINKS, "from_node to_node length"),
    (Role.DEMAND, "origin destination demand"),
    (Role.INTERACTIONS, "link_id other_link coefficient"),
    (Role.CAPACITIES, "link_id capacity|hard_capacity"),
    (Role.CAPACITIES, "from_node to_node capacity|hard_capacity"),
    (Role.NODES, "node_id x|y|through|centroid|zone_id"),
    (Role.CLASSES, "class_id pce|toll_weight|distance_weight"),
    (Role.GEOMETRY, "geometry_id geometry"),
    (Role.LINK_TYPES, "link_type|facility_type alpha|lane_capacity"),
    (Role.CONFIG, "long_length|dataset_name"),
]


class Heading(NamedTuple):
    key: str
    unit: str | None


@lru_cache(maxsize=4096)
def heading(name: str) -> Heading:
    """`Free-flow Time (min)` and `free_flow_time_min` both give `("freeflowtime", "min")`."""
    name = unicodedata.normalize("NFKC", name[:_LONGEST_HEADING]).casefold()
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", name))
    if bracketed := _BRACKETS.search(name):
        return Heading("".join(words), unit_named(bracketed[1]) or bracketed[1].strip() or None)
    for tail in (2, 1):
        if len(words) > tail and (unit := UNITS.get("".join(words[-tail:]))):
            return Heading("".join(words[:-tail]), unit)
    return Heading("".join(words), None)


def unit_named(text: str) -> str | None:
    return UNITS.get(re.sub(r"[\W_]", "", text.casefold()))


def role_of(names: Sequence[str]) -> Role | None:
    """The kind of table that has these column names."""
    keys = _keys(names)
    if _fits(keys, "from_node to_node free_flow_time|speed|c0 practical_capacity|capacity|c1") and "load" not in keys:
        return Role.LINKS  # even beside observed flows and costs
    role = next((role for role, required in REQUIRED if _fits(keys, required)), None)
    trips_beside_a_skim = role == Role.LINKS and keys & {"trips", "demand"} and not _fits(keys, "link_id")
    return Role.DEMAND if trips_beside_a_skim and _fits(keys, "origin destination") else role


def nearest_role(rows: Iterable[Sequence[str]]) -> tuple[int, Role, list[str]] | None:
    """The first row that is nearly a header, the role that it misses, and the columns that it lacks for it."""
    for at, names in enumerate(rows):
        keys = _keys(names)
        likeliest = [Role.LINKS, Role.DEMAND] if _fits(keys, "from_node|to_node") else [Role.DEMAND, Role.LINKS]
        for role in (*likeliest, Role.DISUTILITIES, Role.INTERACTIONS):
            required = next(required for own, required in REQUIRED if own == role)
            if len(missing := [word for word in required.split() if not _fits(keys, word)]) == 1:
                return at, role, missing[0].split("|")
    return None


def _keys(names: Sequence[str]) -> set[str]:
    return {heading(name).key for name in set(names) if not name[:1].isdigit()}


def _fits(keys: set[str], required: str) -> bool:
    return all(any(not keys.isdisjoint(ALIASES[field]) for field in word.split("|")) for word in required.split())
