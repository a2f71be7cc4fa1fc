from functools import cache

import pytest

from benchmarks.instances import load, with_limits_from
from networks import import_network
from solvers import Settings, solve
from tests.support.data import data_path


@cache
def network(name):
    return load(data_path(), name)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("SiouxFalls", 4231335.287107),
        ("Anaheim", 1286032.171096),
        ("Barcelona", 1265654.922032),
        ("Winnipeg", 827911.494630),
        ("Chicago-Sketch", 17313018.738748),
    ],
)
def test_the_published_objectives_are_reached_at_a_gap_of_1e_12(name, objective):
    solution = solve(network(name), Settings(tolerance=1e-12))
    assert solution.status == "converged"
    assert solution.summary.objective == pytest.approx(objective, abs=2e-6)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("SiouxFalls-double", 4327638.555),
        ("SiouxFalls-busy", None),
        ("SiouxFalls-all", None),
        ("Anaheim-busy", 1295609.577),
        ("Anaheim-all", None),
        ("Barcelona-busy", 1274690.401),
        ("Barcelona-all", 1273401.173),
        ("Winnipeg-busy", 838222.851),
        ("Winnipeg-all", 836725.51),
        ("Chicago-Sketch-busy", 17415462.03),
        ("Chicago-Sketch-all", 17410344.84),
        ("Chicago-Sketch-capacitated", 16679206.40),
    ],
)
def test_every_set_of_limits_converges(name, objective):
    solution = solve(network(name), Settings(tolerance=1e-8))
    assert solution.status == "converged"
    assert solution.summary.tolled_links > 0
    assert objective is None or solution.summary.objective == pytest.approx(objective, rel=2e-8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("every_link", [False, True])
def test_random_limits_converge(seed, every_link):
    assert solve(with_limits_from(network("Anaheim"), seed, every_link), Settings(tolerance=1e-8)).status == "converged"


@pytest.mark.parametrize(("name", "share"), [("SiouxFalls", 0.5233), ("Anaheim", 0.5293)])
def test_practical_capacities_do_not_fit(name, share):
    solution = solve(import_network([data_path("tntp", name)], {"capacity_factor": 1}).network)
    assert solution.status == "infeasible"
    assert share <= solution.infeasibility.max_demand_share <= 1.02 * share


def test_two_classes():
    two = network("SiouxFalls-two-class")
    assert (two.class_count, solve(two, Settings(tolerance=1e-8)).status) == (2, "converged")
