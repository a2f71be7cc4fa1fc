"""The town's street plan, in kilometres: on each bank, half a web of rings and spokes, bent along the river."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, pairwise
from random import Random
from typing import NamedTuple

Point = tuple[float, float]

NORTH, SOUTH = 1, -1
RING_RADII = (0.0, 0.6, 1.15, 1.7, 2.3, 3.0)  # ring 0 is the head of the old bridge
RING_ROAD = len(RING_RADII) - 1
STEPS = 24  # round half a ring, from the eastern quay to the western
SPOKE_EVERY = 6
JUNCTION_EVERY = (STEPS, 6, 3, 2, 2, 3)  # [ring], in steps
HALF_RIVER_WIDTH = 0.17
SIDE_STREET_SHARE = 0.7

_SPOKES = {
    NORTH: ("Tanners' Quay", "College Road", "High Street", "Abbey Road", "Mill Quay"),
    SOUTH: ("Coal Wharf", "Station Road", "Market Street", "Orchard Road", "Ferry Wharf"),
}
_RINGS = {
    NORTH: ("Castle Wall", "Park Boulevard", "Chapel Crescent", "Hill Drive", "North Ring"),
    SOUTH: ("Guild Row", "Union Boulevard", "Foundry Crescent", "Meadow Drive", "South Ring"),
}
_TREES = "Alder Ash Beech Birch Cedar Elm Hazel Holly Larch Lime Maple Oak Pine Rowan Willow Yew"


class Road(NamedTuple):
    speed: float  # km/h
    practical_capacity: float  # vehicles an hour, each way


LOCAL, ARTERIAL, BYPASS = Road(30, 500), Road(45, 1100), Road(80, 2200)


class Junction(NamedTuple):
    bank: int
    ring: int
    step: int

    @property
    def id(self) -> str:
        return f"{'N' if self.bank == NORTH else 'S'}{self.ring}.{self.step}"

    @property
    def position(self) -> Point:
        x, y = place(*self)
        if self.ring == RING_ROAD or self.step in (0, STEPS):
            return x, y
        chance = Random(self.id).random  # the one generator whose sequence Python promises to keep
        scatter = 0.12 if self.step % SPOKE_EVERY == 0 else 0.24
        return x + scatter * (chance() - 0.5), y + scatter * (chance() - 0.5)


@dataclass(frozen=True)
class Street:
    """One block of a two-way street."""

    name: str
    road: Road
    start: Junction
    end: Junction

    @property
    def shape(self) -> list[Point]:
        start, end = self.start, self.end
        is_curved = self.road == BYPASS and start.bank == end.bank
        bends = [place(start.bank, start.ring, step) for step in range(start.step + 1, end.step)] if is_curved else []
        return [start.position, *bends, end.position]


def place(bank: int, ring: float, step: float) -> Point:
    """Where a point of the regular web lies once the town is stretched and the river meanders."""
    inner = min(int(ring), RING_ROAD - 1)
    radius = RING_RADII[inner] + (ring - inner) * (RING_RADII[inner + 1] - RING_RADII[inner])
    angle = bank * math.pi * step / STEPS
    angle += 0.07 * math.sin(angle) * math.sin(1.7 * radius + 3 * angle) * radius
    radius *= 1 + 0.08 * math.sin(3 * angle + 0.6) + 0.06 * math.sin(2 * angle + 2.0)
    x, y = 1.3 * radius * math.cos(angle), 0.82 * radius * math.sin(angle)
    river = 0.36 * math.sin(1.05 * x + 0.5) * math.exp(-(y**2) / 4) - 0.08 * x
    return x + 0.12 * y, y + bank * HALF_RIVER_WIDTH + river


def junctions(bank: int, ring: int) -> list[Junction]:
    return [Junction(bank, ring, step) for step in range(0, STEPS + 1 if ring else 1, JUNCTION_EVERY[ring])]


def streets(bank: int) -> Iterator[Street]:
    for name, step in zip(_SPOKES[bank], range(0, STEPS + 1, SPOKE_EVERY), strict=True):
        spoke = [Junction(bank, ring, step if ring else 0) for ring in range(RING_ROAD + 1)]
        yield from (Street(name, ARTERIAL, *block) for block in pairwise(spoke))
    for ring, name in enumerate(_RINGS[bank], start=1):
        road = {2: ARTERIAL, RING_ROAD: BYPASS}.get(ring, LOCAL)
        yield from (Street(name, road, *block) for block in pairwise(junctions(bank, ring)))
    yield from _side_streets(bank)


def _side_streets(bank: int) -> Iterator[Street]:
    """From some of the junctions between the spokes to the nearest one on the next ring in."""
    chance, trees = Random(f"side streets {bank}").random, cycle(_TREES.split())
    for ring in range(3, RING_ROAD + 1):
        inner = [junction for junction in junctions(bank, ring - 1) if junction.step % SPOKE_EVERY]
        for outer in junctions(bank, ring):
            if outer.step % SPOKE_EVERY and chance() < SIDE_STREET_SHARE:
                name = f"{next(trees)} {'Lane' if bank == NORTH else 'Street'}"
                yield Street(name, LOCAL, nearest(inner, outer.position)[0], outer)


def nearest(candidates: list[Junction], point: Point) -> list[Junction]:
    return sorted(candidates, key=lambda junction: math.dist(junction.position, point))
