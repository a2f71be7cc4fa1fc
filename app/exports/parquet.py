"""Parquet, sent one row group at a time."""

import io
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from app.exports.text import drained

ROW_GROUP_BYTES = 16 * 2**20  # in memory, before compression


def write_parquet(schema: pa.Schema, batches: Iterable[pa.Table]) -> Iterator[bytes]:
    """Snappy is the one compression that every reader has."""
    sink, group = io.BytesIO(), list[pa.Table]()
    with pq.ParquetWriter(sink, schema, compression="snappy") as writer:
        for rows in batches:
            group.append(rows)
            if sum(part.nbytes for part in group) >= ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(group))
                group.clear()
                yield drained(sink)
        if group:
            writer.write_table(pa.concat_tables(group))
    yield drained(sink)
