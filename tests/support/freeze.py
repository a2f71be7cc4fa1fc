"""Keeps what the present version stores and promises, for later versions to be held against.

    python -m tests.support.freeze tests/service/formats/0002

Do this once for each released format. A kept file is never made again.
"""

import gzip
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import create_engine, inspect, text

from app.api.examples import TWO_ROADS
from app.jobs import registry, transitions
from app.storage.database import Database
from tests.compatibility import promised
from tests.support.definitions import every_field, link, pair
from tests.support.service import PROGRAM, empty_database, serve, solved, store, submit

TABLES = ("links", "tolls", "od-pairs", "paths", "iterations")
SELECT_LINK = ("select-link", "select-link/links")
COMPARISONS = ("comparison", "comparison/od-pairs", "comparison/totals")
FILES = {
    "links.csv": "link_id,from_node,to_node,free_flow_time,practical_capacity\nnorth,A,B,10,50\nsouth,A,B,12,80\n",
    "demand.csv": "origin,destination,demand\nA,B,120\nA,A,5\n",
}
CLASSES = TWO_ROADS | {
    "classes": [{"id": "car"}, {"id": "lorry", "pce": 2, "distance_weight": 0.5}],
    "od_pairs": [pair("A", "B", demand=70) | {"class": "car"}, pair("A", "B", demand=15) | {"class": "lorry"}],
}
OVERFLOWING = {"links": [link("steep", "A", "B", [1] * 20)], "od_pairs": [pair("A", "B", demand=1e30)]}


def add_ended_runs(client):
    store(client, every_field())
    base = solved(client, CLASSES)
    edits = [{"op": "set_link", "link": "bridge", "capacity": 45}]
    scenario = client.post(f"/v1/networks/{base['network_id']}/scenarios", json={"name": "Wider", "edits": edits})
    imported = client.post("/v1/networks/import", files=[("files", file) for file in FILES.items()])
    solved(client, scenario.raise_for_status().json()["id"], warm_start=base["id"])
    solved(client, imported.raise_for_status().json()["id"], principle="system-optimum")
    solved(client, TWO_ROADS, method="descent-lqp-adm", parameters={"gamma": 1.5})
    solved(client, TWO_ROADS, tolerance=1e-14, max_iterations=1)
    solved(client, TWO_ROADS | {"links": TWO_ROADS["links"][:1]})
    solved(client, OVERFLOWING)


def add_other_runs(client, database):
    """One cancelled, one queued, and one whose machine has died."""
    cancelled, _, running = (submit(client, TWO_ROADS) for _ in range(3))
    client.post(f"/v1/runs/{cancelled}/cancel").raise_for_status()
    registry.register(database, "lost", "lost", 1)
    transitions.claim(database, running, "lost")


def answers(client):
    routes = ["/v1/networks", "/v1/runs", "/v1/tolls"]
    for network in client.get("/v1/networks").json()["items"]:
        routes += [f"/v1/networks/{network['id']}", f"/v1/networks/{network['id']}/definition"]
    for run in client.get("/v1/runs").json()["items"]:
        routes += [f"/v1/runs/{run['id']}/{table}" for table in TABLES]
    return {route: reply.json() for route in routes if (reply := client.get(route)).is_success}


def columns(client, url):
    """The columns of every table and SQL view, in their order."""
    scenario = next(network for network in client.get("/v1/networks").json()["items"] if network["parent_id"])
    run, base = (client.get(f"/v1/networks/{scenario[key]}/latest").json()["id"] for key in ("id", "parent_id"))
    queries = {table: {} for table in TABLES} | {table: {"link": "bridge"} for table in SELECT_LINK}
    queries |= {table: {"base": base} for table in COMPARISONS}

    def header(route, query):
        return client.get(route, params=query | {"format": "csv"}).raise_for_status().text.splitlines()[0].split(",")

    found = {table: header(f"/v1/runs/{run}/{table}", query) for table, query in queries.items()}
    found["/v1/tolls"] = header("/v1/tolls", {})
    with (engine := create_engine(url)).connect() as connection:
        for view in inspect(connection).get_view_names():
            found[view] = list(connection.execute(text(f"SELECT * FROM {view}")).keys())
    engine.dispose()
    return found


def fill(url):
    """The answers and the columns of a database that has a run in every status."""
    with serve(url) as server:
        add_ended_runs(server.client)
        server.process.terminate()
        server.process.wait()
    with serve(url, workers=0, worker_timeout_seconds=3600) as server, closing(Database(url)) as database:
        add_other_runs(server.client, database)
        given = answers(server.client), columns(server.client, url)
    with (engine := create_engine(url)).begin() as connection:
        connection.execute(text("UPDATE solver_processes SET host = 'lost'"))
    engine.dispose()
    return given


def keep(path, content):
    if not path.exists():
        path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)


def freeze_sqlite(folder):
    with TemporaryDirectory() as scratch:
        given, _ = fill(f"sqlite:///{scratch}/wardrop.db")
        with closing(sqlite3.connect(f"{scratch}/wardrop.db", isolation_level=None)) as connection:
            connection.execute(f"VACUUM INTO '{scratch}/compact.db'")
        keep(folder / "answers.json.gz", json.dumps(given).encode())
        keep(folder / "wardrop.db.gz", Path(scratch, "compact.db").read_bytes())


def freeze_postgresql(folder):
    with empty_database("postgresql") as url:
        given, order = fill(url)
        command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url.replace("+psycopg", "")]
        keep(folder / "postgresql.sql.gz", subprocess.run(command, check=True, capture_output=True).stdout)
        keep(folder / "postgresql-answers.json.gz", json.dumps(given).encode())
        keep(folder / "columns.json", json.dumps(order, indent=1).encode() + b"\n")


def freeze_out_folder(folder):
    keep(folder / "network.json", json.dumps(CLASSES, indent=1).encode() + b"\n")
    if not (folder / "out").exists():
        command = [*PROGRAM, "solve", "network.json", "--tolerance", "1e-10", "--out", "out", "--quiet"]
        subprocess.run(command, cwd=folder, check=True)


def freeze(folder):
    folder.mkdir(parents=True, exist_ok=True)
    freeze_sqlite(folder)
    freeze_postgresql(folder)
    freeze_out_folder(folder)
    for record in (promised.NAMES, promised.OPENAPI):
        keep(folder / f"{record.name}.gz", record.read_bytes())


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
