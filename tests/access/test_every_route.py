"""The guards on the real application, for whatever routes it has."""

import re

import pytest

from tests.support.definitions import link, pair
from tests.support.service import in_process

OPEN = {("GET", "/"), ("GET", "/healthz"), ("GET", "/readyz"), ("GET", "/v1/access")}


@pytest.fixture(scope="module")
def client():
    with in_process(solver=False, api_keys="write-key", read_keys="read-key", max_body_bytes=1000) as client:
        yield client


@pytest.fixture(scope="module")
def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    found = {
        (method.upper(), re.sub("{.*?}", "x", path)): paths[path][method] for path in paths for method in paths[path]
    }
    assert {("GET", "/metrics"), ("DELETE", "/v1/runs/x")} <= set(found)
    return found


def test_each_route_needs_a_key_and_says_so(client, operations):
    for (method, path), operation in operations.items():
        guarded = (method, path) not in OPEN
        assert client.request(method, path).status_code == (401 if guarded else 200), path
        assert ("security" in operation, "401" in operation["responses"]) == (guarded, guarded), path


def test_a_monitor_may_ask_for_the_head_alone(client):
    assert [client.head(path).status_code for path in ("/", "/healthz", "/readyz")] == [200] * 3


def test_a_read_key_reads_everything_and_writes_nothing(client, operations):
    for method, path in operations:
        status = client.request(method, path, headers={"X-API-Key": "read-key"}).status_code
        assert status not in (401, 403) if method == "GET" else status == 403, path


def test_the_api_reference_loads_without_a_key_from_this_host_alone(client):
    addresses = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get("/docs").text)
    assert len(addresses) >= 3
    assert all(address.startswith("/") and client.get(address).status_code == 200 for address in addresses)


def test_each_body_is_limited_though_it_declares_no_length(client, operations):
    part = b'--edge\r\nContent-Disposition: form-data; name="files"; filename="net.tntp"\r\n\r\n'
    network = client.post(
        "/v1/networks", json={"links": [link("a", "A", "B")], "od_pairs": [pair("A", "B")]}, auth=("", "write-key")
    ).json()
    with_bodies = [(*route, each["requestBody"]) for route, each in operations.items() if "requestBody" in each]
    assert len(with_bodies) >= 2
    for method, path, body in with_bodies:
        headers = {"X-API-Key": "write-key", "Content-Type": f"{next(iter(body['content']))}; boundary=edge"}
        address = re.sub("/x(?=/|$)", f"/{network['id']}", path)
        response = client.request(method, address, headers=headers, content=iter([part, b" " * 1000]))
        assert (response.status_code, response.headers["content-type"]) == (413, "application/problem+json"), path
