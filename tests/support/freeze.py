"""Keeps a small database of the present format, with what the API answered from it, for later versions to open.

    python -m tests.support.freeze tests/service/formats/0002

Do this once for each released schema. A kept folder is never made again.
"""

import gzip
import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from app.api.examples import TWO_ROADS
from app.jobs import roster, transitions
from app.storage.database import Database
from tests.support.definitions import every_field, link, pair
from tests.support.service import serve, solved, store, submit

TABLES = ("links", "tolls", "od-pairs", "paths", "iterations")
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
    roster.enrol(database, "lost", "lost", 1)
    transitions.claim(database, running, "lost")


def answers(client):
    routes = ["/v1/networks", "/v1/runs", "/v1/tolls"]
    for network in client.get("/v1/networks").json()["items"]:
        routes += [f"/v1/networks/{network['id']}", f"/v1/networks/{network['id']}/definition"]
    for run in client.get("/v1/runs").json()["items"]:
        routes += [f"/v1/runs/{run['id']}/{table}" for table in TABLES]
    return {route: reply.json() for route in routes if (reply := client.get(route)).is_success}


def freeze(folder):
    folder.mkdir(parents=True)
    with TemporaryDirectory() as scratch:
        url = f"sqlite:///{scratch}/wardrop.db"
        with serve(url) as server:
            add_ended_runs(server.client)
            server.process.terminate()
            server.process.wait()
        with serve(url, workers=0, worker_timeout_seconds=3600) as server, closing(Database(url)) as database:
            add_other_runs(server.client, database)
            (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers(server.client)).encode()))
        with closing(sqlite3.connect(f"{scratch}/wardrop.db", isolation_level=None)) as connection:
            connection.execute("UPDATE solver_processes SET host = 'lost'")
            connection.execute(f"VACUUM INTO '{scratch}/compact.db'")
        (folder / "wardrop.db.gz").write_bytes(gzip.compress(Path(scratch, "compact.db").read_bytes()))


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
