"""A reader's request and its answer as plain data: a line of JSON, and then the buffers that it counts.

Nothing in a message can name code, so a reader that a file has taken over gains no hold on the process that asked.
"""

import json
from collections.abc import Callable, Mapping
from io import BytesIO
from itertools import accumulate
from typing import IO, Any

import numpy as np
import pyarrow as pa

from networks.formats.files.kind import Grid, Matrices, Records, Refusal, Request, Unused

_CLASSES: dict[str, Callable[..., object]] = {
    each.__name__: each for each in (Request, Grid, Records, Matrices, Unused, Refusal, Warning)
}
_ALIGNMENT = 64  # at which Arrow reads a buffer in place


def write(value: object, stream: IO[bytes]) -> None:
    buffers: list[Any] = []

    def as_buffer(leaf: object) -> dict[str, Any]:
        content: Any
        if isinstance(leaf, pa.ChunkedArray):
            table, sink = pa.table([leaf], [""]), pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, table.schema) as writer:
                writer.write_table(table)
            kind, content = "column", sink.getvalue()
        elif isinstance(leaf, np.ndarray):
            np.save(saved := BytesIO(), leaf, allow_pickle=False)
            kind, content = "array", saved.getbuffer()
        elif isinstance(leaf, bytes):
            kind, content = "bytes", leaf
        else:
            raise TypeError(f"a message cannot hold a {type(leaf).__name__}")
        buffers.append(content)
        return {"kind": kind, "of": len(buffers) - 1}

    buffers.append(json.dumps(_tagged(value), default=as_buffer).encode())
    sizes = json.dumps([len(each) for each in buffers]).encode()
    for content in (sizes + b"\n", *buffers):
        stream.write(content)
        stream.write(bytes(-len(content) % _ALIGNMENT))


def read(message: bytes) -> Any:
    """A plain tuple comes back as a list."""
    first = message.index(b"\n") + 1
    sizes = [first, *json.loads(message[:first])]
    starts = accumulate((size + -size % _ALIGNMENT for size in sizes), initial=0)
    buffers = [memoryview(message)[start:][:size] for start, size in zip(starts, sizes, strict=False)][1:]

    def restored(tagged: dict[str, Any]) -> object:
        kind, of = tagged["kind"], tagged["of"]
        if kind == "column":
            table = pa.ipc.open_stream(pa.py_buffer(buffers[of])).read_all()
            table.validate(full=True)
            return table.column(0)
        if kind == "array":
            return np.load(BytesIO(buffers[of]), allow_pickle=False)
        if kind == "bytes":
            return bytes(buffers[of])
        return dict(of) if kind == "mapping" else _CLASSES[kind](*of)

    return json.loads(bytes(buffers[-1]), object_hook=restored)


def _tagged(value: object) -> object:
    """JSON would lose the class of a part, and mistake a matrix called `kind` for a tag."""
    if isinstance(value, list):
        return list(map(_tagged, value))
    if type(value).__name__ not in _CLASSES:
        return value
    fields = value if isinstance(value, tuple) else getattr(value, "args", ())
    own = [{"kind": "mapping", "of": list(each.items())} if isinstance(each, Mapping) else each for each in fields]
    return {"kind": type(value).__name__, "of": own}
