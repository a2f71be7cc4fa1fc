"""Which way a row of links runs, and who may use it."""

import pytest

from tests.formats.files import assumptions, following, links, of_links, refusal, warnings

TRIP = {"trips.csv": "origin,destination,trips\n1,2,10\n"}


def street(header, *cells):
    """From 1 to 2, from 2 to 3 and so on, each with its cells."""
    rows = "".join(f"{k},{k + 1},{k},900,{cell}\n" for k, cell in enumerate(cells, 1))
    return TRIP | {"links.csv": f"from,to,time,practical_capacity,{header}\n{rows}"}


def ends(files, **options):
    return " ".join(of_links(files, "id", **options))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Dir", "0 1 -1"),
        ("DIRECTION", "0.0 1.0 -1.0"),
        ("direction", "Both forward backward"),
        ("DIR_TRAVEL", "B F T"),
        ("oneway", "B F T"),
        ("oneway", "no yes -1"),
        ("oneway", " yes reversed"),
        ("ONEWAY", " FT TF"),
        ("traffic_direction", "two-way AB BA"),
    ],
)
def test_each_tools_words_for_both_ways_forward_and_backward(header, cells):
    assert ends(street(header, *cells.split(" "))) == "1>2 2>3 4>3 2>1"


def test_a_closed_row_is_left_out_and_a_compass_point_is_no_direction():
    assert ends(street("oneway", "FT", "N", "")) == "1>2 3>4 4>3"
    assert ends(street("direction", "NB", "SB", "E")) == "1>2 2>3 3>4"


def test_an_unknown_code_or_column_of_directions_stops_the_import_until_it_is_explained():
    coded, named = street("dir", 1, 2), street("flow_dir_code", 1, 0)
    assert "line 3, column dir: '2' is no known direction" in refusal(coded)
    assert ends(coded, **following(coded, "means both")) == "1>2 2>3 3>2"
    assert "column flow_dir_code: this column seems to tell of the direction of travel" in refusal(named)
    assert ends(named, **following(named, "as direction")) == "1>2 2>3 3>2"
    assert ends(named, **following(named, "Pass over")) == "1>2 2>3"


@pytest.mark.parametrize(
    ("header", "there", "back"), [("DIR", 0, 0), ("oneway", False, False), ("dir", 1, -1), ("dir", 1, 2), ("dir", 0, 1)]
)
def test_no_link_is_doubled_where_each_way_has_its_own_row(header, there, back):
    files = TRIP | {"links.csv": f"u,v,length,speed,{header}\n1,2,3,50,{there}\n2,1,3,50,{back}\n"}
    assert list(links(files)) == ["1", "2"]
    assert ends(files) == "1>2 2>1"


def test_parallel_two_way_roads_stay_two_way_and_the_option_decides_any_doubt():
    roads = TRIP | {"links.csv": "from,to,time,two_way\n1,2,3,yes\n2,1,9,yes\n"}
    same = TRIP | {"links.csv": "from,to,time,two_way\n1,2,3,yes\n2,1,3,yes\n"}
    assert [len(links(roads)), len(links(same)), len(links(same, **following(same, "each row is a road")))] == [4, 2, 4]
    rows = [f"{k},{k + 1},1,0\n" for k in range(1, 12)] + ["2,1,1,0\n", "3,2,1,0\n"]
    mixed = TRIP | {"links.csv": "A,B,time,DIR\n" + "".join(rows)}
    assert "rows_are" in refusal(mixed)
    assert [len(links(mixed, **following(mixed, words))) for words in ("one direction", "a road")] == [13, 26]


def test_lines_with_no_directions_are_offered_as_two_way_roads_when_trips_find_no_path():
    files = street("name", "a") | {"trips.csv": "origin,destination,trips\n2,1,10\n"}
    assert ends(files, **following(files, "two-way")) == "1>2 2>1"


@pytest.mark.parametrize(
    "header",
    [
        "time_ab,time_ba,capacity_ab,capacity_ba",
        "AB_Time,BA_Time,ABCap,BACap",
        "FT_Minutes,TF_Minutes,capacity_a,capacity_b",
        "time_forward,time_backward,capacity,reverse_capacity",
        "AB Time (min),BA Time (min),AB Capacity (veh/h),BA Capacity (veh/h)",
    ],
)
def test_each_direction_takes_its_own_columns_and_exists_where_they_have_figures(header):
    files = TRIP | {"links.csv": f"from,to,{header}\n1,2,10,12,1000,600\n2,3,4,,500,\n3,4,0,7,0,300\n"}
    assert of_links(files, "free_flow_time") == {"1>2": 10, "2>3": 4, "4>3": 7, "2>1": 12}
    assert of_links(files, "practical_capacity") == {"1>2": 1000, "2>3": 500, "4>3": 300, "2>1": 600}


def test_the_option_names_a_column_for_each_direction():
    files = TRIP | {"links.csv": "from,to,Hin,Her,capacity\n1,2,10,12,900\n"}
    tables = {"links.csv": {"role": "links", "columns": {"free_flow_time": ["Hin", "Her"]}}}
    assert of_links(files, "free_flow_time", tables=tables) == {"1>2": 10, "2>1": 12}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("modes", ("cwb", "wb", "ct")),
        ("modes", ("c", "w", "c")),
        ("MODES", ("ABW", "BW", "AT")),
        ("modes", ('"car,ride"', "pt", '"bike,car"')),
        ("allowed_uses", ("auto", "walk;bike", "")),
        ("highway", ("primary", "footway", "residential")),
        ("link_type", ("arterial", "Cycleway", "local")),
    ],
)
def test_cars_keep_off_the_links_of_other_modes(header, cells):
    files = street(header, *cells)
    assert ends(files) == "1>2 3>4"
    field = {"highway": "facility_type", "link_type": "link_type"}.get(header, "allowed_uses")
    assert ends(files, tables={"links.csv": {"columns": {field: None}}}) == "1>2 2>3 3>4"


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("modes", ("Auto;Rad", "Fuss;Rad", "Auto"), "None admits"),
        ("modes", ("xz", "z", "x"), "Cars are 'x'"),
        ("car_allowed", (1, 0, 1), "is '1'"),
        ("access", ("public", "private", "public"), "is 'public'"),
        ("closed", ("no", "yes", "no"), "is 'no'"),
        ("status", ("open", "planned", "open"), "is 'open'"),
        ("Wegart", ("street", "footway", "street"), "as facility_type"),
    ],
)
def test_access_that_is_not_understood_stops_the_import_with_a_way_forward(header, cells, words):
    files = street(header, *cells)
    assert f"column {header}" in refusal(files)
    assert ends(files, **following(files, words)) == "1>2 3>4"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("bike_access", (1, 0)),
        ("closed", (0, 0)),
        ("year_built", (1990, 2001)),
        ("capacity_source", ("HCM", "survey")),
        ("toll_class", (1, 2)),
        ("bike_facility", ("cycleway", "none")),
        ("street_dir_prefix", ("N", "E")),
        ("mode", ("bus", "bus")),
        ("landscape", (3, 4)),
    ],
)
def test_a_column_that_cannot_change_the_answer_stops_nothing(header, cells):
    assert ends(street(header, *cells)) == "1>2 2>3"


def test_a_column_about_one_class_counts_only_where_that_class_travels():
    files = street("truck_ban", 0, 1)
    assert ("truck_ban" in assumptions(files), warnings(files)) == (True, "")
    files["trips.csv"] = "origin,destination,class,trips\n1,2,car,10\n1,2,truck,2\n"
    assert "column truck_ban" in refusal(files)
    assert of_links(files, "allowed_classes", **following(files, "'1' is closed")) == {"1>2": None, "2>3": ["car"]}


def test_a_link_with_no_uses_of_its_own_has_those_of_its_type():
    files = {
        "link.csv": "from_node_id,to_node_id,vdf_fftt,link_type,allowed_uses\n"
        "1,2,1,1,\n1,3,1,2,\n1,4,1,2,auto\n1,5,1,9,\n",
        "link_type.csv": "link_type,capacity,allowed_uses\n1,900,auto\n2,900,walk\n",
        "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,5\n",
    }
    assert list(of_links(files, "id")) == ["1>2", "1>4", "1>5"]


@pytest.mark.parametrize("header", ["ONEWAY", "DIR"])
def test_f_and_t_beside_blanks_are_refused_with_both_readings(header):
    files = street(header, "F", "T", "")
    assert "F and T may mean" in refusal(files)
    assert ends(files, **following(files, "towards")) == "1>2 3>2 3>4 4>3"
    assert ends(files, **following(files, "true")).startswith("1>2 2>3 3>4 2>1")


def test_f_and_t_alone_are_false_and_true_with_a_warning():
    files = street("one_way", "F", "T")
    assert (ends(files), "read as true" in warnings(files)) == ("1>2 2>3 2>1", True)
    assert ends(files, **following(files, "towards")) == "1>2 3>2"
    assert warnings(files, **following(files, "true")) == ""


@pytest.mark.parametrize("cells", ["FT TF N", "F T N"])
def test_n_is_refused_where_no_other_code_stands_for_two_way_roads(cells):
    files = street("ONEWAY", *cells.split())
    options = following(files, "towards") if cells == "F T N" else {}
    assert "may mean not one-way, or closed" in refusal(files, **options)
    assert ends(files, **following(files, "both ways", **options)) == "1>2 3>2 3>4 4>3"
    assert ends(files, **following(files, "closed", **options)) == "1>2 3>2"
    assert ends(street("ONEWAY", "Y", "TF", "N")) == "1>2 3>2 3>4 4>3"


@pytest.mark.parametrize("forward", ["FT", "F"])
def test_rows_that_n_closes_are_warned_of_and_named_when_trips_find_no_path(forward):
    assert "N in 'ONEWAY' is read as closed" in warnings(street("ONEWAY", forward, "N", "B"))
    cut = street("ONEWAY", "N", forward, "B")
    assert "links.csv closes 1 row in both directions" in refusal(cut)
    assert ends(cut, **following(cut, "both ways")) == "1>2 2>3 3>4 2>1 4>3"
