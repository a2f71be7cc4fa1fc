"""Finds a definition's long lists in its JSON text, so that they are counted first and parsed a batch at a time.

Parsed whole, JSON takes ten times the memory of its text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import IO

import numpy as np
from numpy.typing import NDArray

from networks import sizes
from networks.faults import Fault, InvalidNetwork, pointer

MOST_ROWS = {"nodes": sizes.MAX_NODES, "links": sizes.MAX_LINKS, "od_pairs": sizes.MAX_PAIRS, "turns": sizes.MAX_TURNS}
ROWS_AT_A_TIME = 2048
CHUNK_BYTES = 2**18
_KEY = re.compile(rb'"(nodes|links|od_pairs|turns)"\s*:\s*\Z')
_KEY_BYTES = 64  # how far before a list its key is looked for
_QUOTE, _OPEN_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b'"[{}'
_CASE_BIT = 0x20  # the only bit in which `[` differs from `{`, and `]` from `}`


@dataclass
class ListSpan:
    """Where a list of objects lies in the text."""

    name: str
    cuts: list[int] = field(default_factory=list)  # just past its `[`, at each later batch's first `{`, and at its `]`
    rows: int = 0


def find_lists(file: IO[bytes], depth: int) -> Iterator[ListSpan]:
    """Those within `depth` objects. Raises `InvalidNetwork` as soon as one has too many rows.

    Text that is not JSON in UTF-8 passes, and is left to the parser.
    """
    level, in_string, offset, before, backslash = 0, 0, 0, b"", b""
    span: ListSpan | None = None  # the list that the text is in
    for chunk in iter(partial(file.read, CHUNK_BYTES), b""):
        text = backslash + chunk
        if b"\\" in text:  # hide escaped quotes, and leave an unfinished escape to the next chunk
            text = text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
        text, backslash = (text[:-1], b"\\") if text.endswith(b"\\") else (text, b"")
        codes = np.frombuffer(text, np.uint8)
        folded = codes | _CASE_BIT
        at = np.flatnonzero((folded == _OPEN_OBJECT) | (folded == _CLOSE_OBJECT))  # [bracket]: its place in the chunk
        quotes = np.flatnonzero(codes == _QUOTE)
        at = at[(np.searchsorted(quotes, at) + in_string) % 2 == 0]
        opens = folded[at] == _OPEN_OBJECT  # [bracket]
        levels = level + np.cumsum(np.where(opens, 1, -1))  # [bracket]: just after it
        is_row = (codes[at] == _OPEN_OBJECT) & (levels == depth + 2)
        edges = np.flatnonzero(levels - opens == depth).tolist()  # the brackets around the values at `depth`
        for first, edge in zip([0, *edges], [*edges, len(at)], strict=True):
            if span:
                _add_rows(span, offset + at[first:edge][is_row[first:edge]])
            if edge == len(at):
                break
            place = int(at[edge])
            if span:
                span.cuts.append(offset + place)
                yield span
            key = _KEY.search((before + text[max(place - _KEY_BYTES, 0) : place])[-_KEY_BYTES:])
            span = ListSpan(key[1].decode(), [offset + place + 1]) if key and text[place] == _OPEN_LIST else None
        level, in_string = int(levels[-1]) if len(at) else level, (in_string + len(quotes)) % 2
        offset, before = offset + len(text), (before + text[-_KEY_BYTES:])[-_KEY_BYTES:]


def too_many(name: str, count: int | None = None) -> Fault:
    found = "more" if count is None else f"{count:,}"
    return Fault(f"a network has at most {MOST_ROWS[name]:,} {name}, and this one has {found}", pointer(name))


def _add_rows(span: ListSpan, starts: NDArray[np.intp]) -> None:
    first_cut = -span.rows % ROWS_AT_A_TIME if span.rows else ROWS_AT_A_TIME
    span.cuts += starts[first_cut::ROWS_AT_A_TIME].tolist()
    span.rows += len(starts)
    if span.rows > MOST_ROWS[span.name]:
        raise InvalidNetwork([too_many(span.name)])
