"""The vehicle classes, and which trips belong to which."""

import re
from collections.abc import Sequence
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.arrays import Indices
from networks.formats.dialects.parts.trips import Trips
from networks.formats.files.sources import names_file, stem
from networks.formats.log import ImportLog, refusal, some
from networks.formats.options import ImportedClass
from networks.formats.roles.table import Table
from networks.model.network import VehicleClass


class ClassTrips(NamedTuple):
    trips: Trips
    vehicle_class: Indices  # [entry] -> class


def declared_classes(table: Table | None, log: ImportLog) -> list[ImportedClass]:
    """Those of the option `classes`, else those of a classes table."""
    declared = log.options.classes or []
    if table is not None and declared:
        log.warn(f"{table.file} is not used, since the option `classes` is given.")
    elif table is not None:
        ids, pce = table.unique_ids("class_id"), table.numbers("pce", 1.0)
        table.reject(pce == 0, "pce", "pce must be above 0")
        tolls, distances = (
            [None if np.isnan(weight) else weight for weight in table.numbers(name, np.nan).tolist()]
            for name in ("toll_weight", "distance_weight")
        )
        table.note_unused(["pce", "toll_weight", "distance_weight"])
        log.stop_if_faulty()
        declared = [
            ImportedClass(id=name, pce=units, toll_weight=toll, distance_weight=distance)
            for name, units, toll, distance in zip(ids, pce.tolist(), tolls, distances, strict=True)
        ]
    if len({vehicle.id for vehicle in declared}) < len(declared):
        raise refusal("option `classes`: two classes have the same id")
    return declared


def sort_into_classes(
    demand: Sequence[Trips], declared: list[ImportedClass], log: ImportLog
) -> tuple[tuple[VehicleClass, ...], list[ClassTrips]]:
    """No classes where the files hold one kind of vehicle and none is declared."""
    declared = declared or _implied_classes(demand, log)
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
    return tuple(_weighted(vehicle, sources.get(row), log) for row, vehicle in enumerate(declared)), sorted_trips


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
        "assigned together. If they are periods or alternatives, send only one."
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
        raise refusal(message, trips.place)
    log.warn(f"No class names {trips.place}, so its trips are not read.")
    log.roles[trips.file] = "ignored"
    return []


def _words(name: str) -> str:
    return " " + re.sub(r"[\W_]+", " ", name.casefold()) + " "


def _weighted(vehicle: ImportedClass, trips: Trips | None, log: ImportLog) -> VehicleClass:
    """A class's own weight wins over the option, and that over its trips file's."""
    weights: dict[str, float | None] = {}
    for name in ("toll_weight", "distance_weight"):
        weights[name] = getattr(vehicle, name)
        if weights[name] is None and trips and (stated := getattr(trips, name)) is not None:
            if getattr(log.options, name) is None:
                weights[name] = stated
                log.assume(f"Class {vehicle.id!r} has a {name} of {stated:g}, from {trips.file}.")
            else:
                log.warn(f"The option {name} replaces the {stated:g} that {trips.file} gives class {vehicle.id!r}.")
    return VehicleClass(vehicle.id, vehicle.pce, **weights)
