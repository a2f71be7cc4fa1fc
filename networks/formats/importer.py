"""From files to a checked network."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from networks.checks import checked
from networks.costs import CostCurves
from networks.demand import DemandCurves
from networks.faults import Fault, InvalidNetwork
from networks.formats.options import ImportOptions
from networks.formats.report import ImportReport, Ledger
from networks.model import Links, Network, Nodes, Pairs

Source = str | Path | tuple[str, bytes]


class Imported(NamedTuple):
    network: Network
    report: ImportReport


def import_network(sources: Iterable[Source], options: ImportOptions | Mapping[str, Any] | None = None) -> Imported:
    """The network in these paths, folders or `(name, content)` pairs. Raises `InvalidNetwork`."""
    chosen = ImportOptions.model_validate(options or {})
    texts: list[str] = []
    for source in [sources] if isinstance(sources, str | Path) else sources:
        if isinstance(source, tuple):
            texts.append(source[1].decode())
        else:
            path = Path(source)
            texts += [file.read_text() for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    nets = [text for text in texts if "<NUMBER OF LINKS>" in text]
    tables = [text for text in texts if re.search(r"^Origin\s", text, re.MULTILINE)]
    if len(nets) != 1 or len(tables) != 1:
        raise InvalidNetwork([Fault("give one TNTP network file and one trips file")])
    lines = nets[0].partition("<END OF METADATA>")[2].replace(";", " ").splitlines()[1:]
    rows = np.array([line.split()[:9] for line in lines if line.strip() and "~" not in line], float)
    numbers, ends = np.unique(rows[:, :2].astype(int), return_inverse=True)
    first_through = re.search(r"<FIRST THRU NODE>\s*(\d+)", nets[0])
    through = numbers >= (int(first_through[1]) if first_through else 0)
    nodes = Nodes([str(number) for number in numbers], np.full((len(numbers), 2), np.nan), through)
    capacity = rows[:, 2] * (chosen.capacity_factor or np.inf)
    for text in texts:
        if text.startswith("link_id,capacity"):
            for line in text.split()[1:]:
                link, limit = line.split(",")
                capacity[int(link) - 1] = float(limit)
    curves = CostCurves.bpr(rows[:, 4], rows[:, 2], rows[:, 5], rows[:, 6])
    tail, head = np.ascontiguousarray(ends.T, np.int32)
    ids = [str(row + 1) for row in range(len(rows))]
    links = Links(ids, tail, head, curves, capacity, rows[:, 3].copy(), rows[:, 8].copy())
    blocks = []
    for block in re.sub(r"~.*|[:;]", " ", tables[0]).split("Origin")[1:]:
        origin, *entries = block.split()
        blocks.append(np.insert(np.array(entries, float).reshape(-1, 2), 0, float(origin), axis=1))
    trips = np.concatenate(blocks)
    inside = trips[:, 0] == trips[:, 1]
    kept = trips[~inside & (trips[:, 2] > 0)]
    origins, destinations = (np.array([nodes.index[str(int(zone))] for zone in z], np.int32) for z in kept.T[:2])
    pairs = Pairs(origins, destinations, np.zeros(len(kept), np.int32), DemandCurves.fixed(kept[:, 2]))
    tolls, distance = chosen.toll_weight or 0.0, chosen.distance_weight or 0.0
    network = checked(Network(nodes, links, pairs, name=chosen.name, toll_weight=tolls, distance_weight=distance))
    ledger = Ledger(read=trips[:, 2].sum(), assigned=kept[:, 2].sum(), intrazonal=trips[inside, 2].sum())
    return Imported(network, ImportReport(ledger=ledger, assumptions=[], warnings=list(network.warnings)))
