"""The trips of all files, sorted into their classes."""

import re
from typing import NamedTuple

from networks.faults import Remedy
from networks.formats.assembly.agents import describes_agents, with_agents
from networks.formats.assembly.classes import Sorted, declared_classes, sort_into_classes
from networks.formats.dialects.demand_tables import read_long_table, read_square_table
from networks.formats.dialects.matrices import read_matrix_files
from networks.formats.dialects.parts.trips import Trips
from networks.formats.dialects.tntp.trips import read_trips
from networks.formats.log import ImportLog, for_table, option_key, quoted, refusal
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.settings import Agent
from networks.formats.roles.vocabulary import TRIP_ROLES, Role

_THOUSANDS = re.compile(r"000|thousand", re.IGNORECASE)
_PERSONS = re.compile(r"person|people|pax|passengers?\b(?!.car)", re.IGNORECASE)


class Demand(NamedTuple):
    by_class: Sorted = Sorted([], [], {})
    agent: Agent | None = None  # the dialect's one kind of vehicle, where that needs no class

    @property
    def tables(self) -> list[Trips]:
        return [trips for trips, _ in self.by_class.demand]


def read_demand(inventory: Inventory, log: ImportLog) -> Demand:
    table = inventory.only(Role.CLASSES)
    declared = declared_classes(None if table is None or describes_agents(table) else table, log)
    found: list[Trips] = []
    for tntp in inventory.tntp:
        with log.reading_on():
            found += [read_trips(tntp, log)] if tntp.kind == "trips" else []
    for table in inventory.of_role(*TRIP_ROLES, Role.DISUTILITIES):
        with log.reading_on():
            if len(table):
                found += [read_square_table(table)] if table.role == Role.MATRIX else read_long_table(table, declared)
            else:
                log.warn(f"{table.file} has a header, but no rows.")
    with log.reading_on():
        found += read_matrix_files(inventory.matrices, declared, log, beside_trips=bool(found))
    log.stop_if_faulty()
    if not found:
        return Demand(Sorted(declared, [], {}))
    found, agent = with_agents([_scaled(trips, inventory, log) for trips in found], inventory.settings, log)
    return Demand(sort_into_classes(found, declared, inventory.settings, log), agent)


def _scaled(trips: Trips, inventory: Inventory, log: ImportLog) -> Trips:
    if not (factor := inventory.given[trips.file].factor):
        _check_vehicles(trips, inventory, log)
        return trips
    log.assume(f"The trips of {trips.file} are multiplied by {factor:g}, from the options.")
    return trips.times(factor)


def _check_vehicles(trips: Trips, inventory: Inventory, log: ImportLog) -> None:
    """Trips in thousands or in persons fit only capacities that are so too."""
    unit = trips.unit or ""
    of_links = " ".join(name for table in inventory.of_role(Role.LINKS) for name in table.names)
    if _THOUSANDS.search(unit) and not _THOUSANDS.search(of_links):
        message = f"the trips are in {quoted(unit)}. Give them a `factor` in the option `tables`"
        remedy = for_table("Multiply the trips by 1,000", trips.file, factor=1000)
        raise refusal(message, trips.file, remedies=[remedy, for_table("Take them as they are", trips.file, factor=1)])
    if _PERSONS.search(unit) and not _PERSONS.search(of_links):
        log.warn(
            f"{trips.file}: the trips are in {quoted(unit)}, and each is taken as a vehicle.",
            Remedy("Give the vehicles for each person", ask=("tables", option_key(trips.file), "factor")),
        )
