"""The table of zones: who travels, and who pays. Trips within a zone are left out, as they are of `total_demand`."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks import Network
from networks.arrays import Floats, Indices, Offsets
from solvers.results.columns import Column, Unit, ratio, tabulate
from solvers.results.money import in_money
from solvers.results.result import Result
from solvers.results.table import Table

_PLAIN_INTEGER = re.compile("0|-?[1-9][0-9]{0,8}")  # reads back as the same text, and fits 32 bits


def network_zones(network: Network) -> Offsets:
    """[zone] -> node: the centroids and the ends of trips. Numbered zones are in ascending order."""
    is_zone = ~network.nodes.through
    is_zone[network.pairs.origin] = is_zone[network.pairs.destination] = True
    zones = np.flatnonzero(is_zone)
    numbers = zone_numbers([network.nodes.ids[node] for node in zones])
    return zones if numbers is None else zones[np.argsort(numbers)]


def zone_numbers(ids: list[str]) -> Indices | None:
    return np.array(list(map(int, ids)), np.int32) if all(map(_PLAIN_INTEGER.fullmatch, ids)) else None


@dataclass(frozen=True)
class Zones:
    result: Result

    @cached_property
    def nodes(self) -> Offsets:
        """[zone] -> node"""
        return network_zones(self.result.network)

    def over_trips(self, each: Floats) -> Floats:
        """[pair]: the total of what each of its trips has."""
        return self.result.trips * np.where(self.result.trips > 0, each, 0.0)

    def sum_at(self, end: Indices, values: Floats) -> Floats:
        """From [pair] to [zone]."""
        return np.bincount(end, values, len(self.result.network.nodes))[self.nodes].astype(float)

    def sum_from(self, values: Floats) -> Floats:
        return self.sum_at(self.result.network.pairs.origin, values)

    def sum_in_money(self, values: Floats) -> Floats:
        network = self.result.network
        money = self.sum_from(in_money(network, values, network.pairs.vehicle_class))
        return money if network.toll_weights.any() else np.full(len(money), np.nan)  # a zone without pairs too


# fmt: off
ZONE_COLUMNS: tuple[Column[Zones], ...] = (
    Column("zone", str, None, "A centroid, or an end of an O/D pair.", lambda z: z.result.node_ids.take(z.nodes)),
    Column("trips_from", float, Unit.VEHICLES, "The trips to other zones.", lambda z: z.sum_from(z.result.trips)),
    Column("trips_to", float, Unit.VEHICLES, "The trips from other zones.",
           lambda z: z.sum_at(z.result.network.pairs.destination, z.result.trips)),
    Column("mean_cost", float | None, Unit.COST, "Of the trips from it, with all tolls.",
           lambda z: ratio(z.sum_from(z.over_trips(z.result.pairs.cost)), z.sum_from(z.result.trips))),
    Column("toll_paid", float, Unit.VEHICLE_COST, "What the trips from it pay together for limits and caps.",
           lambda z: z.sum_from(z.over_trips(z.result.pairs.toll))),
    Column("toll_paid_money", float | None, Unit.MONEY, "`toll_paid` at each class's own value of time.",
           lambda z: z.sum_in_money(z.over_trips(z.result.pairs.toll)), label="Toll paid in money"),
    Column("posted_toll_paid", float, Unit.MONEY, "What the trips from it pay together in posted tolls.",
           lambda z: z.sum_from(z.over_trips(z.result.pairs.posted_toll))),
)
# fmt: on


def zones_table(result: Result) -> Table:
    return Table.of(tabulate(ZONE_COLUMNS, Zones(result)))
