"""Demand as a file has it: between zones that are still only labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from networks import sizes
from networks.arrays import Indices
from networks.faults import Fault
from networks.formats.roles.table import Labels, Table
from networks.model.demand import DemandCurves


@dataclass(frozen=True, eq=False)
class Trips:
    file: str
    zones: list[str]
    origin: Indices  # [entry] -> zone
    destination: Indices  # [entry] -> zone
    demand: DemandCurves  # [entry]
    line_of: Callable[[int], int] | None = None  # found on request: only faults need it
    matrix: str | None = None  # its name in an OMX file
    classes: Labels | None = None  # where the file names each entry's class
    zone_count: int | None = None  # where the zones are simply numbered from 1, how many the file is made for
    toll_weight: float | None = None
    distance_weight: float | None = None
    unit: str | None = None  # as the header states it
    table: Table | None = None  # where there is a row for each entry

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def place(self) -> str:
        return f"{self.file} [{self.matrix}]" if self.matrix else self.file

    def times(self, factor: float) -> "Trips":
        """Fixed trips only."""
        parameters = self.demand.parameters.copy()
        parameters[:, 0] = np.minimum(parameters[:, 0] * np.where(self.demand.elastic, 1, factor), sizes.MAX_MAGNITUDE)
        return replace(self, demand=DemandCurves(self.demand.kind, parameters), unit=None)

    def of_class(self, name: str) -> "Trips":
        return replace(self, classes=Labels([name], np.zeros(len(self), np.int32)))

    def used_zones(self) -> list[str]:
        """Those that have any trips."""
        made, used = (self.demand.parameters[:, 0] > 0), np.zeros(len(self.zones), bool)
        used[self.origin[made]] = used[self.destination[made]] = True
        return [self.zones[zone] for zone in np.flatnonzero(used)]

    def name_pair(self, entry: int) -> str:
        return f"from {self.zones[self.origin[entry]]!r} to {self.zones[self.destination[entry]]!r}"

    def fault(self, entry: int, message: str) -> Fault:
        return Fault(message, file=self.place, line=self.line_of(entry) if self.line_of else None)
