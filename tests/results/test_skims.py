import networkx as nx
import numpy as np
import openmatrix
import pytest
from pytest import approx

from solvers.results import skims
from tests.support.definitions import link, pair
from tests.support.service import solved
from tests.support.tables import table


@pytest.fixture
def read_skims(api, tmp_path):
    """The zones and the matrices, as the reference reader of OMX sees them."""

    def read(run):
        (tmp_path / "skims.omx").write_bytes(api.get(f"/v1/runs/{run['id']}/skims").raise_for_status().content)
        with openmatrix.open_file(str(tmp_path / "skims.omx")) as file:
            zones = list(file.mapping("zone"))
            assert file.shape() == (len(zones), len(zones))
            return zones, {name: np.array(file[name]) for name in file.list_matrices()}

    return read


def test_the_town_agrees_with_its_tables(api, town, read_skims, monkeypatch):
    monkeypatch.setattr(skims, "BLOCK_VERTICES", 700)
    zones, matrices = read_skims(town)
    for row in table(api, town, "od-pairs"):
        cell = zones.index(row["origin"].encode()), zones.index(row["destination"].encode())
        assert (matrices["cost"][cell], matrices["demand"][cell]) == approx((row["cost"], row["demand"]))
    for name, total in (("distance", "total_distance"), ("toll", "toll_revenue"), ("travel_cost", "total_cost")):
        assert np.sum(matrices[name] * matrices["demand"]) == approx(town["summary"][total])


def test_pairs_without_trips_follow_their_cheapest_paths(api, read_skims):
    rng = np.random.default_rng(1)
    ends = [(0, 1), (0, 1), *rng.integers(30, size=(70, 2)).tolist()]
    links = [link(row, *each, [rng.random() * (row % 9 > 0)], length=rng.random()) for row, each in enumerate(ends)]
    centroids = [1, 0, 21, 3, 10, 7]
    nodes = [{"id": node, "through": False} for node in centroids]
    zones, matrices = read_skims(solved(api, {"nodes": nodes, "links": links, "od_pairs": [pair(0, 1)]}))

    assert zones == sorted(centroids)
    expected = np.full((2, len(zones), len(zones)), np.nan)
    for row, origin in enumerate(zones):
        graph = nx.DiGraph()
        graph.add_nodes_from(zones)
        for each in sorted(links, key=lambda each: -each["cost"]["coefficients"][0]):
            if each["from_node"] == origin or each["from_node"] not in zones:
                cost = each["cost"]["coefficients"][0]
                graph.add_edge(each["from_node"], each["to_node"], weight=cost, length=each["length"])
        costs, paths = nx.single_source_dijkstra(graph, origin)
        for zone in set(zones) & set(costs):
            expected[:, row, zones.index(zone)] = costs[zone], nx.path_weight(graph, paths[zone], "length")
    assert 0 < np.isnan(expected).mean() < 0.7
    for name, values in (("cost", expected[0]), ("travel_cost", expected[0]), ("distance", expected[1])):
        np.testing.assert_allclose(matrices[name], values)


@pytest.mark.filterwarnings("ignore:object name is not a valid")
def test_each_class_has_its_own_matrices(api, two_classes, read_skims):
    two_classes["classes"].append({"id": "bus/tram"})
    _, matrices = read_skims(solved(api, two_classes, tolerance=1e-10))
    expected = {"cost_car": 58, "cost_lorry": 61, "cost_bus%2Ftram": 58, "demand_lorry": 10, "demand_bus%2Ftram": 0}
    expected |= {"distance_car": (20 + 60) / 30, "toll_car": 28 * 20 / 30, "posted_toll_lorry": 1.5}
    assert {name: matrices[name][0, 1] for name in expected} == approx(expected)


def test_too_many_zones_are_refused(api, town, monkeypatch):
    monkeypatch.setattr(skims, "MAX_CELLS", 100)
    reply = api.get(f"/v1/runs/{town['id']}/skims")
    assert (reply.status_code, "at most 100" in reply.json()["detail"]) == (409, True)
