"""The JSON text of each value of a column, made for the whole column at once."""

import io
from functools import lru_cache

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc

# The backslash comes first, so that those which the others bring are left alone.
_ESCAPES = {"\\": "\\\\", '"': '\\"'} | {chr(code): f"\\u{code:04x}" for code in range(0x20)}


def json_values(column: pa.Array) -> pa.Array:
    if pa.types.is_list(column.type):
        text = _lists(column)
    elif pa.types.is_floating(column.type):
        text = _floats(column)
    elif pa.types.is_timestamp(column.type):
        text = joined('"', iso_times(column), '"')
    elif pa.types.is_string(column.type):
        text = joined('"', _escaped(column), '"')
    else:
        text = column.cast(pa.string())
    return text.fill_null(_scalar("null")) if text.null_count else text


def quoted_values(column: pa.Array) -> tuple[str, pa.Array]:
    """`json_values`, less a quote that all of them need. Adding it with the separators spares a pass over them."""
    if pa.types.is_string(column.type) and not column.null_count:
        return '"', _escaped(column)
    return "", json_values(column)


def iso_times(column: pa.Array) -> pa.Array:
    """Of times in UTC. A cast needs no time zone database, which Windows lacks."""
    plain = column.cast(pa.timestamp("us")).cast(pa.string())
    return joined(pc.replace_substring(plain, " ", "T"), "Z")


def joined(*parts: pa.Array | str) -> pa.Array:
    """Row by row. A null part makes a null."""
    return pc.binary_join_element_wise(*(_scalar(part) if isinstance(part, str) else part for part in (*parts, "")))


@lru_cache(maxsize=1024)
def _scalar(text: str) -> pa.Scalar:
    """Arrow would infer the type at every call, which takes most of the time of a small table."""
    return pa.scalar(text, pa.string())


def characters(column: pa.Array) -> memoryview:
    """The UTF-8 bytes of all the values, one after the other."""
    _, offsets, data = column.buffers()
    bounds = np.frombuffer(offsets, np.int32)[column.offset : column.offset + len(column) + 1]
    return memoryview(data or b"")[bounds[0] : bounds[-1]]


def drained(sink: io.BytesIO) -> bytes:
    """For a writer that counts its own position, so that the sink may start again."""
    written = sink.getvalue()
    sink.seek(0)
    sink.truncate()
    return written


def _lists(column: pa.Array) -> pa.Array:
    offsets = column.offsets.to_numpy()
    quote, text = quoted_values(column.values[offsets[0] : offsets[-1]])
    lists = pa.ListArray.from_arrays(offsets - offsets[0], text, mask=column.is_null())
    listed = joined(f"[{quote}", pc.binary_join(lists, f"{quote},{quote}"), f"{quote}]")
    return listed if np.diff(offsets).all() else pc.if_else(pc.equal(pc.list_value_length(column), 0), "[]", listed)


def _floats(column: pa.Array) -> pa.Array:
    """The shortest digits that read back exactly. Unlike Arrow, orjson keeps `40.0` from looking like an integer."""
    if not len(column):
        return column.cast(pa.string())
    listed = orjson.dumps(column.to_numpy(zero_copy_only=False), option=orjson.OPT_SERIALIZE_NUMPY)
    return pc.split_pattern(pa.array([listed[1:-1]], pa.string()), ",").flatten()


def _escaped(column: pa.Array) -> pa.Array:
    if not len(column):
        return column
    codes = np.frombuffer(characters(column), np.uint8)
    present = set(np.unique(codes[(codes < 0x20) | (codes == ord('"')) | (codes == ord("\\"))]).tolist())
    for character, escape in _ESCAPES.items():
        if ord(character) in present:
            column = pc.replace_substring(column, character, escape)
    return column
