"""Import time and memory as the O/D pairs grow: `python -m benchmarks.importing DATA [--scales 1 10]`.

Chicago-Sketch is imported as published. Then one generated grid gets multiples of its pair count, as TNTP, CSV and OMX.
Each import runs in a fresh process, after a small one has loaded the libraries.
"""

import argparse
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from math import ceil
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import h5py
import numpy as np

from networks.formats import import_network
from networks.formats.templates import TABLES, template

Result = TypeVar("Result")
OUT = Path(__file__).parent / "out" / "importing.json"
DEMAND_FILES = ("trips.tntp", "demand.csv", "demand.omx")
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Measurement(NamedTuple):
    pairs: int
    seconds: float
    cpu_seconds: float
    megabytes: float  # the growth of the process's peak


def measure(paths: list[Path]) -> Measurement:
    import_network([(name, template(name)) for name in TABLES])
    peak, start, cpu = _peak_bytes(), time.perf_counter(), cpu_seconds()
    pairs = len(import_network(paths).network.pairs)
    return Measurement(pairs, time.perf_counter() - start, cpu_seconds() - cpu, (_peak_bytes() - peak) / 1e6)


def write_grid(folder: Path, side: int) -> None:
    number = np.arange(1, side * side + 1).reshape(side, side)
    ends = [np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (number, number.T)]
    links = np.vstack(ends + [pair[:, ::-1] for pair in ends]).tolist()
    rows = "".join(f"\t{tail}\t{head}\t1800\t1\t1.5\t0.15\t4\t0\t0\t1\t;\n" for tail, head in links)
    (folder / "net.tntp").write_text(f"<NUMBER OF LINKS> {len(links)}\n<END OF METADATA>\n{rows}")


def write_demand(folder: Path, pairs: int) -> None:
    """The same trips in each format, between as few zones as will hold them."""
    zones = ceil(pairs**0.5) + 1
    matrix = np.zeros((zones, zones))
    cells = np.flatnonzero(~np.eye(zones, dtype=bool))[:pairs]
    matrix.flat[cells] = np.random.default_rng(0).integers(1, 5000, pairs) / 100
    with h5py.File(folder / "demand.omx", "w") as file:
        file.create_dataset("data/trips", data=matrix, compression="gzip", compression_opts=1)
    with (folder / "trips.tntp").open("w") as tntp, (folder / "demand.csv").open("w") as table:
        tntp.write("<END OF METADATA>\n")
        table.write("origin,destination,demand\n")
        for origin, row in enumerate(matrix, 1):
            entries = [(destination, trips) for destination, trips in enumerate(row.tolist(), 1) if trips]
            tntp.write(f"Origin {origin}\n" + "".join(f"{zone} : {trips};\n" for zone, trips in entries))
            table.write("".join(f"{origin},{zone},{trips}\n" for zone, trips in entries))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds tntp/Chicago-Sketch")
    parser.add_argument("--scales", type=int, nargs="+", default=[1, 10], help="multiples of Chicago-Sketch's pairs")
    parser.add_argument("--repeats", type=int, default=3, help="the run with the median time is reported")
    arguments = parser.parse_args()
    rows: list[dict[str, Any]] = []

    def report(name: str, paths: list[Path], first: Measurement | None = None) -> Measurement:
        runs = sorted((apart(measure, paths) for _ in range(arguments.repeats)), key=lambda run: run.seconds)
        run = runs[len(runs) // 2]
        growth = " ".join(f"{own / max(base, 1e-9):7.1f}×" for own, base in zip(run, first or (), strict=False))
        print(f"{name:16}{run.pairs:12,}{run.seconds:9.2f}{run.cpu_seconds:9.2f}{run.megabytes:9.0f}  {growth}")
        rows.append({"input": name, **run._asdict()})
        return run

    print(f"{'input':16}{'pairs':>12}{'seconds':>9}{'CPU':>9}{'peak MB':>9}  each against the first scale")
    unit = report("Chicago-Sketch", [arguments.data / "tntp" / "Chicago-Sketch"]).pairs
    firsts: dict[str, Measurement] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_grid(folder, ceil(((max(arguments.scales) * unit) ** 0.5 + 2) ** 0.5))
        for scale in arguments.scales:
            apart(write_demand, folder, scale * unit)
            for file in DEMAND_FILES:
                firsts.setdefault(file, report(file, [folder / "net.tntp", folder / file], firsts.get(file)))
    OUT.parent.mkdir(exist_ok=True)
    OUT.write_text(json.dumps(rows, indent=2))


def apart(work: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT


def cpu_seconds() -> float:
    """With the child processes that read files."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


if __name__ == "__main__":
    main()
