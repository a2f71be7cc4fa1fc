"""Wardbridge, a fictional river town in its morning peak hour. Only its bridges have hard limits."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from networks.definition.describe import Json
from networks.examples.streets import (
    ARTERIAL,
    BYPASS,
    NORTH,
    RING_ROAD,
    SOUTH,
    STEPS,
    Junction,
    Point,
    Street,
    junctions,
    nearest,
    place,
    streets,
)

CENTRE_LONGITUDE, CENTRE_LATITUDE = 1.85, 47.05
KM_PER_DEGREE = 111.2
MINUTES_PER_EURO = 5.0
CONNECTOR_SPEED = 20.0  # km/h
CONNECTORS_PER_ZONE = 2
DISTANCE_DECAY = 0.2  # per km, in the gravity model

# Name, ring, step, and the hard limit each way in vehicles an hour.
_BRIDGES = (
    ("West Viaduct", RING_ROAD, STEPS, 2400),
    ("Mill Bridge", 2, STEPS, 900),
    ("Old Bridge", 0, 0, 700),
    ("Station Bridge", 2, 0, 1100),
    ("East Viaduct", RING_ROAD, 0, 2400),
)
# Vehicles an hour, northwards and southwards. Made up like the rest, to give the validation table something to show.
_COUNTS = {
    "West Viaduct": (1130, 40),
    "Mill Bridge": (870, 345),
    "Old Bridge": (690, 520),
    "Station Bridge": (1060, 410),
    "East Viaduct": (835, 90),
}
CENTRE_RING = 2  # the boulevards
CORDON_CAPACITY = 6000  # vehicles an hour, of about 6,700 that enter


class Zone(NamedTuple):
    name: str
    bank: int
    ring: float
    step: float
    departures: int  # vehicles an hour
    jobs: int  # only their shares count

    @property
    def position(self) -> Point:
        return place(self.bank, self.ring, self.step)


_ZONES = (
    Zone("Old Town", NORTH, 1.4, 15, 300, 2200),
    Zone("Cathedral", NORTH, 1.4, 9, 300, 1700),
    Zone("Tanneries", NORTH, 2.5, 1.7, 450, 700),
    Zone("Millside", NORTH, 2.5, 22.3, 550, 400),
    Zone("University", NORTH, 3.5, 7, 400, 1500),
    Zone("Hospital", NORTH, 3.5, 15, 350, 1100),
    Zone("Northfield", NORTH, 4.5, 10.7, 900, 150),
    Zone("Abbey Hill", NORTH, 4.5, 19.3, 850, 150),
    Zone("Business Park", NORTH, 4.5, 1.6, 150, 1200),
    Zone("Market", SOUTH, 1.4, 15, 450, 900),
    Zone("Station", SOUTH, 1.4, 3, 450, 1100),
    Zone("Ferry Green", SOUTH, 2.5, 22.3, 800, 200),
    Zone("Foundry", SOUTH, 3.5, 7, 750, 600),
    Zone("Southgate", SOUTH, 3.5, 13, 1150, 250),
    Zone("Docks", SOUTH, 4.5, 1.6, 350, 800),
    Zone("Meadows", SOUTH, 4.5, 10.5, 1100, 100),
    Zone("Orchards", SOUTH, 4.5, 16.6, 1050, 100),
    Zone("Westlea", SOUTH, 4.5, 22.4, 800, 100),
)


def town() -> Json:
    crossings = [each for bank in (NORTH, SOUTH) for ring in range(RING_ROAD + 1) for each in junctions(bank, ring)]
    nodes = [_node(zone.name, zone.position) | {"through": False} for zone in _ZONES]
    return {
        "name": "Wardbridge, morning peak",
        "units": {"cost": "min", "length": "km", "currency": "EUR"},
        "crs": "EPSG:4326",
        "toll_weight": MINUTES_PER_EURO,
        "nodes": nodes + [_node(junction.id, junction.position) for junction in crossings],
        "links": [*_bridges(), *_streets(), *_connectors(crossings)],
        "od_pairs": list(_trips()),
    }


def cordon_scenario() -> Json:
    """A cap on the traffic that enters the boulevards from outside, on either bank."""
    inside = {each.id for bank in (NORTH, SOUTH) for ring in range(CENTRE_RING + 1) for each in junctions(bank, ring)}
    inside |= {zone.name for zone in _ZONES if zone.ring < CENTRE_RING}
    gates = [link["id"] for link in town()["links"] if link["to_node"] in inside and link["from_node"] not in inside]
    edit = {"op": "set_cap", "id": "centre", "capacity": CORDON_CAPACITY, "links": gates}
    return {"name": "Wardbridge, with a cordon round the centre", "edits": [edit]}


def _bridges() -> Iterator[Json]:
    for name, ring, step, capacity in _BRIDGES:
        road = BYPASS if ring == RING_ROAD else ARTERIAL
        bridge = Street(name, road, Junction(SOUTH, ring, step), Junction(NORTH, ring, step))
        for direction, link, count in zip(("north", "south"), _both_ways(bridge), _COUNTS[name], strict=True):
            yield link | {"id": f"{name} {direction}".lower().replace(" ", "-"), "capacity": capacity, "count": count}


def _streets() -> Iterator[Json]:
    return (link for bank in (NORTH, SOUTH) for street in streets(bank) for link in _both_ways(street))


def _both_ways(street: Street) -> Iterator[Json]:
    start, end, shape, road = street.start.id, street.end.id, street.shape, street.road
    for link in (_link(street.name, start, end, shape), _link(street.name, end, start, shape[::-1])):
        minutes = round(60 * link["length"] / road.speed, 3)
        yield link | {"cost": {"type": "bpr", "free_flow_time": minutes, "practical_capacity": road.practical_capacity}}


def _connectors(crossings: list[Junction]) -> Iterator[Json]:
    for zone in _ZONES:
        in_reach = [junction for junction in crossings if junction.bank == zone.bank and junction.ring < RING_ROAD]
        for junction in nearest(in_reach, zone.position)[:CONNECTORS_PER_ZONE]:
            name, shape = f"{zone.name} access", [zone.position, junction.position]
            for link in (_link(name, zone.name, junction.id, shape), _link(name, junction.id, zone.name, shape[::-1])):
                minutes = round(60 * link["length"] / CONNECTOR_SPEED, 3)
                yield link | {"cost": {"type": "polynomial", "coefficients": [minutes]}}


def _trips() -> Iterator[Json]:
    """A gravity model that keeps each zone's departures."""
    for home in _ZONES:
        pull = {
            work.name: work.jobs * math.exp(-DISTANCE_DECAY * math.dist(home.position, work.position))
            for work in _ZONES
            if work != home
        }
        for destination, own_pull in pull.items():
            demand = round(home.departures * own_pull / sum(pull.values()), 1)
            yield {"origin": home.name, "destination": destination, "demand": demand}


def _link(name: str, start: str, end: str, shape: list[Point]) -> Json:
    length = round(sum(math.dist(*piece) for piece in pairwise(shape)), 3)
    link = {"id": f"{start}-{end}", "name": name, "from_node": start, "to_node": end, "length": length}
    return link | ({"geometry": [_degrees(point) for point in shape]} if len(shape) > 2 else {})


def _node(node_id: str, position: Point) -> Json:
    longitude, latitude = _degrees(position)
    return {"id": node_id, "x": longitude, "y": latitude}


def _degrees(point: Point) -> list[float]:
    east, north = (km / KM_PER_DEGREE for km in point)
    longitude = CENTRE_LONGITUDE + east / math.cos(math.radians(CENTRE_LATITUDE))
    return [round(longitude, 5), round(CENTRE_LATITUDE + north, 5)]
