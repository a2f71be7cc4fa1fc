"""The network's figures, held against what roads are like. A wrong unit shows here before it shows in a result."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from networks.arrays import Flags, Floats
from networks.faults import Remedy
from networks.formats.assembly.free_flow import Loading, all_or_nothing
from networks.formats.dialects.parts.capacity import MOST_FOR_A_LANE, PER_LANE, PER_LINK
from networks.formats.dialects.parts.coordinates import straight_metres
from networks.formats.dialects.parts.measures import ASK_LENGTH_UNIT, ASK_SPEED_UNIT, METRES, METRES_AN_HOUR, SPELT
from networks.formats.dialects.parts.period import ASK_HOURS, Period
from networks.formats.dialects.parts.roads import Roads
from networks.formats.log import ImportLog, asking, counted, for_table
from networks.formats.report import Spread
from networks.model.money import MINUTES
from networks.model.network import Network

# What the median of a road network lies between.
SPEEDS = 8.0, 160.0  # km/h
USUAL_SPEED = 50.0
SLOWEST_FASTEST_ROAD = 40.0  # km/h: a network with no faster road has its speeds in m/s
IMPOSSIBLE_SPEED = 300.0  # km/h
LEAST_FOR_A_LANE = 150.0  # vehicles an hour
TRIP_MINUTES = 0.5, 300.0
# All-or-nothing crowds the quickest roads, so it takes far more than a load of 1 to show a wrong period.
OVERLOAD, OVERLOAD_SLOWDOWN = 4.0, 10.0
UNDERLOAD = 0.1  # of the busiest link
# Fewer links, pairs or zones than this are an example, with no typical figure.
A_MODEL = 10
PAIRS_OF_A_MODEL = 500
_ORIGINS_BEHIND_AN_ESTIMATE = 3
_ASK_CAPACITY_HOURS = asking("Give the hours that the capacity is for", "capacity_hours")
_TIME_SPELT = {"s": "seconds", "min": "minutes", "h": "hours"}

Name = Literal["speed", "lane_capacity", "capacity", "trip_time", "load"]


def check_sanity(network: Network, roads: Roads | None, period: Period, log: ImportLog) -> list[Spread]:
    """`roads` is None for a definition, whose costs need not be times at all."""
    with np.errstate(all="ignore"):
        return list(_Checks(network, roads, period, log).spreads())


class _Checks:
    def __init__(self, network: Network, roads: Roads | None, period: Period, log: ImportLog) -> None:
        self.network, self.roads, self.period, self.log = network, roads, period, log
        links, through = network.links, network.nodes.through
        self.time = network.travel_costs(np.zeros(len(links)))
        self.capacity = links.curves.practical_capacity
        is_road = through[links.tail] & through[links.head]  # a connector's figures are made up
        self.is_road: Flags = is_road if is_road.any() else ~is_road
        # Costs with no label are taken for minutes, if they come from delay curves.
        self.time_unit = network.units.cost or ("min" if roads and np.isfinite(self.capacity).any() else None)
        self.minutes = MINUTES.get(self.time_unit or "")

    def spreads(self) -> Iterator[Spread]:
        yield from self._speeds()
        yield from self._capacities()
        if len(self.network.pairs):
            loading = all_or_nothing(self.network)
            yield from self._trip_times(loading)
            yield from self._loads(loading)
            self._check_zones(loading)

    def _speeds(self) -> Iterator[Spread]:
        network, links, unit = self.network, self.network.links, self.network.units.length
        metres, title = links.length * METRES.get(unit or "", np.nan), "Free-flow speed"
        if np.isnan(metres).all():
            metres = straight_metres(network.nodes.position, links.tail, links.head, network.crs)
            title, unit = "Free-flow speed, as the crow flies", None
        if np.isnan(metres).all() or self.minutes is None:
            yield from _spread("speed", "Length over free-flow time", None, (links.length / self.time)[self.is_road])
            return
        speed = (metres / 1000 / (self.time * self.minutes / 60))[self.is_road]
        speed = speed[np.isfinite(speed) & (speed > 0)]
        shown = "mph" if unit in ("mi", "ft") else "km/h"
        for spread in _spread("speed", title, shown, speed * 1000 / METRES_AN_HOUR[shown]):
            median, figure = float(np.median(speed)), f"The median speed is {_rounded(spread.median)} {shown}"
            if not SPEEDS[0] <= median <= SPEEDS[1]:
                self._warn(spread, f"{figure}, which no road network has.", *self._likely_units(median, unit))
            elif speed.max() < SLOWEST_FASTEST_ROAD and median < SLOWEST_FASTEST_ROAD / 2 and self._has("speed"):
                as_stated = Remedy("Speeds are in m/s", {"speed_unit": "m/s"})
                self._warn(spread, f"{figure}, and no road is fast. The speeds may be in m/s.", ("", as_stated))
            elif (fast := np.count_nonzero(speed > IMPOSSIBLE_SPEED)) > len(speed) / A_MODEL:
                self._warn(
                    spread, f"The free-flow speed of {counted(fast, 'link')} is above {IMPOSSIBLE_SPEED:g} km/h."
                )
            yield spread

    def _likely_units(self, speed: float, length_unit: str | None) -> list[tuple[str, Remedy]]:
        """The other units, of time or of length, that bring the speed nearest to the usual one."""
        assert self.minutes
        readings = []
        if self._has("free_flow_time") or not self._has("speed"):
            for unit, minutes in MINUTES.items():
                readings.append(
                    (speed * self.minutes / minutes, f"The times may be in {_TIME_SPELT[unit]}.", self._timed_in(unit))
                )
        for unit, metres in METRES.items() if length_unit in METRES and not self._has_derived_times() else ():
            remedy = Remedy(f"Lengths are in {SPELT[unit]}", {"length_unit": unit, "units": {"length": unit}})
            readings.append(
                (speed * metres / METRES[length_unit or ""], f"The lengths may be in {SPELT[unit]}.", remedy)
            )
        fitting = [each for each in readings if SPEEDS[0] <= each[0] <= SPEEDS[1]]
        best = sorted(fitting, key=lambda each: abs(np.log(each[0] / USUAL_SPEED)))[:2]
        return [each[1:] for each in best] or [("Check the unit of speed.", ASK_SPEED_UNIT)]

    def _capacities(self) -> Iterator[Spread]:
        lanes = self.roads.lanes if self.roads else None
        if lanes is None or not np.isfinite(self.capacity / lanes).any():
            yield from _spread("capacity", "Practical capacity of a link", None, self.capacity[self.is_road])
            return
        hourly = (self.capacity / lanes / self.period.hours)[self.is_road]
        by_day = self.period.daily is not None and self.period.source is None
        for spread in _spread("lane_capacity", "Capacity of a lane", "veh/day" if by_day else "veh/h", hourly):
            figure = f"The median capacity of a lane is {spread.median:,.0f} vehicles an hour"
            if spread.median > MOST_FOR_A_LANE and not by_day:
                span = "a day" if spread.median > 3 * MOST_FOR_A_LANE else "several hours"
                likely = [(f"It may be for {span},", _ASK_CAPACITY_HOURS), ("or for the whole link.", PER_LINK)]
                self._warn(spread, f"{figure}, which no lane carries.", *likely)
            elif spread.median < LEAST_FOR_A_LANE:
                likely = [("It may be for less than an hour,", _ASK_CAPACITY_HOURS), ("or for each lane.", PER_LANE)]
                self._warn(spread, f"{figure}, less than any road has.", *likely)
            yield spread

    def _trip_times(self, loading: Loading) -> Iterator[Spread]:
        title = f"Free-flow time of a trip{_sampled(loading)}"
        for spread in _spread("trip_time", title, self.network.units.cost, loading.pair_time, loading.pair_trips):
            median = spread.median * (self.minutes or np.nan)
            figure = f"The median trip takes {_rounded(median)} minutes on empty roads."
            if median > TRIP_MINUTES[1] or (median < TRIP_MINUTES[0] and len(loading.pair_time) >= A_MODEL):
                unit = "s" if median > TRIP_MINUTES[1] else "h"
                in_time = f"The times may be in {_TIME_SPELT[unit]}.", self._timed_in(unit)
                in_length = f"The lengths may be in {'metres or feet' if unit == 's' else 'kilometres or miles'}."
                self._warn(spread, figure, (in_length, ASK_LENGTH_UNIT) if self._has_derived_times() else in_time)
            yield spread

    def _loads(self, loading: Loading) -> Iterator[Spread]:
        network, flow = self.network, loading.flow
        whole = loading.searched == loading.origins
        known = (flow > 0) & (whole | (loading.origins_using >= _ORIGINS_BEHIND_AN_ESTIMATE)) & (self.capacity > 0)
        load, weight = ((flow + network.links.preload) / self.capacity)[known], (flow * self.time)[known]
        title = f"Flow over capacity, with every trip on its free-flow path{_sampled(loading)}"
        for spread in _spread("load", title, None, load, weight):
            slowdown = _median((network.travel_costs(flow) / self.time)[known], weight)
            if self.roads is None or network.pairs.demand.elastic.any():
                pass
            elif spread.median > OVERLOAD and slowdown > OVERLOAD_SLOWDOWN and len(network.links) >= A_MODEL:
                times = _rounded(spread.median)
                figure = f"On their free-flow paths, the trips would load the typical link {times} times over."
                likely = [("They may be for a day or several hours, and capacity for one hour,", ASK_HOURS)]
                self._warn(spread, figure, *likely, ("or capacity may be for each lane.", PER_LANE))
            elif spread.max < UNDERLOAD and len(network.pairs) >= PAIRS_OF_A_MODEL:
                figure = f"No link would be loaded above {spread.max:.1%} of its capacity."
                self._warn(
                    spread, figure, ("Capacity may be for a day, and the trips for an hour.", _ASK_CAPACITY_HOURS)
                )
            yield spread

    def _check_zones(self, loading: Loading) -> None:
        """Zones that no link joins look like centroids, whose connectors are no short cuts."""
        network, links = self.network, self.network.links
        is_zone = np.zeros(len(network.nodes), bool)
        is_zone[network.pairs.origin] = is_zone[network.pairs.destination] = True
        stated = self.roads is None or self.roads.format == "tntp" or self.log.options.through_zones is not None
        if (
            stated
            or is_zone.sum() < A_MODEL
            or not network.nodes.through.all()
            or (is_zone[links.tail] & is_zone[links.head]).any()
        ):
            return
        # A tree enters each zone once, so one that leaves a zone more often than its own origin does passes through it.
        leaving = np.bincount(links.tail, loading.origins_using > network.class_count, len(is_zone))
        if passed := np.count_nonzero(leaving[is_zone]):
            self.log.warn(
                f"Paths pass through {counted(passed, 'zone')}, since no node is marked as a centroid. No link joins "
                "two zones, so they may be centroids, which should not be short cuts (option `through_zones`).",
                Remedy("No path passes through a zone", {"through_zones": False}),
                Remedy("Paths may pass through zones", {"through_zones": True}),
            )

    def _has(self, field: str) -> bool:
        reading = self.log.tables.get(self.roads.file) if self.roads else None
        return reading is not None and field in reading.fields

    def _has_derived_times(self) -> bool:
        return self._has("speed") and not self._has("free_flow_time")

    def _timed_in(self, unit: str) -> Remedy:
        label = f"Times are in {_TIME_SPELT[unit]}"
        if self.roads is None or self.roads.format == "tntp" or not self._has("free_flow_time"):
            return Remedy(label, {"units": {"cost": unit}})
        return for_table(label, self.roads.file, units={"free_flow_time": unit})

    def _warn(self, spread: Spread, figure: str, *likely: tuple[str, Remedy]) -> None:
        spread.warning = " ".join([figure, *(text for text, _ in likely if text)])
        if self.roads is not None:
            self.log.warn(spread.warning, *(remedy for _, remedy in likely))


def _spread(
    name: Name, title: str, unit: str | None, values: Floats, weights: Floats | None = None
) -> Iterator[Spread]:
    """Nothing where no value is known."""
    known = np.isfinite(values) & (values > 0)
    if known.any():
        median = np.median(values[known]) if weights is None else _median(values[known], weights[known])
        low, middle, high = (float(f"{each:.6g}") for each in (values[known].min(), median, values[known].max()))
        yield Spread(name=name, title=title, unit=unit, min=low, median=middle, max=high)


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    reached = np.cumsum(np.nan_to_num(weights[order]))
    return float(values[order[min(np.searchsorted(reached, reached[-1] / 2), len(order) - 1)]])


def _rounded(value: float) -> str:
    """To three figures, with no exponent."""
    return f"{float(f'{value:.3g}'):,.9g}"


def _sampled(loading: Loading) -> str:
    return (
        ""
        if loading.searched == loading.origins
        else f", estimated from {loading.searched:,} of {loading.origins:,} origins"
    )
