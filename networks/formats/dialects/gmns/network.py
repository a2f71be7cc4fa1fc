"""A GMNS network: `link.csv`, with `node.csv`, `config.csv`, `geometry.csv` and link types where they are given."""

import numpy as np

from networks import sizes
from networks.arrays import Flags, Indices
from networks.fields import Units
from networks.formats.dialects.gmns.costs import delay_curves, free_flow_minutes, period_hours
from networks.formats.dialects.gmns.uses import allowed_uses
from networks.formats.dialects.parts import link_rows, measures
from networks.formats.dialects.parts.coordinates import choose_crs, straight_metres
from networks.formats.dialects.parts.link_rows import LinkRows, Objects
from networks.formats.dialects.parts.measures import Stated
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.dialects.parts.roads import Roads
from networks.formats.dialects.parts.zones import with_zones
from networks.formats.log import counted, refusal
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.table import Table, clean_id
from networks.formats.roles.vocabulary import Role, unit_named


def is_gmns(table: Table) -> bool:
    return {"fromnodeid", "tonodeid"} <= set(table.keys) and not any(map(table.has, ("practical_capacity", "c0", "c1")))


def read_gmns(
    table: Table, listed: NodeTable | None, inventory: Inventory, classes: list[str], demand_zones: list[str]
) -> Roads:
    log, config = table.log, _config(inventory.only(Role.CONFIG))
    ids, allowed = link_rows.read_ids(table), allowed_uses(table, classes)
    nodes, tail, head = link_rows.read_ends(table, listed)
    usable = allowed.any(axis=1)
    if (no_lanes := usable & (table.numbers("lanes", np.nan) == 0)).any():
        log.warn(f"{table.file}: lanes is 0 on {counted(no_lanes.sum(), 'link')}, taken as closed and left out.")
    if not (usable := usable & ~no_lanes).any():
        raise refusal("no link has lanes and admits these vehicles; see allowed_uses", table.file)
    table, tail, head = table.take(usable), tail[usable], head[usable]
    if table.has("speed"):  # beside a free speed, these are observed or assigned times
        table.keys = ["" if key in ("time", "traveltime") else key for key in table.keys]

    crs = choose_crs(nodes.position, tail, head, listed, log, config.get("crs"))
    straight, length = straight_metres(nodes.position, tail, head, crs), table.numbers("length", np.nan)
    lengths_in = measures.length_unit(length, straight, _stated(table, "length", config, "long_length"), "mi", log)
    if (unmeasured := ~table.filled("length") & ~np.isnan(straight)).any():
        length[unmeasured] = straight[unmeasured] / measures.METRES[lengths_in]
        log.warn(
            f"{table.file} gives no length for {counted(unmeasured.sum(), 'link')}, so the straight line is taken."
        )
    time = free_flow_minutes(table, length, lengths_in, _stated(table, "speed", config, "speed_unit"))
    curves = delay_curves(table, time, inventory.only(Role.LINK_TYPES), period_hours(inventory.settings, log))
    flag = table.numbers("dir_flag", np.nan, least=-sizes.MAX_MAGNITUDE)
    shapes = _shapes(table, inventory.only(Role.GEOMETRY))
    rows = LinkRows(
        ids=ids[usable],
        tail=tail,
        head=head,
        kind=curves.kind,
        parameters=curves.parameters,
        capacity=table.numbers("hard_capacity", np.inf),
        length=length,
        posted_toll=table.numbers("posted_toll", 0.0),
        allowed=allowed[usable],
        names=link_rows.read_names(table),
        shapes=link_rows.oriented(shapes, nodes.position[tail], nodes.position[head], flag == -1),
    )
    rows = _directions(table, rows, backwards=flag == -1, either_way=(flag == 0) | (flag == 2))
    table.note_unused([])
    log.stop_if_faulty()
    is_plus = not {"vdffftt", "vdfalpha"}.isdisjoint(table.keys)
    zoned = with_zones(nodes, rows, listed, demand_zones, is_plus, log)
    if zoned.zones is None and log.options.zones is None:
        log.warn("No node has a zone_id, so the demand's zones are taken for nodes (option `zones`).")
    units = Units(cost="min", length=lengths_in, currency=config.get("currency"))
    links, name = zoned.rows.links(table.file), config.get("dataset_name")
    return Roads("gmns", table.file, zoned.nodes, links, units, zoned.zones, zoned.added_centroids, name=name, crs=crs)


def _config(table: Table | None) -> dict[str, str]:
    names = ("dataset_name", "long_length", "speed_unit", "crs", "currency")
    values = {name: clean_id(table.texts(name)[0][: sizes.MAX_NAME_LENGTH]) for name in names} if table else {}
    return {name: value for name, value in values.items() if value}


def _stated(table: Table, column: str, config: dict[str, str], setting: str) -> Stated:
    if unit := table.unit(column):
        return Stated(unit, f"the header of {table.file}")
    text = config.get(setting)
    return Stated(text and (unit_named(text) or text), "config.csv")


def _shapes(table: Table, geometry: Table | None) -> Objects:
    own = link_rows.read_shapes(table)
    if not geometry or not table.has("geometry_id"):
        return own
    index = {name: row for row, name in enumerate(geometry.unique_ids("geometry_id"))}
    shared = np.append(link_rows.read_shapes(geometry), [None])[
        table.labels("geometry_id", required=False).rows_in(index)
    ]
    return np.where(table.filled("geometry"), own, shared)


def _directions(table: Table, rows: LinkRows, backwards: Flags, either_way: Flags) -> LinkRows:
    """In the specification `dir_flag` only orders the shape points, but some tools give it the direction of travel."""
    log, two_way = table.log, link_rows.read_two_way(table)
    if log.options.dir_flag_is_direction:
        log.assume("dir_flag is the direction of travel: 0 and 2 are both ways, and −1 is from to_node to from_node.")
        return rows.turned(backwards).both_ways(two_way | either_way, log)
    unstated = ~table.filled("directed") & ~table.filled("two_way")
    if unstated.any():
        log.assume(f"directed is not given for {counted(unstated.sum(), 'link')}, taken as one-way.")
    if (doubtful := unstated & (backwards | either_way) & ~_has_way_back(rows.tail, rows.head)).any():
        log.warn(
            f"{table.file}: dir_flag is −1, 0 or 2 on {counted(doubtful.sum(), 'link')} with no link back, first on "
            f"line {table.lines[doubtful][0]}. It is taken to order shape points only; if it gives the direction of "
            "travel, set the option `dir_flag_is_direction`."
        )
    return rows.both_ways(two_way, log)


def _has_way_back(tail: Indices, head: Indices) -> Flags:
    return np.isin((head.astype(np.int64) << 32) + tail, (tail.astype(np.int64) << 32) + head)
