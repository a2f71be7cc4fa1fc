"""The `<TAG> value` lines at the top of a TNTP file, and what kind of file it is."""

import re
from dataclasses import dataclass
from math import nan
from typing import Literal

from networks import sizes
from networks.formats.files.text import line_at
from networks.formats.log import quoted, refusal

_HEAD_BYTES = 2**16
_TAG = re.compile(rb"^[ \t]*<([A-Za-z][A-Za-z _]*)>(.*)", re.MULTILINE)
_ORIGIN = re.compile(rb"^[ \t]*origin[ \t]+(?=\d+[ \t:;]*(?:$|~|\d+[ \t]*:))", re.MULTILINE | re.IGNORECASE)
_DATA = re.compile(rb"^[ \t]*(origin[ \t]*\d|\d+[ \t:]+\d)", re.MULTILINE | re.IGNORECASE)
_NETWORK_TAGS = {"NUMBER OF LINKS", "NUMBER OF NODES", "FIRST THRU NODE"}
_FLOW_HEADER = re.compile(rb"\b(tail|from)[ \t]+(head|to)[ \t:]+(volume|flow)\s", re.IGNORECASE)
_BARE_HEADER = re.compile(rb"^~[ \t]*(init|tail)[ _]node", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class TntpFile:
    name: str
    text: bytes
    kind: Literal["network", "trips", "other"]
    tags: dict[str, tuple[int, str]]  # tag -> its line and value
    body: int  # the offset after the last tag's line

    def number(self, tag: str) -> float | None:
        line, text = self.tags.get(tag, (0, ""))
        if not (words := text.partition("~")[0].replace(";", " ").split()):
            return None
        try:
            value = float(words[0])
        except ValueError:
            value = nan
        if not 0 <= value <= sizes.MAX_MAGNITUDE:
            raise refusal(f"<{tag}> must be a number from 0 up, not {quoted(text)}", self.name, line)
        return value


def as_tntp(name: str, text: bytes) -> TntpFile | None:
    """Told by content, since the names of these files follow no rule."""
    head = text[:_HEAD_BYTES]
    data = _DATA.search(head)  # a tag after the first data is not metadata: it must not hide that data
    found = list(_TAG.finditer(head, 0, data.start() if data else len(head)))[:100]
    tags = {
        " ".join(tag[1].decode().upper().replace("_", " ").split()): (
            line_at(head, tag.start()),
            tag[2].decode(errors="ignore").strip(),
        )
        for tag in found
    }
    body = found[-1].end() if found else 0
    if (_ORIGIN.search(head) and b":" in head) or ("TOTAL OD FLOW" in tags and not _NETWORK_TAGS & tags.keys()):
        return TntpFile(name, text, "trips", tags, body)
    if tags and _FLOW_HEADER.search(head):
        return TntpFile(name, text, "other", tags, body)
    if _NETWORK_TAGS & tags.keys() or _BARE_HEADER.search(head):
        return TntpFile(name, text, "network", tags, body)
    return None
