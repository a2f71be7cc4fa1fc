import networkx as nx
import numpy as np
import pytest

from networks import from_definition
from networks.model import incidence
from networks.model.incidence import TooManyPaths, enumerate_paths
from tests.support.random_networks import random_definition

FREE = {"type": "polynomial", "coefficients": [1]}


def network_of(ends, pairs):
    links = [{"id": row, "from_node": str(a), "to_node": str(b), "cost": FREE} for row, (a, b) in enumerate(ends)]
    od_pairs = [{"origin": str(a), "destination": str(b), "demand": 1} for a, b in pairs]
    return from_definition({"links": links, "od_pairs": od_pairs})


def two_way_grid(side):
    return list(nx.grid_2d_graph(side, side).to_directed().edges)


def test_the_matrices_of_the_papers_first_figure():
    network = network_of([("a", "c"), ("b", "c"), ("a", "d"), ("b", "d"), ("c", "d")], [("a", "d"), ("b", "d")])
    found = enumerate_paths(network)
    assert found.path_arc.toarray().tolist() == [[0, 0, 1, 0, 0], [1, 0, 0, 0, 1], [0, 0, 0, 1, 0], [0, 1, 0, 0, 1]]
    assert found.path_od.toarray().tolist() == [[1, 0], [1, 0], [0, 1], [0, 1]]


@pytest.mark.parametrize("seed", range(40))
def test_the_paths_are_those_of_networkx_with_parallel_links_centroids_and_classes(seed):
    rng = np.random.default_rng(seed)
    definition = random_definition(seed, nodes=8, extra_links=16, pairs=12)
    definition["classes"] = [{"id": "car"}, {"id": "truck"}]
    definition["nodes"] = [{"id": f"n{node}"} for node in range(8)] + [{"id": "zone", "through": False}]
    for link in definition["links"][8:]:
        if rng.random() < 0.3:
            link["allowed_classes"] = ["car"]
    for row, ends in enumerate([("zone", "n0"), ("zone", "n4"), ("n2", "zone"), ("n6", "zone"), ("n1", "n1")]):
        definition["links"].append({"id": f"c{row}", "from_node": ends[0], "to_node": ends[1], "cost": FREE})
    for origin, destination in [("zone", "n3"), ("n0", "zone"), ("n5", "n5")]:
        definition["od_pairs"].append({"origin": origin, "destination": destination, "demand": 1})
    for pair in definition["od_pairs"]:
        pair["class"] = str(rng.choice(["car", "truck"]))

    expected = []
    for row, pair in enumerate(definition["od_pairs"]):
        graph = nx.MultiDiGraph()
        for key, link in enumerate(definition["links"]):
            if pair["class"] in link.get("allowed_classes", ["car", "truck"]):
                graph.add_edge(link["from_node"], link["to_node"], key)
        for path in nx.all_simple_edge_paths(graph, pair["origin"], pair["destination"]):
            if path and all(tail != "zone" for tail, _, _ in path[1:]):
                expected.append((row, [key for _, _, key in path]))

    found = enumerate_paths(from_definition(definition))
    assert sorted((found.pair[path], found.links_of(path).tolist()) for path in range(len(found))) == sorted(expected)
    assert (np.diff(found.pair) >= 0).all()


def test_a_town_behind_a_wall_is_searched_once():
    """Its only way out is a node that the path has already used, so plain depth-first search would never return."""
    ends = [("a", "b"), ("b", (0, 0)), *two_way_grid(30), ((29, 29), "a"), ("b", "c")]
    assert len(enumerate_paths(network_of(ends, [("a", "c")]))) == 1


def test_the_limit_is_exact():
    network = network_of(two_way_grid(4), [((0, 0), (3, 3))])
    assert len(enumerate_paths(network, 184)) == 184  # OEIS A007764
    with pytest.raises(TooManyPaths, match="more than 183 simple paths"):
        enumerate_paths(network, 183)


def test_a_town_is_refused():
    with pytest.raises(TooManyPaths):
        enumerate_paths(network_of(two_way_grid(40), [((20, 20), (20, 21))]))


def test_a_long_search_is_cut_short(monkeypatch):
    monkeypatch.setattr(incidence, "MAX_SEARCH_STEPS", 100)
    with pytest.raises(TooManyPaths, match="more than 100 steps"):
        enumerate_paths(network_of(two_way_grid(4), [((0, 0), (3, 3))]))


def test_trips_within_a_zone_have_no_path():
    found = enumerate_paths(network_of([("a", "b")], [("a", "a")]))
    assert found.path_arc.shape == found.path_od.shape == (0, 1)


@pytest.mark.parametrize("end", [(119, 119), (0, 1)])
def test_a_large_network_is_refused_from_a_small_part_of_it(monkeypatch, end):
    network, seen, exits = network_of(two_way_grid(120), [((0, 0), end)]), set(), incidence._Search._exits
    monkeypatch.setattr(incidence._Search, "_exits", lambda *given: seen.add(given[-1]) or exits(*given))
    with pytest.raises(TooManyPaths):
        enumerate_paths(network, 100)
    assert len(seen) < len(network.nodes) / 10


def test_a_large_network_with_few_paths_has_them_all_listed():
    """One of them lies far from the shortest."""
    ends = [(0, 20_000), *((n, n + 1) for n in range(20_000))]
    assert np.diff(enumerate_paths(network_of(ends, [(0, 20_000)])).start).tolist() == [1, 20_000]
