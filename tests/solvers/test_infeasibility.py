import numpy as np
import pytest

from networks import from_definition
from solvers import Settings, solve
from tests.support.awkward_networks import with_classes
from tests.support.definitions import link, pair
from tests.support.equilibrium import assert_equilibrium, cheapest_costs, share_that_fits, vehicle_of
from tests.support.random_networks import random_definition


def limited_to(share, seed):
    """A random network with limits on most links, of which exactly this share of the fixed demand fits."""
    rng = np.random.default_rng(seed)
    unit = 10 ** rng.uniform(0, 4)
    definition = (with_classes if seed % 3 == 0 else random_definition)(seed, nodes=9, pairs=14, flow_unit=unit)
    for row, own in enumerate(definition["links"]):
        own["capacity"] = 0.0 if row >= 9 and rng.random() < 0.1 else unit * 10 ** rng.uniform(0, 2)
    factor = share / share_that_fits(definition)
    for own in definition["links"]:
        own["capacity"] *= factor
    return definition


def proven_share(definition, proof):
    weight = dict(zip(proof.bottleneck_links, proof.bottleneck_weights, strict=True))
    weights = np.array([weight.get(own["id"], 0.0) for own in definition["links"]])
    costs = cheapest_costs(definition, lambda vehicle: weights)
    loads = [vehicle_of(definition, own).get("pce", 1) * own.get("demand", 0) for own in definition["od_pairs"]]
    return weights @ [own["capacity"] for own in definition["links"]] / np.dot(loads, list(costs))


@pytest.mark.parametrize("share", [0.05, 0.6, 0.97, 0.9995])
@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_proven_and_close_to_the_linear_programme(seed, share):
    definition = limited_to(share, seed)
    solution = solve(from_definition(definition))
    assert (solution.status, solution.assignment) == ("infeasible", None)
    bound = solution.infeasibility.max_demand_share
    assert share - 1e-7 <= bound < min(1.02 * share, 1)
    assert bound == pytest.approx(proven_share(definition, solution.infeasibility))


@pytest.mark.parametrize("share", [1 + 1e-7, 1.001, 1.2])
@pytest.mark.parametrize("seed", range(10))
def test_what_only_just_fits_is_solved(seed, share):
    definition = limited_to(share, seed)
    assert_equilibrium(definition, solve(from_definition(definition), Settings(tolerance=1e-8)), 1e-8)


def test_the_bottleneck_is_named():
    links = [link("wide", "A", "B", capacity=9), link("x", "B", "C", capacity=1), link("y", "B", "C", capacity=3)]
    solution = solve(from_definition({"links": links, "od_pairs": [pair("A", "C")]}))
    assert solution.infeasibility.max_demand_share == pytest.approx(0.4, rel=2e-3)
    assert solution.infeasibility.bottleneck_links == ["y", "x"]
    assert "'y', 'x'" in solution.message


def test_nothing_fits_through_a_closed_link():
    links = [link("closed", "A", "B", capacity=0), link("open", "B", "A", capacity=50)]
    proof = solve(from_definition({"links": links, "od_pairs": [pair("A", "B"), pair("B", "A")]})).infeasibility
    assert (proof.max_demand_share, proof.bottleneck_links) == (0, ["closed"])


def test_elastic_demand_always_fits():
    od_pairs = [pair("A", "B", disutility={"type": "linear", "slope": 1e-3, "intercept": 1e6})]
    solution = solve(from_definition({"links": [link("a", "A", "B", capacity=1)], "od_pairs": od_pairs}))
    assert solution.status == "converged"
    assert solution.assignment.toll == pytest.approx([1e6 - 2], rel=1e-5)
