"""Demand from a table: a row for each pair, or a square with origins down and destinations across."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from networks.arrays import Flags, Floats
from networks.faults import Fault, Remedy
from networks.formats.dialects.parts.curves import read_parameters
from networks.formats.dialects.parts.trips import Trips
from networks.formats.files.numbers import is_blank, matches
from networks.formats.files.sources import names_file
from networks.formats.log import counted, quoted, some
from networks.formats.options import ImportedClass
from networks.formats.roles.bearing import account_for_columns, distinct_values
from networks.formats.roles.headings import heading
from networks.formats.roles.modes import CARS, OTHER_MODES, VEHICLES
from networks.formats.roles.signatures import PERIOD, vehicle_in
from networks.formats.roles.table import DECIMAL_MARKS, Table, clean_id, labels_of
from networks.formats.roles.tidying import is_total
from networks.formats.roles.topics import NUMBER, OF_A_SKIM, Topic, any_of
from networks.formats.roles.vocabulary import Role
from networks.model.demand import DEMAND_COLUMNS, DEMAND_CURVES, DEMAND_FIELDS, DemandCurves, DemandKind

_MODE_KEYS = re.compile(r"(mode|vehicle|veh|agent)(type)?")
_OTHER_CLASSES = Topic("trips that no class has", any_of(VEHICLES), NUMBER, unless=OF_A_SKIM)
_PARTS_OF_A_TOTAL = [
    Topic("periods that the total adds up", PERIOD, NUMBER, field="demand"),
    Topic("the cars in a total of all modes", any_of(CARS & VEHICLES), NUMBER, unless=OF_A_SKIM, field="demand"),
    Topic("modes that the total adds up", any_of(OTHER_MODES), NUMBER, unless=OF_A_SKIM),
]


def read_long_table(table: Table, classes: Sequence[ImportedClass]) -> list[Trips]:
    """A row has fixed trips, the trips of each class in a column of its own, or the parameters of a disutility."""
    origins, destinations = table.labels("origin"), table.labels("destination")
    zones = {zone: row for row, zone in enumerate(dict.fromkeys(origins.names + destinations.names))}
    lines = table.lines

    def trips(demand: DemandCurves, of: Table = table) -> Trips:
        return Trips(
            table.file,
            list(zones),
            origins.rows_in(zones),
            destinations.rows_in(zones),
            demand,
            line_of=lambda entry: int(lines[entry]),
            unit=of.unit("demand"),
            table=table,
        )

    found = []
    for column, name in _columns_of_classes(table, classes).items():
        own = replace(table, chosen=table.chosen | {"demand": column})
        each = replace(trips(DemandCurves.fixed(own.numbers("demand", 0.0)), own), matrix=table.names[column])
        found.append(each if classes else each.of_class(name))
    more = [_OTHER_CLASSES] if found else _PARTS_OF_A_TOTAL * is_total(table.title("demand"))
    if not found:
        demand = _curves(table) if table.role == Role.DISUTILITIES else DemandCurves.fixed(_fixed_trips(table))
        _take_modes_for_classes(table)
        found = [replace(trips(demand), classes=table.labels("class") if table.filled("class").any() else None)]
    account_for_columns(table, ["class"], more, _as_classes(table) if more == _PARTS_OF_A_TOTAL else ())
    return found


def _as_classes(table: Table) -> list[Remedy]:
    """The reading of a total's parts in its place, where they are kinds of vehicle."""
    if len(parts := [table.names[at] for at in table.unused() if vehicle_in(table.keys[at])]) < 2:
        return []
    ignore = [*table.given.ignore, table.title("demand")]
    return [table.remedy(f"Read {some(parts)} as classes, without the total", columns={"demand": None}, ignore=ignore)]


def _columns_of_classes(table: Table, classes: Sequence[ImportedClass]) -> dict[int, str]:
    """Those that the classes name; else, where no one column has the trips, those named after a kind of vehicle."""
    own = [each for each in classes if not each.file or names_file(each.file, table.file)]
    wanted = {(each.matrix or each.id).casefold(): each.id for each in own if each.matrix or not table.has("demand")}
    names = {
        at: wanted.get(name.casefold()) or wanted.get(vehicle_in(table.keys[at]) or "")
        for at, name in enumerate(table.names)
    }
    if named := {at: name for at, name in names.items() if name}:
        return named
    if table.role != Role.DEMAND or table.has("demand"):
        return {}
    vehicles = {at: name for at in table.unused() if (name := vehicle_in(table.keys[at]))}
    if vehicles:
        table.log.warn(
            f"{table.file}: each of the columns {some([table.names[at] for at in vehicles])} is taken as the trips of "
            "a vehicle class. To give them their pce, set the option `classes`."
        )
    return vehicles


def _take_modes_for_classes(table: Table) -> None:
    for column in () if table.has("class") or "class" in table.chosen else table.unused():
        values = (
            {value.casefold() for value in distinct_values(table, column)}
            if _MODE_KEYS.fullmatch(table.keys[column])
            else set()
        )
        if len(values) > 1 and values <= VEHICLES:
            table.chosen["class"] = column


def read_square_table(table: Table) -> Trips:
    """The first column names the origins. An empty cell, or a dash, has no trips."""
    log, rows = table.log, len(table)
    kept = [column for column in range(1, len(table.names)) if not is_total(table.names[column])]
    if len(kept) < len(table.names) - 1:
        log.assume(f"{table.file}: its column of totals is left out.")
    origins, names = labels_of(table.columns[0]), [clean_id(table.names[column]) for column in kept]
    unnamed = table.lines[is_blank(table.columns[0])].tolist()
    log.reject(Fault("the row names no origin", file=table.file, line=line, column="1") for line in unnamed)
    if "" in names:
        column = str(kept[names.index("")] + 1)
        log.reject([Fault("the column names no destination", file=table.file, line=table.header_line, column=column)])

    cells = pa.chunked_array([chunk for column in kept for chunk in table.columns[column].chunks], pa.string())
    values, faults = table.read_numbers(cells)
    for wrong, message in faults:
        found = np.flatnonzero(wrong & ~matches(cells, "^[-–]$") if wrong.any() else wrong)
        log.reject(
            (
                Fault(
                    message.replace("{}", quoted(cells[int(cell)].as_py())),
                    file=table.file,
                    line=int(table.lines[cell % rows]),
                    column=names[cell // rows],
                    remedies=tuple(DECIMAL_MARKS) if "decimal_mark" in message else None,
                )
                for cell in found
            ),
            len(found),
        )
    if len(origins.names) < len(names):
        log.warn(f"{table.file} has {len(names):,} destinations but only {len(origins.names):,} origins.")
    if heading(table.names[0]).key.startswith(("dest", "tofrom", "tozone")):
        log.warn(f"{table.file}: the rows are read as origins, although the corner says {quoted(table.names[0])}.")
    log.assume(f"{table.file} is read as a matrix, with origins in its rows and destinations in its columns.")
    zones = {zone: row for row, zone in enumerate(dict.fromkeys(origins.names + names))}
    matrix = values.reshape(len(kept), rows).T
    row, column_of = np.nonzero(matrix > 0)
    lines = table.lines[row]
    return Trips(
        table.file,
        list(zones),
        origins.rows_in(zones)[row],
        np.array([zones[name] for name in names], np.int32)[column_of],
        DemandCurves.fixed(matrix[row, column_of]),
        line_of=lambda entry: int(lines[entry]),
        zone_count=len(names) if table.header_line == 0 and table.names[0] == "" else None,
        unit=table.given.units.get("demand"),
    )


def _fixed_trips(table: Table) -> Floats:
    if empty := np.count_nonzero(blank := is_blank(table.columns[table.require("demand")])):
        table.log.warn(
            f"{table.file}: the trips are blank in {counted(empty, 'row')}, first on line {table.lines[blank][0]}, "
            "and are taken as 0."
        )
    return table.numbers("demand", 0.0)


def _curves(table: Table) -> DemandCurves:
    given: dict[DemandKind, Flags] = {
        kind: np.logical_or.reduce([table.filled(name) for name in DEMAND_FIELDS[kind]]) for kind in DemandKind
    }
    kinds_given = np.sum(list(given.values()), axis=0)
    table.reject(kinds_given == 0, "origin", "the row has neither a fixed demand nor a disutility")
    table.reject(kinds_given > 1, "origin", "give either a fixed demand or the parameters of one kind of disutility")
    kind, parameters = np.zeros(len(table), np.int8), np.zeros((len(table), DEMAND_COLUMNS))
    for own_kind, chosen in given.items():
        kind[chosen] = own_kind
        record = DEMAND_CURVES.get(own_kind)
        own = (
            read_parameters(table, record, chosen & (kinds_given == 1)) if record else [table.numbers("demand", np.nan)]
        )
        parameters[chosen, : len(own)] = np.column_stack(own)[chosen]
    if table.has("disutility_type"):
        types = table.labels("disutility_type", required=False)
        known = {heading(each.name).key: each.value for each in DemandKind}
        stated = np.array([known.get(heading(name).key, -1) for name in types.names])[types.codes]
        differs = (stated != kind) & table.filled("disutility_type") & (kinds_given == 1)
        table.reject(differs, "disutility_type", "the row's parameters are not those of the type {}")
    return DemandCurves(kind, parameters)
