"""A short tour that calls each dependency. `python tasks.py lowest` takes it on their lowest versions."""

import io
import subprocess

import h5py
import pyarrow.parquet
import pytest

from app.api.examples import TWO_ROADS
from networks.examples import example_definition
from networks.formats.templates import template
from tests.support.service import PROGRAM, solved

LINKS = """link_id;from_node;to_node;free_flow_time;practical_capacity;geometry
Brücke;1;2;3,5;100;LINESTRING (390000 5820000, 390500 5820400, 391000 5820000)
"""


def test_the_service_imports_solves_draws_and_exports(live):
    client = live.client
    files = [("files", ("l.csv", LINKS.encode("cp1252"))), ("files", ("t.csv", b"origin,destination,demand\n1,2,50"))]
    network = client.post("/v1/networks/import", files=files, data={"options": '{"crs": "EPSG:25833"}'})
    assert network.status_code == 201, network.text
    run = f"/v1/runs/{solved(client, network.json()['id'])['id']}"
    (feature,) = client.get(f"{run}/links?format=geojson").json()["features"]
    assert (feature["properties"]["link_id"], feature["properties"]["flow"]) == ("Brücke", 50)
    assert feature["geometry"]["coordinates"][0] == pytest.approx([13.38, 52.52], abs=0.01)
    assert pyarrow.parquet.read_table(io.BytesIO(client.get(f"{run}/paths?format=parquet").content)).num_rows == 1
    with h5py.File(io.BytesIO(skims := client.get(f"{run}/skims").content)) as omx:
        assert omx["data/demand"][0, 1] == 50
    again = [files[0], ("files", ("skims.omx", skims))], {"options": '{"matrix": "demand"}'}
    assert client.post("/v1/networks/import", files=again[0], data=again[1]).json()["fixed_demand"] == 50

    workbook = client.post("/v1/networks/import", files=[("files", ("n.xlsx", template("network.xlsx")))]).json()
    assert client.get(f"/v1/runs/{solved(client, workbook['id'])['id']}/workbook").content.startswith(b"PK")
    unplaced = solved(client, example_definition("twenty-node-40") | {"nodes": None}, path_flows="most-likely")
    assert client.get(f"/v1/networks/{unplaced['network_id']}/layout").json()["source"] == "generated"
    assert solved(client, TWO_ROADS, method="descent-lqp-adm", toll_ranges=True)["status"] == "converged"
    assert solved(client, TWO_ROADS | {"links": TWO_ROADS["links"][:1]})["status"] == "infeasible"
    assert [client.get(page).status_code for page in ("/", "/docs", "/openapi.json")] == [200] * 3
    assert 'wardrop_runs{status="converged"}' in client.get("/metrics").text
    assert client.get(f"{run}/links?sort=nothing").status_code == 422


def test_the_command_line_helps_and_solves(tmp_path):
    (tmp_path / "network.xlsx").write_bytes(template("network.xlsx"))
    assert "--workers" in subprocess.check_output([*PROGRAM, "serve", "--help"], text=True)
    subprocess.run([*PROGRAM, "solve", tmp_path / "network.xlsx", "--out", tmp_path / "out"], check=True)
    assert "bridge" in (tmp_path / "out" / "tolls.csv").read_text()
