"""What the readers of matrices share: which matrices to read, their zone ids, and their cells that are not 0."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from networks.arrays import Floats, Indices
from networks.formats.files import limits
from networks.formats.files.kind import Matrices, Refusal, Request

_CELLS_AT_A_TIME = 2**23
_MAX_CHUNK_BYTES = 2**30
_MAX_ID_BYTES = 800
_NAMES_SHOWN = 20

Arrays = Mapping[str, Any]  # NumPy's or HDF5's, by name


def read_matrices(matrices: Arrays, lookups: Arrays, request: Request) -> Matrices:
    """The matrices that the request names, else the only one, else none."""
    ids = {name.casefold() for name in request.class_ids}
    chosen = {name: matrix for name, matrix in matrices.items() if name in request.matrices or name.casefold() in ids}
    if not chosen and len(matrices) != 1:
        return Matrices(list(matrices), [], None, {})
    chosen = chosen or dict(matrices)
    lookup, zones = _zones(lookups, _size(chosen, limits.MAX_MATRIX_ZONES), request.lookup)
    found = Matrices(list(matrices), zones, lookup, {})
    for name, matrix in chosen.items():
        count = sum(len(values) for _, _, values in found.entries.values())
        found.entries[name] = _entries(matrix, request.max_entries, count)
    return found


def _size(matrices: Arrays, most: int) -> int:
    size: int = (next(iter(matrices.values())).shape or [0])[0]
    for name, matrix in matrices.items():
        if matrix.shape != (size, size) or not size or matrix.dtype.kind not in "fiu":
            raise Refusal(
                f"matrix {name!r} has the shape {matrix.shape}; trips are square tables of numbers, all of one size"
            )
        if (
            size > most
            or np.prod(getattr(matrix, "chunks", None) or 1, dtype=float) * matrix.dtype.itemsize > _MAX_CHUNK_BYTES
        ):
            raise Refusal(f"matrix {name!r} has {size:,} zones; the limit is {most:,}, in chunks of up to 1 GiB")
    return size


def _zones(lookups: Arrays, size: int, wanted: str | None) -> tuple[str | None, list[str]]:
    if wanted and wanted not in lookups:
        raise Refusal(
            f"there is no lookup {wanted!r}; the file has {_listed(lookups) or 'none'}", "lookup", list(lookups)
        )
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
        raise Refusal(
            f"the file has several lookups: {_listed(distinct)}. Name the zone ids' in the option `lookup`",
            "lookup",
            list(distinct),
        )
    return next(iter(distinct.items()))


def _entries(matrix: Any, most: int, count: int) -> tuple[Indices, Indices, Floats]:
    size, blocks = len(matrix), []
    step = max(_CELLS_AT_A_TIME // size, (getattr(matrix, "chunks", None) or [1])[0])
    for first in range(0, size, step):
        block = matrix[first : first + step]
        if "NA" in getattr(matrix, "attrs", ()):  # OMX's mark of a missing value
            block[block == matrix.attrs["NA"]] = 0
        if (count := count + int(np.count_nonzero(block))) > most:
            raise Refusal(f"a network has at most {most:,} O/D pairs, and these matrices have more")
        rows, columns = np.nonzero(block)
        blocks.append(((rows + first).astype(np.int32), columns.astype(np.int32), block[rows, columns].astype(float)))
    origins, destinations, values = map(np.concatenate, zip(*blocks, strict=True))
    return origins, destinations, values


def _listed(named: Arrays) -> str:
    return ", ".join(map(repr, list(named)[:_NAMES_SHOWN])) + ", …" * (len(named) > _NAMES_SHOWN)
