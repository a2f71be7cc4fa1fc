"""What a reader of one kind of file is given, and what it gives back.

The child process imports this module, so it stays clear of the slow imports of the rest of the project.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from networks.arrays import Floats, Indices


class Refusal(Exception):
    """Why the file cannot be read, for the user. Any other error of a reader means that the file is damaged."""


class Request(NamedTuple):
    content: bytes
    matrix: str | None = None
    class_matrices: Sequence[str] = ()
    class_ids: Sequence[str] = ()
    lookup: str | None = None
    max_entries: int = 0  # of all the matrices together


class Grid(NamedTuple):
    """A worksheet, whose header may stand in any row."""

    title: str
    rows: list[tuple[int, list[str]]]  # those that hold anything, with their numbers
    typed_numbers: list[str]  # the cells of text that start like a number


class Matrices(NamedTuple):
    zones: list[str]
    lookup: str | None  # where the zone ids come from
    entries: dict[str, tuple[Indices, Indices, Floats]]  # by matrix: the rows, columns and values that are not 0


Part = Grid | Matrices | Warning


class Kind(NamedTuple):
    name: str
    suffixes: tuple[str, ...]  # a file so named that is not recognised is damaged
    recognises: Callable[[str, bytes], bool]  # from the suffix and the content
    read: Callable[[Request], Sequence[Part]]
    in_child: bool = True  # native code can crash or loop on a damaged file
    holds_matrices: bool = False  # read later, when the classes say which are needed
    damage: str = "damaged or cut short"
