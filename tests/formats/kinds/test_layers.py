"""Layers: their systems, shapes, lengths, and the nodes at their lines' ends."""

import json
import struct
from io import BytesIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pyproj
import pytest
import shapely

from networks.formats.files.layers import from_binary, known_crs
from tests.formats.files import definition, faults, imported, links, refusal, trips, warnings, zipped
from tests.formats.kinds.writers import by_gdal, parquet

EAST, NORTH = 500_000, 5_500_000  # on the central meridian of UTM zone 32, where a metre on the map is 1/0.9996
TRIPS = {"trips.csv": "origin,destination,trips\n1,2,100\n"}
pytestmark = pytest.mark.usefixtures("in_this_process")


def line(*points):
    return shapely.LineString(np.add(points, (EAST, NORTH))).wkt


def points(**at):
    return [shapely.Point(np.add(place, (EAST, NORTH))).wkt for place in at.values()]


def streets(*shapes, **columns):
    return {"speed": [60] * len(shapes), "capacity": [900] * len(shapes), "shape": list(shapes), **columns}


def ends(files, **options):
    return {name: (link["from_node"], link["to_node"]) for name, link in links(files, **options).items()}


def positions(files, **options):
    nodes = imported(files, **options).network.nodes
    return dict(zip(nodes.ids, (nodes.position - (EAST, NORTH)).round(3).tolist(), strict=True))


BENT, STRAIGHT = line((0, 0), (300, 400), (600, 0)), line((600, 0), (2600, 0))
ROADS = streets(BENT, STRAIGHT, from_node=[1, 3], to_node=[3, 2], name=["Brücke", "東通り"])
ZONES = {"zone_id": [1, 2], "shape": points(a=(0, 0), b=(2600, 0))}
LAYERS = {
    "shapefile": lambda: by_gdal("roads.shp", roads=ROADS),
    "zipped in capitals": lambda: {"r.zip": zipped({k.upper(): v for k, v in by_gdal("r.shp", r=ROADS).items()})},
    "gpkg": lambda: by_gdal("roads.gpkg", roads=ROADS),
    "spatialite": lambda: by_gdal("roads.sqlite", options={"driver": "SQLite"}, roads=ROADS),
    "geojson": lambda: by_gdal("roads.geojson", roads=ROADS),
    "geojson in UTF-16": lambda: {"r.json": by_gdal("r.geojson", r=ROADS)["r.geojson"].decode().encode("utf-16")},
    "geoparquet": lambda: {"roads.parquet": parquet(ROADS)},
}


@pytest.mark.parametrize("kind", LAYERS)
def test_a_layer_gives_its_system_names_shapes_and_lengths(kind):
    network = imported(files := LAYERS[kind]() | TRIPS).network
    assert (network.crs, network.links.names, network.units.length) == ("EPSG:32632", ["Brücke", "東通り"], "km")
    assert network.links.length == pytest.approx(np.array([1, 2]) / 0.9996, rel=1e-6)
    assert links(files)["1"]["cost"]["free_flow_time"] == pytest.approx(1 / 0.9996, rel=1e-6)
    assert (network.links.shapes.points[1] == (EAST + 300, NORTH + 400)).all()
    assert positions(files) == {"1": [0, 0], "3": [600, 0], "2": [2600, 0]}


@pytest.mark.parametrize(("crs", "unit", "metres"), [("EPSG:3857", "km", 1000), ("EPSG:2284", "mi", 1609.344)])
def test_a_length_is_that_on_the_ground_and_feet_mean_miles(crs, unit, metres):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform([-79, -79], [37, 37.01])
    road = streets(shapely.LineString(zip(x, y, strict=True)).wkt, from_node=[1], to_node=[2])
    network = imported(by_gdal("r.gpkg", crs, r=road) | TRIPS).network
    assert network.units.length == unit
    assert network.links.length[0] * metres == pytest.approx(1109.8, abs=0.1)  # of a hundredth of a degree at 37°


def test_lines_in_no_known_system_give_no_lengths():
    files = by_gdal("r.shp", None, r=ROADS) | TRIPS
    assert "set the option `crs`" in refusal(files)
    assert definition(files, crs="EPSG:32632") == definition(LAYERS["shapefile"]() | TRIPS)


def test_a_line_that_is_drawn_against_its_link_is_turned():
    backwards = ROADS | {"shape": [shapely.reverse(shapely.from_wkt(BENT)).wkt, STRAIGHT]}
    assert definition(by_gdal("r.gpkg", r=backwards) | TRIPS) == definition(LAYERS["gpkg"]() | TRIPS)


def test_the_parts_of_a_line_are_put_in_order():
    parts = shapely.MultiLineString(shapely.from_wkt([line((300, 400), (600, 0)), line((0, 0), (300, 400))]).tolist())
    files = by_gdal("r.shp", r=ROADS | {"shape": [parts.wkt, STRAIGHT]}) | TRIPS
    assert definition(files) == definition(LAYERS["gpkg"]() | TRIPS)


@pytest.mark.parametrize("as_text", [False, True])
def test_points_in_another_system_are_moved_to_that_of_the_lines(as_text):
    x, y = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(np.add([0, 2600, 600], EAST), [NORTH] * 3)
    nodes = by_gdal(
        "nodes.geojson", "EPSG:4326", n={"id": [1, 2, 3], "shape": shapely.to_wkt(shapely.points(x, y), -1)}
    )
    text = {"nodes.csv": "id,lon,lat\n" + "".join(f"{n},{a},{b}\n" for n, a, b in zip("123", x, y, strict=True))}
    files = LAYERS["gpkg"]() | TRIPS | (text if as_text else nodes)
    assert positions(files) == {"1": [0, 0], "2": [2600, 0], "3": [600, 0]}
    assert imported(files).network.crs == "EPSG:32632"


def test_lines_with_no_ids_meet_at_their_ends_and_run_as_they_are_drawn():
    nearly = line((2600, 0), (600.03, 0.03))
    files = by_gdal("m.gpkg", roads=streets(BENT, nearly, dir=[0, -1]), zones=ZONES) | TRIPS
    assert ends(files) == {"1": ("node:1", "node:2"), "2": ("node:2", "node:3"), "1:reverse": ("node:2", "node:1")}
    assert trips(files) == {("node:1", "node:3"): 100}


def test_points_give_their_ids_to_the_ends_where_they_lie():
    nodes = {"node_id": [2, 1], "shape": points(a=(2600, 0.5), b=(0, 0))}
    files = by_gdal("m.gpkg", roads=streets(BENT, STRAIGHT), nodes=nodes) | TRIPS
    assert ends(files) == {"1": ("1", "node:2"), "2": ("node:2", "2")}


def test_a_zones_number_is_never_taken_for_a_made_node():
    assert "nothing says where the zones are" in refusal(by_gdal("r.shp", r=streets(BENT, STRAIGHT)) | TRIPS)


def test_zones_beside_the_road_are_loaded_at_the_nearest_node_only_as_zones():
    beside = points(a=(0, 80), b=(2600, -30))
    files = by_gdal("m.gpkg", roads=streets(BENT, STRAIGHT), places={"id": [1, 2], "shape": beside}) | TRIPS
    (fault,) = faults(files)
    assert "lie at no line's end" in fault.message
    assert trips(files, **fault.remedies[0].options) == {("node:1", "node:3"): 100}
    assert "'1' is the farthest, 80 m away" in warnings(files, **fault.remedies[0].options)


def test_points_are_the_zones_of_links_that_have_ids_too():
    files = by_gdal("m.gpkg", roads=ROADS, zones=ZONES | {"zone_id": [2, 1]})
    assert trips(files | {"trips.csv": "origin,destination,trips\n2,1,100\n"}) == {("1", "2"): 100}


def test_a_gap_is_reported_and_closed_only_on_request():
    roads = streets(BENT, STRAIGHT, line((0, 0), (600, -1)))
    files = by_gdal("m.gpkg", roads=roads, zones=ZONES) | TRIPS
    assert "within 1.1 m of 1 dead end, first on line 3" in warnings(files)
    assert ends(files)["3"] == ("node:1", "node:4")
    assert ends(files, snap_distance=1.1)["3"] == ("node:1", "node:2")


def test_lines_that_meet_midway_are_split_on_request_and_a_bridge_never():
    main, side = line((0, 0), (650, 0), (2600, 0)), line((1300, 500), (1300, 0))
    crossing, bridge = line((650, -90), (650, 0), (650, 90)), line((2000, -90), (2000, 90))
    roads = streets(main, side, crossing, bridge, id=list("msxb"), time_ab=[8, 1, 1, 1], time_ba=[4, 1, 1, 1])
    files = by_gdal("m.gpkg", roads=roads, zones=ZONES) | TRIPS
    assert [remedy.options for remedy in faults(files)[0].remedies] == [{"split_lines": True}, {"split_lines": False}]
    assert len(links(files, split_lines=False)) == 8
    split = links(files, split_lines=True)
    times = {name: link["cost"]["free_flow_time"] for name, link in split.items()}
    assert [name for name in times if "reverse" not in name] == ["m:1", "m:2", "m:3", "s", "x:1", "x:2", "b"]
    assert [times[name] for name in ("m:1", "m:2", "m:3", "m:3:reverse")] == pytest.approx([2, 2, 4, 2])
    assert split["s"]["to_node"] == split["m:2"]["to_node"] and split["x:1"]["to_node"] == split["m:1"]["to_node"]


def test_a_line_for_each_direction_is_no_junction():
    both = streets(BENT, STRAIGHT, shapely.reverse(shapely.from_wkt(BENT)).wkt)
    assert len(links(by_gdal("m.gpkg", roads=both, zones=ZONES) | TRIPS)) == 3


def test_areas_are_listed_as_not_used():
    files = by_gdal("m.gpkg", roads=ROADS, lakes={"id": [1], "shape": ["POLYGON ((0 0, 1 0, 1 1, 0 0))"]}) | TRIPS
    assert {file.name: file.role for file in imported(files).report.files}["m.gpkg [lakes]"] == "ignored"


def test_a_shapefile_without_its_attributes_says_what_to_send():
    assert "the .dbf file of the same name" in refusal({"roads.shp": LAYERS["shapefile"]()["roads.shp"]} | TRIPS)


def test_geoarrow_lines_and_a_list_of_json_objects():
    lines = [[{"x": x, "y": y} for x, y in shapely.from_wkt(each).coords] for each in ROADS["shape"]]
    about = {"encoding": "linestring", "crs": pyproj.CRS(32632).to_json_dict()}
    geo = json.dumps({"primary_column": "shape", "columns": {"shape": about}})
    pyarrow.parquet.write_table(pa.table(ROADS | {"shape": lines}, metadata={"geo": geo}), content := BytesIO())
    assert definition({"r.parquet": content.getvalue()} | TRIPS) == definition(LAYERS["gpkg"]() | TRIPS)
    listed = [{"from_node": 1, "to_node": 2, "fftt": 1.234, "capacity": 900}]
    assert links({"link.json": json.dumps(listed)} | TRIPS)["1"]["cost"]["free_flow_time"] == 1.234


def test_arcs_and_compressed_lines_are_drawn_through_their_points():
    arc = struct.pack("<BII6d", 1, 8, 3, 0, 0, 1, 1, 2, 0)
    compressed = struct.pack("<BII2d2f2d", 1, 1_000_002, 3, 0, 0, 1, 1, 2, 0)
    for blob in (arc, compressed):
        assert shapely.get_coordinates(from_binary([blob])).tolist() == [[0, 0], [1, 1], [2, 0]]


@pytest.mark.parametrize("code", [4326, 2284, 27700, 31467])
def test_a_system_is_known_in_esris_spelling(code):
    stated = pyproj.CRS(code).to_wkt("WKT1_ESRI")
    to_found = pyproj.Transformer.from_crs(stated, known_crs(stated), always_xy=True)
    place = (9, 50) if code == 4326 else (3_500_000, 1_000_000)
    assert to_found.transform(*place) == pytest.approx(place, abs=0.01)
