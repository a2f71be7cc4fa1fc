"""Skims in the Open Matrix (OMX) format, which asks for chunked matrices and allows no compression but zlib."""

from typing import IO

import h5py
import numpy as np

from solvers.results.result import Result
from solvers.results.skims import skim_blocks
from solvers.results.zones import network_zones, zone_numbers

_COMPRESSION = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def write_skims(result: Result, target: IO[bytes]) -> None:
    """Raises `NotExportable`."""
    zones = [result.network.nodes.ids[node] for node in network_zones(result.network)]
    numbers, shape = zone_numbers(zones), (len(zones), len(zones))
    with h5py.File(target, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array(shape, np.int32)
        file["lookup/zone"] = np.array([zone.encode() for zone in zones]) if numbers is None else numbers
        for name, rows, values in skim_blocks(result):
            file.require_dataset(f"data/{name}", shape, "f8", chunks=values.shape, **_COMPRESSION)[rows] = values
