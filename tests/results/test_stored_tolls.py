import re
from datetime import datetime, timedelta, timezone
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from app.storage import stored_tolls
from app.storage.database import Conflict
from app.storage.stored_tolls import TollFilter, stored_tolls_table
from networks.examples import example_definition
from tests.support.service import BACKENDS, in_process, solved, store
from tests.support.tables import column, scenario, table

SHARED = ("link_id", "from_node", "to_node", "name", "flow", "cost", "toll", "capacity", "length", "toll_money")
SHARED += ("cap_toll", "toll_min", "toll_max")


@pytest.fixture(scope="module", params=BACKENDS)
def stored(request):
    """Two converged runs of each of two tolled networks, among runs that add no toll to the list."""
    with in_process(request.param) as client:
        town, twenty = (store(client, example_definition(name)) for name in ("town", "twenty-node-40"))
        runs = [solved(client, network_id) for network_id in (town, twenty, town, twenty)]
        solved(client, example_definition("braess"))
        unconverged = solved(client, twenty, max_iterations=4, tolerance=1e-15)
        assert unconverged["status"] == "not_converged" and table(client, unconverged, "tolls")
        expected = [
            {"run_id": run["id"], "network_id": run["network_id"], "network_name": run["network_name"]}
            | {"finished_at": datetime.fromisoformat(run["finished_at"])}
            | {"parent_id": None, "principle": "user-equilibrium"}
            | {name: row[name] for name in SHARED}
            for run in reversed(runs)
            for row in table(client, run, "tolls")
        ]
        yield SimpleNamespace(client=client, runs=runs, expected=expected, database=client.app.state.database)


@pytest.mark.parametrize("piece_tolls", [1, 4096])
def test_filters_and_pages(stored, monkeypatch, piece_tolls):
    monkeypatch.setattr(stored_tolls, "PIECE_TOLLS", piece_tolls)
    town, twenty = column(stored.runs[:2], "network_id")
    third = datetime.fromisoformat(stored.runs[2]["finished_at"])
    latest = column(stored.runs[2:], "id")
    for query, keeps in [
        ({}, lambda row: True),
        ({"network_id": town}, lambda row: row["network_id"] == town),
        ({"network_id": "none"}, lambda row: False),
        ({"link_id": "6"}, lambda row: row["link_id"] == "6"),
        ({"network_id": [town, "none", twenty]}, lambda row: True),
        ({"link_id": ["6", "old-bridge-north", "3"]}, lambda row: row["link_id"] in ("3", "6", "old-bridge-north")),
        ({"min_toll": 1000}, lambda row: row["toll"] >= 1000),
        ({"min_toll": 1000, "link_id": "3"}, lambda row: False),
        ({"min_toll": -1}, lambda row: True),
        ({"network_id": town, "latest": True}, lambda row: row["run_id"] == latest[0]),
        ({"network_id": twenty, "link_id": "6"}, lambda row: row["link_id"] == "6"),
        ({"network_id": town, "link_id": "6"}, lambda row: False),
        ({"latest": True}, lambda row: row["run_id"] in latest),
        ({"latest": True, "link_id": "6"}, lambda row: row["run_id"] in latest and row["link_id"] == "6"),
        ({"since": third.astimezone(timezone(timedelta(hours=5))).isoformat()}, lambda row: row["run_id"] in latest),
        ({"since": third.replace(tzinfo=None).isoformat()}, lambda row: row["run_id"] in latest),
        ({"since": third.isoformat().replace("+", " ")}, lambda row: row["run_id"] in latest),
        ({"since": "2000-01-01 08:00"}, lambda row: True),
        ({"since": "2000-01-01"}, lambda row: True),
        ({"since": "0001-01-01T00:00:00+14:00"}, lambda row: True),
        ({"since": "9999-12-31T23:59:59-14:00"}, lambda row: False),
    ]:
        expected = list(filter(keeps, stored.expected))
        dearest = sorted(expected, key=lambda row: -row["toll"])
        for page, rows in (({}, expected), ({"offset": 1, "limit": 4}, expected[1:5]), ({"sort": "-toll"}, dearest)):
            document = stored.client.get("/v1/tolls", params=query | page).raise_for_status().json()
            items = [row | {"finished_at": datetime.fromisoformat(row["finished_at"])} for row in document["items"]]
            assert (items, document["total"]) == (rows, len(expected)), query | page


def test_tolls_and_cap_prices_by_parent_and_principle(each_api, cordon):
    base = solved(each_api, cordon)
    loose, tight = (
        scenario(each_api, base["network_id"], {"op": "set_cap", "id": "centre", "capacity": capacity})
        for capacity in (500, 40)
    )
    first, second = (solved(each_api, each) for each in (loose, tight))
    optimum = solved(each_api, tight, principle="system-optimum")
    for principles, run in ((["user-equilibrium"], second), (["user-equilibrium", "system-optimum"], optimum)):
        latest, query = f"/v1/networks/{run['network_id']}/latest", {"principle": principles}
        assert each_api.get(latest, params=query).json()["id"] == run["id"]
        assert each_api.get(f"{latest}/caps", params=query).json()["items"] == table(each_api, run, "caps")

    def listed(route, **query):
        reply = each_api.get(f"/v1/{route}", params={"parent_id": base["network_id"]} | query).raise_for_status()
        assert reply.json()["total"] == len(reply.json()["items"])
        return reply.json()["items"]

    for query, runs in [
        ({}, [optimum, second, first]),
        ({"latest": True}, [optimum, first]),
        ({"latest": True, "principle": "user-equilibrium"}, [second, first]),
        ({"principle": "system-optimum"}, [optimum]),
        ({"network_id": [loose, base["network_id"]]}, [first]),
    ]:
        assert column(listed("tolls", **query), "run_id") == [run["id"] for run in runs if run is not first]
        expected = [(run["id"], cap) for run in runs for cap in table(each_api, run, "caps")]
        for rows in (listed("cap-prices", **query), listed("cap-prices", cap_id=["slack", "centre"], **query)):
            assert column(rows, "run_id") == [run_id for run_id, _ in expected]
            assert all(
                row[name] == cap[name]
                for row, (_, cap) in zip(rows, expected, strict=True)
                for name in row.keys() & cap
            )
    dear = listed("cap-prices", principle="user-equilibrium", min_price=1)
    assert [(row["cap_id"], row["price"]) for row in dear] == [("centre", pytest.approx((80 - 30) / 2, rel=1e-4))]

    query = f"SELECT run_id, price FROM cap_prices_view WHERE parent_id = '{base['network_id']}' AND cap_id = 'centre'"
    with each_api.app.state.database.reading() as connection:
        for condition, runs in (("is_latest", (first, optimum)), ("is_latest_of_principle", (first, second, optimum))):
            prices = dict(connection.exec_driver_sql(f"{query} AND {condition}").all())
            assert prices == {run["id"]: table(each_api, run, "caps")[0]["price"] for run in runs}


@pytest.mark.parametrize("since", ["2030", "20300131", "0.5", "2030-02-30", "yesterday"])
def test_since_must_be_a_date(api, since):
    reply = api.get("/v1/tolls", params={"since": since})
    assert (reply.status_code, reply.json()["errors"][0]["parameter"]) == (422, "since")


def test_geojson_places_each_toll_on_its_own_network(stored):
    features = stored.client.get("/v1/tolls?format=geojson&sort=flow").json()["features"]
    lines = {}
    for run in stored.runs:
        own = stored.client.get(f"/v1/runs/{run['id']}/tolls?format=geojson").json().get("features", [])
        lines |= {(run["id"], feature["properties"]["link_id"]): feature["geometry"] for feature in own}
    assert len(features) == len(stored.expected) and lines
    for feature in features:
        assert feature["geometry"] == lines.get((feature["properties"]["run_id"], feature["properties"]["link_id"]))


def test_a_list_never_ends_short_when_a_run_is_deleted_under_it(stored):
    run = solved(stored.client, example_definition("twenty-node-40"))
    counted = stored_tolls_table(stored.database, TollFilter())
    stored.client.delete(f"/v1/runs/{run['id']}").raise_for_status()
    with pytest.raises(Conflict, match="deleted"):
        list(counted.batches())


def test_the_sql_views_are_as_documented(stored):
    page = (Path(__file__).parents[2] / "docs" / "dashboards.md").read_text()
    with stored.database.reading() as connection:
        documented = re.findall(r"^\| `(\w+_view)` \|[^|]*\|(.*)\|$", page, re.MULTILINE)
        assert len(documented) == 4
        for view, names in documented:
            assert re.findall(r"`(\w+)`", names) == list(pd.read_sql(f"SELECT * FROM {view}", connection))
        tolls = pd.read_sql("SELECT run_id, link_id, toll FROM tolls_view", connection)
        assert set(tolls.itertuples(index=False)) == {(r["run_id"], r["link_id"], r["toll"]) for r in stored.expected}
        queries = re.findall(r"```sql\n(SELECT.*?)```", page, re.DOTALL)
        assert queries and all(len(pd.read_sql(query, connection)) for query in queries)
