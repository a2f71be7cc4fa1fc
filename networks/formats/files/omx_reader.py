"""The child process of `omx.py`. It imports nothing of the project, so that it starts quickly.

In: a line of JSON, then the file. Out: a line of JSON, then each matrix's rows, columns and values that are not 0.
"""

import json
import sys
from io import BytesIO
from typing import Any

import h5py
import numpy as np

_CELLS_AT_A_TIME = 2**23
_MAX_CHUNK_BYTES = 2**30
_MAX_ID_BYTES = 800
_NAMES_SHOWN = 20


class Refusal(Exception):
    pass


def main() -> None:
    request, out = json.loads(sys.stdin.buffer.readline()), sys.stdout.buffer
    arrays: list[np.ndarray] = []
    try:
        with h5py.File(BytesIO(sys.stdin.buffer.read())) as file:
            matrices = _chosen_matrices(_datasets(file, "data"), request)
            lookup, zones = _zones(_datasets(file, "lookup"), _size(matrices, request["max_zones"]), request["lookup"])
            for matrix in matrices.values():
                arrays += _entries(matrix, request["max_entries"], sum(map(len, arrays[::3])))
        answer = {"matrices": list(matrices), "lookup": lookup, "zones": zones}
    except Refusal as refusal:
        answer, arrays = {"refusal": str(refusal)}, []
    out.write(json.dumps(answer).encode() + b"\n")
    for array in arrays:
        np.lib.format.write_array_header_1_0(out, np.lib.format.header_data_from_array_1_0(array))
        out.write(array.data)


def _datasets(file: h5py.File, group: str) -> dict[str, h5py.Dataset]:
    """Only what the file itself holds: HDF5 can also point to other files."""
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


def _chosen_matrices(matrices: dict[str, h5py.Dataset], request: dict[str, Any]) -> dict[str, h5py.Dataset]:
    if not matrices:
        raise Refusal("this HDF5 file is not OMX: it has no matrix under /data")
    if (name := request["matrix"]) and name not in matrices:
        raise Refusal(f"there is no matrix {name!r}; the file has {_listed(matrices)}")
    ids = {name.casefold() for name in request["class_ids"]}
    wanted = {request["matrix"], *request["class_matrices"]}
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


def _entries(matrix: h5py.Dataset, most: int, count: int) -> list[np.ndarray]:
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
    return [np.concatenate(part) for part in zip(*blocks, strict=True)]


def _listed(named: dict[str, Any]) -> str:
    return ", ".join(map(repr, list(named)[:_NAMES_SHOWN])) + ", …" * (len(named) > _NAMES_SHOWN)


if __name__ == "__main__":
    main()
