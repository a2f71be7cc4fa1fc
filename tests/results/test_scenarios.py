import pytest
from pytest import approx

from networks.examples import EXAMPLE_NAMES, example_definition
from tests.support.data import data_path
from tests.support.definitions import link, pair
from tests.support.service import solved, store
from tests.support.tables import column, scenario, table

TIGHT = 1e-10


def flows(api, run):
    assert run["status"] == "converged", run["message"]
    return column(table(api, run, "links"), "flow")


def network_named(api, name):
    """The id of a bundled or a public network, with a value of money."""
    if name in EXAMPLE_NAMES:
        return store(api, example_definition(name) | {"toll_weight": 5})
    paths = list(data_path("tntp", name.removesuffix("-double")).iterdir())
    files = [("files", (path.name, path.read_bytes())) for path in paths]
    if name.endswith("-double"):
        files.append(("files", ("capacities.csv", data_path("capacities", f"{name}.csv").read_bytes())))
    reply = api.post("/v1/networks/import", files=files, data={"options": '{"toll_weight": 5}'})
    return reply.raise_for_status().json()["id"]


def priced(api, run, toll, **fields):
    """The user equilibrium with one of the run's toll columns posted."""
    links = table(api, run, "links")
    edits = [{"op": "set_link", "link": row["link_id"], "posted_toll": row[toll], **fields} for row in links]
    return solved(api, scenario(api, run["network_id"], *edits), tolerance=TIGHT)


def totals(api, run, base):
    return api.get(f"/v1/runs/{run['id']}/comparison", params={"base": base["id"]}).json()["totals"]


def test_a_scenario_keeps_its_lineage_and_leaves_its_parent_alone(each_api, two_classes):
    parent = store(each_api, two_classes)
    before = each_api.get(f"/v1/networks/{parent}/definition").json()
    edits = [
        {"op": "set_link", "link": "bridge", "capacity": None},
        {"op": "scale_demand", "factor": 2, "class": "car"},
    ]
    reply = each_api.post(f"/v1/networks/{parent}/scenarios", json={"name": "Growth", "edits": edits})
    child = each_api.get(reply.headers["Location"]).json()

    assert (reply.status_code, reply.json()) == (201, child)
    assert (child["name"], child["parent_id"], child["edits"]) == ("Growth", parent, edits)
    assert (child["capacitated_link_count"], child["fixed_demand"]) == (0, 70)
    assert column(each_api.get("/v1/networks", params={"parent_id": parent}).json()["items"], "id") == [child["id"]]
    assert each_api.get(f"/v1/networks/{parent}/definition").json() == before


@pytest.mark.parametrize(
    ("body", "place", "cause"),
    [
        (b"{", "", "Invalid JSON"),
        (b"[]", "", "should be an object"),
        (b'{"edits": [], "nmae": "x"}', "/nmae", "unknown field"),
        (b'{"edits": [3]}', "/edits/0", "should be an object"),
        (b'{"edits": [{"op": "scale_demand", "factor": NaN}]}', "/edits/0/factor", "finite"),
        (b'{"edits": [{"op": "close_link", "link": "ring/1"}]}', "/edits/0", "for class 'lorry'"),
    ],
)
def test_a_bad_scenario_names_its_fault_and_stores_nothing(api, two_classes, body, place, cause):
    parent = store(api, two_classes)
    reply = api.post(f"/v1/networks/{parent}/scenarios", content=body, headers={"Content-Type": "application/json"})
    (error,) = reply.json()["errors"]
    assert (reply.status_code, error["pointer"]) == (422, place)
    assert cause in error["message"]
    assert api.get("/v1/networks", params={"parent_id": parent}).json()["total"] == 0


@pytest.mark.parametrize("name", ["twenty-node-40", "town", "SiouxFalls-double"])
def test_posting_the_tolls_and_lifting_the_limits_gives_the_same_flows(api, name):
    limited = solved(api, network_named(api, name), tolerance=TIGHT)
    free = priced(api, limited, "toll_money", capacity=None)
    assert (limited["summary"]["tolled_links"] > 0, free["summary"]["tolled_links"]) == (True, 0)
    assert flows(api, free) == approx(flows(api, limited), rel=1e-5, abs=0.01)
    compared = totals(api, free, limited)
    assert 5 * compared["posted_toll_revenue"]["value"] == approx(compared["toll_revenue"]["base"], rel=1e-5)
    assert compared["travel_cost"]["value"] == approx(compared["total_cost"]["base"], rel=1e-5)


@pytest.mark.parametrize("name", ["braess", "twenty-node-40", "town", "SiouxFalls-double"])
def test_posting_the_marginal_cost_tolls_gives_the_system_optimum(api, name):
    network_id = network_named(api, name)
    optimum = solved(api, network_id, principle="system-optimum", tolerance=TIGHT)
    assert flows(api, solved(api, network_id)) != approx(flows(api, optimum), rel=1e-3)
    assert flows(api, priced(api, optimum, "marginal_cost_toll_money")) == approx(flows(api, optimum), 1e-5, 0.01)


@pytest.mark.parametrize("name", ["braess", "Braess-Example"])
def test_braess_costs_552_at_equilibrium_and_498_at_the_optimum(api, name):
    network_id = network_named(api, name)
    base, optimum = (
        solved(api, network_id, principle=p, tolerance=TIGHT) for p in ("user-equilibrium", "system-optimum")
    )
    assert totals(api, optimum, base)["total_cost"] == approx({"value": 498, "base": 552, "change": -54})


def test_a_comparison_matches_links_and_pairs_by_their_ids(api):
    base = solved(api, example_definition("braess"), tolerance=TIGHT)
    edits = [
        {"op": "close_link", "link": "shortcut"},
        {"op": "add_link", **link("back", "end", "start", [7], length=2)},
        {"op": "set_od_pair", **pair("end", "start", demand=1)},
    ]
    run = solved(api, scenario(api, base["network_id"], *edits), tolerance=TIGHT, warm_start=base["id"])
    rows = table(api, run, "comparison", base=base["id"])
    assert column(rows, "link_id") == ["start-north", "start-south", "north-end", "south-end", "back", "shortcut"]
    assert column(rows, "status") == ["kept"] * 4 + ["added", "closed"]
    assert column(rows, "flow_change") == approx([-1, 1, 1, -1, 1, -2])
    assert column(rows, "cost_change") == approx([-10, 1, 1, -10, None, None])

    outward = {"origin": "start", "destination": "end", "demand": 6, "base_demand": 6, "demand_change": 0}
    back = {"origin": "end", "destination": "start", "demand": 0, "base_demand": 1, "demand_change": -1}
    for name in ("toll", "posted_toll"):
        outward |= {name: 0, f"base_{name}": 0, f"{name}_change": 0}
        back |= {name: None, f"base_{name}": 0, f"{name}_change": None}
    outward |= {"surplus_change": -54, "surplus_change_money": None}
    back |= {"surplus_change": None, "surplus_change_money": None}
    assert table(api, base, "comparison/od-pairs", base=run["id"]) == [
        approx(outward | {"cost": 92, "base_cost": 83, "cost_change": 9}, abs=1e-6),
        approx(back | {"cost": None, "base_cost": 7, "cost_change": None}),
    ]
    compared = totals(api, run, base)
    assert compared["total_distance"] == {"value": 2, "base": None, "change": None}
    assert compared["total_demand"] == approx({"value": 7, "base": 6, "change": 1})
    rows = table(api, run, "comparison/totals", base=base["id"])
    assert [row.pop("unit") for row in rows][:4] == ["pcu × cost", "pcu × cost", "vehicles × length", "vehicles"]
    assert rows == [{"measure": k} | v for k, v in compared.items()]


def test_a_comparison_gives_the_change_of_each_class(api, two_classes):
    base = solved(api, two_classes, tolerance=TIGHT)
    two_classes["classes"].reverse()
    two_classes["od_pairs"].reverse()
    two_classes["links"][0]["capacity"] = 25
    run = solved(api, two_classes, tolerance=TIGHT)
    rows = table(api, run, "comparison", base=base["id"])
    assert column(rows, "class_flow_change_car") + column(rows, "toll_change") == approx([5, -5, -10, 0])
    pairs = table(api, run, "comparison/od-pairs", base=base["id"])
    assert (column(pairs, "class"), column(pairs, "cost_change")) == (["lorry", "car"], approx([-5, -5]))
    before = {name: total["base"] for name, total in totals(api, run, base).items()}
    assert before == approx(
        {name: base["summary"][name] for name in ("total_cost", "total_distance", "total_demand", "toll_revenue")}
        | {"travel_cost": 20 * 30 + 35 * 55, "posted_toll_revenue": 20 * 1.5}
        | {
            "toll_revenue_money": 280,
            "preload_cost": 0,
            "trips_of_other_demand": 0,
            "revenue": 560 + 10 * 1.5 * (2 + 4),
            "revenue_money": 280 + 20 * 1.5,
        }
        | dict.fromkeys(("surplus_change", "net_benefit", "surplus_change_money", "net_benefit_money"), 0)
    )


def test_a_comparison_needs_a_base_that_exists(api, town):
    reply = api.get(f"/v1/runs/{town['id']}/comparison?base=none")
    assert (reply.status_code, "'none'" in reply.json()["detail"]) == (404, True)
