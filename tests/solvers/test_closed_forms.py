from math import exp

import pytest
from scipy.optimize import brentq

from benchmarks.reliability.judge import curve_cost
from networks import example, from_definition
from solvers import Settings, solve
from tests.support.definitions import link, pair

TIGHT = Settings(tolerance=1e-10)
OPTIMUM = Settings(tolerance=1e-10, principle="system-optimum")


def solved(links, od_pairs, settings=TIGHT, **fields):
    solution = solve(from_definition({"links": links, "od_pairs": od_pairs, **fields}), settings)
    assert solution.status == "converged", solution.message
    return solution


def test_two_roads_cost_the_same():
    solution = solved([link("a", "A", "B", [10, 1]), link("b", "A", "B", [15, 0.5])], [pair("A", "B", demand=20)])
    assert solution.assignment.link_flow == pytest.approx([10, 10])
    assert solution.assignment.pair_cost == pytest.approx([20])
    assert solution.summary.objective == pytest.approx(100 + 50 + 150 + 25)


def test_the_toll_makes_up_the_difference():
    links = [link("a", "A", "B", [10, 1], capacity=4), link("b", "A", "B", [15, 0.5], capacity=100)]
    solution = solved(links, [pair("A", "B", demand=20)])
    assert solution.assignment.link_flow == pytest.approx([4, 16])
    assert solution.assignment.toll.tolist() == [pytest.approx(23 - 14), 0]
    assert solution.summary.toll_revenue == pytest.approx(36)


def test_a_link_without_capacity_stays_empty():
    solution = solved([link("a", "A", "B", [1], capacity=0), link("b", "A", "B", [5, 1])], [pair("A", "B")])
    assert solution.assignment.link_flow == pytest.approx([0, 10], abs=1e-9)
    assert solution.assignment.toll[0] >= 14 - 1e-8


def test_a_one_way_interaction():
    terms = [{"link": "b", "coefficient": 0.5}]
    solution = solved([link("a", "A", "B", [2, 1], interactions=terms), link("b", "A", "B", [5, 1])], [pair("A", "B")])
    assert solution.assignment.link_flow == pytest.approx([16 / 3, 14 / 3])  # 2 + a + b/2 = 5 + b
    assert solution.summary.objective is None


@pytest.mark.parametrize(
    ("disutility", "at_cost"),
    [
        ({"type": "linear", "slope": 0.5, "intercept": 100}, lambda cost: 200 - 2 * cost),
        ({"type": "exponential", "max_demand": 80, "sensitivity": 0.03}, lambda cost: 80 * exp(-0.03 * cost)),
        (
            {"type": "constant_elasticity", "reference_demand": 30, "reference_cost": 20, "elasticity": 0.7},
            lambda cost: 30 * (cost / 20) ** -0.7,
        ),
    ],
)
def test_demand_meets_supply(disutility, at_cost):
    demand = brentq(lambda flow: at_cost(10 + flow) - flow, 0, 200)
    od_pairs = [pair("A", "B", disutility=disutility)]
    assert solved([link("a", "A", "B", [10, 1])], od_pairs).assignment.pair_demand == pytest.approx([demand])
    toll = brentq(lambda toll: at_cost(15 + toll) - 5, 0, 1000)
    assert solved([link("a", "A", "B", [10, 1], capacity=5)], od_pairs).assignment.toll == pytest.approx([toll])


def test_a_trip_that_is_not_worth_its_cost_is_not_made():
    solution = solved(
        [link("a", "A", "B", [10, 1])], [pair("A", "B", disutility={"type": "linear", "slope": 1, "intercept": 9})]
    )
    assert (solution.summary.total_demand, len(solution.assignment.paths)) == (0, 0)


@pytest.mark.parametrize("od_pair", [pair("A", "B", demand=0), pair("A", "A")])
def test_nobody_travels(od_pair):
    assert solved([link("a", "A", "B", capacity=1)], [od_pair]).summary.total_cost == 0


def test_limits_spread_flow_over_roads_that_cost_nothing():
    links = [link(name, "A", "B", [0], capacity=4) for name in "abc"]
    solution = solved(links, [pair("A", "B")])
    assert solution.assignment.link_flow.sum() == pytest.approx(10)
    assert solution.assignment.link_flow.max() <= 4 + 1e-9


def test_no_path_passes_a_centroid():
    links = [link("in", "A", "Z", [1]), link("out", "Z", "B", [1]), link("around", "A", "B", [9])]
    solution = solved(links, [pair("A", "B"), pair("Z", "B", demand=3)], nodes=[{"id": "Z", "through": False}])
    assert solution.assignment.link_flow.tolist() == [0, 3, 10]


def test_braess():
    assert solve(example("braess"), TIGHT).summary.total_cost == pytest.approx(552)
    assert solve(example("braess"), OPTIMUM).summary.total_cost == pytest.approx(498)


def test_the_twenty_node_tolls():
    network = example("twenty-node-40")
    tolls = solve(network, TIGHT).assignment.toll
    tolled = {link: toll for link, toll in zip(network.links.ids, tolls, strict=True) if toll}
    assert tolled == pytest.approx({"3": 251.56, "6": 1254.07, "25": 1180.88}, abs=0.006)


def test_tolls_in_series_add_up():
    network = example("twenty-node-30")
    toll = solve(network, TIGHT).assignment.toll
    assert toll[network.links.index["12"]] + toll[network.links.index["22"]] == pytest.approx(79.816, abs=1e-3)


@pytest.mark.parametrize(
    "curve",
    [
        {"type": "polynomial", "coefficients": [3, 0.1, 0, 1e-4]},
        {"type": "bpr", "free_flow_time": 3, "practical_capacity": 20, "alpha": 0.15, "beta": 4},
        {"type": "bpr", "free_flow_time": 3, "practical_capacity": 20, "alpha": 2, "beta": 1},
        {"type": "bpr", "free_flow_time": 3, "practical_capacity": 20, "alpha": 2, "beta": 0.5},
        {"type": "conical", "free_flow_time": 3, "practical_capacity": 20, "alpha": 4},
        {"type": "akcelik", "free_flow_time": 3, "practical_capacity": 20, "period": 60, "delay_parameter": 0.4},
    ],
)
def test_each_curve_against_a_road_of_constant_cost(curve):
    def marginal(flow, step=1e-4):
        ahead, behind = flow + step, flow - step
        return (ahead * curve_cost(curve, ahead) - behind * curve_cost(curve, behind)) / (2 * step)

    links, od_pairs = [link("a", "A", "B", cost=curve), link("b", "A", "B", [9])], [pair("A", "B", demand=100)]
    selfish = brentq(lambda flow: curve_cost(curve, flow) - 9, 1, 100)
    assert solved(links, od_pairs).assignment.link_flow[0] == pytest.approx(selfish)
    best = solved(links, od_pairs, OPTIMUM).assignment
    assert best.link_flow[0] == pytest.approx(brentq(lambda flow: marginal(flow) - 9, 1, 100))
    assert best.marginal_cost_toll[0] == pytest.approx(9 - curve_cost(curve, best.link_flow[0]))


def test_lorries_count_in_car_units_and_pay_the_same_toll():
    classes = [{"id": "car"}, {"id": "lorry", "pce": 2, "distance_weight": 1}]
    links = [link("short", "A", "B", [5], capacity=14, length=1), link("long", "A", "B", [8], length=4)]
    od_pairs = [pair("A", "B", **{"class": "car"}), pair("A", "B", demand=5, **{"class": "lorry"})]
    solution = solved(links, od_pairs, classes=classes)
    assert solution.assignment.class_flow.ravel() == pytest.approx([4, 6, 5, 0])  # the detour is dearer for lorries
    assert solution.assignment.toll[0] == pytest.approx(3)
    assert solution.summary.toll_revenue == pytest.approx(3 * 9)
