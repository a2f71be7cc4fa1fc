"""The tables that are added to a network of any format."""

import json

import pytest

from tests.formats.files import TABLES, TNTP, assumptions, definition, faults, following, links, refusal, warnings

# A junction, 3, with two-way arms to 1, 2 and 4, and a slow way round from 4 to 2.
CROSS = {
    "links.csv": "link_id,from,to,time,two_way\nw,1,3,1,1\ne,3,2,1,1\nn,3,4,1,1\nround,4,2,5,0\n",
    "trips.csv": "origin,destination,trips\n1,2,10\n",
}
TWO_CLASSES = CROSS | {"trips.csv": "origin,destination,class,trips\n1,2,car,10\n1,2,truck,1\n"}


def turns(files, **options):
    return {
        (each["from_link"], each["to_link"], *each.get("classes", ())): "banned"
        if each.get("banned")
        else each["penalty"]
        for each in definition(files, **options).get("turns", ())
    }


def column(files, name, **options):
    return {link: each[name] for link, each in links(files, **options).items() if name in each}


@pytest.mark.parametrize(
    "text",
    [
        "from_node,via_node,to_node,penalty\n1,3,2,-1\n4,3,1,0.5\n",
        "A,B,C,Pen\n1,3,2,-1\n4,3,1,0.5\n",
        "I;J;K;Penalty (s)\n1;3;2;banned\n4;3;1;30\n",
        "from_link,to_link,penalty,banned\nw,e,,yes\nn,w,0.5,\n",
        "from_link,to_link,node,delay_min\nw,e,3,-1\nn:reverse,w:reverse,3,0.5\nn,w,3,0.5\n",
    ],
)
def test_turns_come_by_three_nodes_or_by_two_links(text):
    assert turns(CROSS | {"t.csv": text}) == {("w", "e"): "banned", ("n:reverse", "w:reverse"): 0.5}
    assert definition(CROSS | {"t.csv": text}, turns=False) == definition(CROSS)


def test_a_turn_may_be_for_some_classes_and_may_be_added_to_any_format():
    text = "from_link,to_link,penalty,classes\nw,e,0.2,\nw,e,-1,truck\n"
    expected = {("w", "e"): 0.2, ("w", "e", "truck"): "banned"}
    assert turns(TWO_CLASSES | {"t.csv": text}) == expected
    assert turns({"n.json": json.dumps(definition(TWO_CLASSES)), "t.csv": text}) == expected
    assert turns(TNTP | {"t.csv": "A,B,C,penalty\n1,2,3,2\n"}) == {("1", "2"): 2}


def test_movements_ban_what_they_do_not_list_and_a_repeated_one_takes_its_least_penalty():
    text = "node_id,ib_link_id,ob_link_id,penalty,allowed_uses\n3,w,e,30,car\n3,w,e,12,car\n3,w,n,NaN,\n3,n,e,,walk\n"
    files = TWO_CLASSES | {"movement.csv": text + "3,e,w,,truck\n"}
    found = turns(files)
    assert (found["w", "e", "car"], found["w", "e", "truck"], ("w", "n") in found) == (0.2, "banned", False)
    assert (found["n:reverse", "e"], found["w", "w:reverse"], ("n", "round") in found) == ("banned", "banned", False)
    assert "Those there that it does not list are banned: 6 turns" in assumptions(files)


def test_a_list_of_turns_with_no_figures_is_bans_only_if_its_name_or_the_options_say_so():
    text, banned = "from_link,to_link\nw,e\n", {("w", "e"): "banned"}
    assert turns(CROSS | {"banned_turns.csv": text}) == banned
    settings = {"settings.csv": "demand_period_starting_hours,demand_period_ending_hours\n7,8\n"}
    for files in (CROSS | {"turns.csv": text}, CROSS | {"movement.csv": text} | settings):
        assert turns(files, **following(files, "Every listed turn is banned")) == banned
    blank = CROSS | {"turns.csv": "from_link,to_link,penalty\nw,e,\n"}
    assert turns(blank, **following(blank, "blank bans")) == banned


def test_a_ban_that_leaves_trips_with_no_path_is_named():
    files = TABLES | {"turns.csv": "from_link,to_link,penalty\na,b,-1\n"}
    assert "from '1' to '3', since the turn from link 'a' to link 'b' at node '2' is banned" in refusal(files)
    assert definition(files, **following(files, "Leave the turns out")) == definition(TABLES)


def test_counts_of_a_two_way_road_are_shared_with_a_warning():
    in_column = CROSS | {"links.csv": "link_id,from,to,time,two_way,count\nw,1,3,1,1,100\ne,3,2,1,0,70\n"}
    in_table = CROSS | {"counts.csv": "link_id,volume\nw,100\nround,70\n"}
    for files, one_way in ((in_column, "e"), (in_table, "round")):
        assert (column(files, "count"), "total of both" in warnings(files)) == (
            {"w": 50, one_way: 70, "w:reverse": 50},
            True,
        )
        assert column(files, "count", count_per="direction")["w"] == 100
    by_ends = CROSS | {"counts.csv": "from,to,count\n3,1,100\n"}
    assert (column(by_ends, "count"), warnings(by_ends).count("total")) == ({"w:reverse": 100}, 0)
    assert column(by_ends, "count", count_per="road") == {"w": 50, "w:reverse": 50}
    paired = CROSS | {"links.csv": "link_id,from,to,time,dir,count_ab,count_ba\nw,1,2,1,0,60,40\n"}
    apart = CROSS | {"counts.csv": "link_id,count_ab,count_ba\nw,60,40\n"}
    assert column(paired, "count") == column(apart, "count") == {"w": 60, "w:reverse": 40}


@pytest.mark.parametrize(
    ("cells", "counts"),
    [("5,,7", {"a": 5, "c": 7}), ("0,0,7", {"c": 7}), ("0,5,7", {"a": 0, "b": 5, "c": 7}), ("-1,NA,7", {"c": 7})],
)
def test_a_blank_is_no_count_and_so_is_0_where_most_are_0(cells, counts):
    rows = "".join(f"{link},{cell}\n" for link, cell in zip("abc", cells.split(","), strict=True))
    assert column(TABLES | {"counts.csv": "link_id,count\n" + rows}, "count") == counts


def test_counts_of_several_hours_are_chosen_among():
    files = TABLES | {"counts.csv": "link_id,hour,count\na,7,5\na,8,9\n"}
    assert column(files, "count", **following(files, "is '8'")) == {"a": 9}


def test_preloads_come_from_a_column_or_a_table():
    files = CROSS | {"links.csv": "link_id,from,to,time,two_way,preload,limit\nw,1,2,1,1,60,100\n"}
    assert column(files, "preload") == {"w": 60, "w:reverse": 60}
    assert column(files | {"buses.csv": "from,to,preload\n2,1,5\n"}, "preload") == {"w": 60, "w:reverse": 5}
    assert "preload alone is over the limit of link 'w'" in refusal(files | {"buses.csv": "link_id,preload\nw,500\n"})


def test_a_limit_on_a_two_way_road_holds_both_ways_on_request():
    files = CROSS | {"capacities.csv": "link_id,capacity\nw,400\n"}
    assert column(files, "capacity", **following(files, "both directions")) == {"w": 400, "w:reverse": 400}


def test_caps_come_from_a_table_with_a_row_for_each_link():
    text = "cap_id,link_id,weight,capacity\ncentre,a,,9000\nco2,a,0.8,\ncentre,b,,9000\nco2,c,1.9,52000\n"
    found = {cap["id"]: (cap["capacity"], cap["links"]) for cap in definition(TABLES | {"caps.csv": text})["caps"]}
    assert found == {"centre": (9000, ["a", "b"]), "co2": (52000, {"a": 0.8, "c": 1.9})}
    by_ends = TNTP | {"c.csv": "cordon,from,to,limit\ncentre,2,3,20000\n"}
    assert definition(by_ends)["caps"] == [{"id": "centre", "capacity": 20000, "links": ["2"]}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from_link,to_link,penalty\na,z,1\n", "line 2, column to_link: the network has no link 'z'"),
        ("from_link,to_link,penalty\na,c,1\n", "line 2, column to_link: the link 'c' does not start where"),
        ("A,B,C,penalty\n1,2,1,1\n", "line 2, column C: no link joins the node '1'"),
        ("from_link,to_link,penalty\na,b,1\na,b,2\n", "line 3, column penalty: line 2 gives this turn another"),
        ("from_link,to_link,penalty,period\na,b,1,AM\nb,c,2,PM\n", "line 1, column period: this column seems"),
        ("from_link,to_link,penalty,class\na,b,1,bus\n", "line 2, column class: 'bus' names an unknown class"),
        ("link_id,count\nz,5\n", "line 2, column link_id: the network has no link 'z'"),
        ("link_id,count\na,many\n", "line 2, column count: 'many' is not a number"),
        ("cap_id,link_id,capacity\nx,a,5\nx,b,6\n", "line 3, column capacity: the cap has one capacity, and line 2"),
        ("cap_id,link_id,capacity\nx,a,5\nx,a,5\n", "line 3, column cap_id: the link is in the cap 'x' already"),
        ("cap_id,link_id,capacity\nx,a,\n", "line 2, column cap_id: the cap 'x' has no capacity"),
        ("cap_id,link_id,weight,capacity\nx,a,0,5\n", "line 2, column weight: a weight must be above 0"),
    ],
)
def test_bad_rows_are_named(text, message):
    assert f"t.csv, {message}" in refusal(TABLES | {"t.csv": text})


def test_one_remedy_leaves_out_every_turn_that_the_network_lacks():
    files = CROSS | {"t.csv": "A,B,C,pen\n1,9,2,-1\n1,3,2,2\n2,4,3,-1\n3,4,1,-1\n"}
    assert [fault.line for fault in faults(files)] == [2, 4, 5]
    assert turns(files, **following(files, "Leave out these 3 lines")) == {("w", "e"): 2}


@pytest.mark.parametrize("second", ["1,3,2,2,-1", "4,3,1,2,-1"])
def test_one_of_cubes_sets_of_penalties_must_be_chosen(second):
    files = CROSS | {"t.csv": f"A,B,C,set,pen\n1,3,2,1,2\n{second}\n"}
    assert "set is '1'" in faults(files)[0].remedies[0].label
    assert turns(files, **following(files, "set is '1'")) == {("w", "e"): 2}


def test_a_table_of_caps_with_no_rows_draws_a_warning():
    assert "caps.csv sets 0 caps" in warnings(CROSS | {"caps.csv": "cap_id,link_id,capacity\n"})


def test_a_definition_that_is_no_json_is_refused_for_that():
    files = {"n.json": '// mine\n{"links": [{"from_node": 1}]}', "trips.csv": CROSS["trips.csv"]}
    assert "JSON" in refusal(files) and "cannot take" not in refusal(files)


def test_counts_on_a_screenline_are_no_cap():
    files = CROSS | {"river.csv": "screenline_id,from,to,count\nA,4,2,30\n"}
    assert (column(files, "count"), "caps" in definition(files)) == ({"round": 30}, False)


def test_a_table_that_names_links_is_asked_what_it_holds():
    files = CROSS | {"tolls.csv": "from,to,amount\n4,2,3\n"}
    assert "this table names links" in refusal(files)
    assert column(files, "posted_toll", **following(files, "holds tolls", "amount")) == {"round": 3}


SEGMENTS = CROSS | {"links.csv": "SEG_ID,from,to,time\n3,1,3,1\n1,3,2,1\n2,1,2,9\n"}


@pytest.mark.parametrize(
    "table",
    [
        "link_id,capacity\n1,4\n",
        "link_id,toll\n1,4\n",
        "cap_id,link_id,capacity\nc,1,4\n",
        "from_link,to_link,penalty\n3,1,4\n",
        "link_id,other_link,coefficient\n1,2,0.1\n",
    ],
)
def test_ids_that_fit_an_unread_column_are_not_taken_for_row_numbers(table):
    files = SEGMENTS | {"more.csv": table}
    assert "may be those in the column 'SEG_ID'" in refusal(files)
    assert list(links(files, **following(files, "as link_id"))) == ["3", "1", "2"]


def test_row_numbers_stay_the_ids_where_the_option_says_so_or_nothing_differs():
    files = SEGMENTS | {"limits.csv": "link_id,capacity\n1,4\n"}
    limited = [links(files, **following(files, words))["1"] for words in ("as link_id", "by their rows")]
    assert [(link["from_node"], link["capacity"]) for link in limited] == [("3", 4), ("1", 4)]
    assert "looks like the links' ids" in warnings(SEGMENTS)
    in_order = files | {"links.csv": "SEG_ID,from,to,time\n1,1,3,1\n2,3,2,1\n3,1,2,9\n"}
    assert (column(in_order, "capacity"), "SEG_ID" in warnings(in_order)) == ({"1": 4}, False)


def test_bans_beside_free_u_turns_draw_a_warning_that_offers_to_ban_those():
    files = CROSS | {"t.csv": "A,B,C,penalty\n1,3,2,-1\n"}
    assert "dodge a ban" in warnings(files)
    assert definition(files, **following(files, "Ban the U-turns"))["u_turns"] is False
    assert "dodge" not in warnings(files, u_turns=True) + warnings(CROSS | {"t.csv": "A,B,C,penalty\n1,3,2,1\n"})


def test_words_in_a_column_of_flags_can_be_read_as_true():
    files = CROSS | {"t.csv": "from_link,to_link,banned\nw,e,no left\nn,w,\n"}
    assert turns(files, **following(files, "as true"))["w", "e"] == "banned"


def test_the_kinds_of_vehicle_beside_their_total_can_be_read_as_classes():
    files = CROSS | {"trips.csv": "origin,destination,Cars,HGV,Total\n1,2,10,2,12\n"}
    pairs = definition(files, **following(files, "as classes"))["od_pairs"]
    assert [(pair["class"], pair["demand"]) for pair in pairs] == [("cars", 10), ("hgv", 2)]


def test_a_table_of_links_that_is_not_read_is_offered_a_role():
    files = CROSS | {"buses.csv": "A,B,BUS_PCU\n1,3,5\n"}
    assert column(files, "preload", **following(files, "holds preloads", "BUS_PCU")) == {"w": 5}
