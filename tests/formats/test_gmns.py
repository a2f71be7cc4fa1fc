import pytest

from tests.formats.files import GMNS, assumptions, definition, edited, imported, links, refusal, trips, warnings

UNPLACED = GMNS | {"node.csv": "node_id,zone_id\n1,7\n2,0\n3,8\n"}


def with_columns(files, header, *rows):
    lines = files["link.csv"].splitlines()
    return files | {"link.csv": "\n".join(f"{line},{more}" for line, more in zip(lines, (header, *rows), strict=True))}


def costs(files, name, **options):
    return [link["cost"][name] for link in links(files, **options).values()]


def test_time_is_length_over_speed_and_capacity_is_for_each_lane_and_hour():
    assert costs(GMNS, "free_flow_time") == pytest.approx([2, 2])
    assert costs(GMNS, "practical_capacity") == [1800, 3000]
    assert costs(GMNS, "practical_capacity", period_hours=2) == [3600, 6000]
    assert costs(GMNS | {"settings.yml": "time_period: 0700-0830"}, "practical_capacity") == [2700, 4500]
    found = definition(GMNS)
    assert (found["units"], found["crs"], warnings(GMNS)) == ({"cost": "min", "length": "m"}, "EPSG:4326", "")
    assert trips(GMNS) == {("1", "3"): 500}


def street(length, blocks):
    """Links of 1,113 m as the crow flies, with this length and a speed of 36."""
    nodes = "".join(f"{k},13.4,{52.5 + k / 100},{k + 1}\n" for k in range(blocks + 1))
    rows = "".join(f"{k},{k + 1},{length},36,900\n" for k in range(blocks))
    return {
        "node.csv": "node_id,x_coord,y_coord,zone_id\n" + nodes,
        "link.csv": "from_node_id,to_node_id,length,free_speed,capacity\n" + rows,
        "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,500\n",
    }


@pytest.mark.parametrize(
    ("length", "unit", "minutes"), [(1.2, "km", 2), (0.75, "mi", 1.25), (3960, "ft", 1.25), (1200, "m", 2)]
)
def test_the_coordinates_tell_the_unit_of_length(length, unit, minutes):
    assert definition(street(length, 12))["units"]["length"] == unit
    assert costs(street(length, 12), "free_flow_time")[0] == pytest.approx(minutes)


def test_a_few_winding_links_do_not_overrule_a_stated_unit():
    config = {"config.csv": "long_length,speed\nmile,mph\n"}
    assert [definition(street(1.2, blocks) | config)["units"]["length"] for blocks in (3, 12)] == ["mi", "km"]


def test_the_config_states_the_units_unless_the_coordinates_refute_it_and_options_win():
    config = {"config.csv": "dataset_name,long_length,speed,currency\nTown,foot,mph,USD\n"}
    assert costs(UNPLACED | config, "free_flow_time")[0] == pytest.approx(1200 / 5280 / 36 * 60)
    assert "in feet, but the coordinates show that they are in metres" in warnings(street(1200, 12) | config)
    assert costs(GMNS | config, "free_flow_time", length_unit="km", speed_unit="km/h")[0] == pytest.approx(2000)
    assert imported(GMNS | config).network.name == "Town"
    assert "unknown length unit 'furlong'" in refusal(GMNS | {"config.csv": "long_length\nfurlong\n"})
    assert "No unit of length is stated" in assumptions(UNPLACED)


def test_the_dialects_own_columns_win_where_they_are_filled():
    path4gmns = with_columns(GMNS, "VDF_fftt1,VDF_cap1,VDF_alpha1,VDF_beta1", "5,700,0.25,3", ",,,")
    found = [list(link["cost"].values())[1:] for link in links(path4gmns, period_hours=2).values()]
    assert found == [[5, 700, 0.25, 3], pytest.approx([2, 6000, 0.15, 4])]
    plus = with_columns(GMNS, "vdf_fftt,vdf_toll,vdf_length_mi,vdf_free_speed_mph", "5,1.5,1,60", ",,3,60")
    assert (costs(plus, "free_flow_time"), links(plus)["a"]["posted_toll"]) == ([5, pytest.approx(3)], 1.5)
    assert costs(with_columns(GMNS, "travel_time", "9", "9"), "free_flow_time") == pytest.approx([2, 2])


def test_gaps_are_filled_from_link_types_then_from_defaults_that_are_announced():
    files = with_columns(edited(GMNS, "link.csv", "2,900", "2,"), "facility_type", "arterial", "other")
    assert (costs(files, "practical_capacity")[0], "default_capacity" in warnings(files)) == (3600, True)
    assert (costs(files, "practical_capacity", default_capacity=500)[0], warnings(files, default_capacity=500)) == (
        1000,
        "",
    )
    files["link_types.csv"] = "link_type,lane_capacity,alpha,beta\narterial,700,0.25,3\ndefault,1,0.5,2\n"
    assert (costs(files, "practical_capacity"), costs(files, "alpha")) == ([1400, 3000], [0.25, 0.5])
    assert "line 2, column capacity: a capacity of 0" in refusal(edited(GMNS, "link.csv", "2,900", "2,0"))
    assert costs(edited(GMNS, "link.csv", ",36,", ",,"), "free_flow_time", default_speed=18)[0] == pytest.approx(4)


def test_an_undirected_link_runs_both_ways_and_shapes_follow_their_links():
    files = with_columns(edited(GMNS, "link.csv", "2,true", "2,FALSE"), "geometry_id", "g", "")
    files["geometry.csv"] = 'geometry_id,geometry\ng,"LINESTRING (13.4 52.51, 13.41 52.505, 13.4 52.5)"\n'
    found = links(files)
    assert found["a"]["geometry"] == [[13.4, 52.5], [13.41, 52.505], [13.4, 52.51]]
    back = {"id": "a:reverse", "from_node": "2", "to_node": "1", "geometry": found["a"]["geometry"][::-1]}
    assert (found["a:reverse"], list(found)) == (found["a"] | back, ["a", "b", "a:reverse"])
    assert "no LINESTRING in 1 row" in warnings(with_columns(GMNS, "geometry", "LINESTRING (1", ""))


def test_dir_flag_changes_no_direction_unless_asked_and_warns_where_it_would():
    files = with_columns(edited(GMNS, "link.csv", "true", ""), "dir_flag", "0", "1")
    assert (list(links(files)), "dir_flag_is_direction" in warnings(files)) == (["a", "b"], True)
    assert list(links(files, dir_flag_is_direction=True)) == ["a", "b", "a:reverse"]


def test_links_that_cars_may_not_use_are_left_out_and_classes_keep_to_theirs():
    files = GMNS | {"link.csv": GMNS["link.csv"] + "c,1,3,true,3400,5,1,\nd,1,3,true,3400,50,1,900\n"}
    files = with_columns(files, "allowed_uses", "all", "auto;truck", '"walk,bike"', "auto")
    assert list(links(files)) == ["a", "b", "d"]
    files["demand.csv"] = "o_zone_id,d_zone_id,volume,class\n7,8,5,car\n7,8,1,truck\n"
    assert [link.get("allowed_classes") for link in links(files).values()] == [None, None, ["car"]]


def test_a_zone_of_several_nodes_gets_a_centroid_that_no_path_crosses():
    files = edited(GMNS, "node.csv", "52.51,", "52.51,7")
    assert trips(files) == {("zone:7", "3"): 500}
    found = definition(files, capacity_factor=1, through_zones=True)
    assert found["nodes"][-1] == {"id": "zone:7", "x": 13.4, "y": pytest.approx(52.505), "through": False}
    connectors = {link["id"]: (link["cost"]["coefficients"], link.get("capacity")) for link in found["links"][2:]}
    assert connectors == dict.fromkeys(["zone:7>1", "zone:7>2", "1>zone:7", "2>zone:7"], ([0], None))


def test_a_zone_that_only_a_node_id_matches_is_used_with_a_warning():
    files = edited(GMNS, "demand.csv", "7,8", "2,8")
    assert (trips(files), "No node has the zone_id of 1 zone" in warnings(files)) == ({("2", "3"): 500}, True)
    assert "unknown zone '2'" in refusal(files, zones="zone_id")


def test_gmns_plus_centroids_bar_through_traffic():
    files = with_columns(GMNS, "vdf_alpha", "0.15", "0.15") | {"demand.csv": "o_zone_id,d_zone_id,volume\n1,3,5\n"}
    files["node.csv"] = "node_id,zone_id\n1,1\n2,\n3,3\n"
    assert imported(files).network.nodes.through.tolist() == [False, True, False]


def test_outputs_and_extras_in_the_folder_are_not_taken_for_inputs():
    extras = {"agent.csv": GMNS["demand.csv"], "link_tod.csv": "link_id,capacity\na,5\n", "LICENSE": "Apache"}
    extras |= {"link.shp": bytes(100), "node.dbf": bytes(100), "link_type.csv": "link_type,name\n1,road\n"}
    extras |= {"flows.csv": "from_node_id,to_node_id,volume\n1,2,80\n", "lookup.csv": "from_node_id,to_node_id\n1,2\n"}
    assert definition(GMNS | extras) == definition(GMNS)
    assert "link_tod.csv is not read" in warnings(GMNS | extras)


def test_a_link_to_a_node_that_is_not_listed_is_refused():
    assert "link.csv, line 3, column to_node_id: unknown node '4'" in refusal(edited(GMNS, "link.csv", "2,3", "2,4"))
