"""From posting a run to holding its tolls, on a warm and idle service with one solver.

python -m benchmarks.latency [DATA_FOLDER] [--postgres URL]
"""

import json
import random
import time
from pathlib import Path
from statistics import median

import httpx

from benchmarks.deployment import Deployment, Json, checked, converged_run, parser
from networks.examples import example_definition


def measure(client: httpx.Client, request: Json, repeats: int) -> Json:
    """The first run counts too: it would show any compiling or loading."""
    seconds, solving = [], []
    for _ in range(repeats):
        time.sleep(random.uniform(0.2, 0.4))  # idle, and out of step with any polling
        started = time.perf_counter()
        run = converged_run(client, request | {"settings": {"tolerance": 1e-8}})
        checked(client.get(f"/v1/runs/{run['id']}/tolls"))
        seconds.append(time.perf_counter() - started)
        solving.append(run["summary"]["solve_seconds"])
    overhead = [whole - solve for whole, solve in zip(seconds, solving, strict=True)]
    figures = {"first": seconds[0], "median": median(seconds), "worst": max(seconds), "median_solve": median(solving)}
    figures |= {"median_beyond_solve": median(overhead), "worst_beyond_solve": max(overhead)}
    return {f"{name}_seconds": round(value, 4) for name, value in figures.items()}


def store_chicago_sketch(client: httpx.Client, data: Path) -> str:
    files = [("files", (path.name, path.read_bytes())) for path in (data / "tntp" / "Chicago-Sketch").glob("*.tntp")]
    options = json.dumps({"toll_weight": 0.02, "distance_weight": 0.04})
    return str(checked(client.post("/v1/networks/import", files=files, data={"options": options}))["id"])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("data", nargs="?", type=Path, help="holds tntp/Chicago-Sketch")
    options.add_argument("--repeats", type=int, default=30, help="of the twenty-node network; a sixth of Chicago")
    asked = options.parse_args()
    with Deployment("latency", asked.postgres) as deployment:
        _, client = deployment.serve(workers=1)
        figures = {
            "twenty-node, posted": measure(client, {"network": example_definition("twenty-node-40")}, asked.repeats)
        }
        if asked.data:
            request = {"network_id": store_chicago_sketch(client, asked.data)}
            figures["Chicago-Sketch, stored"] = measure(client, request, max(1, asked.repeats // 6))
        deployment.report(figures)


if __name__ == "__main__":
    main()
