"""Habits of the programs that write public models, each in a small case."""

import pytest

from tests.formats.files import (
    DEMAND,
    LINKS,
    TABLES,
    TNTP,
    TNTP_NET,
    TRIPS,
    definition,
    edited,
    faults,
    imported,
    links,
    trips,
)

NODES = "node_id,x,y\n1,8.0,50.0\n2,8.0,50.01\n3,8.01,50.02\n"


def test_the_other_columns_tell_the_ends_of_links_from_those_of_trips():
    with_node_words = edited(TABLES, "demand.csv", "origin,destination", "init_node,term_node")
    assert trips(with_node_words) == TRIPS
    roads = {"roads.csv": "O,D,FFT,Capacity\n1,2,6,900\n", "od.csv": "o,d,demand\n1,2,5\n"}
    assert links(roads)["1"]["cost"]["practical_capacity"] == 900 and trips(roads) == {("1", "2"): 5}


@pytest.mark.parametrize(
    "nodes",
    [
        NODES.replace("node_id", "name"),
        NODES.replace("node_id,x,y", "id,pos_x,pos_y"),
        '"node"\t"X"\t"Y"\t"X."\n' + NODES.partition("\n")[2].replace(",", "\t").replace("\n", '\t";"\n'),
    ],
)
def test_other_forms_of_a_node_table(nodes):
    assert definition(TABLES | {"nodes.csv": nodes}) == definition(TABLES | {"nodes.csv": NODES})


def test_tntp_with_commas_between_its_values():
    with_commas = TNTP_NET.replace("\n\t", "\n").replace("~\t", "~").replace("\t;", ";").replace("\t", ",  ")
    assert definition(TNTP | {"net.tntp": with_commas}) == definition(TNTP)


def test_a_timetable_and_a_maps_style_are_no_part_of_the_model():
    others = {
        "trips.txt": "route_id,trip_id\n1,2\n",
        "stop_times.txt": "trip_id,stop_id\n2,3\n",
        "links.qml": "<qgis/>",
    }
    assert imported(TABLES | others).report.warnings == imported(TABLES).report.warnings


def test_a_list_of_single_trips_is_counted_on_request():
    files = {"links.csv": LINKS, "od.csv": "agent_id,origin_nid,destin_nid\n7,1,2\n8,1,3\n9,1,2\n"}
    (remedy,) = [each for each in faults(files)[0].remedies if each.label == "Each row is one trip"]
    assert trips(files, **remedy.options) == {("1", "2"): 2, ("1", "3"): 1}


def offered(files, label):
    (remedy,) = [each for each in imported(files).report.remedies if each.label == label]
    return links(files, **remedy.options)["1"]["cost"]


def test_bprs_parameters_under_each_others_names_draw_a_warning():
    files = {"links.csv": "from,to,fftt,capacity,Power,B\n1,2,6,900,0.15,4\n", "od.csv": "o,d,trips\n1,2,5\n"}
    cost = offered(files, "Swap BPR's power and factor")
    assert (cost["alpha"], cost["beta"]) == (0.15, 4)


def test_a_cost_beside_speeds_draws_a_warning():
    files = {"links.csv": "from,to,length,speed,capacity,cost\n1,2,2,60,900,7\n", "od.csv": "o,d,trips\n1,2,5\n"}
    assert offered(files, "The cost is the free-flow time")["free_flow_time"] == 7


def test_links_with_no_length_are_as_long_as_the_straight_line():
    files = {"links.csv": "A,B,speed\n1,2,60\n2,3,60\n3,1,60\n", "nodes.csv": NODES, "demand.csv": DEMAND}
    assert links(files)["1"]["length"] == pytest.approx(1.1123, abs=1e-4)  # a hundredth of a degree at 50°
