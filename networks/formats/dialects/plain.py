"""Plain tables of links, nodes and interactions, whose columns are the fields of the JSON definition."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from networks import sizes
from networks.arrays import Floats, Kinds
from networks.fields import Units
from networks.formats.dialects.parts import link_rows, measures
from networks.formats.dialects.parts.added_columns import with_lengths
from networks.formats.dialects.parts.capacity import ASK_CAPACITY, Convention, practical_capacity
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.coordinates import choose_crs, straight_metres
from networks.formats.dialects.parts.curves import DEFAULT_ALPHA, DEFAULT_BETA, bpr_curves, read_parameters
from networks.formats.dialects.parts.link_types import TypeDefaults
from networks.formats.dialects.parts.measures import ASK_SPEED, Stated
from networks.formats.dialects.parts.nodes import read_nodes
from networks.formats.dialects.parts.period import HOURLY
from networks.formats.dialects.parts.roads import Roads
from networks.formats.dialects.parts.shapes import oriented, read_shapes
from networks.formats.dialects.parts.uses import allowed_classes
from networks.formats.dialects.parts.zones import with_zones
from networks.formats.log import counted, quoted, refusal, some
from networks.formats.roles.bearing import account_for_columns
from networks.formats.roles.table import Table, repeated_entries
from networks.formats.roles.topics import of_classes
from networks.formats.roles.vocabulary import COEFFICIENTS, Role
from networks.model.checks import falls_somewhere
from networks.model.costs import COST_CURVES, MIN_COST_COLUMNS, CostCurves, CostKind
from networks.model.money import MINUTES
from networks.model.network import Links

_OPTIONAL = ["practical_capacity", "capacity", "alpha", "beta", "length", "posted_toll", "allowed_classes", "two_way"]


def read_plain(table: Table, context: Context) -> Roads:
    log, inventory = table.log, context.inventory
    listed = read_nodes(node_table) if (node_table := inventory.only(Role.NODES)) else None
    usable = link_rows.usable_links(table, listed, "allowed_uses", context, needs_lanes=False)
    table, nodes, tail, head = usable.table, usable.nodes, usable.tail, usable.head
    usable = usable._replace(allowed=usable.allowed & allowed_classes(table, "allowed_classes", context))
    crs = choose_crs(nodes.position, tail, head, listed, log, table.crs)
    straight = straight_metres(nodes.position, tail, head, crs)
    if not any(map(table.has, ("length", "free_flow_time", "c0"))) and np.isfinite(straight).all():
        log.warn(f"{table.file} gives no lengths, so the straight line between each link's nodes is taken.")
        table = with_lengths(table, straight, crs)
        usable = usable._replace(table=table)
    length, kind = table.numbers("length", np.nan), _kinds(table)
    types = TypeDefaults(table, inventory.only(Role.LINK_TYPES))
    time, units = _times(table, kind, length, straight, types)
    practical, hard = _capacity_fields(table, kind)
    convention = Convention("link", HOURLY if _by_matsim(table) else None)
    capacity = practical_capacity(table, practical, convention, types, context.period)
    curves = _curves(table, kind, time, practical, capacity, types)
    shapes = oriented(read_shapes(table), nodes.position[tail], nodes.position[head], usable.turned)
    rows = link_rows.rows_of(usable, curves, length, hard, shapes, context)
    account_for_columns(table, _OPTIONAL, of_classes(context.classes))
    log.stop_if_faulty()
    roads = with_zones(nodes, rows, listed, context, False, log).roads("tables", usable, units, crs)
    if interactions := inventory.only(Role.INTERACTIONS):
        return replace(roads, links=replace(roads.links, interactions=_interactions(interactions, roads.links)))
    return roads


def _by_matsim(table: Table) -> bool:
    return {"freespeed", "permlanes"} <= set(table.keys)


def _kinds(table: Table) -> Kinds:
    """As the column `cost_type` says; else a row with coefficients is a polynomial, and any other is BPR."""
    known = {kind.name.lower(): kind for kind in CostKind}
    named = [text.casefold().replace("ç", "c") for text in table.texts("cost_type")]
    wrong = np.array([bool(name) and name not in known for name in named])
    table.reject(
        wrong,
        "cost_type",
        f"unknown cost type {{}}; the types are {some(list(known))}",
        table.remedy("Every curve is BPR", columns={"cost_type": None}),
    )
    has_coefficients = np.logical_or.reduce([table.filled(name) for name in COEFFICIENTS])
    implied = np.where(has_coefficients, CostKind.POLYNOMIAL, CostKind.BPR)
    kind = np.array([known.get(name, other) for name, other in zip(named, implied.tolist(), strict=True)], np.int8)
    table.reject((kind == CostKind.POLYNOMIAL) & ~has_coefficients, "c0", "a polynomial needs coefficients c0, c1, …")
    twofold = has_coefficients & ((kind != CostKind.POLYNOMIAL) | table.filled("free_flow_time"))
    table.reject(twofold, "free_flow_time", "give either a polynomial's coefficients or a free_flow_time")
    return kind


def _times(table: Table, kind: Kinds, length: Floats, straight: Floats, types: TypeDefaults) -> tuple[Floats, Units]:
    """The free-flow times as given, and from length and speed where there is none."""
    log, timed = table.log, kind != CostKind.POLYNOMIAL
    untimed = timed & ~table.filled("free_flow_time")
    has_speed = table.filled("speed") | types.has("speed") | bool(log.options.default_speed)
    if untimed.all() and not has_speed.any():
        message = (
            f"the links have no column 'free_flow_time', nor a speed; the columns are {some(table.names, 20)}. "
            "Name one in the option `tables`, or set `default_speed`"
        )
        remedies = [table.ask_column("free_flow_time"), table.ask_column("speed"), ASK_SPEED]
        raise refusal(message, table.file, table.header_line, "free_flow_time", remedies)
    derived = untimed & (has_speed | (table.has("speed") & table.filled("length")))
    time = table.numbers("free_flow_time", needed=timed & ~derived)
    units = Units(
        cost=table.unit("free_flow_time"),
        length=table.given.units.get("length") or log.options.length_unit or table.unit("length"),
        currency=table.unit("posted_toll"),
    )
    if "free_flow_time" in table.given.units:
        labelled = log.options.units and log.options.units.cost
        units.cost = labelled if labelled in MINUTES else "min"
        time *= measures.minutes_in(table, "free_flow_time") / MINUTES[units.cost or "min"]
        log.assume(f"{table.file}: the times are in {table.unit('free_flow_time')}, and costs in {units.cost}.")
    elif not derived.any():
        log.assume("No time is converted: costs are in the table's own unit.")
    if not derived.any():
        return time, units
    message = "a link with no free_flow_time needs a length and a speed"
    table.reject(derived & ~table.filled("length"), "length", message, table.ask_column("length"))
    matsim = Stated("m", "MATSim's format"), Stated("m/s", "MATSim's format")
    lengths, speeds = (
        measures.stated_unit(table, field, usual if _by_matsim(table) else None)
        for field, usual in zip(("length", "speed"), matsim, strict=True)
    )
    by_speed = "mi" if (log.options.speed_unit or speeds.unit) == "mph" else "km"
    lengths_in = measures.length_unit(length, straight, lengths, by_speed, log)
    speed = types.fill(table.numbers("speed", np.nan), "speed")
    speeds_in = measures.speed_unit(speed, lengths_in, speeds, log)
    unknown = derived & ((speed == 0) | (np.isnan(speed) & ~table.filled("speed")))
    if log.options.default_speed and unknown.any():
        speed[unknown] = log.options.default_speed
        log.assume(f"The speed of {counted(unknown.sum(), 'link')} with none is {speed[unknown][0]:g} {speeds_in}.")
    elif unknown.any():
        message = (
            f"a speed that is 0 or missing gives no travel time, as on {counted(unknown.sum(), 'link')}; "
            "set the option `default_speed`"
        )
        remedies = [ASK_SPEED, *table.skipping(table.lines[unknown])]
        log.reject(refusal(message, table.file, int(table.lines[unknown][0]), table.title("speed"), remedies).faults)
    if derived.all() and table.filled("cost").any():
        log.warn(
            f"{table.file}: column {quoted(table.title('cost'))} is not used; the times are lengths over speeds.",
            table.remedy("The cost is the free-flow time", columns={"free_flow_time": table.title("cost")}),
        )
    times_in = units.cost if units.cost in MINUTES else "min"
    log.assume(f"The free-flow time of {counted(derived.sum(), 'link')} is length over speed, in {times_in}.")
    from_speed = measures.minutes(length, lengths_in, speed, speeds_in) / MINUTES[times_in]
    return np.where(derived, from_speed, time), Units(cost=times_in, length=lengths_in, currency=units.currency)


def _capacity_fields(table: Table, kind: Kinds) -> tuple[str, str]:
    """The fields of the practical capacity and of the hard limit. A lone `capacity` may mean either."""
    log = table.log
    if not table.has("practical_capacity") and (kind != CostKind.POLYNOMIAL).any():
        if table.has("capacity") and "capacity" not in table.chosen:
            text = (
                f"{table.file} has no practical_capacity, so its capacity is taken for that: it shapes the delay curve "
                "and is no hard limit. Hard limits come from a column hard_capacity, or from a capacities table."
            )
            log.assume(text) if table.has("hard_capacity") or _by_matsim(table) else log.warn(text)
        return next(filter(table.has, ("capacity", "lane_capacity")), "practical_capacity"), "hard_capacity"
    # Only beside the definition's own name for the practical capacity does `capacity` plainly mean a limit.
    renamed = "practical_capacity" in table.chosen and table.title("practical_capacity") != "practical_capacity"
    hard = "hard_capacity" if table.has("hard_capacity") or (renamed and "capacity" not in table.chosen) else "capacity"
    if limited := np.count_nonzero(table.filled(hard)):
        log.assume(
            f"{table.file}: the column {quoted(table.title(hard))} sets hard limits on {counted(limited, 'link')}."
        )
    return "practical_capacity", hard


def _curves(
    table: Table, kind: Kinds, time: Floats, capacity_field: str, capacity: Floats, types: TypeDefaults
) -> CostCurves:
    bpr, polynomial = kind == CostKind.BPR, kind == CostKind.POLYNOMIAL
    alpha, beta = (types.fill(table.numbers(name, np.nan), name) for name in ("alpha", "beta"))
    lacking = np.isnan(capacity) & (~table.filled(capacity_field) | bool(table.log.options.default_capacity))
    needed = (bpr & (alpha > 0) & (time > 0)) | ~(bpr | polynomial)
    message = "the cell is empty" if table.has(capacity_field) else "the delay curve needs a practical_capacity"
    table.reject(lacking & needed, capacity_field, message, ASK_CAPACITY, table.ask_column("practical_capacity"))
    if (constant := bpr & lacking & np.isnan(alpha)).any():
        table.log.warn(
            f"{table.file}: there is no practical capacity in {counted(constant.sum(), 'row')}, first on line "
            f"{table.lines[constant][0]}. The cost of such a link does not grow with its flow.",
            ASK_CAPACITY,
        )
    if (defaulted := bpr & ~constant & np.isnan(alpha + beta)).any():
        table.log.assume(
            f"Where they are missing, as on {counted(defaulted.sum(), 'link')}, BPR's alpha is {DEFAULT_ALPHA} and "
            f"its beta {DEFAULT_BETA:g}."
        )
    alpha, beta = (
        np.where(bpr & ~constant, np.nan_to_num(alpha, nan=DEFAULT_ALPHA), 0.0),
        np.nan_to_num(beta, nan=DEFAULT_BETA),
    )
    curves = bpr_curves(table, capacity_field, time, capacity, alpha, beta, ASK_CAPACITY)
    width = max([MIN_COST_COLUMNS, *(power + 1 for power, name in enumerate(COEFFICIENTS) if table.has(name))])
    parameters = np.pad(curves.parameters, [(0, 0), (0, width - MIN_COST_COLUMNS)])

    table.reject(~(bpr | polynomial) & (capacity == 0), capacity_field, "it must be above 0")
    for other, record in COST_CURVES.items():
        if (chosen := ~(bpr | polynomial) & (kind == other)).any():
            own = [time, capacity, *read_parameters(table, record, chosen, after=2)]
            parameters[chosen] = np.pad(np.column_stack(own), [(0, 0), (0, width - len(own))])[chosen]
    coefficients = np.column_stack(
        [table.numbers(name, 0.0, least=-sizes.MAX_MAGNITUDE) for name in COEFFICIENTS[:width]]
    )
    parameters[polynomial] = np.nan_to_num(coefficients[polynomial])
    table.reject(polynomial & (parameters[:, 0] < 0), "c0", "the cost at no flow, {}, is negative")
    falls = polynomial & (parameters[:, 1:] < 0).any(axis=1)
    falls[falls] = [falls_somewhere(coefficients) for coefficients in parameters[falls]]
    table.reject(falls, "c1", "the cost falls as the flow grows; it must not decrease")
    return CostCurves(np.where(bpr, curves.kind, kind), parameters)


def _interactions(table: Table, links: Links) -> csr_array | None:
    own, other = (table.labels(name).rows_in(links.index) for name in ("link_id", "other_link"))
    for name, rows in (("link_id", own), ("other_link", other)):
        table.reject(rows < 0, name, "the network has no link {}")
    known = (own >= 0) & (other >= 0)
    table.reject(known & (own == other), "other_link", "a link cannot interact with itself: put that term in its cost")
    repeated, _ = repeated_entries(own.astype(np.int64) * len(links) + other)
    table.reject(known & repeated, "other_link", "duplicate interaction with link {}")
    coefficient = table.numbers("coefficient", least=-sizes.MAX_MAGNITUDE)
    table.log.stop_if_faulty()
    kept = coefficient != 0
    return csr_array((coefficient[kept], (own[kept], other[kept])), (len(links), len(links))) if kept.any() else None
