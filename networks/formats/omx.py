"""Trip matrices from an OMX file. HDF5 can crash or loop on a damaged file, so a child process reads it."""

import json
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import numpy as np

from networks import sizes
from networks.faults import Fault
from networks.formats import limits
from networks.formats.classes import names_file
from networks.formats.journal import Journal, counted, refusal
from networks.formats.options import ImportedClass
from networks.formats.sources import File
from networks.formats.tables.table import clean_id
from networks.formats.trips import Trips
from networks.model.demand import DemandCurves

_READER = Path(__file__).with_name("omx_reader.py")


def read_omx(file: File, classes: list[ImportedClass], journal: Journal) -> list[Trips]:
    """The matrices that the options or the classes name, or the only one."""
    own = [vehicle for vehicle in classes if not vehicle.file or names_file(vehicle.file, file.name)]
    request: dict[str, object] = {
        "matrix": journal.options.matrix,
        "class_matrices": [vehicle.matrix for vehicle in own if vehicle.matrix],
        "class_ids": [vehicle.id for vehicle in own if not vehicle.matrix],
        "lookup": journal.options.lookup,
        "max_zones": limits.MAX_MATRIX_ZONES,
        "max_entries": sizes.MAX_PAIRS,
    }
    answer = _ask_reader(file, request)
    found = json.loads(answer.readline())
    if "refusal" in found:
        raise refusal(found["refusal"], file.name)
    zones = [clean_id(zone.strip()) for zone in found["zones"]]
    if len(set(zones)) < len(zones):
        raise refusal(
            f"the lookup {found['lookup']!r} repeats zone ids; name another in the option `lookup`", file.name
        )
    journal.assume(
        f"{file.name}: the zone ids are those of the lookup {found['lookup']!r}."
        if found["lookup"]
        else f"{file.name} has no lookup, so its rows and columns are taken as zones 1 to {len(zones):,}, by position."
    )
    matrices = []
    for name in found["matrices"]:
        origin, destination, values = (np.load(answer) for _ in range(3))
        if (missing := np.isnan(values)).any():
            journal.warn(
                f"{file.name}: matrix {name!r} has NaN in {counted(missing.sum(), 'cell')}, taken as no trips."
            )
            values[missing] = 0.0
        demand, count = DemandCurves.fixed(values), None if found["lookup"] else len(zones)
        matrices.append(Trips(file.name, zones, origin, destination, demand, matrix=name, zone_count=count))
        bad = np.flatnonzero((values < 0) | (values > sizes.MAX_MAGNITUDE))
        journal.reject((_bad_cell(matrices[-1], int(entry)) for entry in bad), len(bad))
        journal.assume(f"{file.name}: trips come from the matrix {name!r}, with origins in its rows.")
    return matrices


def _bad_cell(trips: Trips, entry: int) -> Fault:
    value = trips.demand.parameters[entry, 0]
    return trips.fault(entry, f"the trips {trips.name_pair(entry)} are {value:g}, not a finite number from 0 up")


def _ask_reader(file: File, request: dict[str, object]) -> BytesIO:
    question = json.dumps(request).encode() + b"\n" + file.content
    try:
        command = [sys.executable, "-P", str(_READER)]
        child = subprocess.run(command, input=question, capture_output=True, timeout=limits.MAX_OMX_SECONDS, check=True)
    except subprocess.TimeoutExpired:
        raise refusal(
            f"the OMX file was not read in {limits.MAX_OMX_SECONDS} s; it may be damaged", file.name
        ) from None
    except subprocess.CalledProcessError:
        message = "the OMX file is damaged or cut short, or is compressed with something other than zlib"
        raise refusal(message, file.name) from None
    return BytesIO(child.stdout)
