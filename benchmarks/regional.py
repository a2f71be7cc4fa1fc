"""A regional model through the service, from upload to stored tables: the time of each stage, and the peak memory.

python -m benchmarks.regional DATA_FOLDER [--pairs 2300000] [--threads 2] [--postgres URL]

chicago-regional comes without trips, so they are generated: a seeded gravity model on straight-line distances.
"""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

import numpy as np
import psutil

from benchmarks.deployment import Deployment, Json, checked, converged_run, family, parser

ZONES = 1790
FULL_PAIRS = 2_300_000
TRIPS_FOR_EACH_PAIR = 0.6  # 1.4 million trips at full size, a peak hour's traffic
DECAY_MILES = 6.0
FEET_IN_A_MILE = 5280
SAMPLE_SECONDS = 0.05
OPTIONS = {"toll_weight": 0.1, "distance_weight": 0.25, "drop_unreachable": True}


def gravity_trips(node_file: Path, pair_count: int) -> bytes:
    """A TNTP trips file with the busiest pairs. Fewer pairs are drawn from fewer zones, all over the region."""
    rng = np.random.default_rng(0)
    zone_count = min(ZONES, int(np.ceil(ZONES * np.sqrt(pair_count / FULL_PAIRS))))
    zones = np.sort(rng.choice(ZONES, zone_count, replace=False))
    position = np.loadtxt(node_file, skiprows=1, usecols=(1, 2), max_rows=ZONES)[zones] / FEET_IN_A_MILE
    miles = np.linalg.norm(position[:, None] - position, axis=2)
    produced, attracted = rng.lognormal(0, 0.5, (2, zone_count))
    pull = attracted * np.exp(-miles / DECAY_MILES)
    np.fill_diagonal(pull, 0)
    trips = produced[:, None] * pull / pull.sum(axis=1, keepdims=True)
    trips[trips < np.sort(trips, axis=None)[-min(pair_count, trips.size)]] = 0
    trips *= TRIPS_FOR_EACH_PAIR * pair_count / trips.sum()

    lines = [f"<NUMBER OF ZONES> {ZONES}", "<END OF METADATA>"]
    for origin, row in zip(zones + 1, trips, strict=True):
        cells = zip((zones + 1)[row > 0].tolist(), row[row > 0].tolist(), strict=True)
        lines += [f"Origin {origin}", *(f"{destination} : {count:.6g};" for destination, count in cells)]
    return "\n".join(lines).encode()


@contextmanager
def stage(figures: Json, name: str, server: psutil.Process) -> Iterator[None]:
    """Memory is the resident set of the server and its solver together, sampled. A PostgreSQL server is not counted."""
    done, samples = Event(), [0]

    def sample() -> None:
        while not done.wait(SAMPLE_SECONDS):
            with suppress(psutil.NoSuchProcess):
                samples.append(sum(process.memory_info().rss for process in family(server)))

    Thread(target=sample, daemon=True).start()
    started = time.perf_counter()
    yield
    done.set()
    figures[name] = {"seconds": round(time.perf_counter() - started, 2), "peak_gb": round(max(samples) / 1e9, 2)}
    print(name, figures[name], flush=True)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("data", type=Path, help="holds tntp/chicago-regional")
    options.add_argument("--pairs", type=int, default=FULL_PAIRS)
    options.add_argument("--threads", type=int, default=2)
    options.add_argument("--tolerance", type=float, default=1e-6)
    asked = options.parse_args()
    folder = asked.data / "tntp" / "chicago-regional"
    files = {path.name: path.read_bytes() for path in folder.glob("*.tntp")}
    files["ChicagoRegional_trips.tntp"] = gravity_trips(folder / "ChicagoRegional_node.tntp", asked.pairs)

    figures: Json = {}
    with Deployment("regional", asked.postgres) as deployment:
        server, client = deployment.serve(workers=1)
        with stage(figures, "upload", server):
            parts = [("files", file) for file in files.items()]
            network = checked(client.post("/v1/networks/import", files=parts, data={"options": json.dumps(OPTIONS)}))
        with stage(figures, "solve and store", server):
            settings = {"tolerance": asked.tolerance, "threads": asked.threads, "time_limit": 86_400}
            run = converged_run(client, {"network_id": network["id"], "settings": settings})
        with stage(figures, "read links and pairs", server):
            for table in ("links", "od-pairs"):
                client.get(f"/v1/runs/{run['id']}/{table}", params={"format": "parquet"}).raise_for_status()
        paths = checked(client.get(f"/v1/runs/{run['id']}/paths", params={"limit": 1}))["total"]
        size = {"links": network["link_count"], "pairs": network["od_pair_count"], "paths": paths}
        deployment.report(size | figures | {name: run[name] for name in ("settings", "certificate", "summary")})


if __name__ == "__main__":
    main()
