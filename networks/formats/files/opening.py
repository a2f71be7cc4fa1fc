"""What kind of file each is, told by its content, and what it holds."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import PurePosixPath
from pkgutil import iter_modules
from subprocess import TimeoutExpired
from typing import NamedTuple

from networks import sizes
from networks.faults import Fault
from networks.formats.files import kinds, limits
from networks.formats.files.child import call_in_child
from networks.formats.files.kind import Grid, Kind, Matrices, Part, Refusal, Request
from networks.formats.files.sheets import Sheet, grid_sheet
from networks.formats.files.sources import File
from networks.formats.files.text import as_utf8
from networks.formats.log import ImportLog, refusal

KINDS: list[Kind] = [import_module(f"{kinds.__name__}.{each.name}").KIND for each in iter_modules(kinds.__path__)]


class Text(File):
    """UTF-8, with plain line ends. It may be a table, TNTP, JSON or settings."""


class MatrixFile(NamedTuple):
    """Not yet read, since the classes decide which of its matrices are needed."""

    name: str
    content: bytes
    kind: Kind

    def read(self, class_matrices: list[str], class_ids: list[str], log: ImportLog) -> Matrices:
        """The matrices that the options or the classes name, or the only one."""
        request = Request(
            self.content, log.options.matrix, class_matrices, class_ids, log.options.lookup, sizes.MAX_PAIRS
        )
        return next(part for part in _read(self.name, self.kind, request, log) if isinstance(part, Matrices))


class Unreadable(NamedTuple):
    fault: Fault
    damaged: bool  # rather than of a kind that is not read


def open_file(file: File, log: ImportLog) -> Sequence[Sheet | MatrixFile | Text | Unreadable]:
    suffix = PurePosixPath(file.name).suffix.casefold()
    if kind := next((kind for kind in KINDS if kind.recognises(suffix, file.content)), None):
        if kind.holds_matrices:
            return [MatrixFile(*file, kind)]
        parts = _read(file.name, kind, Request(file.content), log)
        return [grid_sheet(f"{file.name} [{part.title}]", part, log) for part in parts if isinstance(part, Grid)]
    damaged = suffix == ".zip" or any(suffix in kind.suffixes for kind in KINDS)
    if (text := as_utf8(file, log)) is not None and not damaged:
        return [Text(file.name, text)]
    reason = f"this is no {suffix} file, or it is damaged or locked" if damaged else "this format is not read"
    known = ", ".join(kind.name for kind in KINDS)
    return [Unreadable(Fault(f"{reason}; send TNTP, CSV, {known} or JSON", file=file.name), damaged)]


def _read(name: str, kind: Kind, request: Request, log: ImportLog) -> Sequence[Part]:
    try:
        parts = call_in_child(kind.read, request, limits.MAX_READ_SECONDS) if kind.in_child else kind.read(request)
    except Refusal as error:
        raise refusal(str(error), name) from None
    except TimeoutExpired:
        raise refusal(f"the file was not read in {limits.MAX_READ_SECONDS} s; it may be damaged", name) from None
    except Exception:  # a library lets through whatever its parsers raise
        raise refusal(f"the {kind.name} file is {kind.damage}", name) from None
    for warning in (part for part in parts if isinstance(part, Warning)):
        log.warn(f"{name}: {warning}.")
    return parts
