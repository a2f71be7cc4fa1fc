"""BPR curves for GMNS links. The specification has no delay function, so each dialect brings its own columns."""

import re

import numpy as np

from networks.arrays import Flags, Floats
from networks.formats.dialects.parts import measures
from networks.formats.dialects.parts.curves import DEFAULT_ALPHA, DEFAULT_BETA, bpr_curves
from networks.formats.dialects.parts.measures import Stated
from networks.formats.files.sources import File
from networks.formats.log import ImportLog, counted
from networks.formats.roles.table import Table
from networks.model.costs import CostCurves

DEFAULT_LANE_CAPACITY = 1800.0  # the usual saturation flow, in vehicles an hour
_TIME_PERIOD = re.compile(rb"(?<![\d.])([012]\d)([0-5]\d)[_-]([012]\d)([0-5]\d)(?![\d.])")


def period_hours(settings: list[File], log: ImportLog) -> float:
    if log.options.period_hours:
        return log.options.period_hours
    periods = {period: file.name for file in settings for period in _TIME_PERIOD.findall(file.content)}
    if len(periods) == 1:
        (period, name), *_ = periods.items()
        start_hour, start_minute, end_hour, end_minute = map(int, period)
        if hours := (end_hour - start_hour + (end_minute - start_minute) / 60) % 24:
            log.roles[name] = "period"
            log.assume(f"The demand covers {counted(hours, 'hour')}, the time period in {name}.")
            return hours
    note = log.warn if periods else log.assume
    note("No single period is stated, so the demand is taken to cover one hour (option `period_hours`).")
    return 1.0


def free_flow_minutes(table: Table, length: Floats, lengths_in: str, speeds: Stated) -> Floats:
    """The dialect's own free-flow time, else length over speed."""
    log = table.log
    time = table.numbers("free_flow_time", np.nan) * measures.MINUTES.get(table.unit("free_flow_time") or "", 1.0)
    if given := np.count_nonzero(~np.isnan(time)):
        column = table.names[table.require("free_flow_time")]
        log.assume(f"The free-flow time of {counted(given, 'link')} is its {column}. Costs are in minutes.")
    if table.unit("vdf_length") == "mi" and table.unit("vdf_speed") == "mph":
        miles, mph = table.numbers("vdf_length", np.nan), table.numbers("vdf_speed", np.nan)
        if (chosen := np.isnan(time) & ~np.isnan(miles) & (mph > 0)).any():
            time = np.where(chosen, measures.minutes(miles, "mi", mph, "mph"), time)
            log.assume(
                f"The free-flow time of {counted(chosen.sum(), 'link')} is vdf_length_mi over vdf_free_speed_mph."
            )
    if not (derived := np.isnan(time) & ~table.filled("free_flow_time")).any():
        return time
    table.reject(
        derived & ~table.filled("length") & np.isnan(length), "length", "the link has no free-flow time and no length"
    )
    speed = table.numbers("speed", np.nan)
    if (unknown := derived & (length > 0) & (~table.filled("speed") | (speed == 0))).any():
        speed[unknown] = _default_speed(table, speed, unknown)
    speeds_in = measures.speed_unit(lengths_in, speeds, log)
    log.assume(f"The free-flow time of {counted(derived.sum(), 'link')} is length over free speed, in minutes.")
    return np.where(derived, np.where(length == 0, 0.0, measures.minutes(length, lengths_in, speed, speeds_in)), time)


def delay_curves(table: Table, time: Floats, types: Table | None, hours: float) -> CostCurves:
    log, of_type = table.log, _TypeDefaults(table, types)
    alpha = _or_default(table, "alpha", of_type.fill(table.numbers("alpha", np.nan), "alpha"), DEFAULT_ALPHA)
    beta = _or_default(table, "beta", of_type.fill(table.numbers("beta", np.nan), "beta"), DEFAULT_BETA)
    total = table.numbers("period_capacity", np.nan)
    if (whole := total > 0).any():
        column = table.names[table.require("period_capacity")]
        log.assume(
            f"The practical capacity of {counted(whole.sum(), 'link')} is its {column}, for all lanes and hours."
        )
    field = "capacity" if table.has("capacity") else "lane_capacity"
    per_lane, default = table.numbers(field, np.nan), log.options.default_capacity
    if whole.all():
        return bpr_curves(table, field, time, total, alpha, beta)
    per_lane = of_type.fill(per_lane, "lane_capacity")
    if (unknown := ~whole & (np.isnan(per_lane) | ((per_lane == 0) & (default is not None)))).any():
        per_lane[unknown] = default or DEFAULT_LANE_CAPACITY
        (log.assume if default else log.warn)(
            f"{table.file} gives no capacity for {counted(unknown.sum(), 'link')}, so it is taken as "
            f"{default or DEFAULT_LANE_CAPACITY:g} for each lane and hour (option `default_capacity`)."
        )
    lanes = _or_default(table, "lanes", of_type.fill(table.numbers("lanes", np.nan), "lanes"), 1.0)
    log.assume(
        f"The practical capacity of {counted(np.count_nonzero(~whole), 'link')} is capacity × lanes × "
        f"{counted(hours, 'hour')}. It shapes the BPR curve and is not a hard limit."
    )
    return bpr_curves(table, field, time, np.where(whole, total, per_lane * lanes * hours), alpha, beta)


def _default_speed(table: Table, speed: Floats, unknown: Flags) -> float:
    log = table.log
    if not log.options.default_speed and not (speed > 0).any():
        table.reject(
            unknown, "speed", "the link has no free-flow time and no free_speed; set the option `default_speed`"
        )
        return np.nan
    value = log.options.default_speed or float(np.median(speed[speed > 0]))
    (log.assume if log.options.default_speed else log.warn)(
        f"{table.file} gives no free speed for {counted(unknown.sum(), 'link')}, so it is taken as {value:g} "
        "(option `default_speed`; without it, the median of the others)."
    )
    return value


def _or_default(table: Table, name: str, values: Floats, default: float) -> Floats:
    if missing := np.count_nonzero(np.isnan(values)):
        table.log.assume(f"Where {name} is missing, as on {counted(missing, 'link')}, it is {default:g}.")
    return np.nan_to_num(values, nan=default)


class _TypeDefaults:
    """The values that a table of link types gives each link, by name, by number, or from its `default` row."""

    def __init__(self, links: Table, types: Table | None) -> None:
        self._types, self._rows = types, np.full(len(links), -1)
        if types is None:
            return
        keys = [types.texts(name) for name in ("link_type_id", "link_type", "facility_type")]
        index = {name.casefold(): row for names in keys for row, name in enumerate(names) if name}
        for at, names in enumerate(
            zip(links.texts("facility_type"), links.texts("link_type"), ["default"] * len(links), strict=True)
        ):
            self._rows[at] = next((index[name.casefold()] for name in names if name.casefold() in index), -1)

    def fill(self, values: Floats, name: str) -> Floats:
        if self._types is None:
            return values
        typical = np.append(self._types.numbers(name, np.nan), np.nan)[self._rows]
        if filled := np.count_nonzero(np.isnan(values) & ~np.isnan(typical)):
            self._types.log.assume(
                f"The {name} of {counted(filled, 'link')} is that of its type in {self._types.file}."
            )
        return np.where(np.isnan(values), typical, values)
