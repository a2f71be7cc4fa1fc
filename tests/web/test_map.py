"""The map by mouse, touch and keyboard."""

import io
import json
import re

import numpy as np
import pytest
import shapely
from matplotlib.image import imread, imsave
from playwright.sync_api import expect

from tests.support.service import solved
from tests.web.browser import DESKTOP, PHONE, served
from tests.web.networks import grid, road, two_roads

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
    expect(visitor.page.locator("#selection")).to_be_hidden()


def test_a_panned_and_zoomed_view_can_be_shared(visit, service, roads):
    visitor = visit(service, run=roads, at="5,0,10")
    visitor.follow("Toll", within="Colour by")
    visitor.wait_for_map("Toll (min)")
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
    colleague.wait_for_map("Toll (min)")
    for each in (visitor, colleague):
        each.follow("Link bridge", within="Details")
    own, shared = (each.page.locator("#map-overlay .selected").get_attribute("points") for each in (visitor, colleague))
    assert own == shared


def test_a_scenario_by_keyboard_alone(visit, service, roads):
    visitor = visit(service, run=roads)
    visitor.wait_for_map("Tolled")
    keyboard = visitor.page.keyboard

    visitor.tab_to(visitor.page.locator("#skip"))
    keyboard.press("Enter")
    visitor.tab_to(visitor.page.locator("#map-surface"))
    expect(visitor.page.locator("#map-keys")).to_be_visible()
    keyboard.press("ArrowRight")
    assert float(place(visitor).split(",")[0]) > 5
    keyboard.press("0")
    keyboard.press("n")
    visitor.sees("#map-tooltip", "Link bridge")
    keyboard.press("Enter")
    visitor.sees("#selection-detail", "40 veh")
    visitor.tab_to(visitor.page.get_by_label("Hard capacity"))
    keyboard.type("30\n")
    expect(visitor.page.locator("#draft")).to_be_focused()
    visitor.tab_to(visitor.page.get_by_label("Scenario name"))
    keyboard.press("Enter")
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
    for view in (["Map"], ["Counts"], ["Report"], ["Tables"], ["Paths", "Table"]):
        visitor.sees("#heading", "Wardbridge")
        visitor.follow(*view)
        expect(visitor.page.locator(".stage :is(figure, td)").locator("visible=true").first).to_be_visible()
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
    visitor.follow("Link bridge", within="Details")
    visitor.sees("#selection-detail", "car")
    facts = visitor.facts("#selection-facts")
    assert [facts[term] for term in ("Flow of car", "Flow of truck", "Toll in money for car")] == [
        "40 veh",
        "0 veh",
        "3 in money",
    ]


LABELS_AT_EACH_ZOOM = """async () => {
  const module = (name) => import(`./static/js/${name}.js`);
  const [{ currentScene }, { themed }, { paint }, { viewAt }] = await Promise.all(
    ["scene", "map/theme", "map/painting", "map/map"].map(module));
  const { drawing: { geometry }, theme: { style } } = themed(currentScene());
  const whole = { ...viewAt(null, geometry, { width: 900, height: 700 }, [0, 0]), density: 1 };
  const context = new OffscreenCanvas(900, 700).getContext("2d");
  return [0.2, 0.5, 1, 1.6, 2.5, 4, 8].map((zoom) =>
    paint(context, { geometry, style, view: { ...whole, scale: zoom * whole.scale } }));
}"""


def test_no_label_lies_over_another_at_any_zoom(visit, service, town):
    visitor = visit(service, run=town["id"])
    visitor.wait_for_map("Load")
    kinds = set()
    for labels in visitor.page.evaluate(LABELS_AT_EACH_ZOOM):
        boxes = [
            shapely.affinity.affine_transform(
                shapely.box(-each["width"] / 2, -each["height"] / 2, each["width"] / 2, each["height"] / 2),
                [each["dx"], -each["dy"], each["dy"], each["dx"], each["x"], each["y"]],
            )
            for each in labels
        ]
        assert shapely.union_all(boxes).area == pytest.approx(sum(shapely.area(boxes)), rel=1e-9)
        kinds |= {each["kind"] for each in labels}
    assert kinds == {"callout", "zone", "street", "volume", "node"}


def test_a_street_is_found_by_part_of_its_name_and_a_node_shows_its_turns(visit, service, town):
    visitor = visit(service, run=town["id"])
    visitor.wait_for_map("Load")
    search = visitor.page.get_by_role("combobox", name="Find a street")
    search.fill("BRÍDGE old")
    visitor.page.get_by_role("option", name="Old Bridge 2 links").click()
    visitor.sees("#selection-facts", "old-bridge-north")
    node = service.get(f"/v1/runs/{town['id']}/links", params={"sort": "-toll"}).json()["items"][0]["to_node"]
    search.fill(node)
    search.press("Enter")
    expect(visitor.page.get_by_role("img", name="turning volumes")).to_be_visible()
    turns = service.get(f"/v1/runs/{town['id']}/turns", params={"node": node}).json()["items"]
    shown = [float(text) for text in visitor.page.locator(".turns li > :nth-child(2)").all_inner_texts()]
    assert sorted(filter(None, shown)) == pytest.approx(sorted(turn["flow"] for turn in turns), abs=0.5)

    visitor.page.keyboard.press("Escape")
    place(visitor)
    visitor.page.mouse.click(*visitor.map_centre())
    visitor.sees("#selection-facts", f"Node {node}")


def test_a_background_map_has_the_right_tiles_and_its_credit(visit):
    tiles, tile = "https://tiles.invalid", io.BytesIO()
    imsave(tile, np.tile([0.0, 1.0, 0.0], (4, 4, 1)))
    nodes = [{"id": "A", "x": 13.40, "y": 52.52}, {"id": "B", "x": 13.41, "y": 52.52}]
    with served(basemap_url=tiles + "/{z}/{x}/{y}.png", basemap_attribution="© The <b>surveyors</b>") as service:
        run = solved(service, two_roads(nodes=nodes, links=[road("road", "A", "B", 1)], crs="EPSG:4326"))
        visitor = visit(service, network="none")
        visitor.expect_refusal(404)
        visitor.hosts.append(tiles)
        headers = {"Access-Control-Allow-Origin": "*"}
        visitor.page.route(
            f"{tiles}/**", lambda route: route.fulfill(body=tile.getvalue(), content_type="image/png", headers=headers)
        )
        visitor.open(run=run["id"]).wait_for_map("Flow")
        visitor.sees("#map-source", "© The <b>surveyors</b>")
        middle = visitor.page.evaluate(
            """([x, y]) => [...document.querySelectorAll("#map-tiles img")].find((tile) => {
                const box = tile.getBoundingClientRect();
                return box.left <= x && x < box.right && box.top <= y && y < box.bottom;
            }).src""",
            visitor.map_centre(),
        )
        zoom, x, y = map(int, re.findall(r"\d+", middle))
        assert (x, y) == (
            int((13.405 + 180) / 360 * 2**zoom),
            int((1 - np.arcsinh(np.tan(np.radians(52.52))) / np.pi) * 2 ** (zoom - 1)),
        )
        image = imread(visitor.saved(lambda: visitor.choose("Export", "Map as an image")), "png")
        red, green, _ = image[300, 20, :3]
        assert green > red + 0.3
        visitor.page.close()


def test_a_dark_screen_has_a_dark_map_and_no_barrier(visit, service, town):
    visitor = visit(service, DESKTOP | {"color_scheme": "dark"}, run=town["id"], link="old-bridge-north")
    visitor.wait_for_map("Users of the selected link")
    assert np.median(imread(io.BytesIO(visitor.page.locator("#map-surface").screenshot()))[..., :3]) < 0.2
    assert visitor.serious_barriers() == []


def test_names_and_ids_stay_text(visit, service):
    name, link = "<img src=x onerror=alert(1)> & Söhne", "<b>a/b?c=d#e&f %20</b>"
    definition = two_roads(name, units={"cost": "<i>min</i>"})
    definition["links"][0] |= {"id": link, "name": name}
    visitor = visit(service, run=solved(service, definition)["id"])
    visitor.follow(name, within="Details")
    visitor.sees("#selection-detail", "A → B")
    visitor.sees("#selection-facts", link)
    visitor.sees("#selection-facts", "15 <i>min</i>")
    visitor.follow("Report")
    visitor.sees("#report", name)
    visitor.follow("Tables")
    visitor.follow("Paths", within="Table")
    assert visitor.column("Links") == [link]
    assert visitor.page.title() == f"{name} · Wardrop"
    assert visitor.page.locator("img[src=x], b").count() == 0
