"""BPR curves for GMNS links. The specification has no delay function, so each dialect brings its own columns."""

import numpy as np

from networks.arrays import Flags, Floats
from networks.formats.dialects.parts import measures
from networks.formats.dialects.parts.capacity import ASK_CAPACITY, Convention, practical_capacity
from networks.formats.dialects.parts.curves import DEFAULT_ALPHA, DEFAULT_BETA, bpr_curves
from networks.formats.dialects.parts.link_types import TypeDefaults
from networks.formats.dialects.parts.measures import ASK_SPEED, Stated
from networks.formats.dialects.parts.period import HOURLY, Period
from networks.formats.log import counted
from networks.formats.roles.table import Table
from networks.model.costs import CostCurves

DEFAULT_LANE_CAPACITY = 1800.0  # the usual saturation flow, in vehicles an hour


def free_flow_minutes(table: Table, length: Floats, lengths_in: str, speeds: Stated, types: TypeDefaults) -> Floats:
    """The dialect's own free-flow time, else length over speed."""
    log = table.log
    time = table.numbers("free_flow_time", np.nan) * measures.minutes_in(table, "free_flow_time")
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
        derived & ~table.filled("length") & np.isnan(length),
        "length",
        "the link has no free-flow time and no length",
        table.ask_column("length"),
        table.ask_column("free_flow_time"),
    )
    speed = types.fill(table.numbers("speed", np.nan), "speed")
    speeds_in = measures.speed_unit(speed, lengths_in, speeds, log)
    if (unknown := derived & (length > 0) & ((~table.filled("speed") & np.isnan(speed)) | (speed == 0))).any():
        speed[unknown] = _default_speed(table, speed, unknown)
    log.assume(f"The free-flow time of {counted(derived.sum(), 'link')} is length over free speed, in minutes.")
    return np.where(derived, np.where(length == 0, 0.0, measures.minutes(length, lengths_in, speed, speeds_in)), time)


def delay_curves(table: Table, time: Floats, types: TypeDefaults, period: Period) -> CostCurves:
    alpha, beta = types.fill_or(table, "alpha", DEFAULT_ALPHA), types.fill_or(table, "beta", DEFAULT_BETA)
    capacity = table.numbers("period_capacity", np.nan)
    if (whole := capacity > 0).any():
        table.log.assume(
            f"The practical capacity of {counted(whole.sum(), 'link')} is its {table.title('period_capacity')}, "
            "for all lanes and hours."
        )
    field = next(filter(table.has, ("practical_capacity", "capacity", "lane_capacity")), "capacity")
    table.numbers(field, np.nan)
    if not whole.all():
        convention = Convention("lane", HOURLY, DEFAULT_LANE_CAPACITY, "osm2gmns 1" if _by_osm2gmns_1(table) else None)
        convention = convention._replace(basis="link") if field == "practical_capacity" else convention
        capacity[~whole] = practical_capacity(table.take(~whole), field, convention, types.take(~whole), period)
    return bpr_curves(table, field, time, capacity, alpha, beta, ASK_CAPACITY)


def _by_osm2gmns_1(table: Table) -> bool:
    """Earlier versions keep to the specification, and have other columns."""
    keys = set(table.keys)
    return {"osmwayid", "facilitytype"} <= keys and keys.isdisjoint(
        {"frombiway", "linktypename", "vdffftt", "vdfalpha"}
    )


def _default_speed(table: Table, speed: Floats, unknown: Flags) -> float:
    log = table.log
    if not log.options.default_speed and not (speed > 0).any():
        table.reject(
            unknown,
            "speed",
            "the link has no free-flow time and no free_speed; set the option `default_speed`",
            ASK_SPEED,
            table.ask_column("speed"),
        )
        return np.nan
    value = log.options.default_speed or float(np.median(speed[speed > 0]))
    text = (
        f"{table.file} gives no free speed for {counted(unknown.sum(), 'link')}, so it is taken as {value:g} "
        "(option `default_speed`; without it, the median of the others)."
    )
    log.assume(text) if log.options.default_speed else log.warn(text, ASK_SPEED)
    return value
