"""Loose files, folders and archives, as one list of named contents."""

import gzip
import lzma
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple
from zipfile import BadZipFile, ZipFile

from networks import sizes
from networks.faults import InvalidNetwork
from networks.formats.files import limits
from networks.formats.log import ImportLog, refusal

Source = str | Path | tuple[str, bytes]

ZIP_MARK, GZIP_MARK = b"PK\x03\x04", b"\x1f\x8b"
MAX_NAME_SHOWN = 200
AEQUILIBRAE_DATABASE = "project_database.sqlite"
_READ_AT_A_TIME = 2**24


class File(NamedTuple):
    name: str
    content: bytes


def gather(sources: Iterable[Source], log: ImportLog) -> list[File]:
    """Every file among the sources, out of its archive. Nothing is written to disk."""
    gathering = _Gathering(log)
    for source in sources:
        if isinstance(source, tuple):
            gathering.add(*source)
        else:
            gathering.add_path(Path(source))
    return gathering.files


def stem(name: str) -> str:
    """A file's name without folders and extension, or a sheet's name."""
    if name.endswith("]") and " [" in name:
        return name[:-1].rpartition(" [")[2]
    return PurePosixPath(name.removesuffix(".gz")).stem


def names_file(name: str, place: str) -> bool:
    """Whether a user's name for a file or sheet means this one: in full, or without its folder or extension."""
    return name.casefold() in {form.casefold() for form in (place, place.rpartition("/")[2], stem(place))}


def is_workbook(content: bytes) -> bool:
    """An xlsx file is a zip archive too."""
    if not content.startswith(ZIP_MARK):
        return False
    with ZipFile(BytesIO(content)) as archive:
        return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


class _Gathering:
    def __init__(self, log: ImportLog) -> None:
        self.files: list[File] = []
        self._log = log
        self._bytes_left = limits.MAX_UNPACKED_BYTES
        self._files_left = limits.MAX_FILES

    def add_path(self, path: Path, within: str = "") -> None:
        try:
            if not path.is_dir():
                self._check_room(path.name, path.stat().st_size)
                self.add(within + path.name, path.read_bytes())
                return
            entries = [entry for entry in sorted(path.iterdir()) if not _is_litter(entry.name)]
            files = [entry for entry in entries if entry.is_file()]
            folders = [entry for entry in entries if entry.is_dir() and not entry.is_symlink()]
            if any(file.name == AEQUILIBRAE_DATABASE for file in files):  # its trips are in a folder of their own
                files += [folder for folder in folders if folder.name == "matrices"]
                folders = [folder for folder in folders if folder not in files]
            for entry in files or folders:
                self.add_path(entry, f"{within}{path.resolve().name}/")
            if files:  # folders beside the files tend to hold results or other scenarios
                self._log.roles |= {f"{printable(folder.name)}/": "ignored" for folder in folders}
        except OSError as error:
            raise refusal(f"cannot be read: {error.strerror}", printable(str(path))) from None

    def add(self, name: str, content: bytes, depth: int = 0) -> None:
        name = printable(name)
        self._check_room(name, len(content))
        self._files_left -= 1
        if self._files_left < 0:
            raise refusal(f"an import takes at most {limits.MAX_FILES} files", name)
        with _unpacking(name):
            if not content.startswith((ZIP_MARK, GZIP_MARK)) or is_workbook(content):
                self._keep(name, content)
            elif depth >= limits.MAX_ARCHIVE_DEPTH:
                raise refusal(f"archives may be nested at most {limits.MAX_ARCHIVE_DEPTH} deep", name)
            elif content.startswith(GZIP_MARK):
                self._check_room(name, int.from_bytes(content[-4:], "little"))
                with gzip.open(BytesIO(content)) as stream:
                    self.add(name.removesuffix(".gz"), self._read(name, stream), depth + 1)
            else:
                self._add_members(name, content, depth)

    def _add_members(self, name: str, content: bytes, depth: int) -> None:
        with ZipFile(BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not (member.is_dir() or _is_litter(member.filename))]
            self._check_room(name, sum(member.file_size for member in members))
            for member in sorted(members, key=lambda member: member.filename):
                if member.flag_bits & 1:
                    raise refusal("the archive is locked with a password; send it without one", name)
                with archive.open(member) as stream:
                    self.add(member.filename, self._read(name, stream), depth + 1)

    def _read(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        """An archive may understate its size, so the bytes are counted as they come, and a table's lines too."""
        content, lines, is_table = BytesIO(), 0, False
        while piece := stream.read(_READ_AT_A_TIME):
            if not content.tell():
                is_table = b"\0" not in piece and not piece.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{")
            content.write(piece)
            self._check_room(name, content.tell())
            if is_table and (lines := lines + piece.count(b"\n")) > limits.MAX_LINES:
                message = f"it has over {limits.MAX_LINES:,} lines, and a network at most {sizes.MAX_PAIRS:,} pairs"
                raise refusal(message, name)
        return content.getvalue()

    def _keep(self, name: str, content: bytes) -> None:
        if any(file.content == content and stem(file.name) == stem(name) for file in self.files):
            self._log.assume(f"{name} was given twice, and is read once.")
            return
        while any(file.name == name for file in self.files):
            name = f"other/{name}"
        self._bytes_left -= len(content)
        self.files.append(File(name, content))

    def _check_room(self, name: str, size: int) -> None:
        if size > self._bytes_left:
            raise refusal(f"the files hold more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes, unzipped", name)


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except InvalidNetwork:
        raise
    except (
        BadZipFile,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
        OverflowError,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        raise refusal(f"the file is damaged or cut short, and cannot be unzipped ({error})", name) from None


def _is_litter(name: str) -> bool:
    """What file managers and office programs leave beside the real files."""
    parts = PurePosixPath(name.replace("\\", "/")).parts
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in parts)


def printable(name: str) -> str:
    shown = name.replace("\\", "/")[-MAX_NAME_SHOWN:]
    return "".join(letter if letter.isprintable() else "?" for letter in shown) or "unnamed"
