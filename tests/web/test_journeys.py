"""What a planner does, from files to a comparison."""

import json
import re

from playwright.sync_api import expect

from networks.examples import EXAMPLE_NAMES, example_definition
from tests.support.service import empty_database, ended, serve, solved, store
from tests.web.browser import served
from tests.web.networks import two_roads

LINKS = "link_id,from_node,to_node,free_flow_time,practical_capacity,alpha,beta,capacity\n"
LINKS += "bridge,A,B,10,20,1,1,40\nring,A,B,30,120,1,1,\n"  # the costs of `two_roads`
TRIPS = "origin,destination,demand\nA,B,100\nA,A,7\n"


def drop(visitor, path):
    """As the desktop does it: a page cannot make up a folder."""
    session = visitor.page.context.new_cdp_session(visitor.page)
    load = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 400, "data": load})


def choose(visitor, **texts):
    with visitor.page.expect_file_chooser() as chooser:
        visitor.press("Choose files")
    chooser.value.set_files(
        [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in texts.items()]
    )


def test_the_demo_shows_its_networks_and_a_solved_map_with_no_click(visit):
    with empty_database() as url, serve(url, "--demo") as server:
        visitor = visit(server)
        for name in EXAMPLE_NAMES:
            visitor.sees("#network-list", example_definition(name)["name"])
        visitor.wait_for_map("Load (% of capacity)")
        visitor.sees("#heading", "Wardbridge")
        visitor.sees("#run-status", "Converged")
        tolls = server.client.get(f"/v1/runs/{visitor.address['run']}/tolls").json()["total"]
        assert sum(label.startswith("Toll") for label in visitor.labels()) == tolls > 0
        assert visitor.serious_barriers() == []
        visitor.page.close()


def test_from_upload_to_a_changed_capacity_and_its_comparison(visit):
    with served() as service:
        visitor = visit(service)
        visitor.page.get_by_role("main").get_by_role("button", name="Add a network").click()
        choose(visitor, links=LINKS, demand=TRIPS)
        visitor.sees("dialog", "Ready to add")
        ledger = visitor.facts("dialog")
        assert [ledger[term] for term in ("Trips read", "To be assigned", "Left out: within one zone")] == [
            "107",
            "100",
            "7",
        ]
        assert service.get("/v1/networks").json()["total"] == 0

        visitor.press("Add and solve")
        visitor.sees("#run-status", "Converged")
        visitor.sees("#certificate", "Only full links have a toll.")
        expect(visitor.page.locator("#convergence svg[role=img]")).to_be_visible()
        base = visitor.address["run"]
        visitor.follow("Link bridge", within="Details")
        visitor.sees("#selection-detail", "A → B")
        assert visitor.facts("#selection-facts")["Capacity toll"].split()[0] == "15"

        visitor.page.get_by_label("Hard capacity").fill("20")
        visitor.press("Add to the scenario")
        visitor.press("Solve scenario")
        visitor.wait_for_map("Change in flow")
        assert sorted(visitor.labels()) == ["+20", "−20"]
        assert visitor.address["base"] == base
        # 40 · 30 + 60 · 45 before, and 20 · 20 + 80 · 50 after.
        expect(visitor.page.get_by_role("row", name="Total cost").get_by_role("cell")).to_have_text(
            ["3,900", "4,400", "+500 +12.8%"]
        )
        visitor.follow("Changes")
        assert visitor.column("Link") == ["ring", "bridge"]
        assert visitor.column("Toll change") == ["0.00", "+15.00"]
        assert visitor.column("Flow change, of base") == ["+33.3", "−50.0"]
        visitor.page.close()


def test_a_closed_link_stays_on_the_comparisons_map(visit, service):
    visitor = visit(service, run=solved(service, two_roads())["id"], link="bridge")
    visitor.press("Close the link")
    visitor.press("Solve scenario")
    visitor.wait_for_map("Closed")
    assert visitor.labels() == ["Closed", "+40"]
    visitor.follow("Link bridge", within="Details")
    visitor.sees("#selection-facts", "Closed")
    assert visitor.facts("#selection-facts")["Flow in the base"] == "40 veh"
    expect(visitor.page.locator("#selection-change")).to_be_empty()


def test_closing_the_only_route_is_refused_with_its_cause(visit, service):
    definition = two_roads()
    del definition["links"][1]
    visitor = visit(service, network=store(service, definition), link="bridge")
    visitor.expect_refusal(422)
    visitor.press("Close the link")
    visitor.press("Solve scenario")
    visitor.sees("#draft", "The scenario was refused")
    expect(visitor.page.locator("#draft .callout p")).to_have_text(
        re.compile(r"^These changes cut off zone [AB], [^.]+\.$")
    )
    visitor.sees("#draft", "Link bridge closed")


def test_dropped_json_is_added_with_its_warnings(visit, service, town, tmp_path):
    definition = two_roads("Dropped")
    definition["links"][1]["posted_toll"] = 2
    visitor = visit(service, run=town["id"])
    visitor.sees("#heading", "Wardbridge")
    (tmp_path / "network.json").write_text(json.dumps(definition))
    drop(visitor, tmp_path / "network.json")
    visitor.sees("dialog .warn", "toll_weight")
    visitor.press("Add only")
    visitor.sees("#heading", "Dropped")
    visitor.sees("#about", "toll_weight")
    visitor.sees("#run-status", "Not solved yet")
    visitor.wait_for_map("Hard capacity")


def test_a_dropped_folder_gives_its_files(visit, service, town, tmp_path):
    (tmp_path / "trips").mkdir()
    for name, text in {"links.csv": LINKS, "trips/demand.csv": TRIPS, ".hidden": "?"}.items():
        (tmp_path / name).write_text(text)
    visitor = visit(service, run=town["id"])
    visitor.sees("#heading", "Wardbridge")
    drop(visitor, tmp_path)
    visitor.sees("dialog", "2 links · 2 nodes · 1 O/D pair")
    expect(visitor.page.get_by_label("Chosen files").get_by_role("listitem")).to_have_count(2)


def test_a_refused_import_names_the_place_and_an_option_mends_it(visit, service, town):
    visitor = visit(service, run=town["id"])
    visitor.expect_refusal(422)
    visitor.sees("#heading", "Wardbridge")
    visitor.press("Add a network")
    choose(visitor, links=LINKS.replace("30,120", "slow,120"), demand=TRIPS)
    visitor.sees("dialog .bad", "links.csv, line 3, column free_flow_time")
    choose(visitor, links=LINKS, demand=TRIPS + "B,A,5\n")
    visitor.sees("dialog .bad", "drop_unreachable")
    visitor.page.get_by_text("More options").click()
    visitor.page.get_by_label("Drop unreachable").select_option("Yes")
    visitor.sees("dialog", "Ready to add")
    assert visitor.facts("dialog")["Left out: no route"] == "5"


def test_a_model_in_feet_and_cents_is_not_misread(visit, service, town):
    nodes = [{"id": "A", "x": 1_500_000, "y": 1_000_000}, {"id": "B", "x": 1_552_800, "y": 1_000_000}]
    units = {"cost": "min", "length": "ft", "currency": "cents"}
    definition = two_roads("Ohio", nodes=nodes, crs="EPSG:3734", units=units)
    for link in definition["links"]:
        link["length"] = 52_800
    visitor = visit(service, run=town["id"])
    visitor.sees("#heading", "Wardbridge")
    visitor.press("Add a network")
    visitor.page.get_by_text("Paste JSON instead").click()
    visitor.page.get_by_label("JSON definition").fill(json.dumps(definition))
    visitor.page.get_by_label("Value of time, for an hour (cents)").fill("1800")
    visitor.press("Add and solve")
    visitor.sees("#prices", "450 cents")  # a quarter of an hour
    assert visitor.facts("#run-result")["Distance"] == "1,000 veh·mi"
    visitor.sees("#map-scale", " mi")


def test_pasted_json_is_checked_as_it_is_typed(visit, service, town):
    visitor = visit(service, run=town["id"])
    visitor.expect_refusal(422)
    visitor.sees("#heading", "Wardbridge")
    visitor.press("Add a network")
    visitor.page.get_by_text("Paste JSON instead").click()
    text = json.dumps(two_roads("Pasted"))
    visitor.page.get_by_label("JSON definition").fill(text.replace('"capacity": 40', '"capcity": 40'))
    visitor.sees("dialog .bad", "/links/0/capcity")
    visitor.page.get_by_label("JSON definition").fill(text)
    visitor.press("Add and solve")
    visitor.sees("#heading", "Pasted")
    visitor.sees("#prices", "15 min")


def test_the_system_optimum_shows_marginal_cost_tolls(visit, service):
    equilibrium = solved(service, example_definition("braess"))
    visitor = visit(service, run=equilibrium["id"])
    visitor.sees("#run-result", "552")
    visitor.choose("More", "Solve with settings")
    visitor.page.get_by_label("Principle").select_option("System optimum")
    visitor.page.get_by_role("dialog").get_by_role("button", name="Solve").click()
    visitor.sees("#run-result", "498")
    assert ended(service, visitor.address["run"])["settings"]["principle"] == "system-optimum"
    visitor.follow("Marginal-cost toll", within="Colour by")
    visitor.wait_for_map("Marginal-cost toll")
    assert sorted(label.split()[0] for label in visitor.labels()) == ["3", "3", "30", "30"]
    visitor.page.get_by_label("Compare with").select_option(equilibrium["id"])
    visitor.sees("#comparison", "−9.78%")


def test_deleting_asks_first(visit, service, town):
    run = solved(service, two_roads("Short-lived"))
    visitor = visit(service, run=run["id"])
    visitor.choose("More", "Delete this run")
    visitor.press("Keep")
    assert service.get(f"/v1/runs/{run['id']}").is_success
    visitor.choose("More", "Delete this run")
    visitor.press("Delete")
    visitor.sees("#run-status", "Not solved yet")
    visitor.press("Solve")
    visitor.sees("#run-status", "Converged")
    visitor.choose("More", "Delete the network")
    visitor.press("Delete")
    expect(visitor.page.locator("body")).not_to_contain_text("Short-lived")
    visitor.sees("#run-status", "Converged")
    assert service.get(f"/v1/networks/{run['network_id']}").status_code == 404
