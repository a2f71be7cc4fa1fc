"""From trips between zones to O/D pairs between nodes, accounting for every trip on the way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from networks import sizes
from networks.arrays import Flags
from networks.faults import Fault, Remedy
from networks.formats.assembly.classes import ClassTrips
from networks.formats.assembly.turns import NO_TURNS
from networks.formats.dialects.parts.trips import Trips
from networks.formats.dialects.parts.zones import ZONES_ARE_NODES
from networks.formats.log import FAULTS_OF_A_KIND, ImportLog, counted, for_table, refusal, some
from networks.formats.report import Ledger
from networks.formats.roles.bearing import choosing_rows, telling_columns
from networks.formats.roles.table import repeated_entries
from networks.formats.roles.vocabulary import Role
from networks.model.checks import unreachable_pairs
from networks.model.demand import DemandCurves
from networks.model.network import Network, Nodes, Pairs
from networks.model.reachability import reachable

_BANS = ", since the turn"  # with which the model's own fault goes on to name them


class Fate(IntEnum):
    """The first four are named as the ledger's fields."""

    ASSIGNED = 0
    INTRAZONAL = 1
    UNREACHABLE = 2
    UNKNOWN_ZONE = 3
    EMPTY = 4


def place_demand(
    network: Network, zones: dict[str, int], demand: Sequence[ClassTrips], readings: Sequence[Remedy], log: ImportLog
) -> tuple[Network, list[Ledger]]:
    """The network with its pairs, in the files' order, and the ledger of each class.

    `readings` are the other ways to read the links, which might give a path to trips that have none.
    """
    entries = _Entries(demand, zones)
    pairs, fate = entries.pairs, entries.fate
    fate[pairs.origin == pairs.destination] = Fate.INTRAZONAL
    fate[(pairs.origin < 0) | (pairs.destination < 0)] = Fate.UNKNOWN_ZONE
    fate[(pairs.demand.fixed_demand == 0) & ~pairs.demand.elastic] = Fate.EMPTY
    _merge_duplicates(entries, len(network.nodes), log)
    candidates = fate == Fate.ASSIGNED
    if (count := np.count_nonzero(candidates)) > sizes.MAX_PAIRS:
        raise refusal(f"a network has at most {sizes.MAX_PAIRS:,} O/D pairs, and these files have {count:,}")
    fate[np.flatnonzero(candidates)[~reachable(replace(network, pairs=pairs[candidates]))]] = Fate.UNREACHABLE

    _settle_unknown_zones(entries, zones, network.nodes, log)
    _settle_unreachable(entries, network, readings, log)
    log.stop_if_faulty()
    if (inside := fate == Fate.INTRAZONAL).any():
        log.assume(f"Trips that end in their own zone use no link, and are set aside: {entries.amount(inside)}.")
    if not (assigned := fate == Fate.ASSIGNED).any():
        raise refusal("no trips lead from one zone to another, so there is nothing to assign", demand[0].trips.file)
    if elastic := np.count_nonzero(pairs.demand.elastic & assigned):
        log.assume(f"The ledger counts fixed trips only, not those of the {counted(elastic, 'elastic pair')}.")
    slots = pairs.vehicle_class * len(Fate) + fate
    sums = np.bincount(slots, pairs.demand.fixed_demand, network.class_count * len(Fate)).reshape(-1, len(Fate))
    return replace(network, pairs=pairs[assigned]), [_ledger(row) for row in sums.tolist()]


def total_of(ledgers: Sequence[Ledger]) -> Ledger:
    return Ledger(**{name: sum(getattr(ledger, name) for ledger in ledgers) for name in Ledger.model_fields})


class _Entries:
    """The entries of all files end to end, with −1 for the node of an unknown zone."""

    def __init__(self, demand: Sequence[ClassTrips], zones: dict[str, int]) -> None:
        self.tables = [trips for trips, _ in demand]
        self.starts = np.cumsum([0, *map(len, self.tables)])
        self.fate = np.full(self.starts[-1], Fate.ASSIGNED, np.int8)
        nodes = [np.array([zones.get(zone, -1) for zone in trips.zones], np.int32) for trips in self.tables]
        parameters = np.zeros((len(self.fate), max(trips.demand.parameters.shape[1] for trips in self.tables)))
        for start, trips in zip(self.starts, self.tables, strict=False):
            parameters[start : start + len(trips), : trips.demand.parameters.shape[1]] = trips.demand.parameters
        self.pairs = Pairs(
            np.concatenate([node[trips.origin] for node, trips in zip(nodes, self.tables, strict=True)]),
            np.concatenate([node[trips.destination] for node, trips in zip(nodes, self.tables, strict=True)]),
            np.concatenate([vehicle_class for _, vehicle_class in demand]),
            DemandCurves(np.concatenate([trips.demand.kind for trips in self.tables]), parameters),
        )

    def locate(self, row: int) -> tuple[Trips, int]:
        table = int(np.searchsorted(self.starts, row, "right")) - 1
        return self.tables[table], int(row - self.starts[table])

    def amount(self, chosen: Flags) -> str:
        trips = self.pairs.demand.fixed_demand[chosen].sum()
        made = counted(trips, "trip") if trips else "the trips"
        return f"{made} on {counted(np.count_nonzero(chosen), 'pair')}"

    def reject(
        self, rows: NDArray[np.intp], log: ImportLog, message: Callable[[Trips, int, int], str], *remedies: Remedy
    ) -> None:
        def fault(row: int) -> Fault:
            trips, entry = self.locate(row)
            return replace(
                trips.fault(entry, message(trips, entry, row)),
                remedies=remedies if remedies and row == rows[0] else None,
            )

        log.reject(map(fault, rows), len(rows))

    def examples(self, chosen: Flags) -> str:
        located = (self.locate(row) for row in np.flatnonzero(chosen)[:3])
        return "; ".join(trips.name_pair(entry) for trips, entry in located)


def _merge_duplicates(entries: _Entries, node_count: int, log: ImportLog) -> None:
    pairs, rows = entries.pairs, np.flatnonzero(entries.fate == Fate.ASSIGNED)
    key = ((pairs.vehicle_class.astype(np.int64) * node_count + pairs.origin) * node_count + pairs.destination)[rows]
    if (np.diff(np.sort(key, kind="stable")) > 0).all():
        return
    repeated, first = repeated_entries(key)
    first_row = np.arange(len(entries.fate))
    first_row[rows], later = rows[first], rows[repeated]
    addable = ~pairs.demand.elastic[later] & ~pairs.demand.elastic[first_row[later]]

    def message(trips: Trips, entry: int, row: int) -> str:
        other, at = entries.locate(first_row[row])
        first_place = str(other.fault(at, "")).removesuffix(": ")
        fixed = not (pairs.demand.kind[row] or pairs.demand.kind[first_row[row]])
        hint = "to add such trips up, set the option `sum_duplicates`" if fixed else "a pair has one kind of demand"
        return f"duplicate pair {trips.name_pair(entry)}, first given in {first_place}; {hint}"

    remedies = [Remedy("Add up the repeated pairs", {"sum_duplicates": True})] * (
        not log.options.sum_duplicates and bool(addable.any())
    )
    entries.reject(
        later[~addable] if log.options.sum_duplicates else later,
        log,
        message,
        *_telling_apart(entries, later, first_row[later]),
        *remedies,
    )
    volume = pairs.demand.parameters[:, 0]
    np.add.at(volume, first_row[later], volume[later])
    np.minimum(volume, sizes.MAX_MAGNITUDE, out=volume)
    volume[later], entries.fate[later] = 0.0, Fate.EMPTY
    log.assume(f"The trips of {counted(len(later), 'repeated pair')} are added to those of their first mention.")


def _telling_apart(entries: _Entries, later: NDArray[np.intp], first: NDArray[np.intp]) -> list[Remedy]:
    """By a column in which a table's repeated rows differ, such as a purpose."""
    trips, entry = entries.locate(later[0])
    start = later[0] - entry
    own = (first >= start) & (later < start + len(trips))
    if (table := trips.table) is None or not own.any():
        return []
    remedies = []
    for column in telling_columns(table, later[own] - start, first[own] - start):
        name = table.names[column]
        remedies += [
            table.remedy(f"Read {name!r} as the class", columns={"class": name}),
            *choosing_rows(table, column),
        ]
    return remedies


def _settle_unknown_zones(entries: _Entries, zones: dict[str, int], nodes: Nodes, log: ImportLog) -> None:
    if not (lost := entries.fate == Fate.UNKNOWN_ZONE).any():
        return
    names: dict[str, None] = {}
    for trips, own in zip(entries.tables, np.split(lost, entries.starts[1:-1]), strict=True):
        used = np.union1d(trips.origin[own], trips.destination[own]).tolist()
        names |= dict.fromkeys(trips.zones[zone] for zone in used if trips.zones[zone] not in zones)
    summary = f"{counted(len(names), 'zone')} ({some(list(names))}), with {entries.amount(lost)}"
    if log.options.drop_unknown_zones:
        log.warn(f"Dropped, because the network lacks them: {summary}.")
        return

    def message(trips: Trips, entry: int, _: int) -> str:
        origin, destination = trips.zones[trips.origin[entry]], trips.zones[trips.destination[entry]]
        return f"unknown zone {destination if origin in zones else origin!r}, in the pair {trips.name_pair(entry)}"

    hint = "Correct them, or set the option `drop_unknown_zones` to leave their trips out"
    trips = entries.locate(int(lost.argmax()))[0]
    remedies = [Remedy("Leave their trips out", {"drop_unknown_zones": True})]
    if names.keys() <= nodes.index.keys() and log.options.zones != "node_id":
        remedies.insert(0, ZONES_ARE_NODES)
    if (reading := log.tables.get(trips.file)) and reading.role == Role.MATRIX and reading.columns[:1] == ["0"]:
        remedies.insert(
            0, for_table("Its first row and column are trips, not labels", trips.file, role=reading.role, header_line=0)
        )
    log.reject([Fault(f"the network lacks {summary}. {hint}", file=trips.place, remedies=tuple(remedies))])
    entries.reject(np.flatnonzero(lost), log, message)


def _settle_unreachable(entries: _Entries, network: Network, readings: Sequence[Remedy], log: ImportLog) -> None:
    if not (lost := entries.fate == Fate.UNREACHABLE).any():
        return
    if log.options.drop_unreachable:
        log.warn(f"Dropped, because they have no path: {entries.amount(lost)}, such as {entries.examples(lost)}.")
        return

    def message(trips: Trips, entry: int, row: int) -> str:
        vehicle = f" for class {network.classes[entries.pairs.vehicle_class[row]].id!r}" if network.classes else ""
        bans = "".join(causes[row].partition(_BANS)[1:])
        return f"unreachable pair: no path leads {trips.name_pair(entry)}{vehicle}{bans}"

    shown = np.flatnonzero(lost)[:FAULTS_OF_A_KIND]
    faults = unreachable_pairs(replace(network, pairs=entries.pairs[shown]))
    causes = {int(row): fault.message for row, fault in zip(shown, faults, strict=True)}
    remedies = [*log.reopening, *readings, Remedy("Leave these trips out", {"drop_unreachable": True})]
    if banned := any(_BANS in cause for cause in causes.values()):
        remedies.insert(0, NO_TURNS)
    elif not network.nodes.through.all():
        remedies.insert(-1, Remedy("Let paths pass through zones", {"through_zones": True}))

    barriers = "" if network.nodes.through.all() else ", paths do not pass through centroids (see `through_zones`)"
    barriers += ", and some turns are banned" * banned
    barriers += "".join(f"; {closure}" for closure in log.closures)
    summary = (
        f"there is no path for {entries.amount(lost)}. Links are one-way{barriers}. "
        "Add the missing links, or set the option `drop_unreachable` to leave these trips out"
    )
    log.reject([Fault(summary, file=entries.locate(int(lost.argmax()))[0].place, remedies=tuple(remedies))])
    entries.reject(np.flatnonzero(lost), log, message)


def _ledger(sums: Sequence[float]) -> Ledger:
    return Ledger(read=sum(sums), **{fate.name.lower(): sums[fate] for fate in Fate if fate != Fate.EMPTY})
