"""The units of lengths and speeds, checked against the coordinates, and the travel times that follow."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from networks.formats.log import ImportLog, asking, quoted, refusal
from networks.formats.roles.table import Table
from networks.model.money import MINUTES

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
METRES_AN_HOUR = {"km/h": 1000.0, "mph": 1609.344, "m/s": 3600.0}
SPELT = {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}
_USUAL_SPEED_UNIT = {"m": "km/h", "km": "km/h", "ft": "mph", "mi": "mph"}
# A link is as long as the straight line between its ends, or somewhat longer: the line's share lies in this range.
STRAIGHTNESS = 0.8, 1.05
# A schematic network's lengths can be off by several times, but not by this much.
WRONG_UNIT_FACTOR = 20
# A few winding links can pass for kilometres instead of miles, or for feet instead of metres.
LINKS_BEYOND_CHANCE = 10
# With no coordinates: no network's typical link is this many miles or kilometres long, nor this few metres.
LONGEST_TYPICAL_LINK = 40
# Nobody posts such speeds in km/h or mph.
FASTEST_IN_METRES_A_SECOND = 40
ASK_LENGTH_UNIT = asking("Give the unit of length", "length_unit", METRES)
ASK_SPEED_UNIT = asking("Give the unit of speed", "speed_unit", METRES_AN_HOUR)
ASK_SPEED = asking("Give a speed for the links that have none", "default_speed")


class Stated(NamedTuple):
    unit: str | None
    source: str
    by_option: bool = False


def stated_unit(table: Table, field: str, otherwise: Stated | None = None) -> Stated:
    if (unit := table.unit(field)) or otherwise is None:
        return Stated(unit, f"the header of {table.file}", field in table.given.units)
    return otherwise


def minutes_in(table: Table, field: str) -> float:
    """The minutes in a unit of the field, which is taken for minutes where it has none."""
    if (unit := table.unit(field) or "min") not in MINUTES:
        remedy = table.ask(f"Give the unit of {field}", "units", field, choices=MINUTES)
        message = f"unknown unit of time {quoted(unit)}; give it with `units` in the option `tables`"
        raise refusal(message, table.file, table.header_line, table.title(field), [remedy])
    return MINUTES[unit]


def length_unit(length: Floats, straight: Floats, stated: Stated, usual: str, log: ImportLog) -> str:
    """The option, else the unit that the coordinates prove, else the stated one, else a guess from the sizes."""
    measured = (length > 0) & (straight > 0)
    metres_a_unit = straight[measured] / length[measured]
    given = stated.unit if stated.by_option else log.options.length_unit
    expected = given or stated.unit or _unit_by_size(length, metres_a_unit, usual)
    if expected not in METRES:
        message = f"unknown length unit {quoted(expected)} in {stated.source}; set the option `length_unit`"
        raise refusal(message, remedies=[ASK_LENGTH_UNIT])
    proven = _proven_unit(metres_a_unit, expected)
    if proven and not given:
        if stated.unit not in (None, proven):
            log.warn(
                f"{stated.source} says that lengths are in {SPELT[expected]}, but the coordinates show that they are "
                f"in {SPELT[proven]}, and so they are read (option `length_unit`).",
                ASK_LENGTH_UNIT,
            )
        log.assume(f"Lengths are in {SPELT[proven]}, which agrees with the coordinates.")
        return proven
    if proven not in (None, expected) or (measured.any() and _far_apart(np.median(metres_a_unit), METRES[expected])):
        log.warn(
            f"The coordinates do not fit lengths in {SPELT[expected]}; check `length_unit` and `crs`.", ASK_LENGTH_UNIT
        )
    if given or stated.unit:
        log.assume(f"Lengths are in {SPELT[expected]}, as {'the option' if given else stated.source} says.")
    else:
        log.assume(f"No unit of length is stated. The sizes suggest {SPELT[expected]} (option `length_unit`).")
    return expected


def speed_unit(speed: Floats, lengths_in: str, stated: Stated, log: ImportLog) -> str:
    if given := stated.unit if stated.by_option else log.options.speed_unit:
        log.assume(f"Speeds are in {given}, from the options.")
        return given
    if stated.unit:
        if stated.unit not in METRES_AN_HOUR:
            message = f"unknown speed unit {quoted(stated.unit)} in {stated.source}; set the option `speed_unit`"
            raise refusal(message, remedies=[ASK_SPEED_UNIT])
        log.assume(f"Speeds are in {stated.unit}, as {stated.source} says.")
        return stated.unit
    if lengths_in == "m" and _are_metres_a_second(speed[speed > 0]):
        log.warn("No unit of speed is stated. The figures are round only as m/s, and so they are read.", ASK_SPEED_UNIT)
        return "m/s"
    unit = _USUAL_SPEED_UNIT[lengths_in]
    log.assume(f"No unit of speed is stated. To go with the lengths, speeds are taken as {unit} (option `speed_unit`).")
    return unit


def _are_metres_a_second(speed: Floats) -> bool:
    """13.89 and 8.33 are 50 and 30 km/h, and 13.41 is 30 mph."""

    def share_round(values: Floats) -> float:
        return float(np.mean(np.abs(values - 5 * np.round(values / 5)) < 0.05))

    if not speed.size or np.median(speed) > FASTEST_IN_METRES_A_SECOND or np.mean(speed % 1 == 0) > 0.5:
        return False
    return any(share_round(speed * METRES_AN_HOUR["m/s"] / METRES_AN_HOUR[unit]) > 0.5 for unit in ("km/h", "mph"))


def minutes(length: Floats, lengths_in: str, speed: Floats, speeds_in: str) -> Floats:
    return length * (60 * METRES[lengths_in] / METRES_AN_HOUR[speeds_in]) / np.where(speed > 0, speed, np.nan)


def _unit_by_size(length: Floats, metres_a_unit: Floats, usual: str) -> str:
    if metres_a_unit.size:
        return "m" if np.median(metres_a_unit) < WRONG_UNIT_FACTOR else usual
    return "m" if (length > 0).any() and np.median(length[length > 0]) > LONGEST_TYPICAL_LINK else usual


def _proven_unit(metres_a_unit: Floats, expected: str) -> str | None:
    """The unit in which most links are just longer than the straight line between their ends."""
    for unit, metres in METRES.items():
        share = metres_a_unit / metres
        fitting = np.count_nonzero((share >= STRAIGHTNESS[0]) & (share <= STRAIGHTNESS[1]))
        beyond_chance = fitting >= LINKS_BEYOND_CHANCE or unit == expected or _far_apart(metres, METRES[expected])
        if 2 * fitting > len(share) and beyond_chance:
            return unit
    return None


def _far_apart(metres: float, other: float) -> bool:
    return not 1 / WRONG_UNIT_FACTOR < metres / other < WRONG_UNIT_FACTOR
