"""Sorting, filters, pages and downloads, against what the API says."""

import csv
import json

import pytest
from playwright.sync_api import expect

from tests.support.service import solved
from tests.web.networks import road, two_roads


def rows(service, run, table, **query):
    return service.get(f"/v1/runs/{run['id']}/{table}", params=query).json()["items"]


def test_links_sort_filter_and_lead_to_the_map(visit, service, town):
    links = rows(service, town, "links")
    visitor = visit(service, run=town["id"], view="links")
    by_flow = [row["link_id"] for row in sorted(links, key=lambda row: -row["flow"])]
    assert visitor.column("Link") == by_flow[:100]
    visitor.press("Next")
    assert visitor.column("Link") == by_flow[100:200]

    for pick in (max, min):
        visitor.follow("Cost", within="Rows")
        visitor.sees("#table-body th[aria-sort=" + ("descending" if pick is max else "ascending") + "]", "Cost")
        assert float(visitor.column("Cost")[0]) == round(
            pick(row["cost"] for row in links), len(visitor.column("Cost")[0].split(".")[1])
        )

    visitor.page.get_by_label("Find a name or an id").press_sequentially("old bridge")
    assert sorted(visitor.column("Link")) == ["old-bridge-north", "old-bridge-south"]
    visitor.follow("old-bridge-north", within="Rows")
    visitor.wait_for_map("Users of the selected link")


def test_pairs_are_fetched_a_page_at_a_time(visit, service, town):
    pairs = sorted(rows(service, town, "od-pairs"), key=lambda row: -row["cost"])
    visitor = visit(service, run=town["id"], view="pairs", sort="-cost")
    assert visitor.column("Origin") == [row["origin"] for row in pairs[:100]]
    with visitor.page.expect_response("**/od-pairs?*") as answer:
        visitor.press("Next")
    assert len(answer.value.json()["items"]) == 100
    visitor.sees("#table-pages", f"101–200 of {len(pairs)}")
    visitor.page.get_by_label("Origin", exact=True).fill("Docks")
    visitor.page.keyboard.press("Enter")
    visitor.sees("#table-pages", "1–17 of 17")
    assert set(visitor.column("Origin")) == {"Docks"}


def test_a_links_users_add_up_to_its_flow(visit, service, town):
    visitor = visit(service, run=town["id"], link="old-bridge-north", view="users")
    assert abs(sum(map(float, visitor.column("Flow"))) - 700) < 0.5


def test_downloads(visit, service, town):
    visitor = visit(service, run=town["id"], view="tolls")
    saved = {}
    for kind in ("CSV", "GeoJSON"):
        with visitor.page.expect_download() as download:
            visitor.press(kind)
        assert download.value.suggested_filename.endswith(f".{kind.lower()}")
        saved[kind] = download.value.path().read_text("utf-8-sig")
    tolled = [row["link_id"] for row in rows(service, town, "tolls")]
    assert [row["link_id"] for row in csv.DictReader(saved["CSV"].splitlines())] == tolled
    assert [feature["properties"]["link_id"] for feature in json.loads(saved["GeoJSON"])["features"]] == tolled


def test_columns_units_and_meanings_are_those_that_the_service_declares(visit, service, town):
    document = service.get("/openapi.json").json()
    document["components"]["schemas"]["PairRow"]["properties"]["demand"] |= {
        "title": "Journeys",
        "description": "As counted.",
        "x-unit": "vehicles × length",
    }
    visitor = visit(service, network="none")
    visitor.expect_refusal(404)
    visitor.page.route("**/openapi.json", lambda route: route.fulfill(json=document))
    visitor.open(run=town["id"], view="pairs")
    assert len(visitor.column("Journeys")) == 100
    expect(visitor.page.get_by_title("As counted.")).to_have_text("veh·kmJourneys")


def test_geojson_asks_for_a_missing_coordinate_system(visit, service):
    nodes = [{"id": "A", "x": 530_000, "y": 180_000}, {"id": "B", "x": 531_000, "y": 180_000}]
    visitor = visit(
        service, run=solved(service, two_roads(nodes=nodes, links=[road("road", "A", "B", 1)]))["id"], view="links"
    )
    visitor.expect_refusal(409)
    visitor.press("GeoJSON")
    visitor.page.get_by_label("Coordinate system").fill("27700")
    (feature,) = json.loads(visitor.saved(lambda: visitor.press("Download")).read_text())["features"]
    assert feature["geometry"]["coordinates"][0] == pytest.approx([-0.128, 51.504], abs=1e-3)  # Westminster
    expect(visitor.page.locator("dialog, #toast *")).to_have_count(0)


def test_counts_are_plotted_and_coloured_by_geh(visit, service, town):
    counted = [row for row in rows(service, town, "links") if row["geh"] is not None]
    visitor = visit(service, run=town["id"], view="counts")
    expect(visitor.page.locator("#counts circle")).to_have_count(len(counted))
    worst = max(counted, key=lambda row: row["geh"])
    visitor.sees("#counts .beside tbody tr:first-child", f"{worst['geh']:.1f}")
    visitor.sees("#counts > table tbody tr:first-child", f"{rows(service, town, 'validation')[0]['r_squared']:.3g}")
    visitor.page.locator("#counts circle").last.click()
    visitor.wait_for_map("GEH")
    assert visitor.address["link"] == counted[-1]["link_id"]


def test_a_mangled_address_falls_back(visit, service, town):
    visitor = visit(
        service, run=town["id"], view="pairs", sort="nonsense", page="-3", link="none", at="x", colour="constructor"
    )
    visitor.sees("#table-pages", "1–100")
    visitor.follow("Map")
    visitor.wait_for_map("Load")
    expect(visitor.page.locator("#selection")).to_be_hidden()
