"""The public data sets, against the figures that their own files and publishers state."""

import csv
import re
from io import BytesIO

import numpy as np
import openmatrix
import pytest

from networks import InvalidNetwork
from networks.formats import import_network
from solvers import Settings, solve
from tests.support.data import data_path

# folder: links, trips read
PUBLISHED = {
    "tntp/Anaheim": (914, 104694.4),
    "tntp/Austin": (18710, 695013),
    "tntp/Barcelona": (2522, 184679.561),
    "tntp/Berlin-Center": (28376, 168222.302),
    "tntp/Berlin-Friedrichshain": (523, 11205.1),
    "tntp/Braess-Example": (5, 6),
    "tntp/Chicago-Sketch": (2950, 1260907.44),
    "tntp/Hessen-Asymmetric": (6674, 7.12506e7),
    "tntp/SiouxFalls": (76, 360600),
    "tntp/SiouxFalls-two-class": (76, 360600),
    "tntp/Terrassa-Asymmetric": (3264, 25225746.76),
    "tntp/Winnipeg": (2836, 64784),
    "gmns/path4gmns_ASU": (None, 1),
    "gmns/path4gmns_Lima_Network": (6095, 32041),
    "gmns/path4gmns_Sioux_Falls": (76, 360600),
    "gmns/path4gmns_Two_Corridor": (4, 7000),
    "gmns/plus_14_Sioux_Falls": (76, 360600),
    "gmns/spec_Lima": (6095, 32041),
}
SLOW_TO_SOLVE = re.compile("Austin|Berlin-Center|Chicago|Asymmetric|Barcelona|Winnipeg")
ONE_TRIP = ("trips.csv", b"origin,destination,trips\n1,2,10\n")


def flows(sources):
    solution = solve(import_network(sources).network, Settings(tolerance=1e-10))
    assert solution.status == "converged"
    return solution.assignment.link_flow


@pytest.mark.parametrize("folder", PUBLISHED)
def test_each_network_imports_whole_and_its_ledger_adds_up(folder):
    network, report = import_network(data_path(folder))
    (link_count, total), ledger = PUBLISHED[folder], report.ledger
    assert link_count in (None, len(network.links))
    assert (ledger.read, ledger.assigned + ledger.intrazonal) == pytest.approx((total, total), rel=1e-9)
    assert network.pairs.demand.fixed_demand.sum() == pytest.approx(ledger.assigned, rel=1e-9)
    if not SLOW_TO_SOLVE.search(folder):
        assert solve(network).status == "converged"


@pytest.mark.parametrize("folder", ["Chicago-Sketch-capacitated", "GoldCoast", "Philadelphia", "chicago-regional"])
def test_a_network_without_trips_is_refused_for_that_alone(folder):
    with pytest.raises(InvalidNetwork, match="comes with no trips") as refusal:
        import_network(data_path("tntp", folder))
    assert len(refusal.value.faults) == 1


def test_munich_is_refused_for_its_broken_links():
    with pytest.raises(InvalidNetwork) as refusal:
        import_network(data_path("tntp/Munich"))
    for cause in ("line 1345, column free_flow_time: 'inf'", "the cell is empty", "a capacity of 0"):
        assert cause in str(refusal.value)


def test_gold_coast_gets_no_tolls_and_counts_its_lanes():
    network = import_network([data_path("tntp/GoldCoast"), ONE_TRIP]).network
    assert (network.links.posted_toll.any(), network.links.curves.practical_capacity[0]) == (False, 2 * 900)
    assert (network.crs, network.units.length) == ("EPSG:4326", "km")


def test_limas_feet_are_noticed_and_its_two_editions_agree():
    (spec, report), (path4gmns, _) = (
        import_network(data_path("gmns", n)) for n in ("spec_Lima", "path4gmns_Lima_Network")
    )
    assert "the coordinates show that they are in feet" in report.warnings[0]
    assert spec.links.curves.parameters == pytest.approx(path4gmns.links.curves.parameters, rel=1e-6)


def test_sioux_falls_gives_its_published_flows_from_every_format(tmp_path):
    folder = data_path("tntp/SiouxFalls")
    net = folder / "SiouxFalls_net.tntp"
    rows = np.loadtxt(net, comments=("~", "<"), usecols=range(7))
    matrix = np.array(re.findall(r": *([\d.]+)", (folder / "SiouxFalls_trips.tntp").read_text()), float).reshape(24, 24)

    def table(header, values):
        np.savetxt(content := BytesIO(), values, "%.10g", ",", header=header, comments="")
        return "table.csv", content.getvalue()

    links = table("from_node,to_node,practical_capacity,length,free_flow_time,alpha,beta", rows)
    demand = table("origin,destination,demand", [(o + 1, d + 1, trips) for (o, d), trips in np.ndenumerate(matrix)])
    with openmatrix.open_file(tmp_path / "trips.omx", "w") as file:
        file["trips"] = matrix[::-1, ::-1]
        file.create_mapping("taz", np.arange(24, 0, -1))
    published = np.loadtxt(folder / "SiouxFalls_flow.tntp", skiprows=1, usecols=2)
    for sources in (
        folder,
        [links, demand],
        [net, tmp_path / "trips.omx"],
        [net, data_path("omx/SiouxFalls.omx")],
        data_path("gmns/path4gmns_Sioux_Falls"),
        data_path("gmns/plus_14_Sioux_Falls"),
    ):
        assert flows(sources) == pytest.approx(published, rel=1e-6)


def test_a_working_folder_of_dtalite_gives_sioux_falls_published_objective():
    network, report = import_network(data_path("real-models/dtalite-folder"))
    assert solve(network, Settings(tolerance=1e-10)).summary.objective == pytest.approx(4231335.287107, rel=1e-9)
    used = {table.name.rpartition("/")[2] for table in report.tables if table.used}
    assert (used, network.value_of_time) == ({"link.csv", "node.csv", "demand.csv", "mode_type.csv"}, 10)


@pytest.mark.parametrize(
    ("folder", "options", "links", "with_way_back", "street"),
    [("osm2gmns", {}, 440, 382, "Tapiontie"), ("roanoke", {"default_speed": 25}, 8863, 6906, "COVE RD NW")],
)
def test_a_model_with_no_trips_passes_a_dry_run_with_its_directions_and_names(
    folder, options, links, with_way_back, street
):
    network, report = import_network(data_path("real-models", folder), options, dry_run=True)
    ends = list(zip(network.links.tail.tolist(), network.links.head.tolist(), strict=True))
    assert (len(ends), len({pair[::-1] for pair in ends} & set(ends))) == (links, with_way_back)
    assert street in network.links.names
    assert not any(figure.warning for figure in report.sanity)


def test_limas_trips_keep_to_its_movements():
    network = import_network([data_path("gmns/spec_Lima"), data_path("real-models/lima-movements")]).network
    solution = solve(network, Settings(tolerance=1e-8))
    with (data_path("real-models/lima-movements") / "movement.csv").open(encoding="utf-8") as file:
        movements = list(csv.DictReader(file))
    listed, ruled = {(row["ib_link_id"], row["ob_link_id"]) for row in movements}, {row["node_id"] for row in movements}
    turns, arriving = solution.table("turns").to_pylist(), np.zeros(len(network.links))
    for turn in turns:
        assert (turn["from_link"], turn["to_link"]) in listed or turn["node"] not in ruled
        arriving[network.links.index[turn["from_link"]]] += turn["flow"]
    passed = ~np.isin(network.links.head, network.pairs.destination)
    assert (solution.status, len(turns) > 1000) == ("converged", True)
    assert arriving[passed] == pytest.approx(solution.assignment.link_flow[passed], abs=1e-6)


def test_a_matrix_without_a_lookup_is_placed_by_position_with_a_warning():
    sources = [data_path("tntp/SiouxFalls/SiouxFalls_net.tntp"), data_path("omx/no_index.omx")]
    report = import_network(sources, {"matrix": "m1"}).report
    assert report.ledger.read == pytest.approx(46.960297853429616)
    assert report.warnings == ["no_index.omx [m1] has 10 zones, but the network has 24."]
