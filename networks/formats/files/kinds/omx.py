"""Matrices from an OMX file, which is HDF5."""

from __future__ import annotations

from io import BytesIO
from typing import TYPE_CHECKING, Any

import numpy as np

from networks.arrays import Floats, Indices
from networks.formats.files import limits
from networks.formats.files.kind import Kind, Matrices, Refusal, Request

if TYPE_CHECKING:
    import h5py

_CELLS_AT_A_TIME = 2**23
_MAX_CHUNK_BYTES = 2**30
_MAX_ID_BYTES = 800
_NAMES_SHOWN = 20


def read(request: Request) -> list[Matrices]:
    import h5py

    with h5py.File(BytesIO(request.content)) as file:
        matrices = _chosen_matrices(_datasets(file, "data"), request)
        lookup, zones = _zones(_datasets(file, "lookup"), _size(matrices, limits.MAX_MATRIX_ZONES), request.lookup)
        found = Matrices(zones, lookup, {})
        for name, matrix in matrices.items():
            found.entries[name] = _entries(
                matrix, request.max_entries, sum(len(each[0]) for each in found.entries.values())
            )
    return [found]


def _datasets(file: h5py.File, group: str) -> dict[str, h5py.Dataset]:
    """Only what the file itself holds: HDF5 can also point to other files."""
    import h5py

    if not isinstance(file.get(group, getlink=True), h5py.HardLink):
        return {}
    members = {
        name: file[group][name]
        for name in file[group]
        if isinstance(file[group].get(name, getlink=True), h5py.HardLink)
    }
    return {
        name.encode(errors="replace").decode(): member
        for name, member in members.items()
        if isinstance(member, h5py.Dataset) and not member.is_virtual and not member.external
    }


def _chosen_matrices(matrices: dict[str, h5py.Dataset], request: Request) -> dict[str, h5py.Dataset]:
    if not matrices:
        raise Refusal("this HDF5 file is not OMX: it has no matrix under /data")
    if (name := request.matrix) and name not in matrices:
        raise Refusal(f"there is no matrix {name!r}; the file has {_listed(matrices)}")
    ids = {name.casefold() for name in request.class_ids}
    wanted = {request.matrix, *request.class_matrices}
    if chosen := {name: matrix for name, matrix in matrices.items() if name in wanted or name.casefold() in ids}:
        return chosen
    if len(matrices) > 1:
        raise Refusal(
            f"the file has several matrices: {_listed(matrices)}. Name the one with the trips in the option `matrix`, "
            "or one for each class in `classes`"
        )
    return matrices


def _size(matrices: dict[str, h5py.Dataset], most: int) -> int:
    size: int = (next(iter(matrices.values())).shape or [0])[0]
    for name, matrix in matrices.items():
        if matrix.shape != (size, size) or not size or matrix.dtype.kind not in "fiu":
            raise Refusal(
                f"matrix {name!r} has the shape {matrix.shape}; trips are square tables of numbers, all of one size"
            )
        if size > most or np.prod(matrix.chunks or 1, dtype=float) * matrix.dtype.itemsize > _MAX_CHUNK_BYTES:
            raise Refusal(f"matrix {name!r} has {size:,} zones; the limit is {most:,}, in chunks of up to 1 GiB")
    return size


def _zones(lookups: dict[str, h5py.Dataset], size: int, wanted: str | None) -> tuple[str | None, list[str]]:
    if wanted and wanted not in lookups:
        raise Refusal(f"there is no lookup {wanted!r}; the file has {_listed(lookups) or 'none'}")
    if not lookups:
        return None, [str(zone) for zone in range(1, size + 1)]
    candidates = {wanted: lookups[wanted]} if wanted else lookups
    fitting = {
        name: [zone.decode(errors="replace") if isinstance(zone, bytes) else str(zone) for zone in lookup[:].tolist()]
        for name, lookup in candidates.items()
        if lookup.shape == (size,) and lookup.dtype.itemsize <= _MAX_ID_BYTES
    }
    if not fitting:
        raise Refusal(f"the lookup {_listed(candidates)} does not have one id for each of the matrix's {size:,} zones")
    # A lookup that repeats its values, such as one of districts, holds no ids.
    distinct = {name: zones for name, zones in fitting.items() if len(set(zones)) == size} or fitting
    if len({tuple(zones) for zones in distinct.values()}) > 1:
        raise Refusal(f"the file has several lookups: {_listed(distinct)}. Name the zone ids' in the option `lookup`")
    return next(iter(distinct.items()))


def _entries(matrix: h5py.Dataset, most: int, count: int) -> tuple[Indices, Indices, Floats]:
    size, blocks = len(matrix), []
    step = max(_CELLS_AT_A_TIME // size, matrix.chunks[0] if matrix.chunks else 1)
    for first in range(0, size, step):
        block = matrix[first : first + step]
        if "NA" in matrix.attrs:  # the format's mark of a missing value
            block[block == matrix.attrs["NA"]] = 0
        if (count := count + int(np.count_nonzero(block))) > most:
            raise Refusal(f"a network has at most {most:,} O/D pairs, and these matrices have more")
        rows, columns = np.nonzero(block)
        blocks.append(((rows + first).astype(np.int32), columns.astype(np.int32), block[rows, columns].astype(float)))
    origins, destinations, values = map(np.concatenate, zip(*blocks, strict=True))
    return origins, destinations, values


def _listed(named: dict[str, Any]) -> str:
    return ", ".join(map(repr, list(named)[:_NAMES_SHOWN])) + ", …" * (len(named) > _NAMES_SHOWN)


KIND = Kind(
    "OMX",
    (".omx",),
    lambda _, content: content.startswith(b"\x89HDF\r\n\x1a\n"),
    read,
    holds_matrices=True,
    damage="damaged or cut short, or is compressed with something other than zlib",
)
