"""Modelled volumes against counts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from solvers.results.columns import Column, Unit, tabulate
from solvers.results.result import Result
from solvers.results.table import Table

# Where each band starts. They are the same for every run, and serve hourly counts as well as daily ones.
BANDS = (0, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000)
GOOD_GEH = 5.0


class _Group(NamedTuple):
    name: str
    volume: Floats  # [counted link]
    observed: Floats


def modelled_volume(result: Result) -> Floats:
    """[link]: what an observer would count. A preload is on the road too, and is taken for so many cars."""
    return result.vehicles + result.network.links.preload


def geh(volume: Floats, count: Floats) -> Floats:
    """√(2 (m − c)² / (m + c)), which tends to 0 as both do."""
    total = volume + count
    return np.asarray(np.abs(volume - count) * np.sqrt(2 / np.where(total == 0, 1.0, total)))


def _rmse_percent(group: _Group) -> float:
    return float(100 * np.sqrt(np.mean((group.volume - group.observed) ** 2)) / group.observed.mean())


def _r_squared(group: _Group) -> float:
    if not (np.ptp(group.volume) and np.ptp(group.observed)):  # rounding in the means would make up a correlation
        return np.nan
    return float(np.corrcoef(group.volume, group.observed)[0, 1] ** 2)


def _each(measure: Callable[[_Group], float]) -> Callable[[list[_Group]], Floats]:
    def of_groups(groups: list[_Group]) -> Floats:
        with np.errstate(all="ignore"):
            return np.array([measure(group) for group in groups], float)

    return of_groups


# fmt: off
VALIDATION_COLUMNS: tuple[Column[list[_Group]], ...] = (
    Column("group", str, None, "`all`, then each band of the count that has any. A band stops short of its upper end.",
           lambda groups: [group.name for group in groups]),
    Column("counts", int, None, "How many links have a count.", lambda groups: [len(each.volume) for each in groups]),
    Column("ratio", float | None, None, "The sum of the modelled volumes over the sum of the counts.",
           _each(lambda group: group.volume.sum() / group.observed.sum())),
    Column("rmse_percent", float | None, None, "The root of the mean squared error, in percent of the mean count.",
           _each(_rmse_percent), label="RMSE %"),
    Column("r_squared", float | None, None, "The squared correlation of volumes and counts.",
           _each(_r_squared), label="R²"),
    Column("geh_below_5", float, Unit.SHARE, "The share of these links whose GEH is below 5.",
           _each(lambda group: float(np.mean(geh(group.volume, group.observed) < GOOD_GEH))), label="GEH below 5"),
)
# fmt: on


def validation_table(result: Result) -> Table:
    """It has no rows where no link has a count."""
    counted = np.isfinite(result.network.links.count)
    volume, count = modelled_volume(result)[counted], result.network.links.count[counted]
    band = np.searchsorted(BANDS, count, "right") - 1
    groups = [_Group(_band_name(each), volume[band == each], count[band == each]) for each in np.unique(band)]
    return Table.of(tabulate(VALIDATION_COLUMNS, [_Group("all", volume, count), *groups] if groups else []))


def _band_name(band: int) -> str:
    return f"{BANDS[band]} to {BANDS[band + 1]}" if band + 1 < len(BANDS) else f"{BANDS[band]} and over"
