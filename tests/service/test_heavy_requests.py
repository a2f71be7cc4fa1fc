"""No client can starve or sink a real API process. Solves come from a thread here, when a test wants any."""

import gzip
import json
import socket
from contextlib import ExitStack, closing
from types import SimpleNamespace

import psutil
import pytest
from sqlalchemy import func, select

from app.api.application import ROUTERS
from app.api.examples import TWO_ROADS
from app.api.offload import HeavyRoute
from app.api.offload.lanes import Lanes
from app.api.offload.passage import SMALL_ROWS, UPLOAD_BYTES
from app.config import Config
from app.jobs.maintenance import Maintenance
from app.storage.database import Database
from app.storage.networks import list_networks
from app.storage.schema import networks, runs
from networks.formats.templates import TABLES, template
from tests.support import staged, staged_api
from tests.support.definitions import link, pair
from tests.support.service import empty_database, eventually, serve, solved, solver_thread, store, submit

SOON = 60
ELASTIC = {
    "files": [("files", (name, template(name))) for name in TABLES],
    "data": {"options": json.dumps({"elastic": {"elasticity": 0.4}})},
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    gates = tmp_path_factory.mktemp("gates")
    options = {"api_memory_limit": "1GiB", "worker_timeout_seconds": 600, "environment": {staged.GATES: str(gates)}}
    with (
        empty_database() as url,
        serve(url, workers=0, program=staged_api.PROGRAM, **options) as server,
        closing(Database(url)) as database,
    ):
        yield SimpleNamespace(server=server, client=server.client, gates=gates, database=database)


def begin(client, method, path, **details):
    """A connection that has sent this request, and hangs up when it is closed."""
    request = client.build_request(method, path, **details)
    head = b"".join(b"%s: %s\r\n" % header for header in request.headers.raw)
    connection = socket.create_connection((request.url.host, request.url.port), timeout=SOON)
    connection.sendall(b"%s %s HTTP/1.1\r\n%s\r\n%s" % (method.encode(), request.url.raw_path, head, request.read()))
    return connection


def held_at(gate):
    return [int(file.suffix[1:]) for file in gate.parent.glob(f"{gate.name}.*")]


def count(database, table):
    with database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def test_reads_that_fill_their_lane_hold_up_nothing_else_and_stop_when_their_clients_go(service):
    client, gate = service.client, service.gates / "slow"
    gate.touch()
    address = f"/v1/networks/{store(client, TWO_ROADS | {'name': gate.name})}/incidence"
    with ExitStack() as readers:
        for _ in range(Lanes().large_reads.capacity):
            readers.enter_context(begin(client, "GET", address))
        eventually(lambda: len(held_at(gate)) == 2, SOON)
        refused = client.get(address)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")

        run = submit(client, TWO_ROADS)
        assert client.get(f"/v1/runs/{run}?wait=0.01").json()["status"] == "queued"
        assert client.post(f"/v1/runs/{run}/cancel").json()["status"] == "cancelled"
        assert [client.get(path).status_code for path in ("/healthz", "/readyz", "/v1/runs")] == [200] * 3
        assert client.post("/v1/networks/import", files=ELASTIC["files"]).status_code == 201
    eventually(lambda: not any(map(psutil.pid_exists, held_at(gate))), SOON)
    gate.unlink()
    assert len(client.get(address).json()["paths"]) == 2


def test_a_request_past_the_memory_limit_is_refused_with_its_cause_and_harms_no_other(service):
    client = service.client
    reply = client.get(f"/v1/networks/{store(client, TWO_ROADS | {'name': 'greedy'})}/incidence")
    assert (reply.status_code, "1.0 GiB (WARDROP_API_MEMORY_LIMIT)" in reply.json()["detail"]) == (422, True)
    assert client.get(f"/v1/networks/{store(client, TWO_ROADS | {'name': 'fatal'})}/incidence").status_code == 503
    assert client.get(f"/v1/networks/{store(client, TWO_ROADS)}/incidence").status_code == 200


def test_a_file_that_unpacks_to_more_than_the_memory_limit_is_refused(service):
    demand = gzip.compress(b"origin,destination,demand\n") + gzip.compress(b"1,2,5\n" * 2**22) * 64  # 1.5 GiB
    reply = service.client.post("/v1/networks/import", files=[ELASTIC["files"][0], ("files", ("d.csv.gz", demand))])
    assert reply.status_code in (413, 422), reply.text


def test_too_many_links_are_refused_before_they_are_parsed(service):
    """The rows are not even JSON."""
    links = b'{"links": [' + b"{?}," * 1_000_001
    for path, body, place in (("networks", links, "/links"), ("runs", b'{"network": ' + links, "/network/links")):
        (fault,) = service.client.post(f"/v1/{path}", content=body).json()["errors"]
        assert (fault["pointer"], "at most 1,000,000 links" in fault["message"]) == (place, True)


def test_uploads_past_their_lane_are_refused_before_their_bodies_are_read(service):
    client, large = service.client, {"Content-Length": str(UPLOAD_BYTES + 1)}
    with ExitStack() as uploads:
        for _ in range(Lanes().uploads.capacity):
            uploads.enter_context(begin(client, "POST", "/v1/networks", headers=large))
        store(client, TWO_ROADS)
        answer = uploads.enter_context(begin(client, "POST", "/v1/networks", headers=large)).recv(1000).lower()
        assert (b" 503 " in answer, b"retry-after: 5" in answer) == (True, True)
    padded = json.dumps(TWO_ROADS).ljust(UPLOAD_BYTES + 1)
    assert eventually(lambda: client.post("/v1/networks", content=padded).status_code == 201, SOON)


def test_a_table_that_takes_long_to_make_begins_to_arrive_before_it_is_whole(service):
    client, gate = service.client, service.gates / "table"
    spare = [link(f"spare-{n}", "B", "A") for n in range(SMALL_ROWS)]
    with solver_thread(service.database):
        run = solved(client, {"links": [link("a", "A", "B"), *spare], "od_pairs": [pair("A", "B")]})
    gate.touch()
    with client.stream("GET", address := f"/v1/runs/{run['id']}/links?format=csv") as early:
        chunks = early.iter_bytes()
        first = next(chunks)
        gate.unlink()
        text = first + b"".join(chunks)
    whole = client.get(f"{address}&offset=0")
    assert (text, text.count(b"\n")) == (whole.content, SMALL_ROWS + 2)
    assert client.get(address, headers={"If-None-Match": early.headers["ETag"]}).status_code == 304
    assert client.get(f"{address}&sort=nothing").json()["errors"][0]["parameter"] == "sort"


def test_an_elastic_import_whose_client_goes_leaves_no_solve_behind(service):
    client, database = service.client, service.database
    listed, stored = client.get("/v1/runs").json()["total"], count(database, networks)
    with begin(client, "POST", "/v1/networks/import", **ELASTIC):
        eventually(lambda: count(database, networks) > stored, SOON)
        assert (client.get("/v1/runs").json()["total"], client.get("/v1/networks").json()["total"]) == (listed, stored)
    eventually(lambda: count(database, networks) == stored, SOON)
    with solver_thread(database):
        assert client.post("/v1/networks/import", **ELASTIC).json()["elastic_pair_count"] == 5
    assert count(database, networks) == stored + 1


def test_no_route_reads_a_body_in_the_serving_process():
    routes = [route for router in ROUTERS for route in router.routes]
    with_bodies = [route for route in routes if route.body_field or "requestBody" in (route.openapi_extra or {})]
    assert len(with_bodies) >= 5
    assert [route.path for route in with_bodies if not isinstance(route, HeavyRoute)] == []


def test_an_api_killed_during_an_elastic_import_leaves_nothing_behind(service):
    """It ends the module's server, and so comes last."""
    database, server = service.database, service.server
    before = count(database, networks), count(database, runs)
    with begin(server.client, "POST", "/v1/networks/import", **ELASTIC):
        eventually(lambda: count(database, networks) > before[0], SOON)
        family = server.family()
        server.process.kill()
        server.process.wait()
    eventually(lambda: not any(each.is_running() and each.status() != "zombie" for each in family), SOON)
    assert (list_networks(database).total, count(database, networks)) == (before[0], before[0] + 1)

    (peer := Maintenance(database, Config(worker_timeout_seconds=1), list, bool)).start()
    try:
        eventually(lambda: (count(database, networks), count(database, runs)) == before, SOON)
    finally:
        peer.stop()
