"""What kind of file each is, told by its content, and what it holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePosixPath
from pkgutil import iter_modules
from time import monotonic
from typing import NamedTuple

from networks import sizes
from networks.faults import Fault, InvalidNetwork, Remedy
from networks.formats.files import kinds, limits
from networks.formats.files.child import call_in_child
from networks.formats.files.kind import Grid, Kind, Matrices, Part, Records, Refusal, Request, Unused
from networks.formats.files.sheets import Sheet, grid_sheet, records_sheet
from networks.formats.files.sources import File, printable, stem
from networks.formats.files.text import as_utf8
from networks.formats.log import ImportLog, ignoring, quoted, refusal

_CHOICES_OFFERED = 20
KINDS: list[Kind] = [import_module(f"{kinds.__name__}.{each.name}").KIND for each in iter_modules(kinds.__path__)]


class Text(File):
    """UTF-8, with plain line ends. It may be a table, TNTP, JSON or settings."""


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """Not yet read, since the classes decide which of its matrices are needed."""

    name: str
    content: bytes
    kind: Kind
    title: str | None = None  # its name in a project
    spare: bool = False  # one of a project's many, and read only if it is named or there is no other

    def read(self, names: list[str], class_ids: list[str], log: ImportLog) -> Matrices:
        """The matrices so named, else the only one, else none."""
        request = Request(self.content, {}, names, class_ids, log.options.lookup, sizes.MAX_PAIRS)
        return next(part for part in _read(self.name, self.kind, request, log) if isinstance(part, Matrices))


class Unreadable(NamedTuple):
    fault: Fault
    damaged: bool  # rather than of a kind that is not read


def open_file(
    file: File, log: ImportLog, files: Sequence[File] = ()
) -> Sequence[Sheet | MatrixFile | Text | Unreadable]:
    """`files` are all those of the import, since a shapefile is several."""
    if owner := next((other for other in files if _companion_suffix(file, other)), None):
        log.roles[file.name] = f"part of {owner.name}"
        return []
    # A model is often saved twice, as text and as layers. A broken second copy does not stop the import.
    is_copy = any(_suffix(other) == ".csv" and _same_stem(file, other) for other in files)
    suffix, text = _suffix(file), None
    if (kind := _kind_of(file)) is None and (text := as_utf8(file, log)) is not None:
        file = Text(file.name, text)
        kind = _kind_of(file)
    if kind and kind.holds_matrices:
        return [MatrixFile(file.name, file.content, kind, spare=kind.yields)]
    if kind:
        companions = {own: other.content for other in files if (own := _companion_suffix(other, file))}
        try:
            return _sheets(file.name, kind, _read(file.name, kind, Request(file.content, companions), log), log)
        except InvalidNetwork as error:
            if is_copy and kind.yields:
                return [Unreadable(error.faults[0], damaged=False)]
            raise
    damaged = suffix == ".zip" or any(suffix in kind.suffixes for kind in KINDS)
    if isinstance(file, Text) and not damaged:
        return [file]
    reason = f"this is no {suffix} file, or it is damaged or locked" if damaged else "this format is not read"
    known = ", ".join(kind.name for kind in KINDS)
    return [Unreadable(Fault(f"{reason}; send TNTP, CSV, {known} or JSON", file=file.name), damaged and not is_copy)]


def _same_stem(file: File, other: File) -> bool:
    return file is not other and stem(file.name).casefold() == stem(other.name).casefold()


def _suffix(file: File) -> str:
    return PurePosixPath(file.name).suffix.casefold()


def _kind_of(file: File) -> Kind | None:
    possible = (kind for kind in KINDS if kind.is_text == isinstance(file, Text))
    return next((kind for kind in possible if kind.recognises(_suffix(file), file.content)), None)


def _companion_suffix(file: File, owner: File) -> str | None:
    """`.dbf` for `links.dbf` beside `links.shp`."""
    name, (shared, dot, own) = file.name.casefold(), owner.name.casefold().rpartition(".")
    if not name.startswith(shared + dot):
        return None
    suffix = name.removeprefix(shared)
    return suffix if any(dot + own in kind.suffixes and suffix in kind.companions for kind in KINDS) else None


def _read(name: str, kind: Kind, request: Request, log: ImportLog) -> Sequence[Part]:
    seconds, start = min(limits.MAX_READ_SECONDS, limits.MAX_READ_SECONDS_IN_ALL - log.seconds_reading), monotonic()
    if seconds <= 0:
        raise refusal(f"the files were not read in {limits.MAX_READ_SECONDS_IN_ALL} s; send only those of the model")
    try:
        parts = (
            call_in_child(kind.read, request, seconds, limits.MAX_READ_BYTES) if kind.in_child else kind.read(request)
        )
    except Refusal as error:
        choices = [Remedy(f"Use {quoted(each)}", {error.option: each}) for each in error.choices[:_CHOICES_OFFERED]]
        raise _unread(error.message, name, *choices) from None
    except TimeoutError:
        raise _unread(f"the file was not read in {seconds:.0f} s; it may be damaged", name) from None
    except MemoryError:
        raise _unread(
            f"the file needs more than {limits.MAX_READ_BYTES:,} bytes of memory; it may be damaged", name
        ) from None
    except Exception:  # a library lets through whatever its parsers raise
        raise _unread(
            f"the {kind.name}{'' if kind.name.endswith('file') else ' file'} is {kind.damage}", name
        ) from None
    finally:
        log.seconds_reading += monotonic() - start
    size = sum(cells.nbytes for part in parts if isinstance(part, Records) for cells in part.columns)
    if log.bytes_read + size > limits.MAX_UNPACKED_BYTES:
        raise refusal(f"the files hold more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes, as text", name)
    log.bytes_read += size
    return parts


def _unread(message: str, file: str, *remedies: Remedy) -> InvalidNetwork:
    return refusal(message, file, remedies=[*remedies, ignoring(f"Leave {file} out", [file])])


def _sheets(file: str, kind: Kind, parts: Sequence[Part], log: ImportLog) -> list[Sheet]:
    """A sheet or layer goes by the name `file [title]`."""
    sheets = []
    for part in parts:
        name = f"{file} [{printable(title)}]" if (title := getattr(part, "title", "")) else file
        if isinstance(part, Warning):
            log.warn(f"{file}: {part}.")
        elif isinstance(part, Unused):
            log.leave_out(name, part.reason)
        elif isinstance(part, Grid):
            sheets.append(grid_sheet(name, part, log))
        elif isinstance(part, Records) and part.columns:
            sheets.append(records_sheet(name, part, log))
    return [sheet._replace(yields=kind.yields) for sheet in sheets]
