"""The readers' parts, put together as one network."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.definition.build import from_definition
from networks.faults import Fault, InvalidNetwork, Remedy
from networks.fields import Units
from networks.formats.assembly.agents import settings_with_agents
from networks.formats.assembly.caps import with_caps
from networks.formats.assembly.classes import vehicle_classes
from networks.formats.assembly.demand import Demand, read_demand
from networks.formats.assembly.ledger import place_demand
from networks.formats.assembly.link_values import with_link_values
from networks.formats.assembly.naming import LinkFinder
from networks.formats.assembly.turns import with_turns
from networks.formats.assembly.weights import stated_weight, toll_weight
from networks.formats.dialects.gmns.network import is_gmns, read_gmns
from networks.formats.dialects.layers.completing import complete_from_shapes
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.coordinates import choose_crs
from networks.formats.dialects.parts.link_ids import check_row_numbers
from networks.formats.dialects.parts.nodes import read_nodes
from networks.formats.dialects.parts.period import Period, period_of
from networks.formats.dialects.parts.roads import LeftOut, Roads
from networks.formats.dialects.parts.trips import Trips
from networks.formats.dialects.plain import read_plain
from networks.formats.dialects.tntp.network import read_network
from networks.formats.files.sources import File, stem
from networks.formats.log import ImportLog, counted, for_table, ignoring, refusal, some
from networks.formats.report import Ledger, NetworkFormat
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.vocabulary import Role
from networks.model.demand import DemandCurves
from networks.model.network import Network, Nodes, Pairs

_OF_LINK_TABLES = (
    "default_capacity",
    "default_speed",
    "capacity_hours",
    "zones",
    "length_unit",
    "speed_unit",
    "snap_distance",
    "split_lines",
)
_OPTIONS_WITHOUT_EFFECT: dict[NetworkFormat, tuple[str, ...]] = {
    "gmns": (),
    "tables": (),
    "tntp": (*_OF_LINK_TABLES, "period_hours", "dir_flag_is_direction"),
    "json": (*_OF_LINK_TABLES, "dir_flag_is_direction", "capacity_per", "classes", "through_zones", "drop_unreachable"),
}
# What can be added to any network.
_ADDITIONS = (Role.CAPACITIES, Role.CAPS, Role.COUNTS, Role.PRELOADS, Role.TOLLS, Role.TURNS, Role.MOVEMENTS)


class Assembled(NamedTuple):
    network: Network  # not yet checked
    format: NetworkFormat
    ledgers: list[Ledger]  # [class]
    period: Period
    roads: Roads | None = None  # None for a definition


def assemble(inventory: Inventory, log: ImportLog, dry_run: bool) -> Assembled:
    _require_a_network(inventory, log)
    if inventory.definitions:
        assembled = _from_definition(inventory.definitions[0], inventory, log)
    else:
        assembled = _from_parts(inventory, log, dry_run)
    idle = [*_OPTIONS_WITHOUT_EFFECT[assembled.format], *(() if inventory.matrices else ("matrix", "lookup"))]
    if given := [name for name in idle if getattr(log.options, name) not in (None, False)]:
        log.warn(f"These options have no effect on such files: {some(given, 20)}.")
    return assembled


def _require_a_network(inventory: Inventory, log: ImportLog) -> None:
    if inventory.other_networks or inventory.of_role(Role.LINKS):
        return
    if not log.faults:
        read = "; ".join(f"{name}: {role}" for name, role in list(log.roles.items())[:20]) or "there are none"
        wanted = "a TNTP network file, a GMNS link.csv, a table of links or a JSON definition"
        message = f"the files hold no network ({read}). Add {wanted}"
        log.reject([Fault(message, remedies=_reading_unused_as(Role.LINKS, log)), *inventory.unknown])
    log.stop_if_faulty()


def _reading_unused_as(role: Role, log: ImportLog) -> tuple[Remedy, ...] | None:
    unused = [each for each in log.tables.values() if not each.used or (role, each.role) == (Role.DEMAND, Role.COUNTS)]
    return (
        tuple(
            for_table(
                f"Read {each.file} as {role}", each.file, role=each.role if each.role == Role.MATRIX else role.value
            )
            for each in unused[:10]
        )
        or None
    )


def _from_parts(inventory: Inventory, log: ImportLog, dry_run: bool) -> Assembled:
    demand = Demand()
    with log.reading_on():
        inventory.settings = settings_with_agents(inventory)
        demand = read_demand(inventory, log)
    tables, classes = demand.tables, [vehicle.id for vehicle in demand.by_class.classes]
    demand_zones = list(dict.fromkeys(zone for trips in tables for zone in trips.used_zones()))
    context = Context(inventory, period_of(tables, inventory.settings, log), classes, demand_zones)
    with log.reading_on():
        roads = _read_roads(context, log)
    log.stop_if_faulty()
    zones = roads.nodes.index if roads.zones is None else roads.zones
    for trips in tables:
        if trips.zone_count and roads.zone_count not in (None, trips.zone_count):
            log.warn(f"{trips.place} has {trips.zone_count:,} zones, but the network has {roads.zone_count:,}.")
    none, units = np.empty(0, np.int32), _labelled(roads.units, log)
    sources: list[Trips | Roads] = [*([] if classes else tables), roads]
    network = Network(
        nodes=_with_zone_barriers(roads, zones, tables, log),
        links=roads.links,
        pairs=Pairs(none, none, none, DemandCurves.fixed(np.empty(0))),
        classes=vehicle_classes(demand.by_class, units, log),
        u_turns=inventory.settings.u_turns,
        name=log.options.name
        or roads.name
        or (inventory.settings.name or "")[: sizes.MAX_NAME_LENGTH]
        or _name_from(roads.file),
        units=units,
        crs=roads.crs,
        toll_weight=toll_weight(sources, demand.agent, units, log),
        distance_weight=stated_weight("distance_weight", sources, log),
    )
    network = _with_additions(network, context, log, roads.left_out, roads.added_centroids)
    if tables:
        network, ledgers = place_demand(network, zones, demand.by_class.demand, roads.remedies, log)
        return Assembled(network, roads.format, ledgers, context.period, roads)
    lack = f"the network of {counted(len(network.links), 'link')} is sound, but it comes with no trips"
    remedies = _reading_unused_as(Role.DEMAND, log)
    if not dry_run:
        message = f"{lack}: add a TNTP trips file, a demand table or an OMX matrix. A dry run needs none"
        raise InvalidNetwork([Fault(message, file=roads.file, remedies=remedies), *inventory.unknown])
    log.warn(f"{lack.capitalize()}. It can be checked, but not stored or solved.", *remedies or ())
    return Assembled(network, roads.format, [], context.period, roads)


def _read_roads(context: Context, log: ImportLog) -> Roads:
    inventory = context.inventory
    if (links := inventory.only(Role.LINKS)) is None:
        _ignore(inventory, log, Role.INTERACTIONS, Role.GEOMETRY, Role.LINK_TYPES, Role.CONFIG, Role.ZONES)
        nodes = read_nodes(node_table) if (node_table := inventory.only(Role.NODES)) else None
        file = next(file for file in inventory.tntp if file.kind == "network")
        roads = read_network(file, nodes, inventory.given[file.name], log)
        return replace(roads, crs=choose_crs(roads.nodes.position, roads.links.tail, roads.links.head, nodes, log))
    if not len(links):
        raise refusal("the links table has a header, but no rows", links.file, links.header_line)
    check_row_numbers(links, inventory.tables)
    links = complete_from_shapes(links, inventory, context.demand_zones)
    if is_gmns(links):
        _ignore(inventory, log, Role.INTERACTIONS)
        return read_gmns(links, context)
    _ignore(inventory, log, Role.GEOMETRY, Role.CONFIG)
    return read_plain(links, context)


def _with_additions(
    network: Network, context: Context, log: ImportLog, left_out: LeftOut, added_centroids: int
) -> Network:
    finder = LinkFinder(network.links, network.nodes, left_out)
    network = replace(network, links=with_link_values(finder, context.inventory, context.period, log))
    for table in context.inventory.of_role(Role.CAPS):
        with log.reading_on():
            network = replace(network, caps=with_caps(network.caps, table, finder, context.period))
    if log.options.u_turns is not None:
        network = replace(network, u_turns=log.options.u_turns)
    network = with_turns(network, finder, context, added_centroids)
    log.stop_if_faulty()
    return network


def _from_definition(file: File, inventory: Inventory, log: ImportLog) -> Assembled:
    """A definition is whole already. Only limits, turns, counts, weights and labels are added to it."""
    try:
        network = from_definition(file.content)
    except InvalidNetwork as error:
        faults = (Fault(str(fault), fault.pointer, file.name) for fault in error.faults)
        raise InvalidNetwork([*log.faults, *faults]) from None
    others = [table.file for table in inventory.tables if table.role not in _ADDITIONS]
    if others := others + [other.name for other in inventory.tntp] + [other.name for other in inventory.matrices]:
        message = f"a JSON definition holds the whole network, so it cannot take {some(others)}"
        raise refusal(message, file.name, remedies=[ignoring("Leave them out", others)])
    given = log.options.model_dump(include={"name", "crs", "toll_weight", "distance_weight"}, exclude_none=True)
    network = replace(network, units=_labelled(network.units, log), **given)
    if log.options.value_of_time:
        network = replace(network, toll_weight=toll_weight([], None, network.units, log))
    period = period_of([], inventory.settings, log)
    context = Context(inventory, period, [vehicle.id for vehicle in network.classes], network.nodes.ids)
    pairs = network.pairs
    trips = np.bincount(pairs.vehicle_class, pairs.demand.fixed_demand, network.class_count)
    inside = (pairs.origin == pairs.destination) * pairs.demand.fixed_demand
    ledgers = [
        Ledger(read=read, assigned=read - intrazonal, intrazonal=intrazonal)
        for read, intrazonal in zip(trips, np.bincount(pairs.vehicle_class, inside, len(trips)), strict=True)
    ]
    return Assembled(_with_additions(network, context, log, LeftOut(), 0), "json", ledgers, period)


def _ignore(inventory: Inventory, log: ImportLog, *roles: Role) -> None:
    for table in inventory.of_role(*roles):
        log.leave_out(table.file, f"a network of this format takes no {table.role} table", doubtful=True)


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


def _labelled(units: Units, log: ImportLog) -> Units:
    given = log.options.units
    return units.model_copy(update=given.model_dump(exclude_none=True)) if given else units


def _name_from(file: str) -> str | None:
    """The file's name without the word for its role, else that of its workbook or folder."""
    own = re.sub(r"(?i)(^|[_ -])(network|net|links?|sheet\d*)($|[_ -].*)", "", stem(file))
    book, _, sheet = file.rpartition(" [")
    name = stem(book) if book and sheet.endswith("]") else own or file.rpartition("/")[0].rpartition("/")[2]
    return name[: sizes.MAX_NAME_LENGTH] or None
