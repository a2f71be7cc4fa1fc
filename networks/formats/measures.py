"""The units of lengths and speeds, checked against the coordinates, and the travel times that follow."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from networks.formats.journal import Journal, quoted, refusal

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
METRES_AN_HOUR = {"km/h": 1000.0, "mph": 1609.344, "m/s": 3600.0}
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
_SPELT = {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}
_USUAL_SPEED_UNIT = {"m": "km/h", "km": "km/h", "ft": "mph", "mi": "mph"}
# A link is as long as the straight line between its ends, or somewhat longer: the line's share lies in this range.
STRAIGHTNESS = 0.8, 1.05
# A schematic network's lengths can be off by several times, but not by this much.
WRONG_UNIT_FACTOR = 20
# With no coordinates: no network's typical link is this many miles or kilometres long, nor this few metres.
LONGEST_TYPICAL_LINK = 40


class Stated(NamedTuple):
    unit: str | None
    source: str


def length_unit(length: Floats, straight: Floats, stated: Stated, usual: str, journal: Journal) -> str:
    """The option, else the unit that the coordinates prove, else the stated one, else a guess from the sizes."""
    measured = (length > 0) & (straight > 0)
    metres_a_unit = straight[measured] / length[measured]
    typical = float(np.median(metres_a_unit)) if measured.any() else None
    low, high = STRAIGHTNESS
    fitting = [
        unit
        for unit, metres in METRES.items()
        if 2 * np.count_nonzero((metres_a_unit >= low * metres) & (metres_a_unit <= high * metres)) > measured.sum()
    ]
    if given := journal.options.length_unit:
        if fitting and given not in fitting:
            journal.warn(
                f"The option length_unit says {given}, but the coordinates say that lengths are in {fitting[0]}."
            )
        journal.assume(f"Lengths are in {given}, from the options.")
        return given
    if stated.unit and stated.unit not in METRES:
        raise refusal(f"unknown length unit {quoted(stated.unit)} in {stated.source}; set the option `length_unit`")
    if fitting and stated.unit not in (None, *fitting):
        journal.warn(
            f"{stated.source} says that lengths are in {_SPELT[stated.unit or '']}, but the coordinates show "
            f"that they are in {_SPELT[fitting[0]]}, and so they are read (option `length_unit`)."
        )
    if fitting:
        journal.assume(f"Lengths are in {_SPELT[fitting[0]]}, which agrees with the coordinates.")
        return fitting[0]
    if stated.unit:
        if typical and not 1 / WRONG_UNIT_FACTOR < typical / METRES[stated.unit] < WRONG_UNIT_FACTOR:
            journal.warn(f"The coordinates do not fit lengths in {_SPELT[stated.unit]}; check `length_unit` and `crs`.")
        journal.assume(f"Lengths are in {_SPELT[stated.unit]}, as {stated.source} says.")
        return stated.unit
    sizes = length[length > 0]
    short = typical < WRONG_UNIT_FACTOR if typical else sizes.size > 0 and np.median(sizes) > LONGEST_TYPICAL_LINK
    unit = "m" if short else usual
    journal.assume(
        f"No unit of length is stated. By their size, lengths are taken as {_SPELT[unit]} (option `length_unit`)."
    )
    return unit


def speed_unit(lengths_in: str, stated: Stated, journal: Journal) -> str:
    if given := journal.options.speed_unit:
        journal.assume(f"Speeds are in {given}, from the options.")
        return given
    if stated.unit:
        if stated.unit not in METRES_AN_HOUR:
            raise refusal(f"unknown speed unit {quoted(stated.unit)} in {stated.source}; set the option `speed_unit`")
        journal.assume(f"Speeds are in {stated.unit}, as {stated.source} says.")
        return stated.unit
    unit = _USUAL_SPEED_UNIT[lengths_in]
    journal.assume(
        f"No unit of speed is stated. To go with the lengths, speeds are taken as {unit} (option `speed_unit`)."
    )
    return unit


def minutes(length: Floats, lengths_in: str, speed: Floats, speeds_in: str) -> Floats:
    return length * (60 * METRES[lengths_in] / METRES_AN_HOUR[speeds_in]) / np.where(speed > 0, speed, np.nan)
