"""Matrices from an OMX file, which is HDF5."""

from io import BytesIO
from typing import Any

from networks.formats.files.kind import Kind, Matrices, Refusal, Request
from networks.formats.files.matrices import Arrays, read_matrices


def read(request: Request) -> list[Matrices]:
    import h5py

    with h5py.File(BytesIO(request.content)) as file:
        if not (matrices := _datasets(file, "data")):
            raise Refusal("this HDF5 file is not OMX: it has no matrix under /data")
        return [read_matrices(matrices, _datasets(file, "lookup"), request)]


def _datasets(file: Any, group: str) -> Arrays:
    """Only what the file itself holds: HDF5 can also point to other files."""
    import h5py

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


KIND = Kind(
    "OMX",
    (".omx",),
    lambda _, content: content.startswith(b"\x89HDF\r\n\x1a\n"),
    read,
    holds_matrices=True,
    yields=False,
    damage="damaged or cut short, or is compressed with something other than zlib",
)
