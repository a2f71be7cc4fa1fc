"""A large cost in one place must not loosen the answer in another."""

import pytest

from benchmarks.instances import load
from networks import example, from_definition, to_definition
from solvers import Settings, solve
from tests.solvers.test_certificate import worst
from tests.support.data import data_path
from tests.support.definitions import link, pair

CONSTANTS = [99_999, 1e9]


def beside_an_island(network, cost):
    definition = to_definition(network)
    definition["links"].append(link("causeway", "isle", "port", [cost]))
    definition["od_pairs"].append(pair("isle", "port", demand=1000))
    definition["nodes"] = [*definition["nodes"], {"id": "isle"}, {"id": "port"}]
    return from_definition(definition)


def assert_same_beside(network, cost):
    right, solution = solve(network, Settings(tolerance=1e-10)), solve(beside_an_island(network, cost))
    assert solution.status == "converged", solution.message
    assert solution.summary.toll_revenue == pytest.approx(right.summary.toll_revenue, rel=1e-3)
    return solution.assignment.link_flow[:-1], right.assignment.link_flow


@pytest.mark.parametrize("cost", CONSTANTS)
def test_an_unrelated_link_beside_the_town(cost):
    flow, right = assert_same_beside(example("town"), cost)
    assert flow == pytest.approx(right, abs=1)


def test_an_unrelated_link_beside_anaheim():
    assert_same_beside(load(data_path(), "Anaheim-busy"), 1e9)


def two_ways(*connectors, **fields):
    """Of 90 trips, 60 take `a` and 30 take `b`."""
    ways = [
        link(own, str(at), str(at + 1), cost) for at, (own, cost) in enumerate(zip("xyz", connectors, strict=False))
    ]
    last = str(len(ways))
    roads = [link("a", last, "B", [1, 1], **fields), link("b", last, "B", [1, 2], **fields)]
    return {"links": [*ways, *roads], "od_pairs": [pair("0", "B", demand=90)], "toll_weight": 1}


@pytest.mark.parametrize("cost", [*CONSTANTS, 1e15])
@pytest.mark.parametrize("slope", [0, 1])
def test_connectors_hide_nothing_even_where_they_are_most_links(cost, slope):
    definition = two_ways(*[[cost, slope]] * 3)
    assert worst(definition, {"xyza": 60, "xyzb": 30}) < 1e-12
    assert worst(definition, {"xyza": 60.01, "xyzb": 29.99}) > 1e-5


@pytest.mark.parametrize("cost", CONSTANTS)
def test_connectors_and_posted_tolls_leave_the_flows_as_they_are(cost):
    for definition in (two_ways([cost], [cost]), two_ways(posted_toll=cost)):
        solution = solve(from_definition(definition))
        assert solution.status == "converged", solution.message
        assert solution.assignment.link_flow[-2:] == pytest.approx([60, 30], abs=1e-3)


def test_links_that_are_all_but_empty_and_free_do_not_set_the_scale():
    definition = two_ways([3], [3])
    definition["links"] += [link(own, "U", "V", [0, 1]) for own in "uvw"]
    definition["od_pairs"].append(pair("U", "V", demand=3e-12))
    flows = {"xya": 60 + 1e-7, "xyb": 30 - 1e-7} | dict.fromkeys("uvw", 1e-12)
    assert 0 < worst(definition, flows, pairs=[0, 0, 1, 1, 1]) < 1e-8


def test_a_large_turn_penalty_hides_nothing():
    turns = [{"from_link": "x", "to_link": own, "penalty": 1e9} for own in "ab"]
    assert worst(two_ways([0]) | {"turns": turns}, {"xa": 61, "xb": 29}) > 1e-3


def test_prices_that_are_equal_only_by_rounding_prove_nothing():
    assert worst(two_ways(posted_toll=1e15), {"a": 60.01, "b": 29.99}) > 1e-6


@pytest.mark.parametrize(("iterations", "reason"), [(300, "rounding"), (1, "iterations")])
def test_where_rounding_forbids_the_tolerance_the_link_is_named(iterations, reason):
    settings = Settings(tolerance=1e-12, max_iterations=iterations)
    solution = solve(from_definition(two_ways(posted_toll=1e9)), settings)
    assert (solution.status, solution.stop_reason) == ("not_converged", reason)
    assert "Rounding in the cost of link 'a' (1e+09)" in solution.message
