"""How quickly `/v1/tolls` answers over HTTP, with a million tolls stored.

python -m benchmarks.stored_tolls [--postgres postgresql://postgres@127.0.0.1/postgres]
"""

import argparse
import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

import httpx
import numpy as np
import psutil
import psycopg
from sqlalchemy import insert, make_url

from app.storage.database import Database
from app.storage.migrate import migrate
from app.storage.networks import store_network
from app.storage.results import insert_result, pack_result
from app.storage.schema import new_id, now, runs
from networks.examples import example
from solvers import Settings, solve

TOLLS_IN_A_RUN = 300  # as on a city's network with many limits
RUNS_OF_A_NETWORK = 10
ALWAYS_TOLLED = "old-bridge-north"
Query = Callable[[], dict[str, str]]
OUT = Path(__file__).parent / "out" / "stored_tolls.json"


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


def measure(database_url: str, toll_count: int, repeats: int) -> dict[str, dict[str, float]]:
    with closing(Database(database_url)) as database:
        migrate(database)
        network_ids, link_ids = fill(database, toll_count)
    with _served(database_url) as (client, server):
        assert client.get("/v1/tolls?limit=0").json()["total"] >= toll_count
        return {name: _timed(client, server, query, repeats) for name, query in _queries(network_ids, link_ids).items()}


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
    return {"rows": float(np.median(rows)), "median_ms": float(median), "p95_ms": float(p95), "api_cpu_ms": cpu}


@contextmanager
def _served(database_url: str) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("WARDROP_")}
    environment |= {"WARDROP_DATABASE_URL": database_url, "WARDROP_LOG_LEVEL": "warning"}
    command = [sys.executable, "-m", "app.cli", "serve", "--workers", "0", "--port", str(port)]
    with subprocess.Popen(command, env=environment) as server:
        try:
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
                while server.poll() is None:
                    with suppress(httpx.TransportError):
                        client.get("/healthz")
                        break
                    time.sleep(0.1)
                yield client, psutil.Process(server.pid)
        finally:
            server.terminate()


@contextmanager
def _throwaway_database(server_url: str) -> Iterator[str]:
    name = f"wardrop_benchmark_{secrets.token_hex(6)}"
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(server_url).set(drivername="postgresql+psycopg", database=name).render_as_string(False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tolls", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=40)
    parser.add_argument("--postgres", metavar="URL", help="a server on which a database may be made and dropped")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        figures = {"SQLite": measure(f"sqlite:///{folder}/wardrop.db", arguments.tolls, arguments.repeats)}
    if arguments.postgres:
        with _throwaway_database(arguments.postgres) as url:
            figures["PostgreSQL"] = measure(url, arguments.tolls, arguments.repeats)
    print(f"{f'{arguments.tolls:,} tolls':42}{'rows':>8}{'median ms':>11}{'p95 ms':>9}{'API CPU ms':>12}")
    for backend, queries in figures.items():
        for name, timed in queries.items():
            rows, median, p95, cpu = timed.values()
            print(f"{backend:12}{name:30}{rows:8,.0f}{median:11.1f}{p95:9.1f}{cpu:12.1f}")
    OUT.parent.mkdir(exist_ok=True)
    OUT.write_text(json.dumps({"tolls": arguments.tolls} | figures, indent=2))


if __name__ == "__main__":
    main()
