"""A bad request gets a problem document that names the place and the cause, and stores nothing."""

import json

import pytest

from app.api.examples import TWO_ROADS
from tests.support.definitions import link, pair
from tests.support.service import BACKENDS, in_process

ROAD, TRIP = link("a", "A", "B"), pair("A", "B")
BAD_NETWORKS = [
    ({"links": [ROAD | {"capacty": 5}]}, "/links/0/capacty", "unknown field"),
    ({"links": [ROAD, ROAD]}, "/links/1/id", "duplicate"),
    ({"links": [ROAD | {"capacity": float("nan")}]}, "/links/0/capacity", "finite"),
    ({"links": [ROAD | {"length": float("inf")}]}, "/links/0/length", "finite"),
    ({"links": [link("a", "A", "B", [-1, 1])]}, "/links/0/cost", "negative"),
    ({"links": [link("a", "A", "B", [9, -1])]}, "/links/0/cost", "fall"),
    ({"links": [ROAD | {"id": "a\0"}]}, "/links/0/id", "NUL"),
    ({"od_pairs": [pair("A", "Z")]}, "/od_pairs/0/destination", "unknown node 'Z'"),
    ({"od_pairs": [TRIP, TRIP]}, "/od_pairs/1", "duplicate"),
    ({"od_pairs": [pair("B", "A")]}, "/od_pairs/0", "no path"),
]
BAD_RUNS = [
    ({}, "", "either"),
    ({"network": TWO_ROADS, "network_id": "x"}, "", "either"),
    ({"network": json.dumps(TWO_ROADS)}, "/network", "network_id"),
    ({"network": [1]}, "/network", "object"),
    ({"network": TWO_ROADS, "setings": {}}, "/setings", "unknown field"),
    ({"network": TWO_ROADS, "settings": {"tolerance": 0}}, "/settings/tolerance", "greater than 0"),
    ({"network": TWO_ROADS, "settings": {"tolerance": float("nan")}}, "/settings/tolerance", "finite"),
    ({"network": TWO_ROADS, "settings": {"method": "frank-wolfe"}}, "/settings/method", "lqp-adm"),
    ({"network": TWO_ROADS, "settings": {"warm_start": "x"}}, "/settings/warm_start", "unknown run"),
]
NOT_OBJECTS = [b"", b"{", b'{"links": [],}', b"\xff\xfe\x00", b"[]", b"null", b"[" * 100_000, b'{"name": "\\ud800"}']


@pytest.fixture(scope="module", params=BACKENDS)
def empty(request):
    with in_process(request.param, solver=False) as client:
        yield client


def problem(client, reply, status):
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json"), reply.text
    assert [client.get(f"/v1/{kind}").json()["total"] for kind in ("networks", "runs")] == [0, 0]
    assert (reply.json()["status"], bool(reply.json()["title"]), bool(reply.json()["detail"])) == (status, True, True)
    return reply.json()


def assert_refused(client, route, body, pointer, cause):
    error = problem(client, client.post(route, content=json.dumps(body)), 422)["errors"][0]
    assert error["pointer"].startswith(pointer), error
    assert cause in error["message"]


@pytest.mark.parametrize(("change", "pointer", "cause"), BAD_NETWORKS)
def test_a_bad_network_is_refused_alone_and_within_a_run(empty, change, pointer, cause):
    network = {"links": [ROAD], "od_pairs": [TRIP]} | change
    assert_refused(empty, "/v1/networks", network, pointer, cause)
    assert_refused(empty, "/v1/runs", {"network": network}, f"/network{pointer}", cause)


@pytest.mark.parametrize(("body", "pointer", "cause"), BAD_RUNS)
def test_a_bad_run_is_refused(empty, body, pointer, cause):
    assert_refused(empty, "/v1/runs", body, pointer, cause)


@pytest.mark.parametrize("route", ["/v1/networks", "/v1/runs"])
def test_what_is_no_json_object_is_refused(empty, route):
    for body in NOT_OBJECTS:
        assert problem(empty, empty.post(route, content=body), 422)["errors"][0]["pointer"] == ""


def test_faults_are_listed_up_to_the_stated_number(empty):
    links = [link(row, "A", "B", capacity=-1) for row in range(500)]
    errors = problem(empty, empty.post("/v1/networks", json={"links": links, "od_pairs": [TRIP]}), 422)["errors"]
    assert [error["pointer"] for error in errors] == [f"/links/{row}/capacity" for row in range(100)]


@pytest.mark.parametrize(
    ("address", "parameter"),
    [
        ("/v1/runs?status=done", "status"),
        ("/v1/runs?network=x", "network"),
        ("/v1/networks?limit=-1", "limit"),
        ("/v1/runs/x?wait=nan", "wait"),
    ],
)
def test_a_bad_parameter_is_named(empty, address, parameter):
    assert problem(empty, empty.get(address), 422)["errors"][0]["parameter"] == parameter


@pytest.mark.parametrize(
    ("method", "address", "status"),
    [
        ("GET", "/v1/nothing", 404),
        ("GET", "/v1/runs/x", 404),
        ("DELETE", "/v1/runs/x", 404),
        ("POST", "/v1/runs/x/cancel", 404),
        ("DELETE", "/v1/networks/x", 404),
        ("PUT", "/v1/networks", 405),
        ("GET", "/v1/runs/%00", 400),
        ("GET", "/v1/runs?network_id=%00", 400),
    ],
)
def test_every_error_is_a_problem_document(empty, method, address, status):
    problem(empty, empty.request(method, address), status)
