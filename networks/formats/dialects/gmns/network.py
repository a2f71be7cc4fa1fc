"""A GMNS network: `link.csv`, with `node.csv`, `config.csv`, `geometry.csv` and link types where they are given."""

import re
from dataclasses import replace

import numpy as np

from networks import sizes
from networks.arrays import Flags, Objects
from networks.faults import Remedy
from networks.fields import Units
from networks.formats.dialects.gmns.costs import delay_curves, free_flow_minutes
from networks.formats.dialects.parts import link_rows, measures
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.coordinates import choose_crs, straight_metres
from networks.formats.dialects.parts.directions import link_keys
from networks.formats.dialects.parts.link_rows import Usable
from networks.formats.dialects.parts.link_types import TypeDefaults
from networks.formats.dialects.parts.measures import Stated
from networks.formats.dialects.parts.nodes import read_nodes
from networks.formats.dialects.parts.roads import Roads
from networks.formats.dialects.parts.shapes import oriented, read_shapes
from networks.formats.dialects.parts.zones import ZONES_ARE_NODES, with_zones
from networks.formats.log import counted
from networks.formats.roles.bearing import account_for_columns
from networks.formats.roles.headings import unit_named
from networks.formats.roles.table import NAN, Table, clean_id
from networks.formats.roles.topics import of_classes
from networks.formats.roles.vocabulary import ALIASES, Role

_OF_A_PERIOD = re.compile(r"(vdf[a-z]+|allowedusesp)(\d+)")


def is_gmns(table: Table) -> bool:
    keys = set(table.keys)
    return {"fromnodeid", "tonodeid"} <= keys and all(
        keys.isdisjoint(ALIASES[name]) for name in ("practical_capacity", "c0", "c1")
    )


def read_gmns(table: Table, context: Context) -> Roads:
    log, inventory = table.log, context.inventory
    config, node_table = _config(inventory.only(Role.CONFIG)), inventory.only(Role.NODES)
    listed = read_nodes(node_table.with_gaps(NAN)) if node_table else None
    table = _with_own_columns(table.with_gaps(NAN), context)
    uses = "allowed_uses" if table.has("allowed_uses") else "allowed_classes"
    usable = link_rows.usable_links(table, listed, uses, context, needs_lanes=True)
    table, nodes, tail, head = usable.table, usable.nodes, usable.tail, usable.head

    crs = choose_crs(nodes.position, tail, head, listed, log, table.crs or config.get("crs"))
    straight, length = straight_metres(nodes.position, tail, head, crs), table.numbers("length", np.nan)
    lengths_in = measures.length_unit(length, straight, _stated(table, "length", config, "long_length"), "mi", log)
    if (unmeasured := ~table.filled("length") & ~np.isnan(straight)).any():
        length[unmeasured] = straight[unmeasured] / measures.METRES[lengths_in]
        log.warn(
            f"{table.file} gives no length for {counted(unmeasured.sum(), 'link')}, so the straight line is taken."
        )
    types = TypeDefaults(table, inventory.only(Role.LINK_TYPES))
    time = free_flow_minutes(table, length, lengths_in, _stated(table, "speed", config, "speed_unit"), types)
    curves = delay_curves(table, time, types, context.period)
    flag = table.numbers("dir_flag", np.nan, least=-sizes.MAX_MAGNITUDE)
    shapes = _shapes(table, inventory.only(Role.GEOMETRY))
    shapes = oriented(shapes, nodes.position[tail], nodes.position[head], (flag == -1) ^ usable.turned)
    rows = link_rows.rows_of(usable, curves, length, "hard_capacity", shapes, context)
    remedies = _doubt_dir_flag(usable, np.isin(flag, (-1, 0, 2)))
    account_for_columns(table, more=of_classes(context.classes))
    log.stop_if_faulty()
    is_plus = not {"vdffftt", "vdfalpha"}.isdisjoint(table.keys)
    zoned = with_zones(nodes, rows, listed, context, is_plus, log)
    if zoned.zones is None and log.options.zones is None and context.demand_zones:
        log.warn("No node has a zone_id, so the demand's zones are taken for nodes (option `zones`).", ZONES_ARE_NODES)
    units = Units(cost="min", length=lengths_in, currency=config.get("currency"))
    roads = zoned.roads("gmns", usable, units, crs)
    return replace(roads, name=config.get("dataset_name"), remedies=(*remedies, *roads.remedies))


def _with_own_columns(table: Table, context: Context) -> Table:
    """Of the columns for each period, those of the trips' period. Tolls that are the same for each class are one."""
    keys = table.keys
    if table.has("speed"):  # beside a free speed, these are observed or assigned times
        keys[:] = ["" if key in ("time", "traveltime") else key for key in keys]
    numbered = {column: found for column, key in enumerate(keys) if (found := _OF_A_PERIOD.fullmatch(key))}
    own = {found[1] for found in numbered.values() if int(found[2]) == context.period.number}
    for column, found in numbered.items():
        if found[1] in own:
            keys[column] = f"{found[1]}1" if int(found[2]) == context.period.number else ""
            table.used.update([] if keys[column] else [column])
    tolls = [column for column, key in enumerate(keys) if re.fullmatch(r"(vdf)?toll(sov|auto|car|a|p)1?", key)]
    if tolls and not table.filled("posted_toll").any() and "posted_toll" not in table.chosen:
        table.chosen["posted_toll"] = tolls[0]
    return table


def _config(table: Table | None) -> dict[str, str]:
    names = ("dataset_name", "long_length", "speed_unit", "crs", "currency")
    values = {name: clean_id(table.texts(name)[0][: sizes.MAX_NAME_LENGTH]) for name in names} if table else {}
    return {name: value for name, value in values.items() if value}


def _stated(table: Table, field: str, config: dict[str, str], setting: str) -> Stated:
    text = config.get(setting)
    return measures.stated_unit(table, field, Stated(text and (unit_named(text) or text), "config.csv"))


def _shapes(table: Table, geometry: Table | None) -> Objects:
    own = read_shapes(table)
    if not geometry or not table.has("geometry_id"):
        return own
    index = {name: row for row, name in enumerate(geometry.unique_ids("geometry_id"))}
    shared = np.append(read_shapes(geometry), [None])[table.labels("geometry_id", required=False).rows_in(index)]
    return np.where(table.filled("geometry"), own, shared)


def _doubt_dir_flag(usable: Usable, flagged: Flags) -> list[Remedy]:
    """In the specification `dir_flag` only orders the shape points, but some tools give it the direction of travel."""
    table, log = usable.table, usable.table.log
    unstated = ~np.logical_or.reduce([table.filled(name) for name in ("directed", "two_way", "one_way", "direction")])
    has_way_back = np.isin(link_keys(usable.head, usable.tail), link_keys(usable.tail, usable.head))
    if log.options.dir_flag_is_direction or not (doubtful := unstated & flagged & ~has_way_back).any():
        return []
    remedy = Remedy("dir_flag is the direction of travel", {"dir_flag_is_direction": True})
    log.warn(
        f"{table.file}: dir_flag is −1, 0 or 2 on {counted(doubtful.sum(), 'link')} with no link back, first on "
        f"line {table.lines[doubtful][0]}. It is taken to order shape points only; if it gives the direction of "
        "travel, set the option `dir_flag_is_direction`.",
        remedy,
    )
    return [remedy]
