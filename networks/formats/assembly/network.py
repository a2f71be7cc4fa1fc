"""The readers' parts, put together as one network."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.definition.build import from_definition
from networks.faults import Fault, InvalidNetwork
from networks.fields import Units
from networks.formats.assembly.capacities import with_limits
from networks.formats.assembly.classes import ClassTrips, declared_classes, sort_into_classes
from networks.formats.assembly.ledger import place_demand
from networks.formats.dialects.demand_tables import read_long_table, read_square_table
from networks.formats.dialects.gmns.network import is_gmns, read_gmns
from networks.formats.dialects.matrices import read_matrix_files
from networks.formats.dialects.parts.coordinates import choose_crs
from networks.formats.dialects.parts.nodes import read_nodes
from networks.formats.dialects.parts.roads import Roads
from networks.formats.dialects.parts.trips import Trips
from networks.formats.dialects.plain import read_plain
from networks.formats.dialects.tntp.network import read_network
from networks.formats.dialects.tntp.trips import read_trips
from networks.formats.files.sources import File, stem
from networks.formats.log import ImportLog, counted, refusal, some
from networks.formats.report import Ledger, NetworkFormat
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.vocabulary import Role
from networks.model.demand import DemandCurves
from networks.model.network import Network, Nodes, Pairs, VehicleClass

_WEIGHTS = ("toll_weight", "distance_weight")
_GMNS_OPTIONS = ("period_hours", "default_capacity", "default_speed", "dir_flag_is_direction")
_OPTIONS_WITHOUT_EFFECT: dict[NetworkFormat, tuple[str, ...]] = {
    "gmns": (),
    "tables": _GMNS_OPTIONS,
    "tntp": (*_GMNS_OPTIONS, "zones", "length_unit", "speed_unit"),
    "json": (*_GMNS_OPTIONS, "zones", "length_unit", "speed_unit", "classes", "through_zones", "drop_unreachable"),
}


class Assembled(NamedTuple):
    network: Network  # not yet checked
    format: NetworkFormat
    ledgers: list[Ledger]  # [class]


def assemble(inventory: Inventory, log: ImportLog) -> Assembled:
    _require_one_network(inventory, log)
    if inventory.definitions:
        assembled = _from_definition(inventory.definitions[0], inventory, log)
    else:
        assembled = _from_parts(inventory, log)
    idle = [*_OPTIONS_WITHOUT_EFFECT[assembled.format], *(() if inventory.matrices else ("matrix", "lookup"))]
    if given := [name for name in idle if getattr(log.options, name) not in (None, False)]:
        log.warn(f"These options have no effect on such files: {some(given, 20)}.")
    return assembled


def _require_one_network(inventory: Inventory, log: ImportLog) -> None:
    names = [file.name for file in inventory.tntp if file.kind == "network"]
    names += [file.name for file in inventory.definitions] + [table.file for table in inventory.of_role(Role.LINKS)]
    if len(names) > 1:
        log.reject([Fault(f"the files hold several networks: {some(names)}; send one")])
    elif not names and not log.faults:
        read = "; ".join(f"{name}: {role}" for name, role in list(log.roles.items())[:20]) or "there are none"
        wanted = "a TNTP network file, a GMNS link.csv, a table of links or a JSON definition"
        log.reject([Fault(f"the files hold no network ({read}). Add {wanted}")])
        log.reject(fault for fault, _ in inventory.unknown)
    if len(names) != 1:
        log.stop_if_faulty()


def _from_parts(inventory: Inventory, log: ImportLog) -> Assembled:
    classes: tuple[VehicleClass, ...] = ()
    demand: list[ClassTrips] = []
    with log.reading_on():
        classes, demand = _read_demand(inventory, log)
    with log.reading_on():
        roads = _read_roads(inventory, [vehicle.id for vehicle in classes], demand, log)
        links = with_limits(roads.links, roads.nodes, inventory.only(Role.CAPACITIES), log)
    log.stop_if_faulty()
    tables = [trips for trips, _ in demand]
    if not tables:
        wanted = "a TNTP trips file, a demand table or an OMX matrix"
        message = f"the network of {counted(len(links), 'link')} is sound, but it comes with no trips: add {wanted}"
        log.reject([Fault(message, file=roads.file), *(fault for fault, _ in inventory.unknown)])
        log.stop_if_faulty()
    zones = roads.nodes.index if roads.zones is None else roads.zones
    for trips in tables:
        if trips.zone_count and roads.zone_count not in (None, trips.zone_count):
            log.warn(f"{trips.place} has {trips.zone_count:,} zones, but the network has {roads.zone_count:,}.")
    none = np.empty(0, np.int32)
    network = Network(
        nodes=_with_zone_barriers(roads, zones, tables, log),
        links=links,
        pairs=Pairs(none, none, none, DemandCurves.fixed(np.empty(0))),
        classes=classes,
        name=log.options.name or roads.name or _name_from(roads.file),
        units=_labelled(roads.units, log),
        crs=roads.crs,
        toll_weight=_weight("toll_weight", roads, [] if classes else tables, log),
        distance_weight=_weight("distance_weight", roads, [] if classes else tables, log),
    )
    network, ledgers = place_demand(network, zones, demand, log)
    return Assembled(network, roads.format, ledgers)


def _read_demand(inventory: Inventory, log: ImportLog) -> tuple[tuple[VehicleClass, ...], list[ClassTrips]]:
    declared = declared_classes(inventory.only(Role.CLASSES), log)
    demand: list[Trips] = []
    for tntp in inventory.tntp:
        with log.reading_on():
            demand += [read_trips(tntp, log)] if tntp.kind == "trips" else []
    for table in inventory.of_role(Role.DEMAND, Role.MATRIX, Role.DISUTILITIES):
        with log.reading_on():
            if len(table):
                demand.append(read_square_table(table) if table.role == Role.MATRIX else read_long_table(table))
            else:
                log.warn(f"{table.file} has a header, but no rows.")
    with log.reading_on():
        demand += read_matrix_files(inventory.matrices, declared, log, beside_trips=bool(demand))
    log.stop_if_faulty()
    return sort_into_classes(demand, declared, log) if demand else ((), [])


def _read_roads(inventory: Inventory, classes: list[str], demand: list[ClassTrips], log: ImportLog) -> Roads:
    node_table = inventory.only(Role.NODES)
    nodes = read_nodes(node_table) if node_table else None
    demand_zones = list(dict.fromkeys(zone for trips, _ in demand for zone in trips.used_zones()))
    if (links := inventory.only(Role.LINKS)) is None:
        _ignore(inventory, log, Role.INTERACTIONS, Role.GEOMETRY, Role.LINK_TYPES, Role.CONFIG)
        roads = read_network(next(file for file in inventory.tntp if file.kind == "network"), nodes, log)
        return replace(roads, crs=choose_crs(roads.nodes.position, roads.links.tail, roads.links.head, nodes, log))
    if not len(links):
        raise refusal("the links table has a header, but no rows", links.file, links.header_line)
    if is_gmns(links):
        _ignore(inventory, log, Role.INTERACTIONS)
        return read_gmns(links, nodes, inventory, classes, demand_zones)
    _ignore(inventory, log, Role.GEOMETRY, Role.LINK_TYPES, Role.CONFIG)
    return read_plain(links, nodes, inventory.only(Role.INTERACTIONS), classes, demand_zones)


def _from_definition(file: File, inventory: Inventory, log: ImportLog) -> Assembled:
    """A definition is whole already. Only limits, weights and labels are added to it."""
    others = [table.file for table in inventory.tables if table.role != Role.CAPACITIES]
    if others := others + [other.name for other in inventory.tntp] + [other.name for other in inventory.matrices]:
        raise refusal(f"a JSON definition holds the whole network, so it cannot take {some(others)}", file.name)
    try:
        network = from_definition(file.content)
    except InvalidNetwork as error:
        faults = (Fault(str(fault), fault.pointer, file.name) for fault in error.faults)
        raise InvalidNetwork([*log.faults, *faults]) from None
    given = log.options.model_dump(include={"name", "crs", *_WEIGHTS}, exclude_none=True)
    links = with_limits(network.links, network.nodes, inventory.only(Role.CAPACITIES), log)
    log.stop_if_faulty()
    pairs = network.pairs
    trips = np.bincount(pairs.vehicle_class, pairs.demand.fixed_demand, network.class_count)
    inside = (pairs.origin == pairs.destination) * pairs.demand.fixed_demand
    ledgers = [
        Ledger(read=read, assigned=read - intrazonal, intrazonal=intrazonal)
        for read, intrazonal in zip(trips, np.bincount(pairs.vehicle_class, inside, len(trips)), strict=True)
    ]
    return Assembled(replace(network, links=links, units=_labelled(network.units, log), **given), "json", ledgers)


def _ignore(inventory: Inventory, log: ImportLog, *roles: Role) -> None:
    for table in inventory.of_role(*roles):
        log.roles[table.file] = "ignored"
        log.warn(f"{table.file} is not read: a network of this format takes no {table.role} table.")


def _with_zone_barriers(roads: Roads, zones: dict[str, int], tables: Sequence[Trips], log: ImportLog) -> Nodes:
    nodes = roads.nodes
    if (passable := log.options.through_zones) is None:
        return nodes
    through = nodes.through.copy()
    if passable:  # but never through an added centroid, whose free connectors would be short cuts
        through[: len(nodes) - roads.added_centroids] = True
    else:
        through[[zones[zone] for trips in tables for zone in trips.used_zones() if zone in zones]] = False
    log.assume(f"The option through_zones decides: paths may{'' if passable else ' not'} pass through zones.")
    return replace(nodes, through=through)


def _weight(name: str, roads: Roads, tables: Sequence[Trips], log: ImportLog) -> float:
    sources = [(log.options, "the options"), *((trips, trips.file) for trips in tables), (roads, roads.file)]
    for source, place in sources:
        if (weight := getattr(source, name)) is not None:
            log.assume(f"{name} is {weight:g}, from {place}.")
            return float(weight)
    log.assume(f"{name} is 0, since neither the files nor the options set it for the whole network.")
    return 0.0


def _labelled(units: Units, log: ImportLog) -> Units:
    given = log.options.units
    return units.model_copy(update=given.model_dump(exclude_none=True)) if given else units


def _name_from(file: str) -> str | None:
    """The file's name without the word for its role, else that of its workbook or folder."""
    own = re.sub(r"(?i)(^|[_ -])(network|net|links?|sheet\d*)($|[_ -].*)", "", stem(file))
    book, _, sheet = file.rpartition(" [")
    name = stem(book) if book and sheet.endswith("]") else own or file.rpartition("/")[0].rpartition("/")[2]
    return name[: sizes.MAX_NAME_LENGTH] or None
