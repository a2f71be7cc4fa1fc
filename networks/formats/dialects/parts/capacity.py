"""Practical capacities: for all of a link's lanes, and for the period of the trips."""

from typing import Literal, NamedTuple

import numpy as np

from networks.arrays import Floats
from networks.faults import Remedy
from networks.formats.dialects.parts.link_types import TypeDefaults
from networks.formats.dialects.parts.period import HOURLY, Period, is_per_lane
from networks.formats.log import asking, counted, quoted, refusal
from networks.formats.roles.table import Table

Basis = Literal["lane", "link"]
MOST_FOR_A_LANE = 2800.0  # vehicles an hour; the Highway Capacity Manual's best freeway lane has 2,400
LINKS_BEYOND_CHANCE = 10
# So many of the wide links with impossible lanes are no slips of the pen.
_TELLING_SHARE = 0.1
_LARGEST_FACTOR = 24  # of a capacity: from one hour to a whole day
PER_LANE = Remedy("Capacity is for each lane", {"capacity_per": "lane"})
PER_LINK = Remedy("Capacity is for the whole link", {"capacity_per": "link"})
ASK_CAPACITY = asking("Give a capacity for each lane and hour, for the links that have none", "default_capacity")


class Convention(NamedTuple):
    """What a dialect's capacity is where nothing says otherwise."""

    basis: Basis
    unit: str | None  # None: for the period of the trips
    default: float | None = None  # for each lane and hour
    writer: str | None = None  # a program that departs from the dialect, and writes the whole link's capacity


def practical_capacity(table: Table, field: str, convention: Convention, types: TypeDefaults, period: Period) -> Floats:
    """[link]; NaN where there is none."""
    log, given = table.log, table.log.options.default_capacity
    stated = table.numbers(field, np.nan)
    if given:
        stated[stated == 0] = np.nan
    by_lane = bool((stated > 0).any()) and _basis(table, field, stated, convention) == "lane"
    typical = types.fill(np.where(np.isnan(stated), np.nan, 0.0), "lane_capacity")
    typical = types.fill(typical, "capacity") if convention.basis == "lane" else typical
    whole = np.where(np.isnan(typical), types.fill(typical, "capacity"), np.nan)
    if (unknown := np.isnan(typical) & np.isnan(whole)).any() and (default := given or convention.default):
        typical[unknown] = default
        text = (
            f"{table.file} gives no capacity for {counted(unknown.sum(), 'link')}, so it is taken as {default:g} for "
            "each lane and hour (option `default_capacity`)."
        )
        log.assume(text) if given else log.warn(text, ASK_CAPACITY)
    from_lanes = np.isnan(stated) & ~np.isnan(typical)
    if by_lane and convention.basis == "link" and not (table.has("lanes") or types.has("lanes")):
        message = f"{quoted(table.title(field))} is for each lane, but no column gives the lanes"
        remedies = [table.ask_column("lanes"), table.ask("Give every link's lanes", "defaults", "lanes"), PER_LINK]
        raise refusal(message, table.file, table.header_line, table.title(field), remedies)
    lanes = types.fill_or(table, "lanes", 1.0) if by_lane or from_lanes.any() else np.ones(len(table))

    scale = _scale(table, field, convention, period, by_lane) if (stated > 0).any() else 1.0
    capacity = np.where(np.isnan(stated), whole, stated * (lanes if by_lane else 1.0) * scale)
    if from_lanes.any():
        # A connector has no lanes, and is meant to delay nobody.
        by_default = np.where(lanes > 0, typical * lanes, np.nan) * period.factor(table, "lane_capacity", HOURLY)
        capacity = np.where(from_lanes, by_default, capacity)
    if by_lane or scale != 1:
        log.assume(
            f"The practical capacity of {counted(np.count_nonzero(stated > 0), 'link')} is {table.title(field)}"
            f"{' × lanes' * bool(by_lane)} × {counted(scale, 'hour')}. It shapes the delay curve, and limits nothing."
        )
    return capacity * _peak_load_factors(table)


def _peak_load_factors(table: Table) -> Floats:
    factor, title = table.numbers("peak_load_factor", 1.0), table.title("peak_load_factor")
    if (stray := factor > _LARGEST_FACTOR).any():
        table.log.warn(
            f"{table.file}: {quoted(title)} is above {_LARGEST_FACTOR} on {counted(stray.sum(), 'link')}, first on "
            f"line {table.lines[stray][0]}. That is no peak load factor, so theirs is taken as 1."
        )
    if ((factor := np.where((factor > 0) & ~stray, factor, 1.0)) != 1).any():
        table.log.assume(f"Capacity is multiplied by {title}, the peak load factor.")
    return factor


def lanes_if_known(table: Table) -> Floats:
    """[link]; NaN where unknown. They are only looked at, so a bad cell is no fault."""
    column = table.find("lanes")
    lanes = np.full(len(table), np.nan) if column is None else table.read_numbers(table.columns[column])[0]
    return np.where(lanes > 0, lanes, np.nan)


def _scale(table: Table, field: str, convention: Convention, period: Period, by_lane: bool) -> float:
    options = table.log.options
    if options.capacity_hours:
        period.announce(table.log)
        return period.hours / options.capacity_hours
    # The definition's own field is for the trips' period. Another tool's capacity is for an hour.
    hourly = by_lane or (options.period_hours and table.keys[table.require(field)] != "practicalcapacity")
    return period.factor(table, field, HOURLY if hourly else convention.unit, shapes_curve=True)


def _basis(table: Table, field: str, capacity: Floats, convention: Convention) -> Basis:
    """The option, else the header, else the dialect's convention, unless the figures speak against that."""
    log, title = table.log, quoted(table.title(field))
    if log.options.capacity_per:
        return log.options.capacity_per
    if field == "lane_capacity" or is_per_lane(table, field):
        return "lane"
    lanes = lanes_if_known(table)
    if (table.given.units.get(field) and convention.basis == "link") or not (
        wide := (lanes > 1) & (capacity > 0)
    ).any():
        return convention.basis
    shown = _basis_shown(table, capacity, lanes)
    if convention.basis == "link":
        even = shown == "lane" and np.median(capacity[wide]) <= MOST_FOR_A_LANE
        if even and wide.sum() >= LINKS_BEYOND_CHANCE and field != "practical_capacity":
            message = f"{title} does not grow with the lanes, so it may be for one lane. Set the option `capacity_per`"
            raise refusal(message, table.file, column=table.title(field), remedies=[PER_LANE, PER_LINK])
        text = f"{table.file}: the lanes are not used. Each capacity is taken to be that of the whole link"
        if shown == "link" or convention.unit:
            log.assume(f"{text}.")
        else:
            log.warn(f"{text} (option `capacity_per`).", PER_LANE, PER_LINK)
        return "link"
    impossible = wide & (capacity > MOST_FOR_A_LANE) & (capacity / lanes <= MOST_FOR_A_LANE)
    if convention.writer and shown != "lane" and not (capacity[wide] % lanes[wide]).any():
        log.assume(f"Capacity is for the whole link, as {convention.writer} writes it (option `capacity_per`).")
        return "link"
    if impossible.any() and (table.unit(field) or HOURLY) == HOURLY:
        cause = f"{title} comes to {capacity[impossible].max():,.0f}, which no lane carries in an hour"
        if shown == "link":
            log.warn(
                f"{table.file}: {cause}, and it grows with the lanes. So it is taken to be for the whole link, against "
                "the specification (option `capacity_per`).",
                PER_LANE,
                PER_LINK,
            )
            return "link"
        if impossible.sum() > _TELLING_SHARE * wide.sum():
            message = f"{cause}, though GMNS has it for each lane. Say which it is with the option `capacity_per`"
            raise refusal(message, table.file, column=table.title(field), remedies=[PER_LINK, PER_LANE])
    return "lane"


def _basis_shown(table: Table, capacity: Floats, lanes: Floats) -> Basis | None:
    """Among roads of one type, is it the capacity that stays the same as the lanes change, or that over the lanes?"""
    known = (capacity > 0) & (lanes > 0)
    column = next((at for at in map(table.find, ("facility_type", "link_type")) if at is not None), None)
    kinds = (
        [np.zeros(len(table), np.int32)] if column is None else [table.codes(column), np.zeros(len(table), np.int32)]
    )
    for kind in kinds:
        # The slope of log capacity on log lanes within the types: 0 for a lane's capacity, and 1 for a link's.
        group = np.unique(kind[known], return_inverse=True)[1]
        x, y = (np.log(values[known]) for values in (lanes, capacity))
        x, y = (values - (np.bincount(group, values) / np.bincount(group))[group] for values in (x, y))
        if (spread := x @ x) > 1e-9:
            slope = x @ y / spread
            return "lane" if abs(slope) < 0.3 else "link" if slope > 0.7 else None
    return None
