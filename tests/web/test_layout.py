import numpy as np
import pytest
from pyproj import Geod, Transformer
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

from app.config import Config
from tests.support.service import in_process, store
from tests.web.networks import grid, road, two_roads


def layout_of(api, network):
    network_id = network if isinstance(network, str) else store(api, network)
    layout = api.get(f"/v1/networks/{network_id}/layout").raise_for_status().json()
    nodes = layout["nodes"]
    return layout, {
        node: np.array(place, float) for node, *place in zip(nodes["id"], nodes["x"], nodes["y"], strict=True)
    }


def between(*places, **fields):
    nodes = [{"id": node, "x": x, "y": y} for node, (x, y) in zip("AB", places, strict=True)]
    return two_roads(nodes=nodes, links=[road("road", "A", "B", 1)], **fields)


def test_plain_coordinates_are_kept(api):
    layout, position = layout_of(api, two_roads())
    assert (layout["source"], layout["metres_per_unit"]) == ("coordinates", None)
    assert position["B"].tolist() == [10, 0]
    assert layout["links"]["capacity"] == [40, None, None, None]
    assert layout["links"]["shape"][:2] == [None, [[0, 0], [5, 3], [10, 0]]]
    assert (layout["links"]["tail"], layout["links"]["head"]) == ([0, 0, 1, 1], [1, 1, 0, 0])


@pytest.mark.parametrize("ends", [((13.40, 52.52), (13.55, 52.46)), ((179.95, -16.8), (-179.9, -16.7))])
def test_degrees_become_true_distances_and_bearings(api, ends):
    layout, position = layout_of(api, between(*ends, crs="EPSG:4326"))
    bearing, _, metres = Geod(ellps="WGS84").inv(*ends[0], *ends[1])
    east, north = (position["B"] - position["A"]) * layout["metres_per_unit"]
    assert np.hypot(east, north) == pytest.approx(metres, rel=0.005)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(bearing, abs=0.5)


def test_a_system_in_feet_gives_its_scale(api):
    layout, _ = layout_of(api, between((1e6, 2e6), (1.1e6, 2e6), crs="EPSG:3435"))
    assert layout["metres_per_unit"] == pytest.approx(1200 / 3937)


@pytest.mark.parametrize("side", [5, 25])  # all nodes are pivots; most are not
def test_a_grid_without_coordinates_comes_out_as_a_grid(api, side):
    layout, position = layout_of(api, grid(side))
    true = [[float(part) for part in node.split(",")] for node in position]
    assert layout["source"] == "generated"
    assert procrustes(true, list(position.values()))[2] < 0.01


@pytest.mark.parametrize(
    "fields",
    [
        {"links": [road("only", "A", "B", 1)]},
        {
            "links": [
                road("one", "A", "B", 1),
                road("apart", "C", "D", 1, length=0),
                road("far", "D", "E", 1, length=1e9),
            ]
        },
        {"links": [road("hub", "A", "B", 1), *(road(f"spoke {end}", "A", str(end), 1) for end in range(200))]},
        {"links": [road("only", "A", "B", 1)], "nodes": [{"id": node, "x": 0, "y": 0} for node in "AB"]},
    ],
)
def test_awkward_networks_get_a_place_for_each_node(api, fields):
    _, position = layout_of(api, two_roads(**{"nodes": None} | fields))
    assert pdist(list(position.values())).min() > 0


def test_a_node_without_coordinates_lies_among_its_neighbours(api):
    definition = grid(5)
    definition["nodes"] = [{"id": f"{x},{y}", "x": x, "y": y} for x in range(5) for y in range(5)]
    definition["nodes"][12] = {"id": "2,2"}
    layout, position = layout_of(api, definition)
    assert layout["source"] == "partly-generated"
    assert position["2,2"] == pytest.approx([2, 2], abs=0.3)
    assert position["4,1"].tolist() == [4, 1]


def test_a_scenario_keeps_its_ancestors_generated_layout(api):
    network_id = store(api, grid(4))
    _, before = layout_of(api, network_id)
    closed = [{"op": "close_link", "link": link} for link in ("0,0>1,0", "1,0>0,0")]
    added = [{"op": "add_node", "id": "new"}, {"op": "add_link"} | road("spur", "3,3", "new", 1)]
    for edits in (closed, added):
        network_id = api.post(f"/v1/networks/{network_id}/scenarios", json={"edits": edits}).json()["id"]
    _, after = layout_of(api, network_id)
    assert 0 < np.linalg.norm(after.pop("new") - before["3,3"]) < 1
    assert np.array(list(after.values())) == pytest.approx(np.array(list(before.values())))


def test_a_deleted_network_has_no_layout(api):
    network_id = store(api, grid(3))
    layout_of(api, network_id)
    api.delete(f"/v1/networks/{network_id}")
    assert api.get(f"/v1/networks/{network_id}/layout").status_code == 404


def test_caps_turns_and_zones_are_given_by_position(api):
    caps = [
        {"id": "river", "capacity": 150, "links": ["ring", "bridge"]},
        {"id": "co2", "capacity": 9e3, "links": {"ring": 2}},
    ]
    turns = [
        {"from_link": "bridge", "to_link": "back", "banned": True},
        {"from_link": "ring", "to_link": "lane", "penalty": 2},
    ]
    layout, _ = layout_of(api, two_roads(caps=caps, turns=turns, value_of_time=12))
    assert [(cap["id"], sorted(cap["links"]), cap["weights"]) for cap in layout["caps"]] == [
        ("river", [0, 1], None),
        ("co2", [1], [2]),
    ]
    assert layout["turns"] == {"from_link": [0, 1], "to_link": [2, 3], "penalty": [[None], [2]]}
    assert (layout["toll_weight"], layout["nodes"]["zone"], layout["basemap"]) == (5, [True, True], None)


def test_a_basemap_puts_a_network_with_a_crs_in_web_mercator():
    ends = (1e6, 2e6), (1.1e6, 2e6)
    with in_process(solver=False, basemap_url="https://tile.openstreetmap.org/{z}/{x}/{y}.png") as api:
        placed, unplaced = (f"/v1/networks/{store(api, between(*ends, crs=crs))}/layout" for crs in ("EPSG:3435", None))
        layout = api.get(placed, params={"basemap": True}).json()
        assert (
            api.get(placed).json()["basemap"] is api.get(unplaced, params={"basemap": True}).json()["basemap"] is None
        )
        assert "img-src 'self' https://tile.openstreetmap.org;" in api.get("/").headers["content-security-policy"]
    x, y = Transformer.from_crs("EPSG:3435", "EPSG:3857", always_xy=True).transform(*np.transpose(ends))
    assert (layout["nodes"]["x"], layout["nodes"]["y"]) == (pytest.approx(x, abs=0.01), pytest.approx(y, abs=0.01))
    assert np.hypot(np.ptp(x), np.ptp(y)) * layout["metres_per_unit"] == pytest.approx(1e5 * 1200 / 3937, rel=0.005)
    assert layout["basemap"]["attribution"] == "© OpenStreetMap contributors"


@pytest.mark.parametrize(
    "url",
    ["tiles/{z}/{x}/{y}", "https://a.example/{z}/{x}", "https://{s}.example/{z}/{x}/{y}", "https://a;b/{z}/{x}/{y}"],
)
def test_a_basemap_address_that_cannot_work_is_refused(url):
    with pytest.raises(ValueError, match="give a tile's address"):
        Config(basemap_url=url)
