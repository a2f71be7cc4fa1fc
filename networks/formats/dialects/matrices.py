"""Trips from files of matrices, and which of their matrices are meant."""

import re
from collections.abc import Sequence

import numpy as np

from networks import sizes
from networks.faults import Fault, InvalidNetwork, Remedy
from networks.formats.dialects.parts.trips import Trips
from networks.formats.files.kind import Matrices
from networks.formats.files.opening import MatrixFile
from networks.formats.files.sources import names_file
from networks.formats.log import ImportLog, counted, refusal, some
from networks.formats.options import ImportedClass
from networks.formats.roles.table import clean_id
from networks.model.demand import DemandCurves

_NAMED_AS_SKIM = re.compile(r"skim|time|dist|cost", re.IGNORECASE)
_CHOICES_OFFERED = 20


def read_matrix_files(
    files: Sequence[MatrixFile], classes: list[ImportedClass], log: ImportLog, beside_trips: bool
) -> list[Trips]:
    """The matrices that the option `matrix` or the classes name. Failing that, the only one of each file.

    A project's matrices are alternatives, so of those only one is taken without being named.
    """
    wanted = log.options.matrix
    found = {file: _read(file, classes, log) for file in files}
    named = {file: each for file, each in found.items() if _is_named(file, each, classes, log)}
    if wanted and files and not any(_names_of(file, wanted, each.names) for file, each in found.items()):
        raise _choice(f"there is no matrix {wanted!r}; there are", found)
    unnamed = {} if wanted else {file: each for file, each in found.items() if file not in named}
    spare = {file: each for file, each in unnamed.items() if file.spare}
    chosen = {file: each for file, each in found.items() if file in named or (file in unnamed and not file.spare)}
    if spare and not chosen and not beside_trips:
        if len(spare) > 1 or any(_NAMED_AS_SKIM.search(name) for each in spare.values() for name in each.names):
            raise _choice("which matrix has the trips? There are", spare)
        chosen = spare
    trips: dict[MatrixFile, list[Trips]] = {}
    for file, each in chosen.items():
        if not each.entries:
            raise _choice("the file has several matrices:", {file: each})
        twins = [other for other in trips if file.spare and chosen[other].entries.keys() & each.entries.keys()]
        if not twins or any(vehicle.file for vehicle in classes):
            with log.reading_on():
                trips[file] = _trips(file, each, log)
        elif not _same(each, chosen[twins[0]]):
            raise _choice("several files have a matrix of that name:", {twins[0]: chosen[twins[0]], file: each})
    for file in files:
        if file not in trips:
            log.leave_out(file.name, "the trips come from another file")
    return [each for own in trips.values() for each in own]


def _read(file: MatrixFile, classes: list[ImportedClass], log: ImportLog) -> Matrices:
    own = [vehicle for vehicle in classes if not vehicle.file or _means(vehicle.file, file)]
    names, ids = [each.matrix for each in own if each.matrix], [each.id for each in own if not each.matrix]
    if wanted := log.options.matrix:
        names += [wanted, *_within(file, wanted)]
    return file.read(names, ids, log)


def _means(name: str, file: MatrixFile) -> bool:
    return names_file(name, file.name) or name == file.title


def _within(file: MatrixFile, wanted: str) -> list[str]:
    """The matrix in `file/matrix`."""
    name, _, matrix = wanted.rpartition("/")
    return [matrix] if name and _means(name, file) else []


def _names_of(file: MatrixFile, wanted: str, names: list[str]) -> bool:
    """Whether the option names the file, or one of its matrices."""
    return _means(wanted, file) or not {wanted, *_within(file, wanted)}.isdisjoint(names)


def _is_named(file: MatrixFile, found: Matrices, classes: list[ImportedClass], log: ImportLog) -> bool:
    folded = {name.casefold() for name in found.names}
    return bool(log.options.matrix and _names_of(file, log.options.matrix, found.names)) or any(
        _means(each.file, file)
        if each.file
        else each.matrix in found.names
        if each.matrix
        else each.id.casefold() in folded
        for each in classes
    )


def _same(one: Matrices, other: Matrices) -> bool:
    return (one.zones, one.entries.keys()) == (other.zones, other.entries.keys()) and all(
        np.array_equal(entries, other.entries[name]) for name, entries in one.entries.items()
    )


def _choice(lead: str, found: dict[MatrixFile, Matrices]) -> InvalidNetwork:
    alone = len(found) == 1
    names = [name if alone else f"{file.name}/{name}" for file, each in found.items() for name in each.names]
    advice = "Name the one with the trips in the option `matrix`, or one for each class in `classes`"
    message = f"{lead} {some(names, 20)}. {advice}"
    likely = [name for name in names if not _NAMED_AS_SKIM.search(name)] or names
    remedies = [Remedy(f"The trips are {name!r}", {"matrix": name}) for name in likely[:_CHOICES_OFFERED]]
    for file, each in list(found.items())[:_CHOICES_OFFERED]:
        if 1 < len(each.names) <= sizes.MAX_CLASSES and not any(map(_NAMED_AS_SKIM.search, each.names)):
            classes = [{"id": name, "file": file.name, "matrix": name} for name in each.names]
            remedies.append(Remedy(f"Each matrix of {file.name} is a class", {"matrix": None, "classes": classes}))
    return refusal(message, next(iter(found)).name if alone else None, remedies=remedies)


def _trips(file: MatrixFile, found: Matrices, log: ImportLog) -> list[Trips]:
    zones = [clean_id(zone.strip()) for zone in found.zones]
    if len(set(zones)) < len(zones):
        raise refusal(f"the lookup {found.lookup!r} repeats zone ids; name another in the option `lookup`", file.name)
    log.assume(
        f"{file.name}: the zone ids are those of the lookup {found.lookup!r}."
        if found.lookup
        else f"{file.name} has no lookup, so its rows and columns are taken as zones 1 to {len(zones):,}, by position."
    )
    matrices = []
    for name, (origin, destination, values) in found.entries.items():
        if (missing := np.isnan(values)).any():
            log.warn(f"{file.name}: matrix {name!r} has NaN in {counted(missing.sum(), 'cell')}, taken as no trips.")
            values[missing] = 0.0
        demand, count = DemandCurves.fixed(values), None if found.lookup else len(zones)
        matrices.append(Trips(file.name, zones, origin, destination, demand, matrix=name, zone_count=count))
        bad = np.flatnonzero((values < 0) | (values > sizes.MAX_MAGNITUDE))
        log.reject((_bad_cell(matrices[-1], int(entry)) for entry in bad), len(bad))
        log.assume(f"{file.name}: trips come from the matrix {name!r}, with origins in its rows.")
    return matrices


def _bad_cell(trips: Trips, entry: int) -> Fault:
    value = trips.demand.parameters[entry, 0]
    return trips.fault(entry, f"the trips {trips.name_pair(entry)} are {value:g}, not a finite number from 0 up")
