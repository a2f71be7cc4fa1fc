"""Trips from the matrices of an OMX file."""

import numpy as np

from networks import sizes
from networks.faults import Fault
from networks.formats.dialects.parts.trips import Trips
from networks.formats.files.opening import MatrixFile
from networks.formats.files.sources import names_file
from networks.formats.log import ImportLog, counted, refusal
from networks.formats.options import ImportedClass
from networks.formats.roles.table import clean_id
from networks.model.demand import DemandCurves


def read_omx(file: MatrixFile, classes: list[ImportedClass], log: ImportLog) -> list[Trips]:
    own = [vehicle for vehicle in classes if not vehicle.file or names_file(vehicle.file, file.name)]
    named, ids = [each.matrix for each in own if each.matrix], [each.id for each in own if not each.matrix]
    found = file.read(named, ids, log)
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
