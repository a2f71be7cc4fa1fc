"""The vehicle classes, and which trips belong to which."""

import re
from collections.abc import Sequence
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.arrays import Indices
from networks.faults import Remedy
from networks.fields import Units
from networks.formats.assembly.agents import agent_named
from networks.formats.assembly.weights import weight_of_time
from networks.formats.dialects.parts.trips import Trips
from networks.formats.files.sources import names_file, stem
from networks.formats.log import EXAMPLES, ImportLog, ignoring, refusal, some
from networks.formats.options import ImportedClass
from networks.formats.roles.bearing import account_for_columns
from networks.formats.roles.settings import Settings
from networks.formats.roles.table import Table
from networks.model.network import VehicleClass


class ClassTrips(NamedTuple):
    trips: Trips
    vehicle_class: Indices  # [entry] -> class


class Sorted(NamedTuple):
    classes: list[ImportedClass]
    demand: list[ClassTrips]
    sources: dict[int, Trips]  # by class, where one table has all its trips


def declared_classes(table: Table | None, log: ImportLog) -> list[ImportedClass]:
    """Those of the option `classes`, else those of a classes table."""
    declared = log.options.classes or []
    if table is not None and declared:
        log.leave_out(table.file, "the option `classes` is given", doubtful=True)
    elif table is not None:
        ids, pce = table.unique_ids("class_id"), table.numbers("pce", 1.0)
        table.reject(pce == 0, "pce", "pce must be above 0")
        fields = ("toll_weight", "distance_weight", "value_of_time")
        numbers = {name: table.numbers(name, np.nan).tolist() for name in fields}
        table.reject(np.array(numbers["value_of_time"]) == 0, "value_of_time", "a value of time must be above 0")
        files = [
            name.replace("\\", "/").rpartition("/")[2][: sizes.MAX_NAME_LENGTH] for name in table.texts("demand_file")
        ]
        account_for_columns(table, ["pce", *fields])
        log.stop_if_faulty()
        declared = [
            ImportedClass.model_validate(
                {"id": name, "pce": float(pce[row]), "file": files[row] or None}
                | {field: values[row] for field, values in numbers.items() if not np.isnan(values[row])}
            )
            for row, name in enumerate(ids)
        ]
    if len({vehicle.id for vehicle in declared}) < len(declared):
        raise refusal("option `classes`: two classes have the same id")
    return declared


def sort_into_classes(
    demand: Sequence[Trips], declared: list[ImportedClass], settings: Settings, log: ImportLog
) -> Sorted:
    """No classes where the files hold one kind of vehicle and none is declared."""
    declared = [_as_its_agent(vehicle, settings, log) for vehicle in declared or _implied_classes(demand, log)]
    if len(declared) > sizes.MAX_CLASSES:
        raise refusal(f"a network has at most {sizes.MAX_CLASSES} classes, and these files have {len(declared):,}")
    index = {vehicle.id: row for row, vehicle in enumerate(declared)}
    sorted_trips, sources = [], {}
    for trips in demand:
        if trips.classes:
            rows = trips.classes.rows_in(index)
            unknown = np.flatnonzero(rows < 0).tolist()
            names, message = trips.classes, f"unknown class {{}}; the classes are {some(list(index))}"
            faults = (trips.fault(at, message.replace("{}", repr(names.names[names.codes[at]]), 1)) for at in unknown)
            log.reject(faults, len(unknown))
            sorted_trips.append(ClassTrips(trips, rows))
            continue
        owners = _owners(trips, declared, log) if declared else [0]
        for row in owners:
            sorted_trips.append(ClassTrips(trips, np.full(len(trips), row, np.int32)))
            sources[row] = trips
    for row, vehicle in enumerate(declared):
        if row in sources:
            log.assume(f"Class {vehicle.id!r} has the trips of {sources[row].place}, and a pce of {vehicle.pce:g}.")
        elif vehicle.file or vehicle.matrix:
            places = some([trips.place for trips in demand], 20)
            raise refusal(f"option `classes`: the trips of class {vehicle.id!r} are not among {places}")
        elif not any((part.vehicle_class == row).any() for part in sorted_trips):
            log.warn(f"Class {vehicle.id!r} has no trips.")
    return Sorted(declared, sorted_trips, sources)


def _as_its_agent(vehicle: ImportedClass, settings: Settings, log: ImportLog) -> ImportedClass:
    """With the pce and the value of time that the dialect's files give, where the class has none of its own."""
    if (agent := agent_named(vehicle.id, settings)) is None:
        return vehicle
    taken: dict[str, float] = {} if "pce" in vehicle.model_fields_set else {"pce": agent.pce}
    weights = (vehicle.toll_weight, vehicle.value_of_time, log.options.toll_weight, log.options.value_of_time)
    if agent.value_of_time and all(weight is None for weight in weights):
        taken["value_of_time"] = agent.value_of_time
    if taken:
        said = " and ".join(f"a {name} of {value:g}" for name, value in taken.items())
        log.assume(f"Class {vehicle.id!r} has {said}, from the files' own description of it.")
    return vehicle.model_copy(update=taken)


def _implied_classes(demand: Sequence[Trips], log: ImportLog) -> list[ImportedClass]:
    named = dict.fromkeys(name for trips in demand if trips.classes for name in trips.classes.names if name)
    tables = [trips for trips in demand if not trips.classes and not trips.demand.elastic.any()]
    if named or len(tables) < 2:
        return [ImportedClass(id=name) for name in list(named)[: sizes.MAX_CLASSES + 1]]
    stems = [stem(trips.file) for trips in tables]
    shared = re.sub(r"[^\W_]*$", "", commonprefix(stems))  # noqa: RUF071
    ids = [name.removeprefix(shared) for name in stems]
    if not all(ids) or len(set(ids)) < len(ids):
        ids = stems if all(stems) and len(set(stems)) == len(stems) else [trips.file for trips in tables]
    log.warn(
        f"Each of the trip tables {some([trips.file for trips in tables])} is taken as a vehicle class, and all are "
        "assigned together. If they are periods or alternatives, send only one.",
        *(
            ignoring(f"Use only {own.file}", [each.file for each in tables if each is not own])
            for own in tables[:EXAMPLES]
        ),
    )
    return [
        ImportedClass(id=name[-sizes.MAX_ID_LENGTH :], file=trips.file) for name, trips in zip(ids, tables, strict=True)
    ]


def _owners(trips: Trips, declared: list[ImportedClass], log: ImportLog) -> list[int]:
    """The classes that name these trips, else the one after which they are named, else the only one."""
    free = [row for row, vehicle in enumerate(declared) if not (vehicle.file or vehicle.matrix)]
    if owners := [
        row
        for row, vehicle in enumerate(declared)
        if row not in free
        and (not vehicle.file or names_file(vehicle.file, trips.file))
        and vehicle.matrix in (None, trips.matrix)
    ]:
        return owners
    for name in filter(None, (trips.matrix, stem(trips.file))):
        if owners := [row for row in free if _words(declared[row].id) in _words(name)]:
            return [max(owners, key=lambda row: len(declared[row].id))]
    if len(declared) == len(free) == 1:
        return free
    if free or not log.options.classes:
        ids = some([vehicle.id for vehicle in declared])
        message = f"which of the classes {ids} do these trips belong to? Add a class column, or name the file after one"
        listed = [vehicle.model_dump(exclude_unset=True) for vehicle in declared]
        remedies = [
            Remedy(
                f"They belong to {declared[row].id!r}",
                {"classes": [each | {"file": trips.file} if at == row else each for at, each in enumerate(listed)]},
            )
            for row in free
        ]
        raise refusal(message, trips.place, remedies=[*remedies, ignoring(f"Leave {trips.file} out", [trips.file])])
    log.warn(f"No class names {trips.place}, so its trips are not read.")
    log.roles[trips.file] = "ignored"
    return []


def _words(name: str) -> str:
    return " " + re.sub(r"[\W_]+", " ", name.casefold()) + " "


def vehicle_classes(found: Sorted, units: Units, log: ImportLog) -> tuple[VehicleClass, ...]:
    return tuple(_weighted(vehicle, found.sources.get(row), units, log) for row, vehicle in enumerate(found.classes))


def _weighted(vehicle: ImportedClass, trips: Trips | None, units: Units, log: ImportLog) -> VehicleClass:
    """A class's own weight wins over the option, and that over its trips file's."""
    weights = {"toll_weight": vehicle.toll_weight, "distance_weight": vehicle.distance_weight}
    if vehicle.value_of_time:
        weights["toll_weight"] = weight_of_time(
            vehicle.value_of_time, vehicle.toll_weight, units, f"class {vehicle.id!r}"
        )
    for name, own in weights.items():
        if own is None and trips and (stated := getattr(trips, name)) is not None:
            if getattr(log.options, name) is None and not (name == "toll_weight" and log.options.value_of_time):
                weights[name] = stated
                log.assume(f"Class {vehicle.id!r} has a {name} of {stated:g}, from {trips.file}.")
            else:
                log.warn(f"The option {name} replaces the {stated:g} that {trips.file} gives class {vehicle.id!r}.")
    return VehicleClass(vehicle.id, vehicle.pce, **weights)
