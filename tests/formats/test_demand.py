"""Matrices, the ledger, classes and elastic demand."""

from io import BytesIO

import h5py
import numpy as np
import pytest

from networks.elastic import Elasticity, made_elastic
from networks.formats import import_network
from tests.formats.files import (
    DEMAND,
    LINKS,
    TABLES,
    TNTP_NET,
    TRIPS,
    assumptions,
    definition,
    imported,
    omx,
    refusal,
    trips,
    warnings,
    workbook,
)

ROADS = {"links.csv": LINKS}
MATRIX = np.array([[0, 1900.5, 12700], [0, 0, 0], [0, 0.25, 0]])


@pytest.mark.parametrize(
    "content",
    [
        ",1,2,3\n1,0,1900.5,12700\n2,0,0,0\n3,0,0.25,0\n",
        "Trips\n\nO/D;3;2;1;Total\n1;12.700;1.900,5;-;14.600,5\n2;;;;0\n3;;0,25;;0,25\nTotal;12.700;1.900,75;0;14.600,75\n",
        '"1","2","3"\n"1",0,1900.5,12700\n"2",0,0,0\n"3",0,0.25,0\n',
        "zone  1  2  3\n1  0  1900.5  12700\n2  0  0  0\n3  0  0.25  0\n",
        "origin,2,3\n1,1900.5,12700\n3,0.25,\n",
        workbook(Sheet=[[None, None, "To"], [None, "From", 1, 2, 3], *([None, k + 1, *MATRIX[k]] for k in range(3))]),
    ],
    ids=["plain", "german with totals", "from R", "spaces", "oblong", "workbook"],
)
def test_a_square_table_has_origins_in_its_rows(content):
    assert trips(ROADS | {"matrix": content}) == TRIPS


def test_a_bad_cell_of_a_square_table_is_named_by_line_and_destination():
    assert "m.csv, line 3, column 1: 'x' is not a number" in refusal(ROADS | {"m.csv": ",1,2\n1,0,5\n2,x,0\n"})


def test_omx_zones_come_from_the_lookup_or_by_position():
    order = [2, 0, 1]
    shuffled = MATRIX[np.ix_(order, order)]
    for lookups in ({"NO": [3, 1, 2]}, {"taz": [b"3", b"1", b"2"]}, {"id": [3.0, 1.0, 2.0], "district": [1, 1, 2]}):
        assert trips(ROADS | {"od.omx": omx({"m": shuffled}, lookups)}) == TRIPS
    bare = ROADS | {"od.h5": omx({"m": MATRIX.astype(np.float32)})}
    assert (trips(bare), "zones 1 to 3, by position" in assumptions(bare)) == (TRIPS, True)


def test_among_several_matrices_or_lookups_the_user_chooses():
    files = ROADS | {"od.omx": omx({"trips": MATRIX, "time": MATRIX + 1}, {"taz": [1, 2, 3], "old": [3, 2, 1]})}
    assert "several matrices: 'time', 'trips'" in refusal(files)
    assert "no matrix 'Trips'" in refusal(files, matrix="Trips")
    assert "several lookups: 'old', 'taz'" in refusal(files, matrix="trips")
    assert trips(files, matrix="trips", lookup="taz") == TRIPS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (omx({"m": -MATRIX}), "od.omx [m]: the trips from '1' to '2' are -1900.5"),
        (omx({"m": MATRIX[:2]}), "has the shape (2, 3)"),
        (omx({"m": MATRIX}, {"taz": [1, 2]}), "does not have one id for each"),
        (omx({"m": MATRIX}, {"taz": [1, 2, 2]}), "repeats zone ids"),
        (omx({"m": MATRIX})[:900], "damaged or cut short"),
        (b"origin,destination", "this is no .omx file"),
    ],
    ids=range(6),
)
def test_bad_omx_files_are_refused_with_the_cause(content, message):
    assert message in refusal(ROADS | {"od.omx": content})


def test_an_omx_file_cannot_point_to_another_file(tmp_path):
    (other := tmp_path / "other.omx").write_bytes(omx({"m": MATRIX}))
    (raw := tmp_path / "raw").write_bytes(MATRIX.tobytes())
    with h5py.File(content := BytesIO(), "w") as file:
        file["data/linked"] = h5py.ExternalLink(str(other), "data/m")
        file.create_dataset("data/stored", (3, 3), float, external=[(str(raw), 0, MATRIX.nbytes)])
    assert "no matrix under /data" in refusal(ROADS | {"od.omx": content.getvalue()})


LOSSY = {"links.csv": LINKS + "d,3,4,1,100,\n", "demand.csv": DEMAND + "2,2,7\n4,1,11\n1,99,13\n98,1,0\n"}


def test_unreachable_pairs_and_unknown_zones_refuse_the_import_by_name():
    found = refusal(LOSSY)
    assert "demand.csv, line 6: unreachable pair: no path leads from '4' to '1'" in found
    assert "demand.csv, line 7: unknown zone '99'" in found
    assert "'98'" not in found
    assert "drop_unknown_zones" in refusal(LOSSY, drop_unreachable=True)


def test_dropped_trips_stay_in_the_ledger():
    network, report = imported(LOSSY, drop_unreachable=True, drop_unknown_zones=True)
    ledger = {"read": 14631.75, "assigned": 14600.75, "intrazonal": 7, "unreachable": 11, "unknown_zone": 13}
    assert (report.ledger.model_dump(), network.pairs.demand.fixed_demand.sum()) == (ledger, 14600.75)
    assert [warning[:7] for warning in network.warnings] == ["Dropped", "Dropped"]


def test_a_repeated_pair_is_added_up_only_on_request():
    files = TABLES | {"demand.csv": DEMAND + "1,3,100\n1,3,1\n"}
    assert "line 5: duplicate pair from '1' to '3', first given in demand.csv, line 3" in refusal(files)
    assert trips(files, sum_duplicates=True) == TRIPS | {("1", "3"): 12801}
    assert imported(files, sum_duplicates=True).report.ledger.read == 14701.75


CARS, TRUCKS = "origin,destination,demand\n1,2,10\n", "origin,destination,demand\n1,2,3\n3,3,1\n"
BY_CLASS = {("1", "2", "car"): 10, ("1", "2", "truck"): 3}


def test_each_trip_table_is_a_class_with_its_own_ledger():
    files = ROADS | {"demand_car.csv": CARS, "demand_truck.csv": TRUCKS}
    assert (trips(files), "taken as a vehicle class" in warnings(files)) == (BY_CLASS, True)
    ledgers = imported(files).report.class_ledgers
    assert {name: (each.read, each.intrazonal) for name, each in ledgers.items()} == {"car": (10, 0), "truck": (4, 1)}


def test_declared_classes_find_their_trips_by_name_file_or_matrix():
    classes = [{"id": "car"}, {"id": "truck", "pce": 2.5, "file": "b.csv"}]
    files = ROADS | {"in/b.csv": TRUCKS, "Car trips.csv": CARS}
    assert (trips(files, classes=classes), warnings(files, classes=classes)) == (BY_CLASS, "")
    assert imported(files, classes=classes).network.pce.tolist() == [1, 2.5]
    matrices = ROADS | {"od.omx": omx({"CAR": [[0, 10], [0, 0]], "hgv": [[0, 3], [0, 0]], "time": np.ones((2, 2))})}
    assert trips(matrices, classes=[{"id": "car"}, {"id": "truck", "matrix": "hgv"}]) == BY_CLASS
    assert "class 'truck' are not among" in refusal(matrices, classes=[{"id": "car"}, {"id": "truck", "matrix": "x"}])
    assert "which of the classes" in refusal(TABLES, classes=[{"id": "car"}, {"id": "truck"}])
    assert "No class names Car trips.csv" in warnings(files, classes=classes[1:])


def test_a_tntp_class_takes_the_weights_of_its_file():
    files = {f"c{k}.txt": f"<TOLL FACTOR> {k}\nOrigin 1\n2 : 5" for k in (2, 3)} | {"net.txt": TNTP_NET}
    assert imported(files).network.toll_weights.tolist() == [2, 3]
    assert imported(files, toll_weight=1).network.toll_weights.tolist() == [1, 1]


@pytest.mark.parametrize("curve", ["linear", "exponential", "constant_elasticity"])
def test_elastic_curves_pass_through_the_base_with_the_given_elasticity(curve):
    costs = np.array([4.0, 0.0, 25.0])
    demand = made_elastic(imported(TABLES).network, costs, Elasticity(elasticity=0.3, type=curve)).pairs.demand
    assert demand.at_cost(costs) == pytest.approx(list(TRIPS.values()))
    response = np.log(demand.at_cost(costs * 1.000001) / demand.at_cost(costs)) / np.log(1.000001)
    assert response == pytest.approx([-0.3, 0, -0.3], rel=1e-4)


def test_the_elastic_option_needs_base_costs_and_says_so():
    options = {"elastic": {"elasticity": 0.5}}
    assert (definition(TABLES, **options), "still fixed" in warnings(TABLES, **options)) == (definition(TABLES), True)
    sources = [(name, text.encode()) for name, text in TABLES.items()]
    network, report = import_network(sources, options, base_costs=lambda fixed: np.ones(len(fixed.pairs)))
    assert (network.pairs.demand.elastic.all(), report.warnings) == (True, [])
