"""Matrices in AequilibraE's own format: a header, the names, the zone ids, and then every cell."""

import struct

import numpy as np

from networks.formats.files.kind import Kind, Matrices, Request
from networks.formats.files.matrices import read_matrices

_HEADER = struct.Struct("<BB8xIBBBB164x")


def read(request: Request) -> list[Matrices]:
    version, compressed, zones, matrix_count, lookup_count, is_float, cell_bytes = _HEADER.unpack_from(request.content)
    if (version, compressed) != (1, 0):
        raise ValueError("an unknown layout")
    layout = [
        ("S50", (matrix_count,)),
        ("S20", (lookup_count,)),
        ("<u8", (zones, lookup_count)),
        (f"<{'if'[is_float]}{cell_bytes}", (zones, zones, matrix_count)),
    ]
    arrays, at = [], _HEADER.size
    for kind, shape in layout:
        arrays.append(np.ndarray(shape, kind, request.content, at))
        at += arrays[-1].nbytes
    matrix_names, lookup_names, ids, cells = arrays
    matrices = {name.decode(errors="replace"): cells[..., at] for at, name in enumerate(matrix_names)}
    lookups = {name.decode(errors="replace"): ids[:, at] for at, name in enumerate(lookup_names)}
    return [read_matrices(matrices, lookups, request)]


KIND = Kind("AEM", (".aem",), lambda suffix, _: suffix == ".aem", read, holds_matrices=True)
