"""How soon a page of each table comes for a grid of 998,000 links, beside the whole table of links.

python -m benchmarks.large_tables [--side 500] [--postgres postgresql://postgres@127.0.0.1/postgres]
"""

import time
from statistics import median

import numpy as np

from benchmarks.deployment import Deployment, checked, converged_run, parser

ZONES = 10
REPEATS = 3
PAGES = ("links", "links?sort=-flow", "tolls", "od-pairs", "turns", "zones", "comparison?base={run}")


def grid_files(side: int) -> dict[str, str]:
    node = np.arange(side * side).reshape(side, side) + 1
    first = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()]).tolist()
    second = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()]).tolist()
    rng = np.random.default_rng(0)
    links = zip(first + second, second + first, rng.uniform(1, 2, 2 * len(first)).tolist(), strict=True)
    zones = rng.choice(node.ravel(), ZONES, replace=False).tolist()
    return {
        "links.csv": "from_node,to_node,free_flow_time,practical_capacity\n"
        + "".join(f"{tail},{head},{time:.3f},2000\n" for tail, head, time in links),
        "demand.csv": "origin,destination,demand\n" + "".join(f"{a},{b},10\n" for a in zones for b in zones if a != b),
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--side", type=int, default=500)
    asked = options.parse_args()
    with Deployment("large_tables", asked.postgres) as deployment:
        _, client = deployment.serve(workers=1)
        files = [("files", (name, text.encode())) for name, text in grid_files(asked.side).items()]
        network = checked(client.post("/v1/networks/import", files=files))
        run = converged_run(client, {"network_id": network["id"], "settings": {"tolerance": 1e-3}})["id"]

        def seconds(address: str) -> float:
            started = time.perf_counter()
            client.get(f"/v1/runs/{run}/{address.format(run=run)}").raise_for_status()
            return round(time.perf_counter() - started, 3)

        figures = {"links": network["link_count"], "the very first page": seconds("links?limit=10")}
        for page in PAGES:
            figures[page] = median(seconds(f"{page}{'&' if '?' in page else '?'}limit=10") for _ in range(REPEATS))
        deployment.report(figures | {"all links, as Parquet": seconds("links?format=parquet")})


if __name__ == "__main__":
    main()
