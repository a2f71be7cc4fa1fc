"""The tolls of least norm and their ranges."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from benchmarks.instances import load, shuffled
from networks import example, from_definition
from solvers import Settings, WarmStart, solve
from solvers.settings import MethodName
from solvers.tolls import least_norm, ranges
from tests.support.data import data_path
from tests.support.definitions import link, pair
from tests.support.listed_paths import Listed, tied_grid

RANGED = Settings(tolerance=1e-10, toll_ranges=True)


def bridge(**more):
    """40 of 100 cars may take two links in a row, which then cost 20. The ferry costs 30."""
    halves = [link("west", "A", "M", [5, 0.125], capacity=40), link("east", "M", "B", [5, 0.125], capacity=40)]
    return {"links": [*halves, link("ferry", "A", "B", [30])], "od_pairs": [pair("A", "B", demand=100)]} | more


@pytest.mark.parametrize("method", get_args(MethodName))
def test_two_full_links_in_a_row_share_their_toll(method):
    network = example("twenty-node-30")
    solution = solve(network, Settings(method=method, toll_ranges=True))
    result, links = solution.assignment, [network.links.index[own] for own in ("12", "22")]
    assert solution.summary.toll_choice == "least-norm"
    assert result.toll[links] == pytest.approx([39.908] * 2, abs=1e-3)
    assert result.toll_min[links].tolist() == [0, 0]
    assert result.toll_max[links] == pytest.approx([79.816] * 2, abs=1e-3)


@pytest.mark.parametrize("seed", range(16))
def test_against_linear_programmes_over_all_paths(seed):
    definition = tied_grid(seed)
    solution, listed = solve(from_definition(definition), RANGED), Listed.of(definition)
    result = solution.assignment
    assert (solution.status, result.toll_choice) == ("converged", "least-norm"), solution.message
    flows, caps = listed.flows(result), np.eye(len(listed.room))[-2:]
    # A point of a convex set is the nearest to 0 if the whole set lies beyond it.
    beyond = listed.least_of_valid_prices(flows, listed.weights @ result.toll)
    assert beyond == pytest.approx(result.toll @ result.toll, rel=1e-5, abs=1e-4)
    low, high = np.append(result.toll_min, result.cap_price_min), np.append(result.toll_max, result.cap_price_max)
    for row, goal in enumerate([*listed.weights.T, *caps]):
        expected = [sign * listed.least_of_valid_prices(flows, sign * goal) if goal.any() else 0 for sign in (1, -1)]
        assert [low[row], high[row]] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_neither_the_order_nor_the_start_matters(seed):
    network, settings = from_definition(tied_grid(seed)), Settings(tolerance=1e-10)
    result = solve(network, settings).assignment
    other, place = shuffled(network, seed)
    start = WarmStart(network, result.paths, result.toll + 50, result.cap_price + 7)
    for again in (solve(other, settings).assignment, solve(other, settings, warm_start=start).assignment):
        assert again.toll[place] == pytest.approx(result.toll, abs=1e-5)
        assert again.cap_price == pytest.approx(result.cap_price, abs=1e-4)


@pytest.mark.parametrize("toll", [99_998, 1e9])
def test_a_warm_start_keeps_no_needless_toll(toll):
    network = from_definition({"links": [link("a", "A", "B", capacity=10)], "od_pairs": [pair("A", "B")]})
    start = WarmStart(network, solve(network).assignment.paths, np.array([toll]))
    result = solve(network, Settings(toll_ranges=True), warm_start=start).assignment
    assert (result.toll[0], result.toll_min[0], result.toll_max[0], result.pair_cost[0]) == (0, 0, np.inf, 11)


def test_a_closed_link_has_the_least_toll_that_keeps_it_empty():
    definition = bridge()
    definition["links"].append(link("shut", "A", "B", [18], capacity=0))
    result = solve(from_definition(definition), RANGED).assignment
    assert result.toll == pytest.approx([5, 5, 0, 12])
    assert result.toll_min == pytest.approx([0, 0, 0, 12])
    assert result.toll_max == pytest.approx([10, 10, 0, np.inf])


def test_an_unused_path_bounds_the_choice():
    definition = bridge()
    definition["links"].append(link("slip", "M", "B", [12]))  # taken unless the western half charges 8
    result = solve(from_definition(definition), RANGED).assignment
    assert result.toll == pytest.approx([8, 2, 0, 0])
    assert (result.toll_min[0], result.toll_max[1]) == pytest.approx((8, 2))


@pytest.mark.parametrize("weight", [1, 1e-4, 1e4])
def test_a_cap_of_one_link_is_its_limit_in_any_units(weight):
    definition = bridge(caps=[{"id": "east", "capacity": 40 * weight, "links": {"east": weight}}])
    del definition["links"][1]["capacity"]
    result = solve(from_definition(definition), RANGED).assignment
    assert result.toll == pytest.approx([5, 5, 0])
    assert result.cap_toll == pytest.approx([0, 5, 0])
    assert weight * np.concatenate([result.cap_price_min, result.cap_price_max]) == pytest.approx([0, 10])


def test_a_network_without_limits_has_ranges_of_nothing():
    result = solve(example("braess"), RANGED).assignment
    assert (result.toll_choice, result.toll_min.any(), result.toll_max.any()) == ("least-norm", False, False)


def test_past_the_stated_size_the_valid_tolls_are_kept(monkeypatch):
    monkeypatch.setattr(least_norm, "MOST_DIRECTIONS", 0)
    monkeypatch.setattr(ranges, "MOST_SEARCHES", 1)
    solution = solve(from_definition(bridge()), RANGED)
    assert (solution.status, solution.summary.toll_choice, solution.assignment.toll_max) == ("converged", "any", None)
    assert solution.assignment.toll.sum() == pytest.approx(10)
    assert "may not be those of least norm" in solution.message and "ranges" in solution.message


def test_an_unfinished_solve_makes_no_choice():
    solution = solve(example("town"), RANGED.model_copy(update={"max_iterations": 2, "path_flows": "most-likely"}))
    assert (solution.summary.toll_choice, solution.summary.path_flows) == ("any", "any")


@pytest.mark.parametrize(("name", "norm"), [("Anaheim-busy", 2.8188), ("Winnipeg-busy", 7.64351)])
def test_public_networks(name, norm):
    network, settings = load(data_path(), name), Settings(tolerance=1e-10)
    result = solve(network, settings).assignment
    assert np.linalg.norm(result.toll) == pytest.approx(norm, abs=1e-5)
    other, place = shuffled(network, 0)
    start = WarmStart(network, replace(result.paths, flow=0.9 * result.paths.flow), 2 * result.toll)
    assert solve(other, settings, warm_start=start).assignment.toll[place] == pytest.approx(result.toll, abs=1e-5)
