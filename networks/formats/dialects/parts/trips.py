"""Demand as a file has it: between zones that are still only labels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from networks.arrays import Indices
from networks.faults import Fault
from networks.formats.roles.table import Labels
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

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def place(self) -> str:
        return f"{self.file} [{self.matrix}]" if self.matrix else self.file

    def used_zones(self) -> list[str]:
        """Those that have any trips."""
        made, used = (self.demand.parameters[:, 0] > 0), np.zeros(len(self.zones), bool)
        used[self.origin[made]] = used[self.destination[made]] = True
        return [self.zones[zone] for zone in np.flatnonzero(used)]

    def name_pair(self, entry: int) -> str:
        return f"from {self.zones[self.origin[entry]]!r} to {self.zones[self.destination[entry]]!r}"

    def fault(self, entry: int, message: str) -> Fault:
        return Fault(message, file=self.place, line=self.line_of(entry) if self.line_of else None)
