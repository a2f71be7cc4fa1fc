"""The certificate's choices and proofs, as a client gets them."""

import pytest

from tests.support.definitions import link, pair
from tests.support.service import solved, store

HALVES = [link("west", "A", "M", [5, 0.125], capacity=40), link("east", "M", "B", [5, 0.125])]
RIVER = {
    "links": [
        *HALVES,
        link("ferry", "A", "B", [30]),
        link("barge", "A", "B", [30]),
        link("shut", "A", "B", capacity=0),
    ],
    "caps": [{"id": "bank", "capacity": 80, "links": {"east": 2}}],
    "od_pairs": [pair("A", "B", demand=100)],
}


def columns(client, run, table, *names):
    rows = client.get(f"/v1/runs/{run['id']}/{table}").raise_for_status().json()["items"]
    return [pytest.approx([row[name] for row in rows]) for name in names]


def test_a_run_has_its_ranges_and_says_which_answer_it_is(each_api):
    run = solved(each_api, store(each_api, RIVER), toll_ranges=True, path_flows="most-likely")
    assert (run["summary"]["toll_choice"], run["summary"]["path_flows"]) == ("least-norm", "most-likely")
    assert len(run["certificate"]) == 6 and max(run["certificate"].values()) <= 1e-6
    links = [[40, 40, 30, 30, 0], [5, 5, 0, 0, 29], [0, 0, 0, 0, 29], [10, 10, 0, 0, None]]
    assert links == columns(each_api, run, "links", "flow", "toll", "toll_min", "toll_max")
    assert columns(each_api, run, "caps", "price", "price_min", "price_max") == [[2.5], [0], [5]]


def test_an_infeasible_run_says_what_is_missing(each_api):
    run = solved(each_api, store(each_api, RIVER | {"links": [link("east", "A", "B")]}))
    proof = run["infeasibility"]
    assert run["message"].startswith("60 of the 100 trips")
    assert proof["unserved_pairs"] == [{"origin": "A", "destination": "B", "class": None, "demand": pytest.approx(60)}]
    assert proof["needed_capacities"] == [{"kind": "cap", "id": "bank", "capacity": 80, "needed": 200}]
    assert (proof["bottleneck_links"], proof["bottleneck_caps"], proof["max_demand_share"]) == ([], ["bank"], 0.4)
