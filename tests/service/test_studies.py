import csv
import io
from concurrent.futures import ThreadPoolExecutor

import pyarrow.parquet as pq
import pytest

from networks import from_definition, sizes
from solvers import Settings, solve_study
from tests.support.definitions import changed
from tests.support.service import BACKENDS, PATIENCE_SECONDS, in_process, solved, solver_thread, store, submit
from tests.support.studies import RIVER, cap_steps, limit_steps

TIGHT = {"tolerance": 1e-9}


def post(client, network, steps, key=None, **fields):
    body = {"network_id": network, "steps": steps, "settings": TIGHT} | fields
    return client.post("/v1/studies", json=body, headers={"Idempotency-Key": key} if key else {})


def finished(client, network, steps, **fields):
    reply = post(client, network, steps, **fields)
    assert reply.status_code == 202, reply.text
    study = client.get(reply.headers["Location"], params={"wait": PATIENCE_SECONDS}).json()
    assert study["status"] == "finished"
    return study


def rows_of(client, study):
    return client.get(f"/v1/studies/{study['id']}/results").raise_for_status().json()["items"]


def totals(client):
    return [client.get(f"/v1/{kind}?limit=0").json()["total"] for kind in ("studies", "networks", "runs")]


@pytest.fixture(scope="module", params=BACKENDS)
def idle(request):
    """A service that solves nothing, with room for 10 runs."""
    with in_process(request.param, solver=False, max_queued_runs=10) as client:
        yield client


@pytest.fixture
def waiting(idle):
    study = post(idle, store(idle, RIVER), limit_steps(60, 40, 20)).json()
    yield study
    idle.delete(f"/v1/studies/{study['id']}")


def test_each_step_is_a_row_with_its_price_be_it_0_or_none(each_api):
    network = store(each_api, RIVER)
    ferry_too = {"op": "set_link", "link": "ferry", "capacity": 50}
    steps = [
        {"edits": []},
        *cap_steps(90, 60, 40),
        changed(cap_steps(20)[0], "/edits", [*cap_steps(20)[0]["edits"], ferry_too]),
    ]
    study = finished(each_api, network, steps, name="Cordon")
    rows = rows_of(each_api, study)

    assert [row["value"] for row in rows] == [None, 90, 60, 40, 20]
    assert [row["status"] for row in rows] == ["converged"] * 4 + ["infeasible"]
    assert study["status_counts"] == {"converged": 4, "infeasible": 1}
    assert [row["price_centre"] for row in rows] == pytest.approx([None, 0, 5, 10, None])
    assert [row["price_money_centre"] for row in rows] == pytest.approx([None, 0, 1.25, 2.5, None])
    assert [row["usage_centre"] for row in rows] == pytest.approx([None, 80, 60, 40, None])
    assert [row["flow_ferry"] for row in rows] == pytest.approx([20, 20, 40, 60, None])
    assert [row["unserved_demand"] for row in rows] == pytest.approx([None] * 4 + [30])

    run, scenario = (each_api.get(f"/v1/{kind}s/{rows[3][f'{kind}_id']}").json() for kind in ("run", "network"))
    assert run["summary"].items() <= rows[3].items()
    assert (scenario["name"], scenario["parent_id"], scenario["edits"]) == ("Cordon: 40", network, steps[3]["edits"])
    assert run["study_id"] == scenario["study_id"] == study["id"]


def test_the_library_gives_the_same_table_and_so_does_every_format(api):
    closing = {"value": 0, "edits": [{"op": "close_link", "link": "bridge"}]}
    steps = [*limit_steps(60, 40), closing, *cap_steps(20)]
    study = finished(api, store(api, RIVER), steps)
    rows, address = rows_of(api, study), f"/v1/studies/{study['id']}/results"
    assert [row["toll_bridge"] for row in rows] == pytest.approx([5, 10, None, 15])
    assert pq.read_table(io.BytesIO(api.get(f"{address}?format=parquet").content)).to_pylist() == rows
    assert [row["value"] for row in csv.DictReader(io.StringIO(api.get(f"{address}?format=csv&sort=value").text))] == [
        "0",
        "20",
        "40",
        "60",
    ]
    assert api.get(f"{address}?sort=price").status_code == 422

    local = solve_study(from_definition(RIVER), steps, Settings(**TIGHT)).table().to_pylist()
    for here, there in zip(local, rows, strict=True):
        assert list(here) == list(there)
        assert here == pytest.approx(there | {name: here[name] for name in ("network_id", "run_id", "solve_seconds")})


def test_a_step_starts_from_the_nearest_that_converged_and_the_first_from_the_base(api):
    network = store(api, RIVER)
    base = solved(api, network)["id"]
    impossible = {"edits": [{"op": "set_cap", "id": "all", "capacity": 1, "links": ["bridge", "ferry"]}]}
    steps = [*limit_steps(60), impossible, *limit_steps(40, 20)]

    def starts(**fields):
        runs = [step["run_id"] for step in finished(api, network, steps, **fields)["steps"]]
        return runs, [api.get(f"/v1/runs/{run}").json()["settings"]["warm_start"] for run in runs]

    runs, warm = starts()
    assert warm == [base, runs[0], runs[0], runs[2]]
    assert starts(warm=False)[1] == [None] * 4


@pytest.mark.parametrize(
    ("place", "value", "status", "at"),
    [
        ("/steps/2/edits/0/link", "tunnel", 422, "/steps/2/edits/0/link"),
        ("/steps/2/edits/0/capacity", -1, 422, "/steps/2/edits/0/capacity"),
        ("/steps/1/value", "high", 422, "/steps/1/value"),
        ("/steps/2/edits", [{"op": "close_link", "link": own} for own in ("bridge", "ferry")], 422, "/steps/2/edits"),
        ("/steps", [], 422, "/steps"),
        ("/steps", limit_steps(*range(11)), 422, "/steps"),
        ("/steps", limit_steps(*range(sizes.MAX_STEPS + 1)), 422, "/steps"),
        ("/settings/warm_start", "nothing", 422, "/settings/warm_start"),
        ("/settings/tolerance", 2, 422, "/settings/tolerance"),
        ("/network_id", "nothing", 404, None),
    ],
)
def test_a_refused_study_stores_nothing(idle, place, value, status, at):
    body = {"network_id": store(idle, RIVER), "steps": limit_steps(60, 40, 20), "settings": {}}
    before, reply = totals(idle), idle.post("/v1/studies", json=changed(body, place, value))
    assert (reply.status_code, reply.json().get("errors", [{}])[0].get("pointer")) == (status, at), reply.text
    assert totals(idle) == before


def test_a_study_for_which_the_queue_has_no_room_stores_nothing(idle, waiting):
    before = totals(idle)
    assert post(idle, waiting["network_id"], limit_steps(*range(8))).status_code == 429
    assert totals(idle) == before


def test_a_failure_at_the_last_write_leaves_no_scenario_and_no_run(idle, monkeypatch):
    network = store(idle, RIVER)
    before = totals(idle)
    monkeypatch.setattr("app.jobs.studies.insert_study", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        post(idle, network, limit_steps(60, 40))
    assert totals(idle) == before


def test_a_key_makes_one_study_however_many_ask_at_once(each_api):
    network = store(each_api, RIVER)
    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(lambda _: post(each_api, network, limit_steps(60, 40), key=network), range(4)))
    (study,) = each_api.get("/v1/studies", params={"network_id": network}).json()["items"]
    assert {reply.json()["id"] for reply in replies} == {study["id"]}
    assert each_api.get("/v1/networks", params={"parent_id": network}).json()["total"] == study["step_count"] == 2
    assert post(each_api, network, limit_steps(60), key=network).status_code == 409


def test_results_have_their_columns_while_it_runs_and_a_wait_ends_in_time(idle, waiting):
    study = idle.get(f"/v1/studies/{waiting['id']}?wait=0.05").json()
    assert (study["status"], study["finished_at"]) == ("running", None)
    assert [(row["status"], row["toll_bridge"]) for row in rows_of(idle, study)] == [("queued", None)] * 3


def test_cancelling_ends_every_step_and_frees_those_who_wait(idle, waiting):
    address = f"/v1/studies/{waiting['id']}"
    with ThreadPoolExecutor() as pool:
        held = pool.submit(idle.get, f"{address}?wait={PATIENCE_SECONDS}")
        assert idle.post(f"{address}/cancel").json()["status_counts"] == {"cancelled": 3}
        assert held.result().json()["status"] == "finished"
    assert idle.post(f"{address}/cancel").status_code == 200


def test_a_study_that_has_ended_cannot_be_cancelled(idle, waiting):
    with solver_thread(idle.app.state.database):
        idle.get(f"/v1/studies/{waiting['id']}?wait={PATIENCE_SECONDS}")
    assert idle.post(f"/v1/studies/{waiting['id']}/cancel").status_code == 409
    assert [row["status"] for row in rows_of(idle, waiting)] == ["converged"] * 3


def test_a_deleted_run_or_network_leaves_its_row(each_api):
    network = store(each_api, RIVER)
    study = finished(each_api, network, limit_steps(60, 40, 20))
    each_api.delete(f"/v1/runs/{study['steps'][0]['run_id']}").raise_for_status()
    each_api.delete(f"/v1/networks/{study['steps'][1]['network_id']}?cascade=true").raise_for_status()
    each_api.delete(f"/v1/networks/{network}").raise_for_status()
    rows = [(row["value"], row["status"], row["toll_bridge"]) for row in rows_of(each_api, study)]
    assert rows == [(60, "deleted", None), (40, "deleted", None), (20, "converged", pytest.approx(15))]


def test_deleting_takes_its_runs_and_scenarios_but_nothing_that_was_built_on_them(idle, waiting):
    first, second, _ = (step["network_id"] for step in waiting["steps"])
    run = submit(idle, first)
    idle.post(f"/v1/networks/{second}/scenarios", json={"edits": []}).raise_for_status()
    studies, networks, runs = totals(idle)
    assert idle.delete(f"/v1/studies/{waiting['id']}").status_code == 204
    assert totals(idle) == [studies - 1, networks - 1, runs - 3]
    assert [idle.get(f"/v1/networks/{kept}").json()["study_id"] for kept in (first, second)] == [None, None]
    idle.delete(f"/v1/runs/{run}").raise_for_status()
    for method, route in (("GET", ""), ("GET", "/results"), ("POST", "/cancel"), ("DELETE", "")):
        assert idle.request(method, f"/v1/studies/{waiting['id']}{route}").status_code == 404


def test_a_link_named_like_a_field_does_not_take_its_column(api):
    steps = [{"edits": [{"op": "set_link", "link": "revenue", "capacity": 40}]}]
    (row,) = rows_of(api, finished(api, store(api, changed(RIVER, "/links/0/id", "revenue")), steps))
    assert (row["toll_revenue"], row["toll_revenue_"]) == pytest.approx((400, 10))
