"""How quickly `/v1/tolls` answers over HTTP, with a million tolls stored.

python -m benchmarks.stored_tolls [--postgres postgresql://postgres@127.0.0.1/postgres]
"""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, replace

import httpx
import numpy as np
import psutil
from sqlalchemy import insert

from app.storage.database import Database
from app.storage.migrate import migrate
from app.storage.networks import store_network
from app.storage.results import insert_result, pack_result
from app.storage.schema import new_id, now, runs
from benchmarks.deployment import Deployment, checked, parser
from networks.examples import example
from solvers import Settings, solve

TOLLS_IN_A_RUN = 300  # as on a city's network with many limits
RUNS_OF_A_NETWORK = 10
ALWAYS_TOLLED = "old-bridge-north"
Query = Callable[[], dict[str, str]]


def fill(database: Database, toll_count: int) -> tuple[list[str], list[str]]:
    """Store runs of the bundled town with made-up tolls, as a solver stores them. Returns network and link ids."""
    town, rng = example("town"), np.random.default_rng(0)
    solution = solve(town)
    assert solution.assignment is not None
    summary = asdict(replace(solution.summary, tolled_links=TOLLS_IN_A_RUN))
    run_count = -(-toll_count // TOLLS_IN_A_RUN)
    network_ids = [store_network(database, town).id for _ in range(0, run_count, RUNS_OF_A_NETWORK)]
    always = town.links.index[ALWAYS_TOLLED]
    others = np.delete(np.arange(len(town.links)), always)
    with database.writing() as connection:
        for number in range(run_count):
            toll = np.zeros(len(town.links))
            toll[[always, *rng.choice(others, TOLLS_IN_A_RUN - 1, replace=False)]] = 1 + rng.random(TOLLS_IN_A_RUN)
            run = {"id": (run_id := new_id()), "network_id": network_ids[number % len(network_ids)], "message": ""}
            connection.execute(
                insert(runs).values(status="converged", created_at=now(), finished_at=now()),
                run | {"settings": Settings().model_dump(), "summary": summary},
            )
            packed = pack_result(run_id, town, replace(solution, assignment=replace(solution.assignment, toll=toll)))
            insert_result(connection, replace(packed, chunks=[]))
        if not database.is_sqlite:  # as autovacuum would within a minute
            connection.exec_driver_sql("ANALYZE")
    return network_ids, town.links.ids


def _queries(network_ids: list[str], link_ids: list[str]) -> dict[str, Query]:
    rng = np.random.default_rng(1)
    return {
        "by network": lambda: {"network_id": rng.choice(network_ids)},
        "by network, latest": lambda: {"network_id": rng.choice(network_ids), "latest": "true"},
        "by link": lambda: {"link_id": rng.choice(link_ids)},
        "by link, tolled in every run": lambda: {"link_id": ALWAYS_TOLLED},
        "by link, latest": lambda: {"link_id": rng.choice(link_ids), "latest": "true"},
        "by network and link": lambda: {"network_id": rng.choice(network_ids), "link_id": ALWAYS_TOLLED},
        "first 100 of all": lambda: {"limit": "100"},
    }


def _timed(client: httpx.Client, server: psutil.Process, query: Query, repeats: int) -> dict[str, float]:
    client.get("/v1/tolls", params=query())  # compiles the SQL
    milliseconds, rows, cpu_before = [], [], sum(server.cpu_times()[:2])
    for _ in range(repeats):
        started = time.perf_counter()
        reply = client.get("/v1/tolls", params=query()).raise_for_status()
        milliseconds.append(1000 * (time.perf_counter() - started))
        rows.append(len(reply.json()["items"]))
    median, p95 = np.percentile(milliseconds, [50, 95])
    cpu = 1000 * (sum(server.cpu_times()[:2]) - cpu_before) / repeats
    return {
        "rows": float(np.median(rows)),
        "median_ms": round(float(median), 1),
        "p95_ms": round(float(p95), 1),
        "api_cpu_ms": round(cpu, 1),
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--tolls", type=int, default=1_000_000)
    options.add_argument("--repeats", type=int, default=40)
    asked = options.parse_args()
    with Deployment("stored_tolls", asked.postgres) as deployment:
        with closing(Database(deployment.url)) as database:
            migrate(database)
            queries = _queries(*fill(database, asked.tolls))
        server, client = deployment.serve(workers=0)
        figures = {name: _timed(client, server, query, asked.repeats) for name, query in queries.items()}
        deployment.report({"tolls": checked(client.get("/v1/tolls?limit=0"))["total"]} | figures)


if __name__ == "__main__":
    main()
