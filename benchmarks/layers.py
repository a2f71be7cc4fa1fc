"""Import time and memory as a GeoPackage grows: `python -m benchmarks.layers [--links 100000 1000000]`.

GDAL writes a grid of bent, named streets, once with node ids and once with only the lines. Each import runs in a fresh
process. Its memory is the peak of that process and its reader together, above what the loaded libraries take.
"""

import argparse
import json
import tempfile
import time
from contextlib import suppress
from math import ceil
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

import numpy as np
import psutil
import shapely

from benchmarks.importing import apart, cpu_seconds
from networks.formats import import_network
from networks.formats.templates import TABLES, template

OUT = Path(__file__).parent / "out" / "layers.json"
BLOCK_METRES = 200
ZONES = 10


class Measurement(NamedTuple):
    links: int
    seconds: float
    cpu_seconds: float
    megabytes: float


def write_model(folder: Path, link_count: int, with_ids: bool) -> None:
    from pyogrio.raw import write

    side = ceil((link_count / 4) ** 0.5) + 1
    number = np.arange(side * side).reshape(side, side)
    roads = np.vstack([np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (number, number.T)])
    roads = roads[np.argsort(roads[:, 1], kind="stable")]
    ends = np.stack([roads, roads[:, ::-1]], axis=1).reshape(-1, 2)[:link_count]
    position = np.column_stack(np.divmod(number.ravel(), side)) * BLOCK_METRES + (400_000.0, 5_500_000.0)
    start, end = position[ends[:, 0]], position[ends[:, 1]]
    bends = np.random.default_rng(0).uniform(-9, 9, (link_count, 3, 2))
    between = start[:, None] + (end - start)[:, None] * np.array([[0.25], [0.5], [0.75]]) + bends
    lines = shapely.linestrings(np.concatenate([start[:, None], between, end[:, None]], axis=1))
    columns = {
        "name": np.array([f"Street {row // 40}" for row in range(link_count)], object),
        "speed": np.full(link_count, 50.0),
        "capacity": np.full(link_count, 1800),
        "oneway": np.ones(link_count, int),
    } | ({"from_node": ends[:, 0] + 1, "to_node": ends[:, 1] + 1} if with_ids else {})
    layers = {"links": (lines, columns, "LineString")}
    if not with_ids:
        layers["zones"] = (shapely.points(position[:ZONES]), {"zone_id": np.arange(1, ZONES + 1)}, "Point")
    for layer, (shapes, fields, kind) in layers.items():
        table = shapely.to_wkb(shapes), list(fields.values()), list(fields)
        write(folder / "model.gpkg", *table, layer=layer, geometry_type=kind, crs="EPSG:32632")
    trips = "".join(f"{zone},{zone % ZONES + 1},100\n" for zone in range(1, ZONES + 1))
    (folder / "trips.csv").write_text(f"origin,destination,trips\n{trips}")


def measure(folder: Path) -> Measurement:
    import_network([(name, template(name)) for name in TABLES])
    process, done = psutil.Process(), Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.05):
            with suppress(psutil.Error):
                sizes.append(sum(each.memory_info().rss for each in (process, *process.children())))

    (watcher := Thread(target=watch, daemon=True)).start()
    start, cpu = time.perf_counter(), cpu_seconds()
    links = len(import_network(folder).network.links)
    seconds, cpu = time.perf_counter() - start, cpu_seconds() - cpu
    done.set()
    watcher.join()
    return Measurement(links, seconds, cpu, (max(sizes) - sizes[0]) / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--repeats", type=int, default=3, help="the run with the median time is reported")
    arguments, rows = parser.parse_args(), []
    print(f"{'nodes from':12}{'links':>12}{'seconds':>9}{'CPU':>9}{'peak MB':>9}  each against the first size")
    for name in ("ids", "line ends"):
        first: Measurement | None = None
        for link_count in arguments.links:
            with tempfile.TemporaryDirectory() as folder:
                apart(write_model, Path(folder), link_count, name == "ids")
                runs = [apart(measure, Path(folder)) for _ in range(arguments.repeats)]
            run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            growth = " ".join(f"{own / base:7.1f}×" for own, base in zip(run, first, strict=True)) if first else ""
            print(f"{name:12}{run.links:12,}{run.seconds:9.2f}{run.cpu_seconds:9.2f}{run.megabytes:9.0f}  {growth}")
            rows.append({"nodes_from": name, **run._asdict()})
            first = first or run
    OUT.parent.mkdir(exist_ok=True)
    OUT.write_text(json.dumps(rows, indent=2))


if __name__ == "__main__":
    main()
