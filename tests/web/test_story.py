"""From a planner's own shapefile to a priced cordon and a report: by keyboard alone, under a path prefix."""

import re
from itertools import product

import numpy as np
import pytest
import shapely
from matplotlib.image import imread
from openpyxl import load_workbook
from playwright.sync_api import expect
from pyogrio.raw import write

from tests.support.service import ended
from tests.web.browser import axe_source, served

SIDE = 5
CENTRE = {f"{x}{y}" for x, y in product((2, 3, 4), repeat=2)}
MARKUP = "=<b>High</b> Street"
COLUMNS = {
    "KN_EIN": "From node",
    "KN_AUS": "To node",
    "FZ_LEER": "Free flow time",
    "LSTG": "Practical capacity",
    "BEZ": "Name",
}
TRIPS = "origin,destination,demand\n13,53,1500\n53,13,900\n31,35,1200\n11,33,400\n"


def write_town(folder):
    """A grid of streets 1 km apart, quickest in the middle. Times are in seconds, and no file names the system."""
    spots = list(product(range(1, SIDE + 1), repeat=2))
    ends = [(a, b) for a, b in product(spots, spots) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    lines = shapely.linestrings(1000 * np.array(ends) + [500_000, 5_700_000])
    names = [f"Avenue {a[0]}" if a[0] == b[0] else MARKUP if a[1] == 3 else f"Row {a[1]}" for a, b in ends]
    cells = [
        *(np.array([10 * pair[end][0] + pair[end][1] for pair in ends]) for end in (0, 1)),
        np.array([70.0 if 3 in (a[0], a[1]) else 90.0 for a, _ in ends]),
        np.full(len(ends), 1200.0),
        np.array(names, object),
    ]
    write(
        folder / "netz.shp", shapely.to_wkb(lines), cells, list(COLUMNS), geometry_type="LineString", crs="EPSG:25832"
    )
    (folder / "netz.prj").unlink()
    (folder / "trips.csv").write_text(TRIPS)
    return sorted(folder.iterdir())


def figure(text):
    return float(re.search(r"[\d.]+", text.replace(",", ""))[0]) * (-1 if "−" in text else 1)


class Typist:
    """Works the page with keys alone, and has axe look at each step."""

    def __init__(self, visitor):
        self.visitor, self.page, self.keyboard = visitor, visitor.page, visitor.page.keyboard

    def press(self, name, role="button", within="body"):
        self.visitor.tab_to(self.page.locator(within).get_by_role(role, name=name, exact=True))
        self.keyboard.press("Enter")

    def type(self, label, text):
        """Into a field, over what it holds, or to choose from a list."""
        self.visitor.tab_to(
            self.page.get_by_label(label).and_(self.page.locator("input, select")).locator("visible=true")
        )
        self.keyboard.type(text)

    def keys(self, *keys):
        for key in keys:
            self.keyboard.press(key)

    def looks(self):
        assert self.visitor.serious_barriers() == []
        assert self.page.locator("b").count() == 0


@pytest.fixture
def service(browser):
    axe_source()
    with served(root_path="/tools/wardrop") as client:
        yield client


def test_from_a_shapefile_to_a_priced_cordon_and_a_report(service, visit, tmp_path):
    typist = Typist(visit(service))
    typist.visitor.expect_refusal(422)
    base = bring_a_model(typist, service, write_town(tmp_path))
    read_it(typist, service, base)
    run, cap = price_a_cordon(typist, service, base)
    study_it(typist, service, base, run)
    take_it_away(typist, service, base, run, cap)


def test_a_refusal_that_asks_for_the_coordinate_system_takes_its_code(service, visit, tmp_path):
    visitor = visit(service)
    visitor.expect_refusal(422)
    lines = shapely.linestrings([[(500_000, 5_700_000), (501_000, 5_700_000)]])
    cells = [np.array([1]), np.array([2]), np.array([60.0])]
    write(
        tmp_path / "roads.shp",
        shapely.to_wkb(lines),
        cells,
        ["a_node", "b_node", "speed_kmh"],
        geometry_type="LineString",
        crs="EPSG:25832",
    )
    (tmp_path / "roads.prj").unlink()
    (tmp_path / "trips.csv").write_text("origin,destination,trips\n1,2,5\n")
    Typist(visitor).press("Add a network", within="main")
    visitor.page.locator("dialog input[type=file]").set_input_files(sorted(tmp_path.iterdir()))
    visitor.page.get_by_label("Give the coordinate system", exact=True).fill("EPSG:25832")
    visitor.press("Use: Give the coordinate system")
    visitor.sees("dialog [role=status]:not([aria-busy])", "Ready to add")


def rows(service, run, table, **query):
    return service.get(f"/v1/runs/{run}/{table}", params=query).raise_for_status().json()["items"]


def bring_a_model(typist, service, files):
    visitor, page = typist.visitor, typist.page
    typist.press("Add a network", within="main")
    with page.expect_file_chooser() as chooser:
        typist.press("Choose files")
    chooser.value.set_files(files)
    expect(page.get_by_role("group", name="First rows of netz")).to_contain_text("Avenue 1")
    typist.type(re.compile("What netz.* holds"), "Links")
    for column, field in COLUMNS.items():
        typist.type(f"Column {column}", field)
    typist.type("Unit of FZ_LEER", "s")
    visitor.sees("dialog [role=status]:not([aria-busy])", "Ready to add")
    for label, text in {"Value of time": "15", "Currency": "€", "Coordinate system": "25832"}.items():
        typist.type(re.compile(f"^{label}"), text)
    visitor.sees("dialog .beside", "€15 an hour")
    visitor.sees("dialog .beside", "Sanity check")
    expect(page.get_by_role("img", name="Map of the network as it was read")).to_be_visible()
    typist.looks()
    assert service.get("/v1/networks").json()["total"] == 0

    typist.press("Add and solve")
    visitor.wait_for_map("Load")
    network = service.get(f"/v1/networks/{visitor.address['network']}").json()
    assert (network["link_count"], network["crs"], network["toll_weight"]) == (80, "EPSG:25832", 4)
    assert sorted({round(60 * row["free_flow_cost"]) for row in rows(service, visitor.address["run"], "links")}) == [
        70,
        90,
    ]
    return visitor.address["run"]


def read_it(typist, service, run):
    typist.type("Find a street", "high\n")
    typist.visitor.sees("#selection h2", MARKUP)
    busiest = max(row["flow"] for row in rows(service, run, "links") if row["name"] == MARKUP)
    assert figure(typist.visitor.facts("#selection-facts")["Flow"]) == pytest.approx(busiest, abs=0.5)
    typist.type("Find a street", "33\n")
    expect(typist.page.get_by_role("img", name="turning volumes")).to_be_visible()
    shown = map(figure, typist.page.locator(".turns li > :nth-child(2)").all_inner_texts())
    assert max(shown) == pytest.approx(max(row["flow"] for row in rows(service, run, "turns", node="33")), abs=0.5)
    typist.looks()


def price_a_cordon(typist, service, base):
    visitor = typist.visitor
    typist.press("Draw a cordon")
    typist.keys("0", *["ArrowLeft", "ArrowUp"] * 3, "Space")
    for way in ("ArrowRight", "ArrowDown", "ArrowLeft"):
        typist.keys(*[way] * 6, "Space")
    typist.keys("Enter")
    gates = [row for row in rows(service, base, "links") if row["to_node"] in CENTRE and row["from_node"] not in CENTRE]
    present = sum(row["flow"] for row in gates)
    assert list(map(figure, visitor.facts("#sketch").values())) == pytest.approx([12, present], abs=0.5)
    typist.looks()
    typist.keyboard.type("2000\n")
    expect(typist.page.locator("#draft li")).to_have_count(1)
    expect(typist.page.locator("#map-overlay .corner")).to_have_count(0)
    expect(typist.page.locator("#map-overlay polygon")).to_be_visible()
    typist.type("Scenario name", "Quiet centre\n")
    visitor.wait_for_map("Change in flow")
    run = visitor.address["run"]

    (edit,) = service.get(f"/v1/networks/{visitor.address['network']}").json()["edits"]
    assert (sorted(edit["links"]), edit["capacity"]) == (sorted(row["link_id"] for row in gates), 2000)
    (cap,) = rows(service, run, "caps")
    assert (cap["usage"], cap["price"] > 0.1) == (pytest.approx(2000, abs=0.01), True)
    visitor.sees("#prices", f"€{cap['price_money']:.2f}")
    assert f"Cordon: €{cap['price_money']:.2f}" in visitor.labels()
    assert ended(service, run)["summary"]["path_flows"] == "most-likely"
    return run, cap


def study_it(typist, service, base, run):
    visitor, page = typist.visitor, typist.page
    totals = {row["measure"]: row for row in rows(service, run, "comparison/totals", base=base)}
    for title, measure in (("Total cost", "total_cost"), ("Net benefit", "net_benefit_money")):
        change = page.get_by_role("row", name=title).locator("strong").inner_text()
        assert figure(change) == pytest.approx(totals[measure]["change"], rel=0.005)
    typist.press("Who pays", "link")
    visitor.wait_for_map("Tolls for a trip from the zone (€)")
    typist.looks()
    typist.press("Changes", "link")
    typist.press("Zones", "link")
    changes = {row["zone"]: row["surplus_change_money"] for row in rows(service, run, "comparison/zones", base=base)}
    shown = dict(zip(visitor.column("Zone"), map(figure, visitor.column("Surplus change in money")), strict=True))
    assert shown == pytest.approx(changes, abs=0.5)  # sums of over a thousand are written whole
    titles = [text.splitlines()[-1] for text in page.locator("#table-body th").all_inner_texts()]
    assert titles[:3] == ["Zone", "Surplus change", "Surplus change in money"]
    assert [title for title in titles if "rips from" in title] == ["Trips from"], "fixed trips do not change"
    typist.looks()

    typist.press("Study a limit")
    for label, text in {"^From": "2400", "^To": "0", "^Steps": "4\n"}.items():
        typist.type(re.compile(label), text)
    visitor.sees("#study", "400 trips do not fit")
    expect(page.locator("#study").get_by_role("img", name="Converged")).to_have_count(3)
    steps = service.get(f"/v1/studies/{visitor.address['study']}/results").json()["items"][:3]
    for column, name in enumerate(("price_money_Cordon", "toll_revenue_money", "usage_Cordon"), start=2):
        shown = map(figure, page.locator(f"#study tbody td:nth-child({column})").all_inner_texts()[:3])
        assert list(shown) == pytest.approx([step[name] for step in steps], rel=0.005, abs=0.001)
    typist.looks()
    visitor.tab_to(page.get_by_role("group", name="Price (€)").get_by_role("link", name="1,600"))
    typist.keys("Enter")
    visitor.sees("#prices", f"€{steps[1]['price_money_Cordon']:.2f}")
    assert (visitor.address["run"], visitor.address["base"]) == (steps[1]["run_id"], base)
    page.go_back()
    visitor.sees("#heading h1", "Quiet centre")


def take_it_away(typist, service, base, run, cap):
    visitor, page = typist.visitor, typist.page
    page.wait_for_selector("#comparison table")
    typist.press("Export")
    image = imread(visitor.saved(lambda: typist.press("Map as an image")), "png")[..., :3]
    map_part, legend = np.split(image, [int(0.9 * len(image))])
    cordon = np.array([0x00, 0x77, 0x7A]) / 255
    assert [(np.abs(part - cordon).max(axis=2) < 0.01).any() for part in (map_part, legend)] == [True, True]

    typist.press("Export")
    with visitor.saved(lambda: typist.press("All tables and changes (xlsx)")).open("rb") as file:
        cells = [cell for sheet in load_workbook(file) for line in sheet.iter_rows() for cell in line]
    assert {cell.data_type for cell in cells if cell.value == MARKUP} == {"s"}
    assert {"surplus_change", "cap_id"} <= {cell.value for cell in cells}
    assert any(cell.value == pytest.approx(cap["price"]) for cell in cells if cell.data_type == "n" and cell.value)

    typist.press("Report", "link")
    visitor.sees("#report", f"“Cordon” takes a charge of €{cap['price_money']:.2f} for each crossing.")
    visitor.sees("#report", "Gain or loss")
    visitor.sees("#report", "Trips from zone")
    headings = {"The question", "The map", "The prices", "Who pays", "The assumptions", "The certificate"}
    assert headings <= set(page.locator("#report h2").all_inner_texts())
    dearest = max(rows(service, run, "zones"), key=lambda row: row["toll_paid"])
    first = page.locator("#report section", has_text="Trips from zone").locator("tbody tr").first
    assert list(map(figure, first.locator("th, td:nth-child(4)").all_inner_texts())) == pytest.approx(
        [int(dearest["zone"]), dearest["toll_paid_money"]], rel=0.005
    )
    visitor.sees("#report footer", f"Run {run}, against run {base}")
    typist.looks()

    typist.press("Map", "link")
    for paper in ("A4", "Letter"):
        assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) <= 4
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 900})  # A4 inside its margins, which is narrower than Letter
    expect(page.locator("#report article")).to_be_visible()
    expect(page.locator("#map, #panel, #sidebar").locator("visible=true")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") == 673
