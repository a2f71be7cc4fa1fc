"""The span of time that the trips cover, and flows that are stated for another."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.arrays import Floats
from networks.faults import Fault, Remedy
from networks.formats.dialects.parts.trips import Trips
from networks.formats.log import ImportLog, asking, counted, option_key, quoted, some
from networks.formats.roles.headings import UNITS
from networks.formats.roles.settings import Settings
from networks.formats.roles.table import Table
from networks.model.money import MINUTES

HOURLY, DAILY = "veh/h", "veh/day"
_NAMED_SPANS: dict[str | None, float] = {HOURLY: 1.0, DAILY: 24.0}
_SPAN = re.compile(r"(?:/|\bper\b)\s*([1-9]\d{0,3})?[\s-]*([a-z]+)")
ASK_HOURS = asking("Give the hours that the trips cover", "period_hours")


class Period(NamedTuple):
    hours: float = 1.0
    source: str | None = None  # of the hours; None where one hour is only assumed
    daily: Trips | None = None  # a table whose header says that it has a day's trips
    number: int = 1  # among the settings' periods
    doubtful: bool = False  # the settings have several

    def factor(self, table: Table, field: str, usual: str | None = None, shapes_curve: bool = False) -> float:
        """From the field's flows to those of the period. `usual` is their unit where nothing states it."""
        log, unit = table.log, (table.unit(field) or "").removesuffix("/lane")
        if span := _hours_in(unit):
            return self._from_span(table, field, span)
        unit = unit if unit in (HOURLY, DAILY) or table.given.units.get(field) else usual or ""
        as_trips = table.remedy(
            "It is for the same time as the trips", units={field: "veh" + "/lane" * is_per_lane(table, field)}
        )
        title, column = quoted(table.title(field)), table.title(field)
        if unit == HOURLY and self.daily is not None and self.source is None:
            message = (
                f"{title} is for an hour, and the trips of {self.daily.place} are for a day. Set `period_hours` to "
                "the hours of capacity that a day has, often about 10, or scale the trips with a `factor` in `tables`"
            )
            share = _ask_factor(self.daily)
            log.reject([Fault(message, remedies=(ASK_HOURS, share, as_trips), file=table.file, column=column)])
        elif unit == DAILY and self.daily is None and self.hours < 24:
            hours = [asking("Give the hours of capacity that a day has", "capacity_hours")] * shapes_curve
            if self.source is None:
                log.warn(f"{table.file}: {title} is for a day, so the trips are taken to be a day's too.", *hours)
            else:
                message = (
                    f"{title} is for a day, and the trips are for {counted(self.hours, 'hour')}, by {self.source}. "
                    "No factor between them can be guessed" + "; set the option `capacity_hours`" * bool(hours)
                )
                log.reject([Fault(message, remedies=(*hours, as_trips), file=table.file, column=column)])
        if unit == HOURLY:
            self.announce(log)
        return self.hours if unit == HOURLY else 1.0

    def _from_span(self, table: Table, field: str, span: float) -> float:
        if self.source is None:
            table.log.warn(
                f"{table.file}: {quoted(table.title(field))} is for {counted(60 * span, 'minute')}, so the trips are "
                "taken to be for as long (option `period_hours`).",
                ASK_HOURS,
            )
            return 1.0
        self.announce(table.log)
        return self.hours / span

    def flows(self, table: Table, field: str, default: float) -> Floats:
        """[row]: limits or preloads, which are for the period unless their header says otherwise."""
        values = table.numbers(field, default)
        if not (np.isfinite(values) & (values > 0)).any():
            return values
        if is_per_lane(table, field):
            whole = table.remedy("It is for the whole link", units={field: "veh"})
            message = "this must be for the whole link, and the header says that it is for each lane"
            table.log.reject([Fault(message, file=table.file, column=table.title(field), remedies=(whole,))])
        if (factor := self.factor(table, field)) != 1:
            table.log.assume(f"{table.file}: {table.title(field)} is multiplied by {factor:g}, for the trips' period.")
        return np.where(np.isinf(values), values, np.minimum(values * factor, sizes.MAX_MAGNITUDE))

    def announce(self, log: ImportLog) -> None:
        unstated = "No single period is stated, so the demand is taken to cover one hour (option `period_hours`)."
        if self.source:
            log.assume(f"The demand covers {counted(self.hours, 'hour')}, by {self.source}.")
        elif self.doubtful:
            log.warn(unstated, ASK_HOURS)
        else:
            log.assume(unstated)


def _hours_in(unit: str | None) -> float | None:
    """Those of a unit that is not simply for an hour or a day, such as `pcu/15 min` or `veh/s`."""
    if unit is None or unit == HOURLY or not (span := _SPAN.search(unit.casefold())):
        return None
    minutes = MINUTES.get(UNITS.get(span[2], ""))
    return minutes and int(span[1] or 1) * minutes / 60


def _ask_factor(trips: Trips) -> Remedy:
    label = f"Give the share of the trips of {trips.file} that fall in the period"
    return Remedy(label, ask=("tables", option_key(trips.file), "factor"))


def is_per_lane(table: Table, field: str) -> bool:
    return (table.unit(field) or "").endswith("/lane")


def period_of(tables: Sequence[Trips], settings: Settings, log: ImportLog) -> Period:
    """The option, else the trips' own header, else the period of their files in the settings, else the only one."""
    by_span = {span: trips for trips in tables[::-1] if (span := _NAMED_SPANS.get(trips.unit) or _hours_in(trips.unit))}
    if len(by_span) > 1:
        longest, places = by_span[max(by_span)], some([by_span[span].place for span in sorted(by_span)])
        message = f"{places} have trips for different spans of time; scale one with a `factor` in the option `tables`"
        log.reject([Fault(message, file=longest.file, remedies=(_ask_factor(longest),))])
    daily = by_span.pop(_NAMED_SPANS[DAILY], None)
    own = {entry.period for trips in tables for entry in settings.entries(trips.file)} & settings.hours.keys()
    periods = list(own or settings.hours)
    number = list(settings.hours).index(periods[0]) + 1 if len(own) == 1 else 1
    if log.options.period_hours:
        return Period(log.options.period_hours, "the option", daily, number)
    if by_span:
        return Period(min(by_span), f"the header of {by_span[min(by_span)].place}", None, number)
    if len(spans := {settings.hours[name] for name in periods}) == 1:
        return Period(spans.pop(), f"the time period in {settings.file}", daily, number)
    return Period(daily=daily, doubtful=bool(periods))
