"""Turning volumes, and what turns do to the other tables."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
from pytest import approx

from networks import from_definition, import_network
from solvers import Settings, solve
from solvers.results import result as result_module
from solvers.results import table as table_module
from tests.support.data import data_path
from tests.support.definitions import link, pair
from tests.support.service import solved
from tests.support.tables import column, table

# The left turn at X is banned, so the only way to B is round the block and through X again.
BLOCK = {
    "classes": [{"id": "car"}, {"id": "lorry", "pce": 2}],
    "links": [link(ends, *ends, [1], length=1) for ends in ("AX", "XB", "XP", "PQ", "QX")],
    "turns": [
        {"from_link": "AX", "to_link": "XB", "banned": True},
        {"from_link": "XP", "to_link": "PQ", "penalty": 1},
        {"from_link": "XP", "to_link": "PQ", "penalty": 4, "classes": ["lorry"]},
    ],
    "od_pairs": [pair("A", "B", demand=10, **{"class": "car"}), pair("A", "B", demand=10, **{"class": "lorry"})],
}


def test_a_path_that_passes_a_node_twice(each_api):
    run = solved(each_api, BLOCK)
    turns = table(each_api, run, "turns")
    made = [("X", "AX", "XP", 0), ("X", "QX", "XB", 0), ("P", "XP", "PQ", (10 * 1 + 20 * 4) / 30), ("Q", "PQ", "QX", 0)]
    assert turns == [
        {"node": node, "from_link": a, "to_link": b, "flow": 30, "penalty": approx(penalty), "from_node": a[0]}
        | {"to_node": b[1], "vehicles": 20, "class_flow_car": 10, "class_flow_lorry": 10}
        for node, a, b, penalty in made
    ]
    assert table(each_api, run, "turns", node=["Q", "X"]) == [*turns[:2], turns[3]]
    assert column(table(each_api, run, "turns", node="P", **{"class": "lorry"}), "penalty") == [4]
    assert column(table(each_api, run, "paths"), "cost") == [6, 9]
    assert column(table(each_api, run, "select-link", link=["AX", "QX"]), "flow") == [10, 10]
    totals = {row["measure"]: row["value"] for row in table(each_api, run, "comparison/totals", base=run["id"])}
    assert totals["total_cost"] == totals["travel_cost"] == run["summary"]["total_cost"] == 10 * 6 + 20 * 9


def test_turning_volumes_are_those_of_the_paths_however_they_are_stored(api, town, monkeypatch):
    monkeypatch.setattr(result_module, "PIECE_PATH_LINKS", 500)
    run, expected = solved(api, town["network_id"]), Counter()
    monkeypatch.setattr(table_module, "PIECE_ROWS", 37)
    for path in table(api, run, "paths"):
        expected.update(dict.fromkeys(pairwise(path["links"]), path["flow"]))
    turns = table(api, run, "turns")
    assert len(turns) == len(expected)
    assert {(row["from_link"], row["to_link"]): row["flow"] for row in turns} == approx(expected)


def test_skims_follow_the_legal_turns_and_count_their_penalties():
    rng = np.random.default_rng(3)
    ends = [*nx.grid_2d_graph(4, 4).to_directed().edges]
    cost = {f"{a}{b}": rng.random() for a, b in ends}
    graph, turns = nx.DiGraph(), []
    for (a, b), (_, c) in ((first, second) for first in ends for second in ends if first[1] == second[0]):
        penalty, banned = rng.random() * rng.integers(2), a == c or rng.random() < 0.15
        if a != c:
            turns.append(
                {"from_link": f"{a}{b}", "to_link": f"{b}{c}"} | ({"banned": True} if banned else {"penalty": penalty})
            )
        if not banned:
            graph.add_edge(f"{a}{b}", f"{b}{c}", weight=penalty + cost[f"{b}{c}"])
    for a, b in ends:
        graph.add_edge(("from", str(a)), f"{a}{b}", weight=cost[f"{a}{b}"])
        graph.add_edge(f"{a}{b}", ("to", str(b)), weight=0)
    chain = [str(node) for node in ((0, 0), (3, 3), (1, 2), (2, 0), (0, 3))]
    definition = {"links": [link(f"{a}{b}", str(a), str(b), [cost[f"{a}{b}"]]) for a, b in ends]}
    definition |= {"turns": turns, "u_turns": False, "od_pairs": [pair(*each) for each in pairwise(chain)]}

    zones, matrices = solve(from_definition(definition)).skims()
    expected = [[(a != b) * nx.dijkstra_path_length(graph, ("from", a), ("to", b)) for b in zones] for a in zones]
    for name in ("cost", "travel_cost"):
        np.testing.assert_allclose(matrices[name], expected)


def test_the_turning_volumes_of_lima_add_up_to_its_link_flows():
    network, _ = import_network([data_path("gmns", "spec_Lima"), data_path("real-models", "lima-movements")])
    solution = solve(network, Settings(tolerance=1e-8))
    assert (solution.status, len(network.turns) > 0) == ("converged", True)
    turns, paths, links = (solution.table(name).to_pandas() for name in ("turns", "paths", "links"))
    for end, side in ((0, "to_link"), (-1, "from_link")):
        at_the_ends = paths["flow"].groupby(paths["links"].str[end]).sum()
        total = turns.groupby(side)["flow"].sum().add(at_the_ends, fill_value=0)
        assert total.reindex(links["link_id"], fill_value=0).tolist() == approx(links["flow"].tolist(), abs=1e-8)
    assert np.isfinite(turns["penalty"]).all()
