"""What HTTP clients expect of any service: RFC 9110's methods, validators and ranges, and no parameter dropped."""

import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from app.api import downloads
from app.api.examples import TWO_ROADS
from networks.examples import example_definition
from networks.formats.templates import TABLES, template
from tests.support.service import in_process, solved, store

FILES = [("files", (name, template(name))) for name in TABLES]


@pytest.fixture(scope="module")
def run(api):
    return solved(api, example_definition("town"))


@pytest.fixture(scope="module")
def reads(api, run):
    """Each read of the town or its run: its address, the query that it needs, and its declared parameters."""
    link = example_definition("town")["links"][0]["id"]
    values = {"run_id": run["id"], "network_id": run["network_id"], "base": run["id"], "link": link}
    found = []
    for path, operations in api.get("/openapi.json").json()["paths"].items():
        if path.startswith("/v1") and "get" in operations and set(re.findall("{(.*?)}", path)) <= set(values):
            query = [each for each in operations["get"].get("parameters", []) if each["in"] == "query"]
            found.append((path.format(**values), {e["name"]: values[e["name"]] for e in query if e["required"]}, query))
    return [read for read in found if not read[0].endswith("/incidence")]  # the town has too many paths


def test_head_gives_what_get_would_without_the_body(api, reads):
    for address, needed, _ in reads:
        whole, head = api.get(address, params=needed), api.head(address, params=needed)
        assert (head.status_code, head.content, head.headers) == (whole.status_code, b"", whole.headers), address
        assert int(head.headers["Content-Length"]) == len(whole.content), address


def test_one_tag_stands_for_the_same_bytes_however_much_later_they_are_made(api, run, reads, monkeypatch):
    """Files that note the time of their writing would break a download that is resumed."""
    tables = [(address, needed) for address, needed, _ in reads if f"{run['id']}/" in address]
    assert len(tables) >= 10
    first = [api.get(address, params=needed) for address, needed in tables]
    time.sleep(2)  # a zip file counts time in steps of two seconds
    monkeypatch.setattr(api.app.state.offload.recent, "get", lambda *_, **__: None)
    for (address, needed), earlier in zip(tables, first, strict=True):
        later = api.get(address, params=needed)
        assert (later.headers["ETag"], later.content == earlier.content) == (earlier.headers["ETag"], True), address
    assert len({reply.headers["ETag"] for reply in first}) == len(first)


def test_a_table_that_the_client_holds_is_not_made_again_until_it_changes(api, monkeypatch):
    run = solved(api, TWO_ROADS)
    address = f"/v1/networks/{run['network_id']}/latest/links"
    known = {"If-None-Match": f'"other", W/{api.get(address).headers["ETag"]}'}
    with monkeypatch.context() as patch:
        patch.delattr(downloads, "write_table")
        unchanged = api.get(address, headers=known)
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    newer = solved(api, run["network_id"])
    assert api.get(address, headers=known).headers["X-Run-Id"] == newer["id"]

    own = f"/v1/runs/{run['id']}/links"
    known = {"If-None-Match": api.get(own).headers["ETag"]}
    api.delete(f"/v1/runs/{run['id']}")
    assert api.get(own, headers=known).status_code == 404


@pytest.mark.parametrize("table", ["/v1/runs/{id}/links?format=geojson", "/v1/tolls?network_id={network_id}"])
def test_ranges_are_slices_of_the_whole(api, run, table):
    whole = api.get(address := table.format(**run))
    content, tag = whole.content, whole.headers["ETag"]

    def part(wanted, **headers):
        reply = api.get(address, headers={"Range": f"bytes={wanted}", **headers})
        return reply.status_code, reply.content

    assert part("0-0") == (206, content[:1])
    assert part("10-99", **{"If-Range": tag}) == (206, content[10:100])
    assert part("100-") == part("100-99999999") == (206, content[100:])
    assert part("-8") == (206, content[-8:])
    assert part("10-99", **{"If-Range": '"older"'}) == part("9-2") == part("0-1,5-6") == (200, content)
    assert api.get(address, headers={"Range": "bytes=3-5"}).headers["Content-Range"] == f"bytes 3-5/{len(content)}"
    past = api.get(address, headers={"Range": f"bytes={len(content)}-"})
    assert (past.status_code, past.headers["Content-Range"]) == (416, f"bytes */{len(content)}")


def test_a_repeated_parameter_is_a_list_or_a_fault(api, reads):
    tried = set()
    for address, needed, parameters in reads:
        for name in (each["name"] for each in parameters if '"array"' not in json.dumps(each["schema"])):
            reply = api.get(address, params=needed | {name: [needed.get(name, "1")] * 2})
            faults = [(fault["parameter"], "more than once" in fault["message"]) for fault in reply.json()["errors"]]
            assert (reply.status_code, faults) == (422, [(name, True)]), address
            tried.add(name)
    assert tried >= {"limit", "format", "base", "wait", "sort"}
    assert api.post("/v1/networks/import?dry_run=true&dry_run=false", files=FILES).status_code == 422


def test_lists_take_any_of_several_values(each_api):
    first, second, _ = (solved(each_api, TWO_ROADS) for _ in range(3))
    stopped = solved(each_api, second["network_id"], max_iterations=1, tolerance=1e-12)
    both = [first["network_id"], second["network_id"]]

    def ids(kind, **filters):
        return [item["id"] for item in each_api.get(f"/v1/{kind}", params=filters).json()["items"]]

    assert ids("runs", network_id=both) == [stopped["id"], second["id"], first["id"]]
    assert ids("runs", network_id=both, status=["not_converged", "failed"]) == [stopped["id"]]
    optimum = solved(each_api, first["network_id"], principle="system-optimum")
    assert ids("runs", network_id=both, principle="system-optimum") == [optimum["id"]]
    edits = {"edits": [{"op": "scale_demand", "factor": 2}]}
    children = [each_api.post(f"/v1/networks/{parent}/scenarios", json=edits).json()["id"] for parent in both]
    assert ids("networks", parent_id=both) == children[::-1]


def test_a_405_names_every_method_of_its_address(api):
    for path, operations in api.get("/openapi.json").json()["paths"].items():
        reply = api.put(re.sub("{.*?}", "x", path))
        expected = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        assert (reply.status_code, set(reply.headers["Allow"].split(", "))) == (405, expected), path


def test_each_post_that_stores_takes_an_idempotency_key(api):
    for path, operations in api.get("/openapi.json").json()["paths"].items():
        if {"201", "202"} & set(operations.get("post", {}).get("responses", ())):
            assert "Idempotency-Key" in [each["name"] for each in operations["post"]["parameters"]], path


@pytest.mark.parametrize("kind", ["definition", "scenario", "import"])
def test_twin_requests_with_one_key_make_one_network(each_api, kind):
    parent, key = store(each_api, TWO_ROADS), {"Idempotency-Key": str(uuid4())}

    def post(name):
        if kind == "import":
            options = {"options": json.dumps({"name": name})}
            return each_api.post("/v1/networks/import", files=FILES, data=options, headers=key)
        if kind == "scenario":
            edits = {"name": name, "edits": [{"op": "scale_demand", "factor": 2}]}
            return each_api.post(f"/v1/networks/{parent}/scenarios", json=edits, headers=key)
        return each_api.post("/v1/networks", json=TWO_ROADS | {"name": name}, headers=key)

    before = each_api.get("/v1/networks?limit=0").json()["total"]
    with ThreadPoolExecutor(4) as pool:
        replies = [*pool.map(post, ["Same"] * 4), post("Same")]
    first = replies[0]
    assert all(
        (r.status_code, r.headers["Location"], r.json()) == (201, first.headers["Location"], first.json())
        for r in replies
    )
    assert post("Another").status_code == 409
    assert each_api.get("/v1/networks?limit=0").json()["total"] == before + 1
    each_api.delete(first.headers["Location"])
    assert post("Another").status_code == 201


def test_a_submission_may_wait_for_its_run(api):
    reply = api.post("/v1/runs?wait=400", json={"network": TWO_ROADS})
    assert (reply.status_code, reply.json()["status"]) == (202, "converged")
    assert api.get(reply.headers["Location"]).json() == reply.json()
    assert api.post("/v1/runs?wait=-1", json={"network": TWO_ROADS}).status_code == 422


def test_only_a_name_can_be_changed(api):
    address = f"/v1/networks/{(run := solved(api, TWO_ROADS))['network_id']}"
    assert api.get(f"{address}/definition").json()["name"] == "Two roads"
    assert api.patch(address, json={"name": "Neu"}).json() == api.get(address).json()
    assert api.patch(address, json={}).json()["name"] == api.get(f"{address}/definition").json()["name"] == "Neu"
    assert api.get(f"/v1/runs/{run['id']}").json()["network_name"] == "Neu"
    assert api.patch(address, json={"toll_weight": 1}).json()["errors"][0]["pointer"] == "/toll_weight"
    assert api.patch(address, json={"name": None}).json()["name"] is None
    assert api.patch("/v1/networks/unknown", json={"name": "x"}).status_code == 404


@pytest.mark.parametrize("prefix", ["/traffic/model", ""], ids=["passed on", "stripped"])
def test_every_address_that_the_service_gives_has_its_prefix_and_no_scheme(prefix):
    with in_process(root_path="traffic/model/", api_keys="key") as client:
        assert client.get(f"{prefix}/healthz").status_code == 200
        assert client.get(f"{prefix}/v1/runs").status_code == 401
        client.headers["X-API-Key"] = "key"
        reply = client.post(f"{prefix}/v1/runs?wait=400", json={"network": TWO_ROADS})
        assert reply.headers["Location"] == f"/traffic/model/v1/runs/{reply.json()['id']}"
        assert reply.json()["status"] == "converged"
        moved = client.get(f"{prefix}/v1/runs/?limit=1", follow_redirects=False)
        assert moved.headers["Location"] == "/traffic/model/v1/runs?limit=1"
        assert client.get("/traffic/model", follow_redirects=False).headers["Location"] == "/traffic/model/"
        assert client.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": "/traffic/model"}]
        addresses = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get(f"{prefix}/docs").text)
        for address in (*addresses, client.get(f"{prefix}/v1/templates").json()["items"][0]["url"]):
            assert address.startswith("/traffic/model/")
            assert client.get(address.replace("/traffic/model", prefix)).status_code == 200
