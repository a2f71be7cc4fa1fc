"""Matrices from an OMX file. HDF5 can crash or loop on a damaged file, so a child process reads it."""

import json
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from networks import sizes
from networks.arrays import Floats, Indices
from networks.formats.files import limits
from networks.formats.files.sources import File
from networks.formats.log import ImportLog, refusal

_READER = Path(__file__).with_name("omx_reader.py")
HDF5_MARK = b"\x89HDF\r\n\x1a\n"


class OmxFile(File):
    """Not yet read, since the classes decide which of its matrices are needed."""


class Matrices(NamedTuple):
    zones: list[str]
    lookup: str | None  # where the zone ids come from
    entries: dict[str, tuple[Indices, Indices, Floats]]  # by matrix: the rows, columns and values that are not 0


def read_matrices(file: OmxFile, class_matrices: list[str], class_ids: list[str], log: ImportLog) -> Matrices:
    """The matrices that the options or the classes name, or the only one."""
    request: dict[str, object] = {
        "matrix": log.options.matrix,
        "class_matrices": class_matrices,
        "class_ids": class_ids,
        "lookup": log.options.lookup,
        "max_zones": limits.MAX_MATRIX_ZONES,
        "max_entries": sizes.MAX_PAIRS,
    }
    answer = _ask_reader(file, request)
    found = json.loads(answer.readline())
    if "refusal" in found:
        raise refusal(found["refusal"], file.name)
    entries = {name: (np.load(answer), np.load(answer), np.load(answer)) for name in found["matrices"]}
    return Matrices(found["zones"], found["lookup"], entries)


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
