"""Known equilibria, through a real server and a real solver process."""

import json
import subprocess
import sys

import pytest

from networks.examples import example_definition
from tests.support.data import data_path
from tests.support.service import solved, store

CASES = [
    ("SiouxFalls", None, 4231335.287107),
    ("Anaheim", None, 1286032.171096),
    ("Barcelona", None, 1265654.922032),
    ("Winnipeg", None, 827911.494630),
    ("Chicago-Sketch", None, 17313018.738748),
    ("SiouxFalls", "double", 4327638.555),
    ("Anaheim", "busy", 1295609.577),
]
OPTIONS = {"Chicago-Sketch": {"toll_weight": 0.02, "distance_weight": 0.04}}


def test_the_twenty_node_network_has_its_known_tolls_and_incidence(live):
    network = store(live.client, example_definition("twenty-node-40"))
    run = solved(live.client, network, tolerance=1e-9)
    tolls = {row["link_id"]: row["toll"] for row in live.client.get(f"/v1/runs/{run['id']}/tolls").json()["items"]}
    assert tolls == pytest.approx({"3": 251.5624, "6": 1254.0694, "25": 1180.881}, abs=1e-3)
    assert live.client.get(f"/v1/networks/{network}/incidence").json()["path_arc"]["shape"] == [49, 28]


def test_the_twenty_node_network_has_its_known_flows(live):
    definition, expected = (data_path("twenty-node", f"capacity-40{kind}.json") for kind in ("", ".expected"))
    run = solved(live.client, json.loads(definition.read_bytes()), tolerance=1e-9)
    known = json.loads(expected.read_bytes())
    for table, column, name in (
        ("links", "flow", "link_flows"),
        ("links", "toll", "tolls"),
        ("od-pairs", "demand", "demands"),
    ):
        rows = live.client.get(f"/v1/runs/{run['id']}/{table}").json()["items"]
        assert [row[column] for row in rows] == pytest.approx(known[name], abs=1e-3)


@pytest.mark.parametrize(("name", "limits", "objective"), CASES)
def test_a_public_network_reaches_its_objective_and_an_independent_check_agrees(live, name, limits, objective):
    files = [("files", (path.name, path.read_bytes())) for path in data_path("tntp", name).glob("*.tntp")]
    if limits:
        files.append(("files", ("capacities.csv", data_path("capacities", f"{name}-{limits}.csv").read_bytes())))
    reply = live.client.post("/v1/networks/import", files=files, data={"options": json.dumps(OPTIONS.get(name, {}))})
    assert reply.status_code == 201, reply.text

    run = solved(live.client, reply.json()["id"], tolerance=1e-8)
    assert run["status"] == "converged", run
    assert run["summary"]["objective"] == pytest.approx(objective, rel=2e-8)
    if not (checker := data_path().parent / "check_equilibrium.py").exists():
        pytest.skip("check_equilibrium.py does not lie beside the data folder")
    check = subprocess.run([sys.executable, checker, live.url, run["id"]], capture_output=True, text=True)
    assert check.returncode == 0, check.stdout + check.stderr
