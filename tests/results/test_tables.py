import io
import json
from collections import Counter

import pandas as pd
import pytest
from pytest import approx

from app.api import rows
from networks.examples import example_definition
from solvers.results import table as table_module
from tests.support.definitions import every_field, link, pair
from tests.support.service import in_process, solved, store, submit
from tests.support.tables import column, table

BRIDGE = "old-bridge-north"
TABLES = rows.ROWS


def needs(name, run):
    return {"select-link": {"link": BRIDGE}, "comparison": {"base": run["id"]}}.get(name.partition("/")[0], {})


def test_the_tables_of_two_classes_solved_by_hand(each_api, two_classes):
    run = solved(each_api, two_classes, tolerance=1e-10)
    bridge, ring = table(each_api, run, "links")
    assert bridge == approx(
        {"link_id": "bridge", "from_node": "A", "to_node": "B", "name": "=Old Bridge", "length": 1}
        | {"flow": 20, "cost": 30, "toll": 28, "capacity": 20, "load": 1, "practical_capacity": None}
        | {"free_flow_cost": 10, "posted_toll": 0, "vehicles": 20, "toll_revenue": 560, "toll_money": 14}
        | {"marginal_cost_toll": None, "marginal_cost_toll_money": None}
        | {"class_flow_car": 20, "class_flow_lorry": 0, "toll_money_car": 14, "toll_money_lorry": 7}
        | {"preload": 0, "count": None, "geh": None, "cap_toll": 0, "cap_toll_money": 0}
        | dict.fromkeys(("toll_min", "toll_max", "toll_min_money", "toll_max_money"))
        | {"toll_revenue_money": 280}
    )
    expected = {"flow": 35, "vehicles": 20, "class_flow_car": 10, "class_flow_lorry": 10, "capacity": None, "toll": 0}
    assert {name: ring[name] for name in expected} == approx(expected)
    assert (ring["cost"], ring["free_flow_cost"]) == approx(((10 * 58 + 25 * 61) / 35, (10 * 23 + 25 * 26) / 35))
    assert table(each_api, run, "tolls") == [bridge]

    ends = {"origin": "A", "destination": "B"}
    car, lorry = ends | {"class": "car", "pce": 1}, ends | {"class": "lorry", "pce": 2.5}
    assert table(each_api, run, "od-pairs") == [
        approx(car | {"demand": 30, "cost": 58, "toll": 28 * 2 / 3, "posted_toll": 0.5, "toll_money": 14 * 2 / 3}),
        approx(lorry | {"demand": 10, "cost": 61, "toll": 0, "posted_toll": 1.5, "toll_money": 0}),
    ]
    assert table(each_api, run, "paths", **{"class": "lorry"}) == [
        lorry | {"links": ["ring/1"], "flow": approx(10), "cost": approx(61)}
    ]
    assert table(each_api, run, "select-link", link="ring/1") == [
        approx(car | {"flow": 10, "demand": 30, "share": 1 / 3}),
        approx(lorry | {"flow": 10, "demand": 10, "share": 1}),
    ]
    assert column(table(each_api, run, "select-link/links", link="ring/1"), "flow") == approx([35])


@pytest.mark.parametrize("name", TABLES)
def test_every_form_has_the_documented_columns_and_the_same_values(api, town, name):
    def get(form):
        return api.get(f"/v1/runs/{town['id']}/{name}", params=needs(name, town) | {"format": form}).raise_for_status()

    document, model = get("json").json(), TABLES[name]
    items = document["items"]
    assert 0 < len(items) == document["total"] == int(get("csv").headers["X-Total-Count"])
    fields = {field for field, info in model.model_fields.items() if info.is_required()}
    assert items[0].keys() == fields
    for item in items:
        model.model_validate(item)

    from_csv = pd.read_csv(io.BytesIO(get("csv").content))
    from_parquet = pd.read_parquet(io.BytesIO(get("parquet").content))
    if name == "paths":
        from_csv["links"], from_parquet["links"] = from_csv["links"].map(json.loads), from_parquet["links"].map(list)
    for frame in (from_csv, from_parquet):
        assert frame.astype(object).where(frame.notna(), None).to_dict("records") == items


def test_paths_add_up_to_the_links_and_the_pairs(api, town):
    on_link, of_pair = Counter(), Counter()
    links = {row["link_id"]: row for row in table(api, town, "links")}
    for path in table(api, town, "paths"):
        on_link.update(dict.fromkeys(path["links"], path["flow"]))
        of_pair[path["origin"], path["destination"]] += path["flow"]
        assert path["cost"] == approx(sum(links[each]["cost"] + links[each]["toll"] for each in path["links"]))
    assert [on_link[each] for each in links] == approx(column(links.values(), "flow"))
    assert of_pair == approx(
        {(row["origin"], row["destination"]): row["demand"] for row in table(api, town, "od-pairs")}
    )


def test_select_link_adds_up_to_the_flow_of_the_link(api, town):
    (flow,) = (row["flow"] for row in table(api, town, "links") if row["link_id"] == BRIDGE)
    paths, reached = table(api, town, "paths", link=BRIDGE), Counter()
    for path in paths:
        reached.update(dict.fromkeys(path["links"], path["flow"]))
    assert sum(column(paths, "flow")) == approx(flow)
    assert sum(column(table(api, town, "select-link", link=BRIDGE), "flow")) == approx(flow)
    assert {row["link_id"]: row["flow"] for row in table(api, town, "select-link/links", link=BRIDGE)} == approx(
        reached
    )


def test_a_filter_takes_any_of_several_values_and_counts_each_trip_once(api, town):
    paths = table(api, town, "paths")
    both = [*next(path["links"][:2] for path in paths if BRIDGE in path["links"]), BRIDGE]
    over = [path for path in paths if set(both) & set(path["links"])]
    assert table(api, town, "paths", link=[*both, BRIDGE]) == over
    assert sum(column(table(api, town, "select-link", link=both), "flow")) == approx(sum(column(over, "flow")))
    reached = {row["link_id"]: row["share"] for row in table(api, town, "select-link/links", link=both)}
    assert [reached[each] for each in both] == approx([1, 1, 1])
    ends = {"origin": ["Docks", "Market"], "destination": ["Market", "Hospital"]}
    expected = [row for row in table(api, town, "od-pairs") if all(row[end] in ids for end, ids in ends.items())]
    assert (table(api, town, "od-pairs", **ends), len(expected)) == (expected, 3)


def test_tables_stored_and_streamed_in_many_chunks_are_the_same(api, town, monkeypatch):
    whole = {name: table(api, town, name) for name in ("paths", "od-pairs")}
    selected = table(api, town, "select-link", link=BRIDGE)
    monkeypatch.setattr(table_module, "PIECE_ROWS", 37)
    run = solved(api, town["network_id"], tolerance=1e-9)
    monkeypatch.setattr(table_module, "PIECE_ROWS", 7)

    paths = api.get(f"/v1/runs/{run['id']}/paths")
    assert int(paths.headers["content-length"]) == len(paths.content)
    assert table(api, run, "select-link", link=BRIDGE) == selected
    for name, items in whole.items():
        assert table(api, run, name) == items
        assert table(api, run, name, offset=30, limit=50) == items[30:80]
        assert table(api, run, name, sort="-cost", limit=40) == sorted(items, key=lambda row: -row["cost"])[:40]
        for ends in ({"origin": "Docks"}, {"destination": "Market"}, {"origin": "Westlea", "destination": "Hospital"}):
            assert table(api, run, name, **ends) == [row for row in items if ends.items() <= row.items()] != []
    expected = [row for row in whole["paths"] if BRIDGE in row["links"] and row["origin"] == "Market"]
    reply = api.get(f"/v1/runs/{run['id']}/paths", params={"link": BRIDGE, "origin": "Market", "offset": 1})
    assert reply.json() == {"items": expected[1:], "total": len(expected)}


@pytest.mark.parametrize("name", TABLES)
def test_a_run_without_any_trip_has_all_its_tables(api, name):
    run = solved(api, {"links": [link(BRIDGE, "A", "B")], "od_pairs": [pair("A", "B", demand=0), pair("A", "A")]})
    items = table(api, run, name, **needs(name, run))
    if name in ("paths", "tolls", "select-link", "select-link/links", "turns", "caps", "validation"):
        assert items == []
    reply = api.get(f"/v1/runs/{run['id']}/{name}", params=needs(name, run) | {"format": "parquet"})
    assert len(pd.read_parquet(io.BytesIO(reply.content))) == len(items)


@pytest.mark.parametrize(
    ("address", "parameter", "cause"),
    [
        ("paths?orgin=Docks", "orgin", "unknown"),
        ("paths?origin=Atlantis", "origin", "no node 'Atlantis'"),
        ("od-pairs?class=bus", "class", "no class 'bus'"),
        ("paths?link=x&limit=0", "link", "no link 'x'"),
        ("select-link", "link", "missing"),
        (f"select-link?link=x&link={BRIDGE}", "link", "no link 'x'"),
        ("turns?node=Atlantis", "node", "no node 'Atlantis'"),
        ("links?format=geojson&crs=%2Binit%3Dfile", "crs", "pattern"),
        ("skims?class=car", "class", "unknown"),
        ("links?sort=speed", "sort", "cannot sort by 'speed'"),
        ("links?limit=-1", "limit", "greater"),
        ("paths?format=geojson", "format", "'parquet'"),
        ("comparison", "base", "missing"),
    ],
)
def test_a_bad_query_names_its_parameter(api, town, address, parameter, cause):
    reply = api.get(f"/v1/runs/{town['id']}/{address}")
    assert reply.status_code == 422
    (error,) = reply.json()["errors"]
    assert error["parameter"] == parameter
    assert cause in error["message"]


def test_a_run_that_has_not_ended_has_no_tables(two_classes):
    with in_process(solver=False) as client:
        run = {"id": submit(client, two_classes)}
        for name in (*TABLES, "skims", "workbook"):
            reply = client.get(f"/v1/runs/{run['id']}/{name}", params=needs(name, run))
            assert (reply.status_code, "queued" in reply.json()["detail"]) == (409, True)
            assert client.get(f"/v1/runs/none/{name}", params=needs(name, run)).status_code == 404


def test_the_stable_address_follows_the_latest_converged_run(api):
    network_id = store(api, example_definition("town"))
    address = f"/v1/networks/{network_id}/latest"
    assert "no converged run" in api.get(f"{address}/links").json()["detail"]
    assert "no network" in api.get("/v1/networks/none/latest/links").json()["detail"]
    for tolerance in (1e-3, 1e-7):
        run = solved(api, network_id, tolerance=tolerance)
        assert solved(api, network_id, max_iterations=1)["status"] == "not_converged"
        reply = api.get(f"{address}/tolls")
        assert api.get(address).json()["id"] == reply.headers["X-Run-Id"] == run["id"]
        assert reply.json()["items"] == table(api, run, "tolls")
    assert "no converged system-optimum run" in api.get(f"{address}/links?principle=system-optimum").json()["detail"]
    optimum, only = solved(api, network_id, principle="system-optimum"), {"principle": "user-equilibrium"}
    assert (api.get(address).json()["id"], api.get(address, params=only).json()["id"]) == (optimum["id"], run["id"])
    for name in ("links", "skims", "workbook"):
        assert api.get(f"{address}/{name}", params=only).headers["X-Run-Id"] == run["id"]
    assert api.get(f"{address}?principal=user-equilibrium").status_code == 422


@pytest.mark.parametrize(
    "definition", [example_definition("town"), example_definition("twenty-node-30"), every_field()]
)
def test_a_fetched_definition_gives_the_same_result(api, definition):
    first = solved(api, definition, max_iterations=50)
    second = solved(api, api.get(f"/v1/networks/{first['network_id']}/definition").json(), max_iterations=50)
    assert first["certificate"] == second["certificate"] is not None
    for name in ("links", "od-pairs", "paths"):
        assert table(api, first, name) == table(api, second, name)
