"""Caps, money, zones, surplus and net benefit, against closed forms."""

from math import e, exp, log

import pytest
from pytest import approx

from networks import apply_edits, example, from_definition
from solvers import Settings, solve
from tests.support.definitions import link, pair
from tests.support.service import solved
from tests.support.tables import column, scenario, table

TIGHT = 1e-11


def solution(definition, *edits, **settings):
    found = solve(apply_edits(from_definition(definition), edits), Settings(tolerance=TIGHT, **settings))
    assert found.status == "converged", found.message
    return found


def changes(after, before):
    return {row["measure"]: row["change"] for row in after.table("comparison/totals", base=before).to_pylist()}


def test_a_cap_with_weights_classes_and_a_preload_solved_by_hand(each_api, cordon):
    run = solved(each_api, cordon, tolerance=TIGHT, toll_ranges=True)
    centre, slack = table(each_api, run, "caps")
    assert centre == approx(
        {"cap_id": "centre", "capacity": 60, "usage": 60, "load": 1, "revenue": 600, "revenue_money": 262.5}
        | dict.fromkeys(("price", "price_min", "price_max"), 15)
        | dict.fromkeys(("price_money", "price_min_money", "price_max_money"), 7.5)
        | {"price_money_car": 15 / 2, "price_money_lorry": 15 / 4}
    )
    assert (slack["usage"], slack["price"], slack["price_max"], slack["revenue_money"]) == (approx(70), 0, 0, 0)
    assert run["summary"]["toll_revenue_money"] == approx(262.5)
    gate = table(each_api, run, "links")[0]
    expected = {"flow": 25, "preload": 5, "vehicles": 20, "cost": 40, "free_flow_cost": 10, "load": 0.6}
    expected |= dict.fromkeys(("toll", "cap_toll", "toll_min", "toll_max"), 30) | {"toll_revenue_money": 262.5}
    assert {name: gate[name] for name in expected} == approx(expected)
    pairs = table(each_api, run, "od-pairs")
    assert column(pairs, "toll") + column(pairs, "toll_money") == approx([9, 30, 0, 4.5, 7.5, 0])
    assert table(each_api, run, "zones") == [
        approx(
            {"zone": "A", "trips_from": 55, "trips_to": 0, "mean_cost": 70}
            | {"toll_paid": 600, "toll_paid_money": 262.5, "posted_toll_paid": 0}
        ),
        {"zone": "B", "trips_from": 0, "trips_to": approx(55), "mean_cost": None}
        | {"toll_paid": 0, "toll_paid_money": 0, "posted_toll_paid": 0},
    ]


def test_a_price_that_could_be_any_higher_has_no_maximum():
    definition = {"links": [link("a", "A", "B")], "od_pairs": [pair("A", "B", demand=10)]}
    found = solution(definition | {"caps": [{"id": "all", "capacity": 10, "links": ["a"]}]}, toll_ranges=True)
    (cap,), (road,) = (found.table(name).to_pylist() for name in ("caps", "links"))
    assert (cap["price_min"], cap["price_max"], road["toll_min"], road["toll_max"]) == (0, None, 0, None)
    assert (cap["revenue_money"], found.table("zones")["toll_paid_money"].to_pylist()) == (None, [None, None])


def test_money_is_unknown_only_where_a_class_without_a_value_of_time_pays(cordon):
    cordon["classes"][1]["toll_weight"] = 0
    found = solution(cordon)
    assert found.table("od-pairs")["toll_money"].to_pylist() == approx([4.5, None, 0])
    assert found.table("caps")["revenue_money"].to_pylist() == [None, 0]
    assert found.table("zones")["toll_paid_money"].to_pylist() == [None, 0]


def power(elasticity):
    return {"type": "constant_elasticity", "reference_demand": 40, "reference_cost": 50, "elasticity": elasticity}


# Each curve has 40 trips at a cost of 50. With each: the cost at which 20 travel, and the area to its left up to there.
CURVES = {
    "linear": ({"type": "linear", "slope": 3, "intercept": 170}, 110, 1800),
    "exponential": ({"type": "exponential", "max_demand": 40 * e, "sensitivity": 0.02}, 50 + 50 * log(2), 1000),
    "inelastic": (power(0.5), 200, 4000),
    "unit": (power(1), 100, 2000 * log(2)),
    "elastic": (power(2), 50 * 2**0.5, 2000 * (1 - 0.5**0.5)),
}


@pytest.mark.parametrize("limit", ["capacity", "cap", "posted"])
@pytest.mark.parametrize(("curve", "cost", "loss"), CURVES.values(), ids=CURVES)
def test_halving_the_traffic_of_one_road(curve, cost, loss, limit):
    """The road costs 10 + flow, so at 20 trips the toll is what they would pay, less 30."""
    road = {"toll_weight": 4, "links": [link("a", "A", "B", [10, 1])], "od_pairs": [pair("A", "B", disutility=curve)]}
    edit = {
        "capacity": {"op": "set_link", "link": "a", "capacity": 20},
        "cap": {"op": "set_cap", "id": "fumes", "capacity": 50, "links": {"a": 2.5}},
        "posted": {"op": "set_link", "link": "a", "posted_toll": (cost - 30) / 4},
    }[limit]
    before, after, revenue = solution(road), solution(road, edit), 20 * (cost - 30)
    expected = {"surplus_change": -loss, "revenue": revenue, "net_benefit": revenue - loss, "total_demand": -20}
    expected |= {"surplus_change_money": -loss / 4, "net_benefit_money": (revenue - loss) / 4}
    assert {name: changes(after, before)[name] for name in expected} == approx(expected, rel=1e-8)
    assert {name: -changes(before, after)[name] for name in expected} == approx(expected, rel=1e-8)
    assert after.table("comparison/zones", base=before)["surplus_change"].to_pylist() == approx([-loss, 0], rel=1e-8)
    assert after.table("comparison/od-pairs", base=before)["surplus_change"].to_pylist() == approx([-loss], rel=1e-8)


def test_trips_that_are_priced_off_lose_only_what_they_were_worth():
    road = {"toll_weight": 1, "links": [link("a", "A", "B", [10, 1])]}
    road["od_pairs"] = [pair("A", "B", disutility=CURVES["linear"][0])]
    after = solution(road, {"op": "set_link", "link": "a", "posted_toll": 1000})
    assert changes(after, solution(road))["net_benefit"] == approx(-40 * (170 - 50) / 2)
    assert after.table("od-pairs").select(["demand", "posted_toll"]).to_pylist() == [{"demand": 0, "posted_toll": None}]


def test_with_fixed_demand_the_net_benefit_is_the_travel_cost_that_is_saved():
    braess, town = example("braess"), example("town")
    before, optimum = (
        solve(braess, Settings(tolerance=TIGHT, principle=p)) for p in ("user-equilibrium", "system-optimum")
    )
    assert changes(optimum, before)["net_benefit"] == approx(552 - 498)
    before, after = (solve(each, Settings(tolerance=1e-10)) for each in (town, example("town-cordon")))
    change, zones = changes(after, before), after.table("comparison/zones", base=before).to_pandas()
    assert change["net_benefit"] == approx(-change["travel_cost"], rel=1e-5)
    assert zones["surplus_change"].sum() == approx(change["surplus_change"]) and change["surplus_change"] < 0
    assert zones["toll_paid_money_change"].sum() == approx(change["toll_revenue_money"])


def test_each_class_gains_at_its_own_value_of_time(api, cordon):
    """Without the cap, 30 cars take the gate, and every trip costs 55."""
    run = solved(api, cordon, tolerance=TIGHT)
    base = solved(api, scenario(api, run["network_id"], {"op": "remove_cap", "id": "centre"}), tolerance=TIGHT)
    zone, _ = table(api, run, "comparison/zones", base=base["id"])
    expected = {"mean_cost_change": 15, "base_toll_paid": 0, "toll_paid_change": 600, "surplus_change": -15 * 55}
    expected |= {"surplus_change_money": -15 * (50 / 2 + 5 / 4), "trips_from_change": 0}
    assert {name: zone[name] for name in expected} == approx(expected, abs=1e-6)
    totals = api.get(f"/v1/runs/{run['id']}/comparison", params={"base": base["id"]}).json()["totals"]
    assert totals["net_benefit"] == approx({"value": -225, "base": 0, "change": -225})
    assert totals["net_benefit_money"]["change"] == approx(262.5 - 393.75)
    assert totals["preload_cost"] == approx({"value": 5 * 40, "base": 5 * 55, "change": -75})


def test_other_demand_takes_the_mean_of_both_curves_and_other_pairs_are_unknown():
    roads = {"links": [link("a", "A", "B", [10, 1]), link("b", "B", "A")], "od_pairs": [pair("A", "B", demand=10)]}
    before, grown = solution(roads), solution(roads, {"op": "scale_demand", "factor": 3})
    assert changes(grown, before)["surplus_change"] == approx(-(10 + 30) / 2 * 20)
    assert [changes(own, before)["trips_of_other_demand"] for own in (before, grown)] == [0, 30]
    curve = CURVES["exponential"][0]
    elastic = solution(roads | {"od_pairs": [pair("A", "B", disutility=curve)]})
    assert changes(elastic, before)["surplus_change"] == approx(-(10 * 30 + 2000 * (exp(0.6) - 1)) / 2)

    more = solution(roads, {"op": "set_od_pair", **pair("B", "A")})
    for one, other in ((more, before), (before, more)):
        assert (changes(one, other)["surplus_change"], changes(one, other)["net_benefit"]) == (None, None)
        assert one.table("comparison/zones", base=other)["surplus_change"].to_pylist() == [0, None]
