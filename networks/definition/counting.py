"""Counts a definition's nodes, links and pairs in its JSON text, so that too many are refused before any is parsed.

Parsed, the text of 25 million pairs takes ten gigabytes.
"""

import re
from collections.abc import Iterable

import numpy as np

from networks import sizes
from networks.faults import Fault, InvalidNetwork, pointer

MOST_ROWS = {"nodes": sizes.MAX_NODES, "links": sizes.MAX_LINKS, "od_pairs": sizes.MAX_PAIRS, "turns": sizes.MAX_TURNS}
_KEY = re.compile(rb'"(nodes|links|od_pairs|turns)"\s*:\s*\Z')
_KEY_BYTES = 64  # how far before a list its key is looked for
_QUOTE, _OPEN_LIST, _OPEN_OBJECT = b'"[{'
_CASE_BIT = 0x20  # the only bit in which `[` differs from `{`, and `]` from `}`


def refuse_long_lists(chunks: Iterable[bytes], depth: int = 1) -> None:
    """`depth` is how many objects enclose the lists. Raises `InvalidNetwork` as soon as one has too many rows.

    Text that is not JSON in UTF-8 passes, and is left to the parser.
    """
    level, in_string, before, backslash = 0, 0, b"", b""
    field, rows = "", 0  # the list that the text is in, and its rows so far
    for chunk in chunks:
        text = backslash + chunk
        if b"\\" in text:  # hide escaped quotes, and leave an unfinished escape to the next chunk
            text = text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
        text, backslash = (text[:-1], b"\\") if text.endswith(b"\\") else (text, b"")
        codes = np.frombuffer(text, np.uint8)
        folded = codes | _CASE_BIT
        at = np.flatnonzero((folded == ord("{")) | (folded == ord("}")))  # [bracket] -> its place in the text
        quotes = np.flatnonzero(codes == _QUOTE)
        at = at[(np.searchsorted(quotes, at) + in_string) % 2 == 0]
        levels = level + np.cumsum(np.where(folded[at] == ord("{"), 1, -1))  # [bracket]: just after it
        is_row = (codes[at] == _OPEN_OBJECT) & (levels == depth + 2)
        starts = np.flatnonzero((folded[at] == ord("{")) & (levels == depth + 1))  # of the values at `depth`
        for first, end in zip([-1, *starts], [*starts, len(at)], strict=True):
            if first >= 0:
                key = _KEY.search((before + text[max(at[first] - _KEY_BYTES, 0) : at[first]])[-_KEY_BYTES:])
                field, rows = key[1].decode() if key and codes[at[first]] == _OPEN_LIST else "", 0
            rows += int(np.count_nonzero(is_row[first + 1 : end]))
            if field and rows > MOST_ROWS[field]:
                cause = f"a network has at most {MOST_ROWS[field]:,} {field}, and this one has more"
                raise InvalidNetwork([Fault(cause, pointer(field))])
        level, in_string = int(levels[-1]) if len(at) else level, (in_string + len(quotes)) % 2
        before = (before + text[-_KEY_BYTES:])[-_KEY_BYTES:]
