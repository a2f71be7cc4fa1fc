"""The four methods as a `method` of `solve`."""

import numpy as np
import pytest
from pydantic import ValidationError

from networks import from_definition
from networks.examples import example, example_definition
from solvers import MethodRefused, Settings, WarmStart, solve
from solvers.methods import check_method
from solvers.published.formulation import Formulation
from solvers.published.parameters import METHODS
from solvers.published.paths import all_paths
from solvers.variational import DescentLqpAdm, run
from tests.support.random_networks import random_definition
from tests.support.varied_networks import grid_definition

each_method = pytest.mark.parametrize("method", METHODS)
PRINTED = {"mu": 0.01, "gamma": 1.8, "beta1": 0.2, "beta2": 1.5, "sigma": 0.95, "R": 100, "S": 10, "H": 20}
TABLE_9_FLOWS = [
    *(0, 12.94, 40, 12.94, 0, 40, 34.73, 32.90, 0, 0, 0, 33.95, 27.06, 12.94),
    *(27.06, 5.27, 1.83, 32.90, 0, 0, 0, 33.95, 0, 12.94, 40, 32.33, 34.16, 0),
]


def converged(network, method, **settings):
    network = from_definition(network) if isinstance(network, dict) else network
    solution = solve(network, Settings(method=method, **settings))
    assert solution.status == "converged", solution.message
    return solution


def road(name, *coefficients, ends="AB", **fields):
    cost = {"type": "polynomial", "coefficients": coefficients}
    return {"id": name, "from_node": ends[0], "to_node": ends[1], "cost": cost, **fields}


def two_roads(capacity=4, **pair):
    links = [road("bridge", 1, 1, capacity=capacity), road("ring", 10, 1)]
    return {"links": links, "od_pairs": [{"origin": "A", "destination": "B", **(pair or {"demand": 10})}]}


@each_method
def test_the_twenty_node_network_gives_table_9(method):
    found = converged(example("twenty-node-40"), method, tolerance=1e-8).assignment
    assert found.link_flow == pytest.approx(TABLE_9_FLOWS, abs=0.006)
    assert np.flatnonzero(found.toll).tolist() == [2, 5, 24]
    assert found.toll[[2, 5, 24]] == pytest.approx([251.56, 1254.07, 1180.88], abs=0.006)


def test_the_printed_toll_on_link_25_follows_from_another_coefficient():
    definition = example_definition("twenty-node-40")
    definition["links"][24]["interactions"][0]["coefficient"] = 1
    assert converged(definition, "descent-lqp-adm").assignment.toll[24] == pytest.approx(1245.5, abs=0.05)


def test_printed_parameters_give_the_iterates_of_the_printed_method():
    network = example("twenty-node-30")
    form = Formulation(network, "user-equilibrium", all_paths(network))
    steps = []
    run(form.problem(np.zeros(8)), DescentLqpAdm(**PRINTED), max_iterations=60, callback=steps.append)
    solution = solve(network, Settings(method="descent-lqp-adm", parameters=PRINTED, max_iterations=60))
    assert (solution.status, solution.summary.iterations) == ("not_converged", 60)
    assert min(np.abs(form.link_flows(step.predictor.x) - solution.assignment.link_flow).max() for step in steps) < 1e-7


@each_method
@pytest.mark.parametrize(
    ("definition", "principle"),
    [
        (random_definition(3, flow_unit=1e3, cost_unit=1e-2), "user-equilibrium"),
        (random_definition(4, flow_unit=1e-2, cost_unit=1e3), "system-optimum"),
        (grid_definition(5, flow_unit=50, curved=False), "user-equilibrium"),
        (grid_definition(7, pairs=3, classes=True), "user-equilibrium"),
    ],
    ids=["interactions", "optimum", "grid", "classes and curves"],
)
def test_a_random_network_gets_the_answer_of_the_default_method(method, definition, principle):
    network = from_definition(definition)
    found, expected = (converged(network, own, principle=principle).assignment for own in (method, "lqp-adm"))
    assert found.pair_demand == pytest.approx(expected.pair_demand, abs=1e-3 * expected.pair_demand.max())
    times, expected_times = (network.travel_costs(own.link_flow) for own in (found, expected))
    assert times == pytest.approx(expected_times, abs=1e-3 * expected_times.max())


@each_method
def test_units_change_neither_the_answer_nor_the_work(method):
    small, large = (
        converged(random_definition(1, flow_unit=unit, cost_unit=1 / unit**2), method) for unit in (1e-5, 1e-2)
    )
    assert 1e3 * small.assignment.pair_demand == pytest.approx(large.assignment.pair_demand, rel=1e-4)
    assert small.summary.iterations == pytest.approx(large.summary.iterations, rel=0.2)


@each_method
@pytest.mark.parametrize(
    ("definition", "flows", "toll"),
    [
        (two_roads(), [4, 6], 11),
        (two_roads(capacity=1e30), [9.5, 0.5], 0),
        (two_roads(capacity=None), [9.5, 0.5], 0),
        (two_roads(demand=0), [0, 0], 0),
        (two_roads(disutility={"type": "linear", "slope": 1, "intercept": 0.5}), [0, 0], 0),
        (two_roads(disutility={"type": "linear", "slope": 1, "intercept": 26}), [4, 6], 11),
        (two_roads(disutility={"type": "exponential", "max_demand": 10 * np.e**2, "sensitivity": 1 / 8}), [4, 6], 11),
        (
            two_roads(
                disutility={
                    "type": "constant_elasticity",
                    "reference_demand": 20,
                    "reference_cost": 4,
                    "elasticity": 0.5,
                }
            ),
            [4, 6],
            11,
        ),
    ],
)
def test_two_roads_have_their_closed_form(method, definition, flows, toll):
    found = converged(definition, method, tolerance=1e-9).assignment
    assert [*found.link_flow, found.toll[0]] == pytest.approx([*flows, toll], abs=1e-5)


@each_method
def test_a_closed_link_and_a_centroid_carry_no_through_traffic(method):
    definition = two_roads(capacity=0)
    definition["links"] += [road("in", 0, ends="AZ"), road("out", 0, ends="ZB")]
    definition["od_pairs"] += [{"origin": "A", "destination": end, "demand": 2} for end in "AZ"]
    definition["nodes"] = [{"id": "Z", "through": False}]
    assert converged(definition, method).assignment.link_flow == pytest.approx([0, 10, 2, 0], abs=1e-5)


@each_method
def test_braess_costs_552_at_equilibrium_and_498_at_the_optimum(method):
    for principle, cost in (("user-equilibrium", 552), ("system-optimum", 498)):
        assert converged(example("braess"), method, principle=principle).summary.total_cost == pytest.approx(cost, 1e-4)


def test_demand_that_does_not_fit_is_proven_infeasible():
    definition = two_roads()
    definition["links"][1]["capacity"] = 3
    proof = solve(from_definition(definition), Settings(method="cocoercive-adm")).infeasibility
    assert (proof.max_demand_share, proof.bottleneck_links) == (pytest.approx(0.7), ["bridge", "ring"])
    definition["links"][1]["capacity"] = 6
    assert converged(definition, "descent-lqp-adm").assignment.link_flow == pytest.approx([4, 6], abs=1e-4)


@each_method
def test_a_warm_start_from_the_answer_saves_most_of_the_work(method):
    network = example("twenty-node-30")
    exact = converged(network, "descent-lqp-adm", tolerance=1e-10).assignment
    warm = solve(network, Settings(method=method), warm_start=WarmStart(network, exact.paths, exact.toll))
    assert warm.status == "converged"
    assert 5 * warm.summary.iterations < converged(network, method).summary.iterations


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("parallel-lqp-adm", {"H": 2, "side_by_side": True}),
        ("cocoercive-adm", {"beta": 0.5, "modulus": 1, "delta": 1.65}),
        ("cocoercive-adm", {"beta": 100}),
        ("prediction-correction", {"r": 6, "s": 3, "beta": 1, "step": "unit"}),
        ("prediction-correction", {"gamma": 1, "r": None}),
    ],
)
def test_given_parameters_are_used(method, parameters):
    given, default = (converged(two_roads(), method, parameters=own) for own in (parameters, None))
    assert given.assignment.link_flow == pytest.approx([4, 6], abs=1e-4)
    assert given.certificate != default.certificate


@pytest.mark.parametrize(
    ("method", "parameters", "place", "words"),
    [
        ("descent-lqp-adm", {"gamma": 2}, ("parameters", "gamma"), "less than 2"),
        ("descent-lqp-adm", {"R": [1, 2]}, ("parameters", "R"), "valid number"),
        ("parallel-lqp-adm", {"beta1": 1}, ("parameters",), "no parameter 'beta1'; it takes mu, R, S, H"),
        ("cocoercive-adm", {"beta": 4, "modulus": 1}, ("parameters",), "below 4 × modulus"),
        ("lqp-adm", {"mu": 0.1}, ("parameters",), "takes no parameters"),
        ("newton", {"mu": 0.1}, ("method",), "descent-lqp-adm"),
    ],
)
def test_a_bad_parameter_is_named(method, parameters, place, words):
    with pytest.raises(ValidationError) as refusal:
        Settings(method=method, parameters=parameters)
    [error] = refusal.value.errors()
    assert error["loc"] == place
    assert words in error["msg"]


def test_condition_21_is_checked_before_the_run():
    with pytest.raises(MethodRefused, match=r"condition \(21\) fails"):
        check_method(
            example("twenty-node-40"), Settings(method="prediction-correction", parameters={"r": 1, "beta": 1})
        )


def test_a_network_with_too_many_paths_to_list_has_them_generated():
    network = example("town")
    assert all_paths(network) is None
    found, expected = (converged(network, own).summary for own in ("parallel-lqp-adm", "lqp-adm"))
    assert found.objective == pytest.approx(expected.objective, rel=1e-6)


def test_the_time_limit_keeps_the_best_iterate():
    solution = solve(example("twenty-node-30"), Settings(method="cocoercive-adm", time_limit=1e-9))
    assert (solution.status, "time limit" in solution.message) == ("not_converged", True)
    assert np.isfinite(solution.assignment.link_flow).all()


@each_method
@pytest.mark.parametrize(
    ("links", "demand", "flows"),
    [
        ([road("free", 0), road("ring", 1, 1)], {"demand": 10}, [10, 0]),
        ([road("a", 1, capacity=3), road("b", 1.0001, capacity=5), road("c", 7)], {"demand": 10}, [3, 5, 2]),
        ([road("a", *[0] * 10, 1), road("b", *[0] * 10, 1024)], {"demand": 3000}, [2000, 1000]),
        ([road("a", 19, 0, 0, 0, 1)], {"disutility": {"type": "linear", "slope": 1e-5, "intercept": 100}}, [3]),
        ([road("closed", 1, 1, capacity=0)], {"disutility": {"type": "linear", "slope": 1, "intercept": 10}}, [0]),
    ],
    ids=["no cost", "constant costs", "tenth powers", "flat demand", "no way through"],
)
def test_a_badly_scaled_network_needs_no_parameters(method, links, demand, flows):
    found = converged(two_roads(**demand) | {"links": links}, method).assignment
    assert found.link_flow == pytest.approx(flows, rel=1e-4, abs=1e-5)


@each_method
def test_sparse_incidence_matrices_give_the_same_iterates(method, monkeypatch):
    network, settings = from_definition(random_definition(3)), Settings(method=method, max_iterations=3)
    expected = solve(network, settings).assignment.link_flow
    monkeypatch.setattr("solvers.variational.linear.DENSE_ENTRIES", 100)
    assert solve(network, settings).assignment.link_flow == pytest.approx(expected, abs=1e-6)
