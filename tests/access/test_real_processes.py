"""One user's day with a real `wardrop serve`, watched for connections, pickles and what it logs."""

import io
import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from tests.support.definitions import changed, every_field
from tests.support.service import Command, empty_database, serve, solved

KEY, WRONG_KEY = "the-write-key", "a-mistyped-key"
MARK = "sent_by_a_user"
NAMES_THE_MARK = f"c{MARK}\n{MARK}\n.".encode()  # a pickle that only asks for a class which does not exist


def watching(notes):
    folder = Path(__file__).with_name("watch")
    return {"PYTHONPATH": str(folder), "WATCH_MARK": MARK, "WATCH_NOTES": str(notes)}


def noted(notes, kind):
    return [(pid, what) for pid, own_kind, what in map(json.loads, notes.read_text().splitlines()) if own_kind == kind]


def omx_with_a_pickled_attribute():
    """PyTables, which writes most OMX files, would unpickle it."""
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file["data/trips"], file["lookup/zone"] = [[0.0, 5.0], [0.0, 0.0]], [1, 2]
        file.attrs.update(OMX_VERSION="0.2", SHAPE=[2, 2], note=np.bytes_(NAMES_THE_MARK))
    return buffer.getvalue()


def use_every_route(client):
    definition = changed(changed(every_field(), "/links/2/capacity", 5), "/links/0/name", MARK) | {"name": MARK}
    run = solved(client, definition)
    assert run["status"] == "converged"
    edits = {"name": MARK, "edits": [{"op": "set_link", "link": "bridge", "capacity": 5}]}
    scenario = client.post(f"/v1/networks/{run['network_id']}/scenarios", json=edits).raise_for_status().json()
    assert solved(client, scenario["id"], warm_start=run["id"])["status"] == "converged"

    links = ("links.csv", f"link_id,from_node,to_node,free_flow_time,practical_capacity\n{MARK},1,2,3,100\n")
    for trips, status in ((omx_with_a_pickled_attribute(), 201), (NAMES_THE_MARK, 422)):
        reply = client.post("/v1/networks/import", files=[("files", links), ("files", ("trips.omx", trips))])
        assert reply.status_code == status, reply.text

    values = {"run_id": run["id"], "network_id": run["network_id"], "base": run["id"], "link": "bridge"}
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        parameters = operations.get("get", {}).get("parameters", [])
        if "get" in operations and all(each["name"] in values for each in parameters if each["in"] == "path"):
            query = {
                each["name"]: values[each["name"]] for each in parameters if each["required"] and each["in"] == "query"
            }
            client.get(path.format(**values), params=query).raise_for_status()
    for form in ("csv", "geojson", "parquet"):
        client.get(f"/v1/runs/{run['id']}/links", params={"format": form}).raise_for_status()
    return run["id"]


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    notes = tmp_path_factory.mktemp("watch") / "notes"
    with empty_database() as url, serve(url, api_keys=KEY, log_level="debug", environment=watching(notes)) as server:
        for key in (KEY, WRONG_KEY):
            server.client.get("/v1/runs", auth=(key, key))
            server.client.get("/v1/runs", headers={"Authorization": f"Bearer {key}"})
            server.client.get("/v1/runs", headers={"X-API-Key": key}, params={"key": key})
        server.client.headers["X-API-Key"] = KEY
        server.client.get(f"/v1/runs/{KEY}")
        run_id = use_every_route(server.client)
        pids = {process.pid for process in server.family()}
        assert len(pids) >= 2
        assert pids <= {pid for pid, _ in noted(notes, "started")}
        return SimpleNamespace(notes=notes, log=server.log, run_id=run_id, server_pid=server.process.pid)


def test_the_service_connects_to_nothing(day):
    assert {address for _, address in noted(day.notes, "address")} <= {"127.0.0.1"}  # its own, looked up to listen


def test_nothing_that_a_user_sent_is_pickled_or_unpickled(day):
    assert noted(day.notes, "pickle") == []


def test_the_watch_sees_a_connection_and_a_pickle(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        steps = [
            f"socket.socket().connect({listener.getsockname()})",
            f"pickle.dumps('{MARK}')",
            f"multiprocessing.Pipe()[0].send('{MARK}')",
            f"pickle.loads({NAMES_THE_MARK})",
        ]
        for number, step in enumerate(steps):
            notes, code = tmp_path / str(number), f"import multiprocessing, pickle, socket; {step}"
            subprocess.run([sys.executable, "-c", code], env=os.environ | watching(notes), capture_output=True)
            assert len(noted(notes, "pickle" if number else "address")) == 1, step


def test_the_log_is_json_follows_a_run_through_its_processes_and_holds_no_key(day):
    lines = [json.loads(line) for line in day.log.splitlines()]
    pids = {line["pid"] for line in lines if line.get("run_id") == day.run_id}
    assert day.server_pid in pids
    assert len(pids) >= 2
    assert "/v1/runs/[key]" in day.log
    assert KEY not in day.log
    assert WRONG_KEY not in day.log


def test_serve_refuses_to_listen_beyond_loopback_without_a_key():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,  # so that not even a broken guard opens a port
        empty_database() as url,
        Command(url, "serve", "--host", "0.0.0.0", "--port", taken.getsockname()[1]) as command,
    ):
        assert command.process.wait(120) != 0
        assert "WARDROP_API_KEYS" in command.log
        assert "Traceback" not in command.log
