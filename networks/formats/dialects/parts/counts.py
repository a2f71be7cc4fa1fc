"""Traffic counts, in a column of the links or in a table of their own."""

import numpy as np

from networks.arrays import Flags, Floats, Offsets
from networks.faults import Remedy
from networks.formats.dialects.parts.period import DAILY, Period
from networks.formats.log import counted, quoted
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import Role

_OF_A_DAY = ("aadt", "aawdt", "aawt", "adt")
_OF_BOTH_WAYS = ("twowaycount", "counttwoway", "count2way", "2waycount", "totalcount")
PER_ROAD = Remedy("A count is the total of both directions", {"count_per": "road"})
PER_DIRECTION = Remedy("A count is of one direction", {"count_per": "direction"})


def read_counts(table: Table, field: str, period: Period) -> Floats:
    """[row]; NaN for no count: a blank, a negative mark, or 0 in a column that is mostly 0."""
    log, title = table.log, quoted(table.title(field))
    if (column := table.read(field)) is None:
        return np.full(len(table), np.nan)
    if table.role == Role.LINKS:  # where they come unasked, and so may not stop the import
        counts = table.read_numbers(table.columns[column], -np.inf)[0]
        if (bad := np.isnan(counts) & table.filled(field)).any():
            log.warn(
                f"{table.file}: {title} is no number in {counted(bad.sum(), 'row')}, first on line "
                f"{table.lines[bad][0]}. Those links have no count."
            )
    else:
        counts = table.numbers(field, np.nan, least=-np.inf)
    if (negative := counts < 0).any():
        log.assume(f"{table.file}: a {title} below 0, as in {counted(negative.sum(), 'row')}, is no count.")
        counts[negative] = np.nan
    if 2 * np.count_nonzero(counts == 0) > np.count_nonzero(~np.isnan(counts)):
        log.assume(f"{table.file}: {title} is mostly 0, so 0 is taken for no count.")
        counts[counts == 0] = np.nan
    if np.isnan(counts).all():
        return counts
    unit = table.unit(field) or (DAILY if table.keys[column] in _OF_A_DAY else None)
    if unit == DAILY and period.daily is None and period.hours < 24:
        log.warn(f"{table.file}: the counts in {title} are for a day. They can be held only against a day's trips.")
    elif unit and unit != DAILY and period.source and (factor := period.factor(table, field)) != 1:
        log.assume(f"{table.file}: the counts are multiplied by {factor:g}, for the trips' period.")
        counts *= factor
    return counts


def by_direction(table: Table, field: str, counts: Floats, opposite: Offsets, of_road: Flags) -> Floats:
    """[link], with each two-way total shared equally. `of_road` marks the counts that were given for a whole road."""
    log, per = table.log, table.log.options.count_per
    if per is None and (column := table.find(field)) is not None and table.keys[column] in _OF_BOTH_WAYS:
        per = "road"
    of_both = ~np.isnan(counts) & (opposite >= 0) & (of_road if per is None else per == "road")
    if not of_both.any():
        return counts
    other = counts[opposite]
    if (differ := of_both & ~np.isnan(other) & (other != counts)).any():
        log.warn(
            f"{table.file}: {counted(differ.sum(), 'link')} have another count than their way back, so those are "
            "taken to be of one direction."
        )
    of_both &= ~differ
    shared = counts.copy()
    shared[of_both] = shared[opposite[of_both]] = counts[of_both] / 2
    if roads := len(np.union1d(np.flatnonzero(of_both), opposite[of_both])) // 2:
        text = (
            f"{table.file}: the count of each of {counted(roads, 'two-way road')} is taken as the total of both "
            "directions, and each gets half (option `count_per`)."
        )
        log.assume(text) if per else log.warn(text, PER_ROAD, PER_DIRECTION)
    return shared
