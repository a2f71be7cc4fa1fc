"""What kind of file each is, told by its content."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from networks.faults import Fault
from networks.formats.files.omx import HDF5_MARK, OmxFile
from networks.formats.files.sheets import Sheet
from networks.formats.files.sources import File, is_workbook
from networks.formats.files.text import as_utf8
from networks.formats.files.workbook import read_workbook
from networks.formats.log import ImportLog

_OTHER_FORMATS = {".xls", ".xlsb", ".ods", ".numbers", ".parquet", ".dbf", ".shp", ".gpkg", ".7z", ".rar", ".tar"}


class Text(File):
    """UTF-8, with plain line ends. It may be a table, TNTP, JSON or settings."""


class Unreadable(NamedTuple):
    fault: Fault
    damaged: bool  # rather than of a kind that is not read


def open_file(file: File, log: ImportLog) -> Sequence[Sheet | OmxFile | Text | Unreadable]:
    suffix = PurePosixPath(file.name).suffix.casefold()
    if file.content.startswith(HDF5_MARK):
        return [OmxFile(*file)]
    if suffix not in _OTHER_FORMATS and is_workbook(file.content):
        return read_workbook(file, log)
    damaged = suffix in (".omx", ".xlsx", ".zip")
    if (text := as_utf8(file, log)) is not None and not damaged:
        return [Text(file.name, text)]
    reason = f"this is no {suffix} file, or it is damaged or locked" if damaged else "this format is not read"
    return [Unreadable(Fault(f"{reason}; send TNTP, CSV, xlsx, OMX or JSON", file=file.name), damaged)]
