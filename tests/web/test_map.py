"""The map by mouse, touch and keyboard."""

import io
import json

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from tests.support.service import solved
from tests.web.browser import PHONE
from tests.web.networks import grid, two_roads

FULL, UNUSED = (0x57, 0x1A, 0x6B), (0xD0, 0xD5, 0xDC)


@pytest.fixture(scope="module")
def roads(service):
    return solved(service, two_roads())["id"]


def place(visitor, other_than=None):
    """The centre and the span that the address holds, once the map has settled."""
    visitor.page.wait_for_function(
        "old => (new URLSearchParams(location.hash.slice(1)).get('at') ?? old) !== old", arg=other_than
    )
    return visitor.address["at"]


def test_the_picture_has_width_by_flow_and_colour_by_load(visit, service, roads):
    visitor = visit(service, run=roads)
    visitor.wait_for_map("Flow (veh)")
    pixels = imread(io.BytesIO(visitor.page.locator("#map-surface").screenshot()))[..., :3] * 255
    middle, slice_across = len(pixels) // 2, pixels[:, int(0.4 * pixels.shape[1])]
    full, unused = (np.flatnonzero(np.abs(slice_across - colour).max(axis=1) < 2) for colour in (FULL, UNUSED))
    assert len(full) > 7
    assert full.min() >= middle - 1, "traffic to the east keeps to the south"
    assert np.count_nonzero(unused < middle) > len(full), "the ring has no capacity, and more flow"


def test_each_direction_can_be_hovered_and_clicked(visit, service, roads):
    visitor = visit(service, run=roads)
    visitor.wait_for_map("Tolled")
    x, y = visitor.map_centre()
    visitor.page.mouse.move(x - 60, y - 4)
    visitor.sees("#map-tooltip", "Link back")
    visitor.page.mouse.move(x - 60, y + 5)
    visitor.sees("#map-tooltip", "Link bridge")
    assert visitor.facts("#map-tooltip") == {
        "Flow": "40 veh",
        "Hard capacity": "40 veh",
        "Load": "100%",
        "Cost": "30 min",
        "Capacity toll": "15 min",
    }
    visitor.page.mouse.click(x - 60, y + 5)
    visitor.wait_for_map("Users of the selected link")
    visitor.page.go_back()
    expect(visitor.page.locator("#link")).to_be_hidden()


def test_a_panned_and_zoomed_view_can_be_shared(visit, service, roads):
    visitor = visit(service, run=roads, at="5,0,10")
    visitor.follow("Toll", within="Colour by")
    visitor.wait_for_map("Capacity toll (min)")
    (x, y), mouse = visitor.map_centre(), visitor.page.mouse
    height = visitor.page.locator("#map-surface").bounding_box()["height"]
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + height / 10, y)
    mouse.up()
    panned = place(visitor, "5,0,10")
    assert json.loads(f"[{panned}]") == pytest.approx([4, 0, 10], abs=0.02)
    mouse.wheel(0, -100)
    assert json.loads(f"[{place(visitor, panned)}]")[2] < 9

    colleague = visit(service, **visitor.address)
    colleague.wait_for_map("Capacity toll (min)")
    own, shared = (each.page.locator(".map-label").get_attribute("transform") for each in (visitor, colleague))
    assert own == shared


def test_a_scenario_by_keyboard_alone(visit, service, roads):
    visitor = visit(service, run=roads)
    visitor.wait_for_map("Tolled")
    keyboard = visitor.page.keyboard

    def tab_to(selector):
        for _ in range(30):
            keyboard.press("Tab")
            if visitor.page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the Tab key does not reach {selector}")

    tab_to("#skip")
    keyboard.press("Enter")
    tab_to("#map-surface")
    expect(visitor.page.locator("#map-keys")).to_be_visible()
    keyboard.press("ArrowRight")
    assert float(place(visitor).split(",")[0]) > 5
    keyboard.press("0")
    keyboard.press("n")
    visitor.sees("#map-tooltip", "Link bridge")
    keyboard.press("Enter")
    visitor.sees("#link-users", "40 veh")
    tab_to("input[name=capacity]")
    keyboard.type("30\n")
    visitor.wait_for_map("Change in flow")
    assert sorted(visitor.labels()) == ["+10", "−10"]


def test_a_phone_fits_everything_and_takes_taps(visit, service, roads, town):
    visitor = visit(service, PHONE, run=roads)
    visitor.wait_for_map("Tolled")
    x, y = visitor.map_centre()
    visitor.page.touchscreen.tap(x - 40, y + 5)
    expect(visitor.page.get_by_role("heading", name="Link bridge")).to_be_in_viewport()
    visitor.press("Networks")
    visitor.page.get_by_role("link", name="Wardbridge").tap()
    for view in ("Map", "Links", "Paths"):
        visitor.sees("#heading", "Wardbridge")
        visitor.follow(view)
        expect(visitor.page.locator("#legend figure, #table-body td").locator("visible=true").first).to_be_visible()
        assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


def test_a_network_without_coordinates_is_called_a_schematic(visit, service):
    visitor = visit(service, run=solved(service, grid(4))["id"])
    visitor.wait_for_map("Delay")
    visitor.sees("#map-source", "no coordinates")


def test_classes_have_their_own_flows_and_prices(visit, service):
    classes = [{"id": "car", "toll_weight": 5}, {"id": "truck", "pce": 2, "toll_weight": 1}]
    pairs = [
        {"origin": "A", "destination": "B", "class": kind, "demand": trips}
        for kind, trips in (("car", 80), ("truck", 10))
    ]
    definition = two_roads(classes=classes, od_pairs=pairs)
    definition["links"][0]["allowed_classes"] = ["car"]
    visitor = visit(service, run=solved(service, definition)["id"])
    visitor.wait_for_map("Flow (pcu)")
    visitor.page.get_by_label("Width by class").select_option("truck")
    visitor.wait_for_map("Flow of truck (veh)")
    visitor.follow("Link bridge", within="Notable links")
    visitor.sees("#link-users", "car")
    facts = visitor.facts("#link-facts")
    assert [facts[term] for term in ("Flow of car", "Flow of truck", "Toll in money for car")] == [
        "40 veh",
        "0 veh",
        "3",
    ]


def test_names_and_ids_stay_text(visit, service):
    name, link = "<img src=x onerror=alert(1)> & Söhne", "<b>a/b?c=d#e&f %20</b>"
    definition = two_roads(name, units={"cost": "<i>min</i>"})
    definition["links"][0] |= {"id": link, "name": name}
    visitor = visit(service, run=solved(service, definition)["id"])
    visitor.follow(name, within="Notable links")
    visitor.sees("#link-users", "A → B")
    visitor.sees("#link-facts", link)
    visitor.sees("#link-facts", "15 <i>min</i>")
    visitor.follow("Paths")
    assert visitor.column("Links") == [link]
    assert visitor.page.title() == f"{name} · Wardrop"
    assert visitor.page.locator("img[src=x], b").count() == 0
