"""Plain tables of links, nodes and interactions, whose columns are the fields of the JSON definition."""

import re
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from networks import sizes
from networks.arrays import Flags, Floats, Kinds
from networks.fields import Units
from networks.formats.dialects.parts import link_rows, measures
from networks.formats.dialects.parts.coordinates import choose_crs, straight_metres
from networks.formats.dialects.parts.curves import DEFAULT_ALPHA, DEFAULT_BETA, bpr_curves, read_parameters
from networks.formats.dialects.parts.link_rows import LinkRows
from networks.formats.dialects.parts.measures import Stated
from networks.formats.dialects.parts.nodes import NodeTable
from networks.formats.dialects.parts.roads import Roads
from networks.formats.dialects.parts.zones import with_zones
from networks.formats.log import counted, some
from networks.formats.roles.table import Table
from networks.model.checks import falls_somewhere
from networks.model.costs import COST_CURVES, MIN_COST_COLUMNS, CostCurves, CostKind
from networks.model.network import Links

_COEFFICIENTS = [f"c{power}" for power in range(sizes.MAX_COEFFICIENTS)]
_OPTIONAL = ["practical_capacity", "capacity", "alpha", "beta", "length", "posted_toll", "allowed_classes", "two_way"]


def read_plain(
    table: Table, listed: NodeTable | None, interactions: Table | None, classes: list[str], demand_zones: list[str]
) -> Roads:
    log = table.log
    nodes, tail, head = link_rows.read_ends(table, listed)
    crs = choose_crs(nodes.position, tail, head, listed, log)
    length, kind = table.numbers("length", np.nan), _kinds(table)
    time, units = _times(table, kind, length, straight_metres(nodes.position, tail, head, crs))
    practical, hard = _capacity_fields(table, kind)
    curves = _curves(table, kind, time, practical)
    forwards = np.zeros(len(table), bool)
    rows = LinkRows(
        ids=link_rows.read_ids(table),
        tail=tail,
        head=head,
        kind=curves.kind,
        parameters=curves.parameters,
        capacity=table.numbers(hard, np.inf),
        length=length,
        posted_toll=table.numbers("posted_toll", 0.0),
        allowed=_allowed(table, classes),
        names=link_rows.read_names(table),
        shapes=link_rows.oriented(link_rows.read_shapes(table), nodes.position[tail], nodes.position[head], forwards),
    )
    two_way = link_rows.read_two_way(table)
    table.note_unused(_OPTIONAL)
    if table.has("lanes"):
        log.warn(f"{table.file}: the lanes are not used. Each capacity is taken to be that of the whole link.")
    log.stop_if_faulty()
    if not two_way.any():
        log.assume("Each row is a one-way link. A column two_way would add the way back.")
    zoned = with_zones(nodes, rows.both_ways(two_way, log), listed, demand_zones, False, log)
    links = zoned.rows.links(table.file)
    if interactions:
        links = replace(links, interactions=_interactions(interactions, links))
    return Roads("tables", table.file, zoned.nodes, links, units, zoned.zones, zoned.added_centroids, crs=crs)


def _kinds(table: Table) -> Kinds:
    """As the column `cost_type` says; else a row with coefficients is a polynomial, and any other is BPR."""
    known = {kind.name.lower(): kind for kind in CostKind}
    named = [text.casefold().replace("ç", "c") for text in table.texts("cost_type")]
    wrong = np.array([bool(name) and name not in known for name in named])
    table.reject(wrong, "cost_type", f"unknown cost type {{}}; the types are {some(list(known))}")
    has_coefficients = np.logical_or.reduce([table.filled(name) for name in _COEFFICIENTS])
    implied = np.where(has_coefficients, CostKind.POLYNOMIAL, CostKind.BPR)
    kind = np.array([known.get(name, other) for name, other in zip(named, implied.tolist(), strict=True)], np.int8)
    table.reject((kind == CostKind.POLYNOMIAL) & ~has_coefficients, "c0", "a polynomial needs coefficients c0, c1, …")
    twofold = has_coefficients & ((kind != CostKind.POLYNOMIAL) | table.filled("free_flow_time"))
    table.reject(twofold, "free_flow_time", "give either a polynomial's coefficients or a free_flow_time")
    return kind


def _times(table: Table, kind: Kinds, length: Floats, straight: Floats) -> tuple[Floats, Units]:
    """The free-flow times as given, and from length and speed where there is none."""
    log, timed = table.log, kind != CostKind.POLYNOMIAL
    derived = timed & ~table.filled("free_flow_time") & table.filled("speed")
    time = table.numbers("free_flow_time", needed=timed & ~derived)
    units = Units(
        cost=table.unit("free_flow_time"),
        length=log.options.length_unit or table.unit("length"),
        currency=table.unit("posted_toll"),
    )
    if not derived.any():
        log.assume("No value is converted: costs are in the table's own unit, and capacities cover the trips' period.")
        return time, units
    speed = table.numbers("speed", needed=derived)
    table.reject(derived & (speed == 0), "speed", "a speed of 0 gives no travel time")
    table.reject(
        derived & ~table.filled("length"), "length", "a link with no free_flow_time needs a length and a speed"
    )
    header, by_speed = (
        f"the header of {table.file}",
        "mi" if (log.options.speed_unit or table.unit("speed")) == "mph" else "km",
    )
    lengths_in = measures.length_unit(length, straight, Stated(table.unit("length"), header), by_speed, log)
    speeds_in = measures.speed_unit(lengths_in, Stated(table.unit("speed"), header), log)
    times_in = units.cost if units.cost in measures.MINUTES else "min"
    log.assume(f"The free-flow time of {counted(derived.sum(), 'link')} is length over speed, in {times_in}.")
    from_speed = measures.minutes(length, lengths_in, speed, speeds_in) / measures.MINUTES[times_in]
    return np.where(derived, from_speed, time), Units(cost=times_in, length=lengths_in, currency=units.currency)


def _capacity_fields(table: Table, kind: Kinds) -> tuple[str, str]:
    """The columns of the practical capacity and of the hard limit. A lone `capacity` may mean either."""
    if table.has("capacity") and not table.has("practical_capacity") and (kind != CostKind.POLYNOMIAL).any():
        note = table.log.assume if table.has("hard_capacity") else table.log.warn
        note(
            f"{table.file} has no practical_capacity, so its capacity is taken for that: it shapes the delay curve "
            "and is no hard limit. Hard limits come from a column hard_capacity, or from a capacities table."
        )
        return "capacity", "hard_capacity"
    hard = "hard_capacity" if table.has("hard_capacity") else "capacity"
    if limited := np.count_nonzero(table.filled(hard)):
        table.log.assume(f"{table.file}: the column {hard} sets hard limits on {counted(limited, 'link')}.")
    return "practical_capacity", hard


def _curves(table: Table, kind: Kinds, time: Floats, capacity_field: str) -> CostCurves:
    bpr, polynomial = kind == CostKind.BPR, kind == CostKind.POLYNOMIAL
    alpha, beta = table.numbers("alpha", DEFAULT_ALPHA), table.numbers("beta", DEFAULT_BETA)
    delayed = bpr & table.filled("alpha") & (alpha > 0) & (time > 0)
    capacity = table.numbers(capacity_field, needed=delayed | ~(bpr | polynomial))
    if (constant := bpr & ~table.filled(capacity_field) & ~table.filled("alpha")).any():
        table.log.warn(
            f"{table.file}: there is no practical capacity in {counted(constant.sum(), 'row')}, first on line "
            f"{table.lines[constant][0]}. The cost of such a link does not grow with its flow."
        )
    if (defaulted := bpr & ~constant & ~(table.filled("alpha") & table.filled("beta"))).any():
        table.log.assume(
            f"Where they are missing, as on {counted(defaulted.sum(), 'link')}, BPR's alpha is {DEFAULT_ALPHA} and "
            f"its beta {DEFAULT_BETA:g}."
        )
    curves = bpr_curves(table, capacity_field, time, capacity, np.where(bpr & ~constant, alpha, 0.0), beta)
    width = max([MIN_COST_COLUMNS, *(power + 1 for power, name in enumerate(_COEFFICIENTS) if table.has(name))])
    parameters = np.pad(curves.parameters, [(0, 0), (0, width - MIN_COST_COLUMNS)])

    table.reject(~(bpr | polynomial) & (capacity == 0), capacity_field, "it must be above 0")
    for other, record in COST_CURVES.items():
        if (chosen := ~(bpr | polynomial) & (kind == other)).any():
            own = [time, capacity, *read_parameters(table, record, chosen, after=2)]
            parameters[chosen] = np.pad(np.column_stack(own), [(0, 0), (0, width - len(own))])[chosen]
    coefficients = np.column_stack(
        [table.numbers(name, 0.0, least=-sizes.MAX_MAGNITUDE) for name in _COEFFICIENTS[:width]]
    )
    parameters[polynomial] = np.nan_to_num(coefficients[polynomial])
    table.reject(polynomial & (parameters[:, 0] < 0), "c0", "the cost at no flow, {}, is negative")
    falls = polynomial & (parameters[:, 1:] < 0).any(axis=1)
    falls[falls] = [falls_somewhere(coefficients) for coefficients in parameters[falls]]
    table.reject(falls, "c1", "the cost falls as the flow grows; it must not decrease")
    return CostCurves(np.where(bpr, curves.kind, kind), parameters)


def _allowed(table: Table, classes: list[str]) -> Flags:
    """[link, class]. An empty cell allows every class."""
    index = {name.casefold(): row for row, name in enumerate(classes)}
    allowed, unknown = np.ones((len(table), max(len(classes), 1)), bool), np.zeros(len(table), bool)
    for row, text in enumerate(table.texts("allowed_classes")):
        names = [name.strip() for name in re.split(r"[,;|]", text.casefold()) if name.strip()]
        names = [word for name in names for word in ([name] if name in index else name.split())]
        if names and (names != ["all"] or "all" in index):
            unknown[row], allowed[row] = not set(names) <= index.keys(), False
            allowed[row, [index[name] for name in names if name in index]] = True
    known = f"the classes are {some(classes)}" if classes else "the demand has no classes"
    if classes or not table.log.faults:  # a faulty demand file leaves the classes unknown
        table.reject(unknown, "allowed_classes", f"{{}} names an unknown class; {known}")
    return allowed


def _interactions(table: Table, links: Links) -> csr_array | None:
    own, other = (table.labels(name).rows_in(links.index) for name in ("link_id", "other_link"))
    for name, rows in (("link_id", own), ("other_link", other)):
        table.reject(rows < 0, name, "the network has no link {}")
    known = (own >= 0) & (other >= 0)
    table.reject(known & (own == other), "other_link", "a link cannot interact with itself: put that term in its cost")
    _, first, same = np.unique(own.astype(np.int64) * len(links) + other, return_index=True, return_inverse=True)
    table.reject(known & (first[same] != np.arange(len(table))), "other_link", "duplicate interaction with link {}")
    coefficient = table.numbers("coefficient", least=-sizes.MAX_MAGNITUDE)
    table.log.stop_if_faulty()
    kept = coefficient != 0
    return csr_array((coefficient[kept], (own[kept], other[kept])), (len(links), len(links))) if kept.any() else None
