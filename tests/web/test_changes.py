"""Gathered edits, caps and studies, on networks whose answers are known."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.service import ended, solved, store, submit
from tests.web.networks import road, two_roads


def edits_on_show(visitor, service):
    visitor.sees("#heading", "Scenario of")
    return service.get(f"/v1/networks/{visitor.address['network']}").json()["edits"]


def test_several_edits_are_gathered_named_and_solved_once(visit, service):
    definition = two_roads("Gathering")
    for link, practical in ((0, 20), (2, 30)):
        definition["links"][link]["cost"] = {"type": "bpr", "free_flow_time": 10, "practical_capacity": practical}
    visitor = visit(service, run=solved(service, definition)["id"], link="bridge")
    page = visitor.page
    page.get_by_label("Lanes now").fill("2")
    page.get_by_label("Lanes then").fill("3")
    page.get_by_label("Posted toll").fill("1.5")
    page.get_by_label("Both directions").check()
    visitor.press("Add to the scenario")
    visitor.sees("#draft", "Drivers ignore a posted toll")
    visitor.press("Add a value of time")
    page.get_by_label("Money for an hour").fill("12")
    page.get_by_label("Currency").fill("€")
    page.keyboard.press("Enter")
    visitor.press("Demand")
    page.get_by_label("Change (%)").fill("10")
    page.get_by_label("From", exact=True).fill("A")
    page.keyboard.press("Enter")
    visitor.open(**visitor.address | {"link": "", "node": "B"})
    for _ in range(2):
        page.get_by_role("button", name="Ban: u-turn").first.click()
    page.get_by_role("button", name="Remove: No turn").last.click()
    page.get_by_label("Scenario name").fill("Wider <b>bridge</b>")
    page.reload()
    visitor.sees("#draft", "5 changes")
    visitor.press("Solve scenario")

    *edits, ban = edits_on_show(visitor, service)
    assert edits == [
        {"op": "set_link", "link": "bridge", "posted_toll": 1.5, "practical_capacity": 30},
        {"op": "set_link", "link": "back", "posted_toll": 1.5, "practical_capacity": 45},
        {"op": "set_weights", "value_of_time": 12, "currency": "€"},
        {"op": "scale_demand", "factor": 1.1, "origin": "A"},
    ]
    assert (ban["op"], ban["banned"]) == ("set_turn", True)
    settings = ended(service, visitor.address["run"])["settings"]
    assert (settings["path_flows"], settings["toll_ranges"]) == ("most-likely", True)
    expect(page.locator("#draft")).to_be_hidden()

    family = page.locator("#network-list li", has_text="Gathering")
    expect(family.locator("ul")).to_have_text("Wider <b>bridge</b>")
    visitor.choose("More", "Rename")
    page.keyboard.type("Plan B\n")
    expect(family.locator("ul")).to_have_text("Plan B")
    visitor.choose("More", "Delete the scenario")
    visitor.press("Delete")
    visitor.sees("#heading", "Gathering")
    expect(family.locator("ul")).to_have_count(0)


def test_a_screenline_is_drawn_with_the_mouse_capped_and_studied(visit, service):
    """Held to x, the bridge takes a price of 45 − 3x / 4 minutes, and a minute is worth 20 cents."""
    definition = two_roads(value_of_time=12, units={"cost": "min", "currency": "€"})
    del definition["links"][0]["capacity"]
    visitor = visit(service, run=solved(service, definition)["id"])
    visitor.wait_for_map("Flow")
    visitor.press("Draw a screenline")
    (x, y), page = visitor.map_centre(), visitor.page
    page.mouse.click(x, y - 60)
    page.mouse.dblclick(x, y + 60)
    visitor.sees("#sketch", "Links that cross it2")
    page.get_by_role("combobox", name="Traffic").select_option("Eastbound")
    assert visitor.facts("#sketch") == {"Links that cross it": "1", "Present flow": "60 veh"}
    page.get_by_label("Cap (veh)").fill("40")
    visitor.press("Add to the scenario")
    visitor.press("Solve scenario")
    assert edits_on_show(visitor, service) == [
        {"op": "set_cap", "id": "Screenline", "capacity": 40, "links": ["bridge"]}
    ]
    visitor.sees("#prices", "Screenline€3.00")

    visitor.press("Study a limit")
    for label, value in {"From": "60", "To": "20", "Steps": "3"}.items():
        page.get_by_label(label, exact=True).fill(value)
    visitor.press("Start the study")
    expect(page.locator("#study").get_by_role("img", name="Converged")).to_have_count(3)
    for column, expected in enumerate(([0, 3, 6], [0, 120, 120], [60, 40, 20]), start=2):
        cells = page.locator(f"#study tbody td:nth-child({column})").all_inner_texts()
        assert list(map(float, cells)) == pytest.approx(expected, abs=0.01)
    page.get_by_role("group", name="Price (€)").get_by_role("link", name="20: 6").click()
    visitor.sees("#prices", "€6.00")
    visitor.follow("Study")
    visitor.press("Delete the study")
    visitor.press("Delete")
    expect(page.get_by_role("img", name="Study:")).to_have_count(0)


def test_a_price_that_is_not_unique_shows_its_range(visit, service):
    """Two full links in a row share a toll of 15 minutes in any way."""
    definition = two_roads(value_of_time=12, units={"cost": "min", "currency": "€"})
    definition["nodes"].append({"id": "M", "x": 5, "y": 0})
    definition["links"][:1] = [road("west", "A", "M", 10, 0.5, capacity=40), road("east", "M", "B", 0, capacity=40)]
    visitor = visit(service, run=solved(service, definition, toll_ranges=True)["id"])
    expect(visitor.page.locator("#prices li")).to_have_text(
        [re.compile("€1.50Not unique: the same flows at €0 to €3.00")] * 2
    )


def test_a_cap_that_cannot_be_met_is_raised_to_what_it_needs(visit, service):
    caps = [{"id": "river", "capacity": 70, "links": ["bridge", "ring"]}]
    visitor = visit(service, run=solved(service, two_roads(caps=caps))["id"])
    visitor.sees("#run-status", "30 trips do not fit")
    visitor.sees("#notable", "Needs 100 veh")
    visitor.press("Raise the limits to fit")
    visitor.sees("#run-status", "Converged")


def test_a_report_lists_each_change_as_it_stands_after_several_scenarios(visit, service):
    network, growth = store(service, two_roads()), {"op": "scale_demand", "factor": 1.1}
    for cap in ({"capacity": 35, "links": ["bridge"]}, {"capacity": 30}):
        edits = [{"op": "set_cap", "id": "river"} | cap, growth]
        network = service.post(f"/v1/networks/{network}/scenarios", json={"edits": edits}).json()["id"]
    visitor = visit(service, run=ended(service, submit(service, network))["id"], view="report")
    expect(visitor.page.locator("#report section", has_text="The question").get_by_role("listitem")).to_have_text(
        ["river capped at 30 veh over 1 link", "Trips +10%", "Trips +10%"]
    )
