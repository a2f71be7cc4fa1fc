import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from app.api.examples import TWO_ROADS
from app.jobs import attempt
from tests.support.definitions import link, pair
from tests.support.service import BACKENDS, ended, in_process, solved, solver_thread, store, submit


@pytest.fixture(params=BACKENDS)
def unattended(request):
    """A service with no solver, and room for three runs in its queue."""
    with in_process(request.param, solver=False, max_queued_runs=3) as client:
        yield client


def test_a_run_goes_from_its_202_to_a_certificate(each_api):
    reply = each_api.post("/v1/runs", json={"network": TWO_ROADS})
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    assert reply.json()["settings"].items() >= {"method": "lqp-adm", "tolerance": 1e-6, "threads": 1}.items()

    run = each_api.get(reply.headers["Location"], params={"wait": 400}).json()
    assert (run["status"], run["network_name"], run["attempts"]) == ("converged", "Two roads", 1)
    assert max(run["certificate"].values()) <= 1e-6
    assert run["progress"]["iteration"] == run["summary"]["iterations"]
    assert run["created_at"] <= run["started_at"] <= run["finished_at"]
    # The bridge costs 30 when full, and the ring 45 · 1.15 for the other 60.
    assert run["summary"]["total_cost"] == pytest.approx(40 * 30 + 60 * 51.75, rel=1e-4)
    assert run["summary"]["toll_revenue"] == pytest.approx(40 * 21.75, rel=1e-4)


def test_runs_are_listed_newest_first_by_network_and_status(each_api):
    network = store(each_api, TWO_ROADS)
    first, second = solved(each_api, network), solved(each_api, network, tolerance=1e-14, max_iterations=1)
    assert each_api.get("/v1/runs", params={"network_id": network}).json() == {"items": [second, first], "total": 2}
    assert each_api.get("/v1/runs", params={"network_id": network, "status": "converged"}).json()["items"] == [first]
    assert second["status"] == "not_converged"
    assert second["stop_reason"] == "iterations"
    assert each_api.get(f"/v1/runs/{second['id']}/links").json()["total"] == 2


def test_an_infeasible_run_names_its_bottleneck_and_has_no_tables(each_api):
    run = solved(each_api, {"links": [link("only", "A", "B", capacity=4)], "od_pairs": [pair("A", "B")]})
    assert (run["status"], run["infeasibility"]["bottleneck_links"]) == ("infeasible", ["only"])
    assert run["infeasibility"]["max_demand_share"] == pytest.approx(0.4, rel=0.02)
    assert each_api.get(f"/v1/runs/{run['id']}/links").status_code == 409


def test_a_wait_ends_with_its_time_its_run_or_its_runs_deletion(unattended):
    cancelled, deleted = submit(unattended, TWO_ROADS), submit(unattended, TWO_ROADS)
    assert unattended.get(f"/v1/runs/{cancelled}?wait=0.05").json()["status"] == "queued"
    with ThreadPoolExecutor() as pool:
        waits = [pool.submit(unattended.get, f"/v1/runs/{run}?wait=3600") for run in (cancelled, deleted)]
        time.sleep(0.2)
        assert not any(wait.done() for wait in waits)
        unattended.post(f"/v1/runs/{cancelled}/cancel")
        unattended.delete(f"/v1/runs/{deleted}")
        assert [wait.result().json()["status"] for wait in waits] == ["cancelled", 404]


def test_a_cancel_may_be_repeated_but_does_not_undo_a_result(unattended):
    cancelled, kept = submit(unattended, TWO_ROADS), submit(unattended, TWO_ROADS)
    run = unattended.post(f"/v1/runs/{cancelled}/cancel").json()
    with solver_thread(unattended.app.state.database):
        assert ended(unattended, kept)["status"] == "converged"
    assert unattended.post(f"/v1/runs/{cancelled}/cancel").json() == run
    assert unattended.post(f"/v1/runs/{kept}/cancel").status_code == 409
    assert unattended.get(f"/v1/runs/{kept}/links").json()["total"] == 2


def test_a_full_queue_answers_429_and_stores_nothing(unattended):
    body, key = {"network": TWO_ROADS}, {"Idempotency-Key": "first"}
    first = unattended.post("/v1/runs", json=body, headers=key).json()["id"]
    for _ in range(2):
        submit(unattended, TWO_ROADS)
    reply = unattended.post("/v1/runs", json=body)
    assert (reply.status_code, reply.headers["Retry-After"]) == (429, "5")
    assert unattended.get("/v1/networks").json()["total"] == 3
    assert unattended.post("/v1/runs", json=body, headers=key).json()["id"] == first

    unattended.post(f"/v1/runs/{first}/cancel")
    assert unattended.post("/v1/runs", json=body).status_code == 202


def test_twin_requests_with_one_key_make_one_run_and_one_network(unattended):
    def post(body):
        return unattended.post("/v1/runs", json=body, headers={"Idempotency-Key": "k"})

    reordered = dict(reversed(TWO_ROADS.items()))
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(post, [{"network": TWO_ROADS}, {"network": reordered}] * 4))
    assert {(reply.status_code, reply.json()["id"]) for reply in replies} == {(202, replies[0].json()["id"])}
    assert post({"network": TWO_ROADS, "settings": {"tolerance": 0.1}}).status_code == 409
    assert [unattended.get(f"/v1/{kind}").json()["total"] for kind in ("runs", "networks")] == [1, 1]


def test_a_warm_start_hands_the_solver_the_earlier_paths_and_tolls(each_api, monkeypatch):
    base = solved(each_api, TWO_ROADS, tolerance=1e-9)
    given, solve = [], attempt.solve
    monkeypatch.setattr(attempt, "solve", lambda *a, **k: given.append(k["warm_start"]) or solve(*a, **k))
    edits = [{"op": "set_link", "link": "bridge", "capacity": 41}]
    scenario = each_api.post(f"/v1/networks/{base['network_id']}/scenarios", json={"edits": edits}).json()

    run = solved(each_api, scenario["id"], warm_start=base["id"])
    assert (run["status"], run["settings"]["warm_start"]) == ("converged", base["id"])
    assert sorted(given[0].paths.flow) == pytest.approx([40, 60])
    assert given[0].toll == pytest.approx([21.75, 0])


def test_a_run_starts_cold_and_says_so_if_its_warm_start_is_deleted_first(unattended):
    with solver_thread(unattended.app.state.database):
        base = solved(unattended, TWO_ROADS)
    waiting = submit(unattended, base["network_id"], warm_start=base["id"])
    early = unattended.post("/v1/runs", json={"network": TWO_ROADS, "settings": {"warm_start": waiting}})
    assert (early.status_code, "its status is queued" in early.text) == (422, True)

    unattended.delete(f"/v1/runs/{base['id']}")
    with solver_thread(unattended.app.state.database):
        run = ended(unattended, waiting)
    assert (run["status"], "started cold" in run["message"]) == ("converged", True)


def test_an_error_in_the_solver_fails_the_run_and_keeps_its_details_to_the_log(each_api, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(attempt, "solve", lambda *_, **__: {}["/a/private/path"])
        run = solved(each_api, TWO_ROADS)
    assert (run["status"], "KeyError" in run["message"], "private" in run["message"]) == ("failed", True, False)
    assert solved(each_api, TWO_ROADS)["status"] == "converged"


def test_a_solve_that_never_looks_at_its_time_limit_fails_and_its_late_result_is_dropped(each_api, monkeypatch):
    has_ended, solve = Event(), attempt.solve
    with monkeypatch.context() as patch:
        patch.setattr(attempt, "OVERDUE_SECONDS", 0)
        patch.setattr(attempt, "solve", lambda network, *_, **__: has_ended.wait(60) and solve(network))
        run = solved(each_api, TWO_ROADS, time_limit=0.01)
        has_ended.set()
    assert (run["status"], "long after its time_limit" in run["message"]) == ("failed", True)
    assert solved(each_api, TWO_ROADS)["status"] == "converged"
    assert each_api.get(f"/v1/runs/{run['id']}/links").status_code == 409


def test_every_example_of_the_reference_runs(api):
    paths = api.get("/openapi.json").json()["paths"]
    for route in ("/v1/networks", "/v1/runs"):
        examples = paths[route]["post"]["requestBody"]["content"]["application/json"]["examples"]
        assert examples
        for example in examples.values():
            made = api.post(route, json=example["value"]).raise_for_status().json()["id"]
            assert (ended if route == "/v1/runs" else solved)(api, made)["status"] == "converged"
