"""Made-up networks and files of any size, for the benchmarks that press the service to its limits."""

import io
from collections.abc import Iterator
from contextlib import suppress
from threading import Event, Thread

import h5py
import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks.deployment import family

Files = list[tuple[str, tuple[str, bytes]]]
CHUNK_BYTES = 2**20


def parts(**files: bytes) -> Files:
    """An import's body. A keyword's last underscore is its file's dot."""
    return [("files", (".".join(name.rsplit("_", 1)), content)) for name, content in files.items()]


def csv_of(**columns: np.ndarray) -> bytes:
    pyarrow.csv.write_csv(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


def grid(side: int) -> dict[str, bytes]:
    """Two-way streets between side² nodes: 998,000 links for a side of 500."""
    node = np.arange(1, side**2 + 1).reshape(side, side)
    ends = np.hstack([[node[:, :-1].ravel(), node[:, 1:].ravel()], [node[:-1].ravel(), node[1:].ravel()]])
    tail, head = np.hstack([ends, ends[::-1]])
    minutes = np.random.default_rng(0).uniform(1, 2, len(tail)).round(3)
    row, column = np.divmod(node.ravel() - 1, side)
    return {
        "links_csv": csv_of(
            from_node=tail, to_node=head, free_flow_time=minutes, practical_capacity=np.full(len(tail), 1e5)
        ),
        "nodes_csv": csv_of(node_id=node.ravel(), x=column / 1000, y=row / 1000),
    }


def trips_omx(zones: int, filled: bool = True) -> bytes:
    """One trip between every two of the first nodes."""
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file.attrs.update(OMX_VERSION="0.2", SHAPE=[zones, zones])
        matrix = file.create_dataset("data/trips", (zones, zones), "f4", chunks=(1, zones), compression="gzip")
        if filled:
            matrix[:] = 1 - np.eye(zones, dtype="f4")
        file["lookup/zone"] = np.arange(1, zones + 1)
    return buffer.getvalue()


def ring_json(zones: int) -> bytes:
    """A definition with a pair between every two zones: 187 MB for 2,000."""
    cost = '"cost":{"type":"polynomial","coefficients":[1]}'
    links = ",".join(f'{{"id":"{n}","from_node":"{n}","to_node":"{(n + 1) % zones}",{cost}}}' for n in range(zones))
    pairs = ",".join(
        ",".join(f'{{"origin":{origin},"destination":{to},"demand":1.25}}' for to in range(zones) if to != origin)
        for origin in range(zones)
    )
    return f'{{"links":[{links}],"od_pairs":[{pairs}]}}'.encode()


def repeated(head: bytes, row: bytes, count: int, tail: bytes = b"") -> Iterator[bytes]:
    at_once = max(1, CHUNK_BYTES // len(row))
    yield head
    for first in range(0, count, at_once):
        yield row * min(at_once, count - first)
    yield tail


class PeakMemory(Thread):
    """Of a process and all its descendants, with what they share counted once. Linux only."""

    def __init__(self, process: psutil.Process) -> None:
        super().__init__(daemon=True)
        self.mebibytes = 0
        self._process, self._stopping = process, Event()

    def run(self) -> None:
        while not self._stopping.wait(0.2):
            with suppress(psutil.Error):
                used = sum(each.memory_full_info().pss for each in family(self._process))
                self.mebibytes = max(self.mebibytes, used >> 20)

    def __enter__(self) -> "PeakMemory":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
