"""How quickly a table of millions of paths is written in each format, beside JSON made from a dict for each row.

python -m benchmarks.table_streams [--paths 2000000]
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import orjson
import pyarrow as pa

from app.exports import write_table
from networks.examples import example
from solvers import solve
from solvers.records import Paths
from solvers.results.result import SolvedResult
from solvers.results.trips import paths_table

LINKS_IN_A_PATH = 30
OUT = Path(__file__).parent / "out" / "table_streams.json"


def made_up_result(path_count: int) -> SolvedResult:
    """The bundled town with random lists of links for paths: a writer cannot tell."""
    town, rng = example("town"), np.random.default_rng(0)
    assignment = solve(town).assignment
    assert assignment is not None
    paths = Paths(
        pair=np.sort(rng.integers(len(town.pairs), size=path_count, dtype=np.int32)),
        start=LINKS_IN_A_PATH * np.arange(path_count + 1),
        links=rng.integers(len(town.links), size=LINKS_IN_A_PATH * path_count, dtype=np.int32),
        flow=rng.random(path_count),
    )
    return SolvedResult(town, replace(assignment, paths=paths, path_cost=rng.random(path_count)))


def json_row_by_row(result: SolvedResult) -> Iterator[bytes]:
    for rows in paths_table(result, {}).batches():
        yield orjson.dumps(rows.to_pylist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--paths", type=int, default=2_000_000)
    result = made_up_result(parser.parse_args().paths)
    table = paths_table(result, {})
    streams: dict[str, Callable[[], Iterator[bytes]]] = {
        "json": partial(write_table, table, "json"),
        "csv": partial(write_table, table, "csv"),
        "parquet": partial(write_table, table, "parquet"),
        "json, the 100 largest flows": partial(write_table, table, "json", sort="-flow", limit=100),
        "json, over one link": lambda: write_table(paths_table(result, {"link": ["old-bridge-north"]}), "json"),
        "json, a dict for each row": partial(json_row_by_row, result),
    }
    figures = {}
    print(f"{f'{table.total:,} paths':30}{'CPU s':>8}{'MB out':>9}{'peak MB of Arrow':>18}")
    for name, stream in streams.items():
        started = time.process_time()
        size = sum(map(len, stream())) / 1e6
        seconds, peak = time.process_time() - started, pa.default_memory_pool().max_memory() / 1e6
        figures[name] = {"cpu_seconds": seconds, "megabytes": size, "peak_megabytes_so_far": peak}
        print(f"{name:30}{seconds:8.2f}{size:9,.0f}{peak:18,.0f}")
    OUT.parent.mkdir(exist_ok=True)
    OUT.write_text(json.dumps({"paths": table.total} | figures, indent=2))


if __name__ == "__main__":
    main()
