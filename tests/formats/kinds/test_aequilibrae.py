"""AequilibraE's projects: a small one made here, and two that it publishes."""

import sqlite3
from contextlib import closing
from zipfile import ZipFile

import pytest

from networks.formats import import_network
from solvers import Settings, solve
from tests.formats.files import definition, faults, imported, links, omx, trips, warnings
from tests.formats.kinds.writers import database
from tests.support.data import data_path

pytestmark = pytest.mark.usefixtures("in_this_process")
# From zone 1 to zone 2 by node 3, and then straight on or round by node 4. Link 5 is for buses, not for trucks.
TABLES = {
    "links": {
        "link_id": [1, 2, 3, 4, 5, 6],
        "a_node": [1, 3, 4, 4, 1, 1],
        "b_node": [3, 2, 3, 2, 4, 2],
        "direction": [0, 1, -1, 1, 1, 0],
        "distance": [1000] * 6,
        "modes": ["cT", "cT", "cT", "Tc", "ct", "w"],
        "name": [None, "High Street", "Mill Lane", "Quay", "Bridge", "Steps"],
        "travel_time_ab": [1, 2, None, 4, 50, None],
        "travel_time_ba": [1.5, None, 3, None, None, None],
        "capacity_ab": [1e6, 1e6, None, 1e6, 1e6, None],
        "capacity_ba": [700, None, 1e6, None, None, None],
    },
    "nodes": {"node_id": [1, 2, 3, 4], "is_centroid": [1, 1, 0, 0], "modes": ["c"] * 4},
    "modes": {
        "mode_name": ["car", "transit", "trucks", "walk"],
        "mode_id": ["c", "t", "T", "w"],
        "pce": [1, 3, 2.5, 0],
        "vot": [0.25, 0, 0.5, 0],
    },
    "matrices": {"name": ["peak", "skims"], "file_name": ["a.omx", "b.omx"]},
    "about": {"infoname": ["model_name", "allow_uturns"], "infovalue": ["Mill Town", "0"]},
    "link_types": {"link_type": ["default"], "lanes": [2], "lane_capacity": [900]},
}
CLASSES = [{"id": "car"}, {"id": "truck"}]


def project(**more):
    return {
        "project_database.sqlite": database(**TABLES | more),
        "matrices/a.omx": omx({"car": [[0, 100], [0, 0]], "truck": [[0, 10], [0, 0]]}),
        "matrices/b.omx": omx({"time": [[0, 3], [3, 0]]}),
        "parameters.yml": "assignment: {}",
    }


def test_each_direction_has_its_own_columns_and_footpaths_are_left_out():
    read = links(project(), matrix="car")
    assert {
        name: (link["from_node"], link["to_node"], link["cost"]["free_flow_time"]) for name, link in read.items()
    } == {
        "1": ("1", "3", 1),
        "1:reverse": ("3", "1", 1.5),
        "2": ("3", "2", 2),
        "3": ("3", "4", 3),
        "4": ("4", "2", 4),
        "5": ("1", "4", 50),
    }
    network = imported(project(), matrix="car").network
    assert (network.name, network.units.length, network.nodes.through.tolist()) == ("Mill Town", "m", [0, 0, 1, 1])
    assert network.toll_weight == 1 / 0.25 and "15 an hour" in warnings(project(), matrix="car")


def test_a_class_is_a_mode_with_its_links_its_pce_and_its_value_of_time():
    network = imported(project(), classes=CLASSES).network
    assert [(each.id, each.pce, each.toll_weight) for each in network.classes] == [("car", 1, 4), ("truck", 2.5, 2)]
    assert links(project(), classes=CLASSES)["5"]["allowed_classes"] == ["car"]


def test_a_matrix_is_never_chosen_by_chance_and_each_remedy_settles_it():
    (fault,) = faults(project())
    chosen = [trips(project(), **remedy.options) for remedy in fault.remedies]
    assert chosen[:2] == [{("1", "2"): 100}, {("1", "2"): 10}]
    assert chosen[-1] == {("1", "2", "car"): 100, ("1", "2", "truck"): 10}
    assert trips(project(), matrix="peak/truck") == {("1", "2"): 10}


@pytest.mark.parametrize(
    ("modes", "penalty", "costs"),
    [("T", None, [3, 8]), ("c", None, [8, 3]), ("cT", 0.5, [3.5, 3.5]), ("t", None, [3, 3])],
)
def test_a_turn_with_no_penalty_is_banned_for_its_own_modes(modes, penalty, costs):
    turn = {
        "restriction_id": [1],
        "from_node": [1],
        "via_node": [3],
        "to_node": [2],
        "penalty": [penalty],
        "modes": [modes],
    }
    network = imported(project(turn_restrictions=turn), classes=CLASSES).network
    assert not network.u_turns
    assert solve(network).table("od-pairs")["cost"].to_pylist() == pytest.approx(costs)
    assert definition(project(turn_restrictions=turn), matrix="car", turns=False) == definition(project(), matrix="car")


@pytest.mark.parametrize("matrix", ["demand_omx", "demand_aem"])
def test_sioux_falls_gives_its_published_objective(matrix):
    network = import_network(data_path("real-models/aequilibrae/sioux_falls.zip"), {"matrix": matrix}).network
    assert solve(network, Settings(tolerance=1e-9)).summary.objective == pytest.approx(4231335.28710744, rel=1e-8)


def test_nauru_has_the_links_and_names_that_its_database_gives_cars():
    path = data_path("real-models/aequilibrae/nauru.zip")
    with ZipFile(path) as archive, closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(archive.read("project_database.sqlite"))
        expected = connection.execute(
            """SELECT a_node, b_node, name FROM links WHERE direction >= 0 AND instr(modes, 'c') UNION ALL
               SELECT b_node, a_node, name FROM links WHERE direction <= 0 AND instr(modes, 'c')"""
        ).fetchall()
    network = import_network(path, {"default_speed": 40, "default_capacity": 900}, dry_run=True).network
    ids, read = network.nodes.ids, network.links
    found = [
        (int(ids[tail]), int(ids[head]), name)
        for tail, head, name in zip(read.tail, read.head, read.names, strict=True)
    ]
    assert sorted(found, key=str) == sorted(expected, key=str)
