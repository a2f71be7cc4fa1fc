"""SiouxFalls with caps, turns and preloads, against a conic solver's answers and a checker that shares no code."""

import json
from runpy import run_path

import pytest

from networks import apply_edits, from_definition
from solvers import Settings, solve
from tests.support.data import data_path
from tests.support.definitions import changed, round_the_block
from tests.support.service import solved

TIGHT = Settings(tolerance=1e-10)


def read(name):
    return json.loads(data_path("sioux-falls-priced", f"{name}.json").read_text())


def checked_tables(api, definition):
    """The run and its links and caps, once the checker has accepted them."""
    measure = run_path(data_path("..", "check_equilibrium.py"))["measure"]
    run = solved(api, definition, tolerance=1e-10)
    assert run["status"] == "converged", run["message"]
    links, paths, caps = (
        api.get(f"/v1/runs/{run['id']}/{name}").json()["items"] for name in ("links", "paths", "caps")
    )
    stored = api.get(f"/v1/networks/{run['network_id']}/definition").json()
    assert max(measure(stored, links, paths, caps).values()) <= 1.01e-10
    return run, links, caps


@pytest.mark.parametrize("name", ["turns", "cordon", "distance-cap", "together"])
def test_the_objective_the_flows_and_the_prices_are_the_expected_ones(api, name):
    expected, (run, links, caps) = read(f"{name}.expected"), checked_tables(api, read(name))
    assert run["summary"]["objective"] == pytest.approx(expected["objective"], rel=1e-8)
    assert [link["flow"] for link in links] == pytest.approx(expected["link_flows"], abs=0.05)
    assert {cap["cap_id"]: cap["price"] for cap in caps} == pytest.approx(expected["cap_prices"], abs=1e-4)


def test_the_checker_accepts_a_way_that_passes_a_node_twice(api):
    assert [link["flow"] for link in checked_tables(api, round_the_block())[1]] == [10, 10, 10, 0, 10, 10]


def test_a_cordon_below_the_trips_that_end_inside_is_infeasible():
    solution = solve(from_definition(changed(read("cordon"), "/caps/0/capacity", 70_000)))
    assert (solution.status, solution.infeasibility.bottleneck_caps) == ("infeasible", ["centre"])
    assert solution.infeasibility.unserved_demand == pytest.approx(2400)


@pytest.mark.parametrize("name", ["cordon", "distance-cap", "together"])
def test_posting_the_prices_and_lifting_the_caps_gives_the_same_flows(name):
    network = from_definition(read(name) | {"value_of_time": 15})
    capped = solve(network, TIGHT)
    posted = [
        {"op": "set_link", "link": row["link_id"], "posted_toll": row["toll_money"], "capacity": None}
        for row in capped.table("links").to_pylist()
    ]
    priced = apply_edits(network, [*posted, *({"op": "remove_cap", "id": cap} for cap in network.caps.ids)])
    assert not len(priced.limits)
    assert solve(priced, TIGHT).assignment.link_flow == pytest.approx(capped.assignment.link_flow, abs=0.05)


@pytest.mark.parametrize("weight", [1, 2.5])
def test_a_cap_of_one_link_is_that_links_capacity(weight):
    network = from_definition(read("turns"))
    busiest = solve(network).table("links", sort="-flow", limit=1).to_pylist()[0]
    link, limit = busiest["link_id"], 0.8 * busiest["flow"] + (busiest["preload"] or 0)
    own = solve(apply_edits(network, [{"op": "set_link", "link": link, "capacity": limit}]), TIGHT).assignment
    cap = {"op": "set_cap", "id": "one", "capacity": weight * limit, "links": {link: weight}}
    capped = solve(apply_edits(network, [cap]), TIGHT).assignment
    assert capped.link_flow == pytest.approx(own.link_flow, abs=0.05)
    assert capped.toll == pytest.approx(own.toll, abs=1e-4)
    assert weight * capped.cap_price[0] == pytest.approx(own.toll.max(), abs=1e-4) != 0
