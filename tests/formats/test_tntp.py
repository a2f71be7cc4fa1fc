import pytest

from tests.formats.files import (
    TNTP,
    TNTP_NET,
    TNTP_TRIPS,
    TRIPS,
    definition,
    edited,
    imported,
    links,
    refusal,
    trips,
    warnings,
)

HEADER = next(line for line in TNTP_NET.splitlines() if line.startswith("~"))
SPACED_HEADER = "~ Init node Term node Capacity Length Free Flow Time B Power Speed limit Toll Type ;"


def test_a_row_is_a_bpr_link_with_no_hard_limit():
    cost = {"type": "bpr", "free_flow_time": 2.25, "practical_capacity": 2500, "alpha": 0.5, "beta": 2}
    assert links(TNTP)["2"] == {
        "id": "2",
        "from_node": "2",
        "to_node": "3",
        "cost": cost,
        "length": 6,
        "posted_toll": 30,
    }
    assert trips(TNTP) == TRIPS
    assert imported(TNTP).report.ledger.model_dump() == {
        "read": 14605.75,
        "assigned": 14600.75,
        "intrazonal": 5,
        "unreachable": 0,
        "unknown_zone": 0,
    }


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(";", ""),
        lambda text: text.replace("\t;", ";").replace(" : ", ":"),
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace(HEADER, SPACED_HEADER),
        lambda text: text.replace(HEADER, ""),
        lambda text: text.replace(HEADER, HEADER[1:]),
        lambda text: text.replace("\tlink_type", ""),
        lambda text: text.replace("init_node\tterm_node", "Tail\tHead").replace("free_flow_time\tb", "fftt\talpha"),
        lambda text: text.replace("\t50\t", "\t\t"),
        lambda text: text.replace("\n", "\r\n").rstrip(),
        lambda text: text.replace("1200", "1.2e+003").replace("12700", "1.27E+004"),
        lambda text: text.replace("<END OF METADATA>", '<SCENARIO> "Build"\n<END OF METADATA> ~ more'),
        lambda text: text.replace("<END OF METADATA>", "").lower(),
        lambda text: text.replace(";\n", "; ~ Origin 9, 4 : 1\n~ 5 6 7\n"),
        lambda text: text.replace("<FIRST THRU NODE> 1\n", "").replace("NODES> 4", "NODES> 99"),
        lambda text: text.replace("Origin 1\n", "Origin\t1 ").replace("Origin 2\n", "").replace("14605.75", "14606"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_irregular_files_of_any_name_give_the_same_network(change):
    files = {"b.txt": change(TNTP_NET), "a": change(TNTP_TRIPS)}
    assert (definition(files), warnings(files, toll_weight=1)) == (definition(TNTP), "")


def test_columns_go_by_their_names():
    swapped = edited(TNTP, "net.tntp", "length\tfree_flow_time", "free_flow_time\tlength")
    assert (links(swapped)["1"]["length"], links(swapped)["1"]["cost"]["free_flow_time"]) == (1.5, 5)
    assert "posted_toll" not in links(edited(TNTP, "net.tntp", "toll", "grade"))["2"]


def test_capacity_is_multiplied_by_lanes_only_where_a_header_says_per_lane():
    files = edited(TNTP, "net.tntp", "toll\tlink_type", "critical_speed\tlanes")
    per_lane = edited(files, "net.tntp", "capacity", "capacity (per lane)")
    assert [links(each)["3"]["cost"]["practical_capacity"] for each in (files, per_lane)] == [900, 1800]
    assert "posted_toll" not in links(files)["2"]


def test_the_first_thru_node_bars_paths_through_zones():
    files = edited(TNTP, "net.tntp", "THRU NODE> 1", "THRU NODE> 3")
    assert "trips.tntp, line 6: unreachable pair: no path leads from '1' to '3'" in refusal(files)
    assert trips(files, through_zones=True) == TRIPS


def test_weights_come_from_the_options_then_the_trips_then_the_network():
    files = edited(TNTP, "net.tntp", "<END", "<TOLL FACTOR> 0.1\n<DISTANCE FACTOR> 0.25\n<END")
    both = edited(files, "trips.tntp", "<END", "<TOLL FACTOR> 2\n<END")
    found = [definition(files), definition(both), definition(both, toll_weight=0)]
    assert [(each["toll_weight"], each["distance_weight"]) for each in found] == [(0.1, 0.25), (2, 0.25), (0, 0.25)]


def test_a_demand_multiplier_is_applied():
    assert trips(edited(TNTP, "trips.tntp", "<END", "<DEMAND MULTIPLIER> 2\n<END"))["3", "2"] == 0.5


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("Node\tX\tY\t;\n1\t-96.77\t43.61\t;\n2\t-96.71\t43.6\t;\n3\t-96.7\t43.5\t;\n4\t-96.72\t43.5\t;", "EPSG:4326"),
        ("1 30208 74789\n2 30224 74793\n3 30247 74783\n4 30250 74700\n5 1 1\n", None),
        ("node x y\n1 0.97 1.85\n2 1.15 1.93\n3 0.0 1.06\n4 2.1 0.0\n", None),
    ],
)
def test_node_files_give_coordinates_and_only_degrees_are_put_on_the_globe(text, crs):
    found = definition(TNTP | {"points.txt": text})
    assert (found.get("crs"), len([node for node in found["nodes"] if "x" in node])) == (crs, 4)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("net.tntp", "2.25", "inf", "line 9, column free_flow_time: 'inf' is not a finite number"),
        ("net.tntp", "2.25", "", "line 9, column free_flow_time: the cell is empty"),
        ("net.tntp", "\t2.25", "", "line 9: the row has 9 values where the others have 10"),
        ("net.tntp", "2500", "0", "line 9, column capacity: a capacity of 0"),
        ("net.tntp", "\t3\t4\t900", "\t3\t4.5\t900", "line 10, column term_node: '4.5' is not a node's number"),
        ("net.tntp", "LINKS> 4", "LINKS> 5", "line 4: <NUMBER OF LINKS> says 5, but the file has 4"),
        ("net.tntp", "NODE> 1", "NODE> one", "line 3: <FIRST THRU NODE> must be a number"),
        ("trips.tntp", "1900.5", "-4", "line 6, column 17: '2 : -4' is not `zone : trips`"),
        ("trips.tntp", "1900.5", "nan", "line 6, column 17: '2 : nan'"),
        ("trips.tntp", "1900.5", "1900,5", "line 6, column 17"),
        ("trips.tntp", "2 : 1900.5", "1900.5", "line 6, column 17"),
        ("trips.tntp", "Origin 1\n", "", "line 5: expected `Origin`"),
        ("trips.tntp", "2 : 0.25", "9 : 0.25", "line 9: unknown zone '9', in the pair from '3' to '9'"),
        (
            "trips.tntp",
            "Origin 3",
            "Origin 1",
            "line 9: duplicate pair from '1' to '2', first given in trips.tntp, line 6",
        ),
        ("trips.tntp", TNTP_TRIPS, TNTP_TRIPS * 2, "line 10, column 1: '<number of zones>'"),
    ],
)
def test_broken_data_is_named_with_its_place(name, old, new, message):
    assert f"{name}, {message}" in refusal(edited(TNTP, name, old, new))


def test_trips_that_fall_short_of_their_total_draw_a_warning():
    assert "Is the file cut short" in warnings(TNTP | {"trips.tntp": TNTP_TRIPS.partition("    3 :")[0]})


def test_trips_made_for_another_network_draw_a_warning():
    assert "has 24 zones, but the network has 3" in warnings(edited(TNTP, "trips.tntp", "ZONES> 3", "ZONES> 24"))
