"""The programs that planners point at the service."""

import importlib
import json
import re
import subprocess
import sys

import pandas as pd
import pytest

from app.api.examples import TWO_ROADS
from tests.support.data import data_path
from tests.support.programs import program
from tests.support.service import solved


@pytest.fixture(scope="module")
def chicago(live):
    """The address of Chicago-Sketch's links, and their flows by id."""
    files = [("files", (file.name, file.read_bytes())) for file in data_path("tntp", "Chicago-Sketch").glob("*.tntp*")]
    network = live.client.post("/v1/networks/import", files=files, data={"options": '{"crs": "EPSG:26771"}'})
    run = solved(live.client, network.raise_for_status().json()["id"], tolerance=1e-3)
    address = f"{live.url}/v1/runs/{run['id']}/links"
    flows = {row["link_id"]: row["flow"] for row in live.client.get(address).json()["items"]}
    assert len(flows) == 2950
    return address, flows


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.mark.parametrize("gdal", ["", "/vsicurl/"], ids=["as typed", "by ranges"])
def test_geopandas_reads_the_links(chicago, gdal):
    import geopandas

    address, flows = chicago
    frame = geopandas.read_file(f"{gdal}{address}?format=geojson")
    assert dict(zip(frame.link_id, frame.flow, strict=True)) == pytest.approx(flows)
    assert frame.total_bounds == pytest.approx([-88, 41.8, -88, 41.8], abs=1.5)


def test_pandas_reads_the_links(chicago):
    address, flows = chicago
    for frame in (
        pd.read_parquet(f"{address}?format=parquet"),
        pd.read_csv(f"{address}?format=csv", dtype={"link_id": str}),
    ):
        assert dict(zip(frame.link_id, frame.flow, strict=True)) == pytest.approx(flows)


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_duckdb_reads_the_links(chicago, form):
    address, flows = chicago
    query = f"SELECT link_id::TEXT AS link_id, flow FROM read_{form}('{address}?format={form}')"
    # The extension is conda-forge's own build, which DuckDB's makers have not signed.
    command = [program("duckdb"), "-unsigned", "-json", "-c", f"LOAD httpfs; {query}"]
    rows = json.loads(subprocess.check_output(command))
    assert {row["link_id"]: row["flow"] for row in rows} == pytest.approx(flows)


def test_a_generated_client_posts_polls_and_reads_tolls(live, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_bytes(live.client.get("/openapi.json").content)
    (tmp_path / "config.yml").write_text("post_hooks: []")  # they only format the code
    options = ["--path=openapi.json", "--config=config.yml", "--meta=none", "--output-path=generated"]
    command = [sys.executable, "-m", "openapi_python_client", "generate", *options]
    made = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert made.returncode == 0, made.stdout + made.stderr
    for warning in re.findall("WARNING.*", made.stdout + made.stderr):  # it gives these files only as raw replies
        assert re.search("GET .*/(skims|workbook) ", warning)

    monkeypatch.syspath_prepend(tmp_path)
    models, client = importlib.import_module("generated.models"), importlib.import_module("generated").Client(live.url)

    def call(operation, *arguments, **options):
        return importlib.import_module(f"generated.api.{operation}").sync(*arguments, client=client, **options)

    with client:
        network = call("networks.create_network", body=models.NetworkDefinition.from_dict(TWO_ROADS))
        run = call("runs.submit_run", body=models.RunRequest(network_id=network.id), idempotency_key=network.id)
        assert call("runs.get_run", run.id, wait=400).status == "converged"
        (tolled,) = call("results.get_run_tolls", run.id).items
    assert (tolled.link_id, tolled.toll) == ("bridge", pytest.approx(45 * 1.15 - 30, rel=1e-4))
