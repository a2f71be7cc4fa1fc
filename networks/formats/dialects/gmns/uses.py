"""Who may use a GMNS link. These networks often hold footways, cycle paths and rails beside their roads."""

import re

import numpy as np

from networks.arrays import Flags
from networks.formats.log import counted, some
from networks.formats.roles.table import Table

_CARS = frozenset("a auto car cars sov p passenger drive motor motor_vehicle vehicle".split())  # noqa: SIM905
_OTHERS = frozenset(
    "w walk ped pedestrian foot b bike bicycle bus transit rail railway tram light_rail aeroway ferry "  # noqa: SIM905
    "truck trucks hov hov2 hov3 hov3+ taxi parking shoulder none".split()
)
_NOT_ROADS = frozenset(
    "footway sidewalk crosswalk pedestrian steps path cycleway bikeway bridleway rail railway light_rail "  # noqa: SIM905
    "subway tram monorail aeroway runway taxiway".split()
)


def allowed_uses(table: Table, classes: list[str]) -> Flags:
    """[link, class]. A class that `allowed_uses` never names goes wherever cars go, as does demand with no classes."""
    field = "allowed_uses" if table.has("allowed_uses") else "allowed_classes"
    texts = table.texts(field)
    uses = {text: set(re.split(r"[\s,;|]+", text.casefold())) - {""} for text in set(texts)}
    named = set().union(*uses.values())
    vehicles = [name.casefold() for name in classes] or ["auto"]
    if unknown := sorted(named - _CARS - _OTHERS - {"all", *vehicles}):
        table.log.warn(f"{table.file}: the allowed uses {some(unknown)} are unknown, and are taken to admit cars.")
    cars = _CARS | set(unknown)
    admitting = [
        {"all", name} | (cars if name in cars or name not in named or name.startswith("hov") else set())
        for name in vehicles
    ]
    for name, own in zip(classes, admitting, strict=False):
        if named - {"all"} and cars <= own and name.casefold() not in _CARS:
            table.log.assume(f"Class {name!r} may use every link that admits cars.")
    verdict = {text: [not own or not own.isdisjoint(words) for words in admitting] for text, own in uses.items()}
    allowed = np.array([verdict[text] for text in texts], bool)
    no_road = np.array([kind.casefold() in _NOT_ROADS for kind in table.texts("facility_type")], bool)
    allowed[no_road & ~table.filled(field)] = False
    if closed := np.count_nonzero(~allowed.any(axis=1)):
        table.log.assume(
            f"By their allowed_uses or facility type, these vehicles may not use {counted(closed, 'link')}, "
            "which are left out."
        )
    return allowed
