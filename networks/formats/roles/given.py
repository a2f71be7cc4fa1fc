"""The option `tables`: which of its entries is for which table, and the table as that entry has it read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.faults import Fault, pointer
from networks.formats.files.numbers import Cells, matches
from networks.formats.files.sources import names_file
from networks.formats.log import ImportLog, counted, option_key, quoted, refusal, some
from networks.formats.options import Cell, TableOptions
from networks.formats.roles.headings import Headings, heading, unit_named
from networks.formats.roles.table import MISSING, Table, clean_id, labels_of
from networks.formats.roles.vocabulary import ALIASES, FIELDS, SCHEMAS, TRIP_ROLES, Role


class Entries:
    """Finds each table's entry, and knows which entries no table has claimed."""

    def __init__(self, files: Sequence[str], log: ImportLog) -> None:
        self._log, self._files = log, set(files)
        self._unclaimed = dict.fromkeys(log.options.tables)

    def of(self, place: str, within: str | None = None, claim: bool = True) -> TableOptions:
        """`within` is the file, where this is its only sheet or layer."""
        entries, key = self._log.options.tables, option_key(place)
        # A name in full means that file alone, though it may be the end of another's.
        loose = [name for name in entries if name not in self._files and _means(name, place)]
        whole = [name for name in entries if within and (name == within or names_file(name, within))]
        names = [key] * (key in entries) + loose + whole
        for name in names if claim else ():
            self._unclaimed.pop(name, None)
        merged: dict[str, Any] = {}
        for name in reversed(names):
            merged |= {field: getattr(entries[name], field) for field in entries[name].model_fields_set}
        return TableOptions.model_construct(None, **merged)

    def faults(self) -> Iterator[Fault]:
        known = some([option_key(place) for place in self._log.roles], 20)
        for name in self._unclaimed:
            message = f"option `tables`: no file, sheet or layer is called {quoted(name)}; there are {known}"
            yield Fault(message, pointer("options", "tables", name))


def _means(name: str, place: str) -> bool:
    key = option_key(place).casefold()
    return names_file(name, place) or key == name.casefold() or key.endswith(f"/{name.casefold()}")


def stated_role(given: TableOptions, place: str) -> Role | None:
    if given.role is None:
        return None
    spelt = given.role.casefold().replace("_", " ")
    spelt = {"trips": "demand", "matrix": "demand matrix", "ignored": "ignore", "results": "ignore"}.get(spelt, spelt)
    if role := next((role for role in SCHEMAS if spelt in (role.value, role.value.removesuffix("s"))), None):
        return role
    raise refusal(f"option `tables`: unknown role {quoted(given.role)}; the roles are {', '.join(SCHEMAS)}", place)


def named_columns(given: TableOptions) -> list[str]:
    chosen = [
        each for names in given.columns.values() if names for each in ([names] if isinstance(names, str) else names)
    ]
    return [*chosen, *given.where, *given.ignore]


def stated_keys(given: TableOptions) -> set[str]:
    return {heading(name).key for name, column in (given.columns | given.defaults).items() if column is not None}


def as_given(table: Table, given: TableOptions) -> Table:
    """With the rows, columns, values and units that the entry names."""
    head = Headings(list(table.keys), list(table.head.units), dict(table.head.backward))
    table = replace(table, given=given, head=head, names=list(table.names), columns=list(table.columns))
    for column in [_column(table, name) for name in given.ignore]:
        _pass_over(table, column)
    for name, names in given.columns.items():
        _choose(table, _field(table, name), names)
    table = _rows(table)
    values = {_field(table, name): each for name, each in given.values.items()}
    defaults = {_field(table, name): each for name, each in given.defaults.items()}
    for field in dict.fromkeys([*values, *defaults]):
        _recode(table, field, values.get(field, {}), defaults.get(field))
    table.given = given.model_copy(update={"units": dict(_unit(table, *each) for each in given.units.items())})
    if given.factor and table.role not in TRIP_ROLES:
        raise refusal(f"option `tables`: `factor` multiplies trips, and this is a {table.role} table", table.file)
    return table


def _field(table: Table, name: str) -> str:
    fields, key = SCHEMAS[table.role].fields, heading(name).key
    if field := name if name in fields else next((field for field in fields if key in ALIASES[field]), None):
        return field
    known = f"its fields are {some(fields, 30)}" if fields else "it has none"
    raise refusal(f"option `tables`: a {table.role} table has no field {quoted(name)}; {known}", table.file)


def _column(table: Table, name: str) -> int:
    """By its name, in any letter case or without its unit; else by its place."""
    for form in (str, lambda text: text.strip().casefold(), lambda text: heading(text).key):
        if form(name) and form(name) in (names := [form(own) for own in table.names]):
            return names.index(form(name))
    if name in (places := [str(column + 1) for column in range(len(table.names))]):
        return places.index(name)
    message = f"option `tables`: there is no column {quoted(name)}; the columns are {some(table.names, 30)}"
    raise refusal(message, table.file, table.header_line or None)


def _pass_over(table: Table, column: int) -> None:
    table.keys[column] = ""
    table.used.update((column, table.head.backward.get(column, column)))


def _choose(table: Table, field: str, names: str | tuple[str, str] | None) -> None:
    if names is None:
        for column, key in enumerate(table.keys):
            if key in ALIASES[field]:
                table.used.update((column, table.head.backward.get(column, column)))
        table.chosen[field] = None
    elif isinstance(names, str):
        table.chosen[field] = column = _column(table, names)
        table.head.units[column] = table.head.units[column] or _unit_for(field, table.names[column])
    else:
        table.chosen[field] = column = _column(table, names[0])
        table.head.backward[column] = _column(table, names[1])


def _unit_for(field: str, name: str) -> str | None:
    """That of a column such as `daily_AM_cap`, whose other words hid it."""
    return unit_named(name) if "veh/h" in FIELDS[field].units and unit_named(name) in FIELDS[field].units else None


def _rows(table: Table) -> Table:
    given, kept = table.given, ~np.isin(table.lines, table.given.skip_lines)
    for name, wanted in given.where.items():
        labels = labels_of(table.columns[column := _column(table, name)])
        table.used.add(column)
        values = {_compared(value) for value in (wanted if isinstance(wanted, list) else [wanted])}
        if absent := sorted(values - {_compared(label) for label in labels.names}):
            message = f"option `tables`: no row has {some(absent)} here; the values are {some(labels.names, 20)}"
            remedy = table.ask(f"Choose a value of {quoted(name)}", "where", name, choices=labels.names)
            if len(absent) == len(values):
                raise refusal(message, table.file, column=table.names[column], remedies=[remedy])
            table.log.warn(f"{table.file}, column {table.names[column]}: {message}.")
        kept &= np.array([_compared(label) in values for label in labels.names], bool)[labels.codes]
    if not kept.all():
        table.log.assume(f"{table.file}: the options leave {kept.sum():,} of its {counted(len(table), 'row')}.")
    return table.take(kept)


def _compared(value: Cell) -> str:
    text = clean_id(str(value).strip()).casefold()
    return {"true": "1", "false": "0"}.get(text, text).removesuffix(".0")


def _recode(table: Table, field: str, values: Mapping[str, Cell], default: Cell | None) -> None:
    """The result is a column of its own, since one column, such as the type of road, may give several fields."""
    meant = {_compared(cell): _as_cell(value) for cell, value in values.items()}

    def added(source: int | None) -> int:
        cells: Cells = pa.chunked_array([[""] * len(table)], pa.string()) if source is None else table.columns[source]
        if meant:
            distinct = pc.unique(cells)
            recoded = pa.array([meant.get(_compared(cell), cell) for cell in distinct.to_pylist()], pa.string())
            cells = recoded.take(pc.index_in(cells, distinct))
        if default is not None:
            cells = pc.if_else(pa.array(matches(cells, MISSING)), _as_cell(default), cells)
        table.columns.append(cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells]))
        table.names.append(field if source is None else table.names[source])
        table.keys.append("")
        table.head.units.append(None if source is None else table.head.units[source])
        return len(table.columns) - 1

    source = table.require(field) if meant and default is None else table.find(field)
    table.chosen[field] = column = added(source)
    if source is not None:
        table.used.add(source)
        if table.keys[source] not in (*ALIASES["facility_type"], *ALIASES["link_type"], *ALIASES["lanes"]):
            table.keys[source] = ""  # or it would be read under its own name as well
        if (back := table.head.backward.get(source)) is not None:
            table.used.add(back)
            table.head.backward[column] = added(back)


def _as_cell(value: Cell) -> str:
    """A number is written with no decimal mark, so that it reads the same in every table."""
    if isinstance(value, bool | int | str):
        return str(value)
    if value.is_integer():
        return str(int(value))
    exponent = int((number := Decimal(repr(value))).as_tuple().exponent)
    return f"{int(number.scaleb(-exponent))}e{exponent}"


def _unit(table: Table, name: str, spelt: str) -> tuple[str, str]:
    """The entry may name the field or its column."""
    measured = [field for field in SCHEMAS[table.role].fields if FIELDS[field].units]
    by_column = [field for field in measured if table.has(field) and table.title(field) == name]
    field = "demand" if table.role == Role.MATRIX else by_column[0] if by_column else _field(table, name)
    if field == "practical_capacity" and not table.has(field):
        field = "capacity"
    unit = spelt if spelt in FIELDS[field].units else unit_named(spelt)
    if unit is None or unit not in FIELDS[field].units:
        known = f"give one of {', '.join(FIELDS[field].units)}" if FIELDS[field].units else "it takes none"
        raise refusal(f"option `tables`: {quoted(spelt)} is no unit of {field}; {known}", table.file)
    if table.role != Role.MATRIX and not table.has(field):
        raise refusal(f"option `tables`: it gives a unit of {field}, but no column is read as that", table.file)
    return field, unit
