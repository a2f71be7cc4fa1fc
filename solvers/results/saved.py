"""A network with its solution as one archive, which a later solve starts from or is compared with."""

from dataclasses import fields
from typing import Any
from zipfile import BadZipFile

import numpy as np

from networks.archive import pack_columns, pack_network, unpack_columns, unpack_network
from solvers.records import Assignment, Paths
from solvers.results.result import SolvedResult

_PATH_COLUMNS = {f"paths_{field.name}": field.name for field in fields(Paths)}
_WORDS = ("path_flows", "toll_choice")
_OTHER_COLUMNS = [field.name for field in fields(Assignment) if field.name not in ("paths", *_WORDS)]


def pack_saved(result: SolvedResult) -> bytes:
    solved = result.assignment
    columns = {name: getattr(solved, name) for name in _OTHER_COLUMNS}
    columns |= {name: np.frombuffer(getattr(solved, name).encode(), np.uint8) for name in _WORDS}
    columns |= {column: getattr(solved.paths, name) for column, name in _PATH_COLUMNS.items()}
    return pack_columns(columns | {"network": np.frombuffer(pack_network(result.network), np.uint8)})


def unpack_saved(packed: bytes) -> SolvedResult:
    """Raises `ValueError`."""
    try:
        columns = unpack_columns(packed)
        parts: dict[str, Any] = {"marginal_cost_toll": None}
        parts |= {name: columns[name] for name in _OTHER_COLUMNS if name in columns}  # older archives lack some
        parts |= {name: columns[name].tobytes().decode() for name in _WORDS if name in columns}
        solved = Assignment(paths=Paths(**{name: columns[column] for column, name in _PATH_COLUMNS.items()}), **parts)
        return SolvedResult(unpack_network(columns["network"].tobytes()), solved)
    except (OSError, EOFError, KeyError, TypeError, BadZipFile):
        raise ValueError("it is damaged, or is not a saved solution") from None
