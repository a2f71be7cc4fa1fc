import pytest
from pytest import approx
from shapely.geometry import shape

from tests.support.definitions import link, pair
from tests.support.service import solved
from tests.support.tables import scenario, table


def placed(a, b, **fields):
    nodes = [{"id": "A", "x": a[0], "y": a[1]}, {"id": "B", "x": b[0], "y": b[1]}, {"id": "C"}]
    links = [link("bent", "A", "B", geometry=[a, [b[0], a[1]], b]), link("straight", "A", "B"), link("lost", "B", "C")]
    return {"nodes": nodes, "links": links, "od_pairs": [pair("A", "C")]} | fields


def geojson(api, run, name="links", **query):
    return api.get(f"/v1/runs/{run['id']}/{name}", params={"format": "geojson"} | query)


@pytest.mark.parametrize(
    ("crs", "a", "b", "expected"),
    [
        # A UTM zone's central meridian is at 500 km east, and the equator at 0 north.
        ("EPSG:32633", [500_000, 0], [500_000, 4_982_950.4], [15, 0, 15, 45]),
        ("EPSG:4326", [13.4, 52.5], [-70, -33], [13.4, 52.5, -70, -33]),
        (None, [13.4, 52.5], [13.45, 52.6], [13.4, 52.5, 13.45, 52.6]),
    ],
)
def test_lines_are_in_longitude_and_latitude(api, crs, a, b, expected):
    reply = geojson(api, solved(api, placed(a, b, crs=crs)))
    assert reply.headers["content-type"] == "application/geo+json"
    bent, straight, lost = (feature["geometry"] for feature in reply.json()["features"])
    start, end = straight["coordinates"]
    assert start + end == approx(expected, abs=1e-6)
    assert bent["coordinates"][::2] == [start, end]
    assert lost is None


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        ({"links": [link("ab", "A", "B")], "od_pairs": [pair("A", "B")]}, "has none"),
        (placed([690_000, 1_900_000], [691_000, 1_900_000]), "unknown system"),
        (placed([0, 0], [0.3, 0.2]), "unknown system"),
        (placed([690_000, 1_900_000], [691_000, 1_900_000], crs="EPSG:4326"), "Check that code"),
        (placed([1, 2], [3, 4], crs='LOCAL_CS["site",UNIT["metre",1]]'), "cannot be turned"),
    ],
)
def test_a_network_with_no_place_on_the_earth_is_refused(api, definition, cause):
    reply = geojson(api, solved(api, definition), "tolls")
    assert reply.status_code == 409
    assert cause in reply.json()["detail"]


def test_features_follow_their_rows(api, town):
    def lines(name, **query):
        features = geojson(api, town, name, **query).json()["features"]
        assert [feature["properties"] for feature in features] == table(api, town, name, **query)
        return {feature["properties"]["link_id"]: shape(feature["geometry"]) for feature in features}

    everything = lines("links")
    assert all(line.is_valid for line in everything.values())
    for some in (lines("tolls", sort="-toll", offset=1), lines("select-link/links", link="old-bridge-north")):
        assert some.items() <= everything.items() and some


def test_a_map_can_be_read_by_ranges(api, town):
    def get(wanted):
        return api.get(f"/v1/runs/{town['id']}/links?format=geojson", headers={"Range": f"bytes={wanted}"})

    whole = geojson(api, town).content
    size = len(whole)
    for first, last in ((0, 0), (5, 16_383), (size - 20, size + 100)):
        reply = get(f"{first}-{last}")
        assert (reply.status_code, reply.content) == (206, whole[first : last + 1])
        assert reply.headers["Content-Range"] == f"bytes {first}-{min(last, size - 1)}/{size}"
    assert (get("0-").content, get("-7").content) == (whole, whole[-7:])
    assert get(f"{size}-{size}").status_code == 416
    assert [get(ignored).content for ignored in ("-", "9-1", "0-1,5-6")] == [whole] * 3


def test_a_comparison_draws_a_closed_link_from_the_base(api):
    base = solved(api, placed([1, 2], [3, 4], crs="EPSG:4326"))
    run = solved(api, scenario(api, base["network_id"], {"op": "close_link", "link": "bent"}))
    closed = geojson(api, run, "comparison", base=base["id"]).json()["features"][-1]
    assert (closed["properties"]["status"], closed["geometry"]["coordinates"]) == ("closed", [[1, 2], [3, 2], [3, 4]])
