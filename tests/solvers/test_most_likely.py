"""The path flows of greatest entropy."""

import json
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.instances import load, shuffled
from benchmarks.one_answer import entropy, users_moved
from networks import example, from_definition
from solvers import Settings, solve
from solvers.most_likely import ties
from tests.support.data import data_path
from tests.support.definitions import link, pair
from tests.support.listed_paths import Listed, tied_grid

LIKELY = Settings(path_flows="most-likely")


def split(definition, settings=LIKELY):
    """The flow on each path, by its class and its links."""
    network = from_definition(definition)
    solution = solve(network, settings)
    assert (solution.status, solution.summary.path_flows) == ("converged", "most-likely"), solution.message
    paths, flows = solution.assignment.paths, defaultdict(float)
    for at, row in enumerate(paths.pair):
        links = "".join(network.links.ids[own] for own in paths.links[paths.start[at] : paths.start[at + 1]])
        flows[f"{definition['od_pairs'][row].get('class', '')}{links}"] += paths.flow[at]
    return flows


@pytest.mark.parametrize("method", ["lqp-adm", "descent-lqp-adm"])
def test_choices_in_a_row_are_independent(method):
    links = [link("a", "A", "B", [0, 1]), link("b", "A", "B", [0, 3]), link("c", "B", "C"), link("d", "B", "C")]
    flows = split(
        {"links": links, "od_pairs": [pair("A", "C", demand=80)]}, LIKELY.model_copy(update={"method": method})
    )
    assert flows == pytest.approx({"ac": 30, "ad": 30, "bc": 10, "bd": 10}, rel=1e-5)


def test_classes_that_weigh_alike_split_alike():

    definition = {
        "classes": [{"id": "car", "pce": 1}, {"id": "bus", "pce": 3}],
        "links": [link("A", "A", "B", [0, 1]), link("B", "A", "B", [0, 3])],
        "od_pairs": [pair("A", "B", demand=40, **{"class": "car"}), pair("A", "B", demand=8, **{"class": "bus"})],
    }
    assert split(definition) == pytest.approx({"carA": 30, "carB": 10, "busA": 6, "busB": 2})


@pytest.mark.parametrize(("capacity", "expected"), [(9, 4), (2, 2), (0, 0)])
def test_links_of_constant_cost_share_equally_as_far_as_their_limits_allow(capacity, expected):
    links = [link("a", "A", "B", [5], capacity=capacity), link("b", "A", "B", [5]), link("c", "A", "B", [5])]
    flows = split({"links": links, "od_pairs": [pair("A", "B", demand=12)]})
    assert [flows[own] for own in "abc"] == pytest.approx([expected, 6 - expected / 2, 6 - expected / 2])


def test_a_cycle_of_no_cost_gives_each_simple_path_once():
    ends = {"a": "AB", "b": "AC", "x": "BC", "y": "CB", "c": "BD", "d": "CD"}
    links = [link(own, *nodes, [0 if own in "xy" else 1]) for own, nodes in ends.items()]
    assert split({"links": links, "od_pairs": [pair("A", "D", demand=8)]}) == pytest.approx(
        dict.fromkeys(["ac", "axd", "bd", "byc"], 2)
    )


def test_a_tied_path_that_no_equilibrium_uses_stays_empty():
    """Only the trips from A can use `s`, and all of them must, so none is left for `t`, though it is as cheap."""
    links = [link("s", "A", "C", [0, 1]), link("t", "A", "B", [0]), link("u", "B", "C", [0, 1])]
    assert split({"links": links, "od_pairs": [pair("A", "C"), pair("B", "C")]}) == pytest.approx({"s": 10, "u": 10})


@pytest.mark.parametrize("seed", range(16))
def test_no_equilibrium_over_all_paths_has_more_entropy(seed):
    definition = tied_grid(seed, tightness=1.0 if seed % 4 == 0 else 1.3)
    solution, listed = solve(from_definition(definition), LIKELY), Listed.of(definition)
    result = solution.assignment
    assert result.path_flows == "most-likely", solution.message
    flows, load = listed.flows(result), listed.load()
    cost = listed.costs(flows) + result.toll @ listed.uses
    is_tied = cost < result.pair_cost @ listed.serves + 1e-7
    held = np.array([own["cost"]["coefficients"][1] > 0 for own in definition["links"]])
    fixed, usage = np.vstack([listed.serves, load[held], result.toll @ load]), listed.weights @ load
    # Entropy is concave, so it is greatest where no feasible direction has a rising slope.
    slope = listed.pce @ listed.serves * np.log(np.maximum(flows, 1e-30))
    rows, upper = np.vstack([fixed, -fixed, usage]), np.concatenate([fixed @ flows, -fixed @ flows, listed.room])
    best = linprog(slope, rows, upper + 1e-7, bounds=[(0, None if own else 0) for own in is_tied])
    assert best.fun == pytest.approx(slope @ flows, abs=1e-3)


def test_past_the_stated_number_of_paths_the_plain_split_is_kept(monkeypatch):
    monkeypatch.setattr(ties, "MOST_PATHS", 1000)
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30)).edges
    links = [link(f"{tail}-{head}", tail, head, [1]) for tail, head in edges]  # 3e16 paths tie
    solution = solve(from_definition({"links": links, "od_pairs": [pair(0, 899)]}), LIKELY)
    assert (solution.status, solution.summary.path_flows) == ("converged", "any")
    assert "more than 1,000 paths are tied" in solution.message


def test_the_order_of_the_rows_does_not_matter():
    network = example("town")
    other, _ = shuffled(network, 0)
    plain, likely = ([solve(own, settings) for own in (network, other)] for settings in (Settings(), LIKELY))
    assert users_moved(*likely) < 1e-5 < 1e-2 < users_moved(*plain)
    assert likely[0].assignment.link_flow == pytest.approx(plain[0].assignment.link_flow, rel=1e-3, abs=0.5)


def test_sioux_falls():
    expected = json.loads(data_path("sioux-falls-priced", "most-likely.expected.json").read_text())
    solution = solve(load(data_path(), "SiouxFalls"), LIKELY)
    assert entropy(solution) == pytest.approx(expected["entropy"], abs=0.01)
    for own, users in expected["select_link"].items():
        rows = solution.table("select-link", link=own).to_pylist()
        found = {f"{row['origin']}>{row['destination']}": row["flow"] for row in rows}
        assert found == pytest.approx(users, abs=0.011)
