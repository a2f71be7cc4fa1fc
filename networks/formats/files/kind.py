"""What a reader of one kind of file is given, and what it gives back.

The child process imports this module, so it stays clear of the slow imports of the rest of the project.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa

from networks.arrays import Floats, Indices


class Refusal(Exception):
    """Why the file cannot be read, for the user. Any other error of a reader means that the file is damaged."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message, option, choices)
        self.message, self.option, self.choices = message, option, choices  # each choice would settle it


class Request(NamedTuple):
    content: bytes
    companions: Mapping[str, bytes] = {}  # by suffix
    matrices: Sequence[str] = ()  # those to read, if the file has them
    class_ids: Sequence[str] = ()  # likewise, in any letter case
    lookup: str | None = None
    max_entries: int = 0  # of all the matrices together


class Grid(NamedTuple):
    """A worksheet, whose header may stand in any row."""

    title: str
    rows: list[tuple[int, list[str]]]  # those that hold anything, with their numbers
    typed_numbers: list[str]  # the cells of text that start like a number


class Records(NamedTuple):
    """A table whose columns have names, such as a GIS layer."""

    title: str  # empty where the file holds nothing else
    columns: list[pa.ChunkedArray]  # [column][row]: text, not yet decoded. The first row has the names
    typed_numbers: pa.ChunkedArray  # as in a grid
    crs: str | None = None
    encoding: str | None = None  # as the file states it


class Matrices(NamedTuple):
    names: list[str]  # of all that the file has
    zones: list[str]
    lookup: str | None  # where the zone ids come from
    entries: dict[str, tuple[Indices, Indices, Floats]]  # by matrix read: the rows, columns and values that are not 0


class Unused(NamedTuple):
    """A part of the file that can hold no table of a model."""

    title: str
    reason: str


Part = Grid | Records | Matrices | Unused | Warning


class Kind(NamedTuple):
    name: str
    suffixes: tuple[str, ...]  # a file so named that is not recognised is damaged
    recognises: Callable[[str, bytes], bool]  # from the suffix and the content
    read: Callable[[Request], Sequence[Part]]
    in_child: bool = True  # native code can crash or loop on a damaged file
    is_text: bool = False  # it is recognised and read as UTF-8, however it was saved
    holds_matrices: bool = False  # read later, when the classes say which are needed
    companions: tuple[str, ...] = ()  # the suffixes of the files of the same name that belong to it
    yields: bool = True  # to a file of a kind that does not, where both hold the same part of a model
    damage: str = "damaged or cut short"
