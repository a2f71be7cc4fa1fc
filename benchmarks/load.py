"""Fifty clients at once on an API that may use 2 GiB: they submit and poll, upload, read heavy tables, and hang up.

python -m benchmarks.load [--postgres URL] [--seconds 90] [--side 500]

The uploads are the largest allowed: 998,000 links as CSV, 25 million pairs as a matrix, and a body of 1 GiB. The tables
are of the network with 998,000 links. It exits with 1 on a 500, a restart, a lost run, or a figure past its bound.
"""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any

import httpx
import numpy as np

from app.api.examples import TWO_ROADS
from app.config import Config
from benchmarks.deployment import Deployment, Json, checked, converged_run, parser
from benchmarks.large_inputs import PeakMemory, csv_of, grid, parts, repeated, ring_json, trips_omx

MEMORY_MIB = 2048
P99_SECONDS = {"healthz": 0.25, "submission": 1.0}
TABLES = ("links?format=csv", "links?format=parquet", "links?sort=-flow", "od-pairs?format=csv", "paths?limit=1000")
Record = tuple[str, str, float]  # what was asked, how it ended, and its seconds


@dataclass
class Clients:
    """Each of its roles is one step of a client, which repeats it until the time is up."""

    url: str
    until: float
    runs: list[str]  # two, of the large network
    side: int

    def play(self, roles: Sequence[Callable[[httpx.Client], None]]) -> list[Record]:
        def client(role: Callable[[httpx.Client], None]) -> None:
            with httpx.Client(base_url=self.url, timeout=600, trust_env=False) as http:
                while time.time() < self.until:
                    role(http)

        self.records: list[Record] = []
        with ThreadPoolExecutor(len(roles)) as threads:
            list(threads.map(client, roles))
        return self.records

    def light(self) -> list[Record]:
        return self.play([self.probe] * 5 + [self.submit] * 20)

    def heavy(self) -> list[Record]:
        network, zones = grid(self.side), 10 * self.side
        body_bytes = Config.model_fields["max_body_bytes"].default * self.side**2 // 500**2
        padded = ring_json(2)
        uploads: dict[str, Callable[[], Json]] = {
            "upload of links": constant({"files": parts(**network, trips_omx=trips_omx(4))}),
            "upload of a matrix": constant({"files": parts(**grid(int(zones**0.5) + 1), trips_omx=trips_omx(zones))}),
            "upload of JSON": constant({"content": ring_json(4 * self.side)}),
            "upload of a full body": lambda: {"content": repeated(padded, b" ", body_bytes - len(padded))},
        }
        uploaders = [self.uploader(kind, details) for kind, details in uploads.items()]
        return self.play([*uploaders, *[self.read] * 13, *[self.hang_up] * 8])

    def probe(self, http: httpx.Client) -> None:
        self.ask("healthz", http, "GET", "/healthz")
        time.sleep(0.1)

    def submit(self, http: httpx.Client) -> None:
        time.sleep(random.uniform(0, 4))
        if run := self.ask("submission", http, "POST", "/v1/runs", json={"network": TWO_ROADS}):
            polled: Json | None = None
            while not (polled and polled["finished_at"]) and time.time() < self.until + 120:
                polled = self.ask("poll", http, "GET", f"/v1/runs/{run['id']}?wait=5")
            self.records.append(("run", polled["status"] if polled else "lost", 0.0))

    def uploader(self, kind: str, details: Callable[[], Json]) -> Callable[[httpx.Client], None]:
        def upload(http: httpx.Client) -> None:
            given = details()
            route = "/v1/networks/import" if "files" in given else "/v1/networks"
            if network := self.ask(kind, http, "POST", route, **given):
                self.ask("deletion", http, "DELETE", f"/v1/networks/{network['id']}")

        return upload

    def read(self, http: httpx.Client) -> None:
        self.ask("table", http, "GET", self.table())

    def hang_up(self, http: httpx.Client) -> None:
        self.ask("abandoned table", http, "GET", self.table(), timeout=random.uniform(0.2, 3))
        time.sleep(1)

    def table(self) -> str:
        """An offset of its own keeps it from being served again from the disk."""
        table = random.choice([*TABLES, f"comparison?base={self.runs[1]}", "skims"])
        offset = "" if table == "skims" else f"&offset={random.randrange(1000)}"
        return f"/v1/runs/{self.runs[0]}/{table}{offset}"

    def ask(self, kind: str, http: httpx.Client, method: str, route: str, **details: Any) -> Json | None:
        started, answer, pause = time.perf_counter(), None, 0.0
        try:
            with http.stream(method, route, **details) as reply:
                if "table" in kind:
                    sum(map(len, reply.iter_raw()))
                elif reply.read() and reply.is_success:
                    answer = reply.json()
            outcome, pause = str(reply.status_code), float(reply.headers.get("Retry-After", 0))
        except httpx.TransportError as error:
            outcome = "hung up" if isinstance(error, httpx.TimeoutException) else "broken"
        self.records.append((kind, outcome, time.perf_counter() - started))
        time.sleep(pause)
        return answer


def constant(details: Json) -> Callable[[], Json]:
    return lambda: details


def large_runs(client: httpx.Client, side: int) -> tuple[list[str], Json]:
    """Two runs of the large network, and how long some of its requests take on an idle service."""
    trips = csv_of(origin=np.arange(1, 9), destination=side**2 - np.arange(8), demand=np.ones(8))
    network = checked(client.post("/v1/networks/import", files=parts(**grid(side), trips_csv=trips)))
    runs = [converged_run(client, {"network_id": network["id"]})["id"] for _ in range(2)]
    routes = {"ten links": f"/v1/runs/{runs[0]}/links?limit=10", "incidence": f"/v1/networks/{network['id']}/incidence"}
    return runs, {name: round(client.get(route).elapsed.total_seconds(), 2) for name, route in routes.items()}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seconds", type=float, default=90, help="after which no client begins anything")
    options.add_argument("--side", type=int, default=500, help="of the grid; all sizes shrink with it")
    asked = options.parse_args()
    with Deployment("load", asked.postgres, api_memory_limit=f"{MEMORY_MIB}MiB") as deployment:
        deployment.start("worker", "--workers", 1)
        api, client = deployment.serve(workers=0)
        deployment.wait_until_ready(client, solvers=1)
        # The clients that are timed have a process of their own, so that they do not wait for the others' threads.
        with PeakMemory(api) as peak, ProcessPoolExecutor(2, get_context("spawn")) as processes:
            runs, idle_seconds = large_runs(client, asked.side)
            clients = Clients(str(client.base_url), time.time() + asked.seconds, runs, asked.side)
            groups = [processes.submit(clients.light), processes.submit(clients.heavy)]
            records = [record for group in groups for record in group.result()]

        outcomes, seconds = defaultdict[str, Counter[str]](Counter), defaultdict[str, list[float]](list)
        for kind, outcome, taken in records:
            outcomes[kind][outcome] += 1
            seconds[kind].append(taken)
        p99 = {kind: round(float(np.percentile(seconds[kind], 99)), 3) for kind in P99_SECONDS}
        faults = {
            "answers_500": sum(each["500"] for each in outcomes.values()),
            "restarts": int(api.poll() is not None),
            "lost_runs": outcomes["submission"].total() - outcomes["run"]["converged"],
            "past_the_memory": int(peak.mebibytes > MEMORY_MIB),
            "too_slow": [kind for kind, most in P99_SECONDS.items() if p99[kind] >= most],
        }
        medians = {kind: round(float(np.median(each)), 3) for kind, each in seconds.items() if kind != "run"}
        figures = {"outcomes": outcomes, "p99_seconds": p99, "median_seconds": medians, "idle_seconds": idle_seconds}
        deployment.report(figures | {"peak_mib": peak.mebibytes} | faults)
    raise SystemExit(any(faults.values()))


if __name__ == "__main__":
    main()
