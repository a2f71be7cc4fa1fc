"""A TNTP trips file: `Origin 1`, then entries `destination : trips`."""

import re
from array import array
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from networks import sizes
from networks.faults import Fault
from networks.formats.dialects.parts.trips import Trips
from networks.formats.files.text import line_at
from networks.formats.files.tntp import TntpFile
from networks.formats.log import ImportLog, counted, quoted, refusal
from networks.model.demand import DemandCurves

_ORIGIN = re.compile(rb"origin\s*(\d{1,18})(?![\d.])[ \t]*:?")
_WORD = re.compile(rb"[^\s:;]+|:")
_MAX_BLOCK_BYTES = 2**26
# Published totals are rounded to six digits.
TOTAL_ROUNDING = 1e-5


def read_trips(file: TntpFile, log: ImportLog) -> Trips:
    # Comments go and line ends stay, so that offsets still give the lines.
    text = re.sub(rb"~.*", b"", file.text[file.body :]).lower()
    above = line_at(file.text, file.body) - 1
    if (entries := text.count(b":")) > sizes.MAX_PAIRS:
        raise refusal(f"a trips file has at most {sizes.MAX_PAIRS:,} entries, and this one has {entries:,}", file.name)
    if text.count(b"origin") > sizes.MAX_NODES:
        raise refusal(f"a trips file has at most {sizes.MAX_NODES:,} origins", file.name)
    heads = [(head.start(), head.end(), int(head[1])) for head in _ORIGIN.finditer(text)]
    if stray := _WORD.search(text, 0, heads[0][0] if heads else len(text)):
        message = f"expected `Origin` and a zone's number, not {quoted(stray[0].decode(errors='replace'))}"
        raise refusal(message, file.name, above + line_at(text, stray.start()))
    blocks = [(start, stop) for (_, start, _), (stop, _, _) in pairwise(chain(heads, [(len(text), 0, 0)]))]

    destinations, volumes, ends = array("q"), array("d"), []
    for start, stop in blocks:
        if stop - start > _MAX_BLOCK_BYTES:
            raise refusal("this origin has too many entries", file.name, above + line_at(text, start))
        if not _append_entries(text[start:stop], destinations, volumes):
            log.reject(_faults(file.name, text, start, stop, above))
        ends.append(len(volumes))
    log.stop_if_faulty()

    def line_of(entry: int) -> int:
        block = int(np.searchsorted(ends, entry, "right"))
        start, stop = blocks[block]
        colons = np.flatnonzero(np.frombuffer(text, np.uint8, stop - start, start) == ord(":"))
        return above + line_at(text, start + int(colons[entry - (ends[block - 1] if block else 0)]))

    origins, to = np.array([zone for _, _, zone in heads], np.int64), np.asarray(destinations)
    zones = np.union1d(origins, to)
    origin = np.repeat(np.searchsorted(zones, origins).astype(np.int32), np.diff(np.array([0, *ends])))
    demand = np.asarray(volumes)
    _check_total(file, float(demand.sum()), log)
    if (multiplier := file.number("DEMAND MULTIPLIER")) not in (None, 1):
        log.assume(f"{file.name}: the trips are multiplied by its <DEMAND MULTIPLIER> of {multiplier:g}.")
        demand = np.minimum(demand * multiplier, sizes.MAX_MAGNITUDE)
    return Trips(
        file=file.name,
        zones=[str(zone) for zone in zones.tolist()],
        origin=origin,
        destination=np.searchsorted(zones, to).astype(np.int32),
        demand=DemandCurves.fixed(demand),
        line_of=line_of,
        zone_count=int(file.number("NUMBER OF ZONES") or 0) or None,
        toll_weight=file.number("TOLL FACTOR"),
        distance_weight=file.number("DISTANCE FACTOR"),
    )


def _append_entries(block: bytes, destinations: "array[int]", volumes: "array[float]") -> bool:
    """False, with nothing appended, unless the whole block is good entries."""
    words = block.replace(b";", b" ").replace(b":", b" : ").split()
    if len(words) % 3 or words[1::3].count(b":") * 3 != len(words) or b"_" in block:
        return False
    try:
        zones, trips = array("q", map(int, words[0::3])), array("d", map(float, words[2::3]))
    except (ValueError, OverflowError):
        return False
    if trips and not (min(trips) >= 0 and sum(trips) <= sizes.MAX_MAGNITUDE):  # a NaN spoils the sum
        return False
    destinations.extend(zones)
    volumes.extend(trips)
    return True


def _faults(name: str, text: bytes, start: int, stop: int, above: int) -> Iterator[Fault]:
    """The slow way through a block that is known to be bad, a line at a time."""
    first, found = above + line_at(text, start), False
    for number, line in enumerate(text[start:stop].split(b"\n"), first):
        words = list(_WORD.finditer(line))
        for at in range(0, len(words), 3):
            entry = line[words[at].start() : words[min(at + 2, len(words) - 1)].end()]
            if not _append_entries(entry, array("q"), array("d")):
                message = f"{quoted(entry.decode(errors='replace'))} is not `zone : trips`, with finite trips from 0 up"
                yield Fault(message, file=name, line=number, column=str(words[at].start() + 1))
                found = True
                break
    if not found:
        yield Fault(f"this origin's trips add up to more than {sizes.MAX_MAGNITUDE:g}", file=name, line=first)


def _check_total(file: TntpFile, total: float, log: ImportLog) -> None:
    stated = file.number("TOTAL OD FLOW")
    if stated is not None and abs(stated - total) > max(TOTAL_ROUNDING * stated, 0.5 * stated.is_integer()):
        log.warn(
            f"{file.name} holds {counted(total, 'trip')}, but its <TOTAL OD FLOW> says {counted(stated, 'trip')}. "
            "Is the file cut short, or the total out of date?"
        )
