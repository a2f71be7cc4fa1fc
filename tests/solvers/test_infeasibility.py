import json
from typing import get_args

import numpy as np
import pytest
from scipy.optimize import linprog

from networks import apply_edits, from_definition, import_network
from solvers import Settings, solve
from solvers.settings import MethodName
from tests.support.awkward_networks import with_classes
from tests.support.data import data_path
from tests.support.definitions import link, pair
from tests.support.equilibrium import assert_equilibrium, cheapest_costs, share_that_fits, vehicle_of
from tests.support.listed_paths import Listed, tied_grid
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


def fewest_unserved(listed, demand):
    served = linprog(
        -np.ones(len(listed.routes)),
        np.vstack([listed.weights @ listed.load(), listed.serves]),
        [*listed.room, *demand],
    )
    return sum(demand) + served.fun


@pytest.mark.parametrize("method", ["lqp-adm", "descent-lqp-adm"])
@pytest.mark.parametrize("seed", range(8))
def test_what_is_missing_with_caps_turns_classes_and_preloads(seed, method):
    definition = tied_grid(seed, elastic=False, tightness=0.3)
    for own in definition["links"]:
        own.setdefault("capacity", 12.0 + own["preload"])
    listed, demand = Listed.of(definition), [own["demand"] for own in definition["od_pairs"]]
    proof = solve(from_definition(definition), Settings(method=method)).infeasibility
    assert [proof.unserved_demand_min, proof.unserved_demand] == pytest.approx([fewest_unserved(listed, demand)] * 2)

    amounts = [own["demand"] for own in proof.unserved_pairs]
    assert amounts == sorted(amounts, reverse=True) and sum(amounts) == pytest.approx(proof.unserved_demand)
    left = {(own["origin"], own["class"]): own["demand"] for own in proof.unserved_pairs}
    rest = [own["demand"] - left.get((own["origin"], own["class"]), 0) for own in definition["od_pairs"]]
    assert fewest_unserved(listed, np.maximum(rest, 0)) == pytest.approx(0, abs=1e-6)

    limits = [own for own in definition["links"] + definition["caps"] if "capacity" in own]
    names, weights = (
        proof.bottleneck_links + proof.bottleneck_caps,
        proof.bottleneck_weights + proof.bottleneck_cap_weights,
    )
    weights = np.array([dict(zip(names, weights, strict=True)).get(own["id"], 0) for own in limits])
    cheapest = np.where(listed.serves, weights @ listed.weights @ listed.load(), np.inf).min(axis=1)
    assert proof.max_demand_share == pytest.approx(weights @ listed.room / (cheapest @ demand))

    needed = {own.id: own.needed for own in proof.needed_capacities}
    for own in limits:
        own["capacity"] = needed.get(own["id"], own["capacity"])
    assert fewest_unserved(Listed.of(definition), demand) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("method", get_args(MethodName))
def test_every_bottleneck_is_given_what_it_needs(method):
    links = [link("x", "A", "B", capacity=5, preload=1), link("y", "C", "D"), link("z", "E", "F", capacity=500)]
    od_pairs = [pair("A", "B"), pair("C", "D"), pair("E", "F", demand=480)]
    caps = [{"id": "fumes", "capacity": 16, "links": {"y": 2}}]
    solution = solve(from_definition({"links": links, "od_pairs": od_pairs, "caps": caps}), Settings(method=method))
    assert solution.message == (
        "8 of the 500 trips of fixed demand (1.6%) do not fit within the hard capacities. Left over: 6 from 'A', 2 "
        "from 'C'. For all to fit, link 'x' needs 11 (it has 5), cap 'fumes' needs 20 (it has 16); or lower that "
        "demand, or make it elastic. At most 40% fits if every pair is cut alike, because of 'x'."
    )


def test_small_units_hide_no_infeasibility():
    definition = {"links": [link("a", "A", "B", capacity=4e-9)], "od_pairs": [pair("A", "B", demand=1e-8)]}
    assert solve(from_definition(definition)).infeasibility.unserved_demand == pytest.approx(6e-9)


@pytest.mark.parametrize(
    ("name", "options", "edits", "unserved"),
    [
        ("SiouxFalls", {"capacity_factor": 1}, [], 99_051.95),
        ("Chicago-Sketch", {}, [{"op": "set_link", "link": "5", "capacity": 8000}], 9223.82),
    ],
)
def test_public_networks(name, options, edits, unserved):
    network = import_network([data_path("tntp", name)], options).network
    proof = solve(apply_edits(network, edits) if edits else network).infeasibility
    assert proof.unserved_demand == pytest.approx(unserved, abs=0.01)


def test_a_cordon_that_is_too_tight():
    definition = json.loads(data_path("sioux-falls-priced", "cordon.json").read_text())
    definition["caps"][0]["capacity"] = 70_000
    proof = solve(from_definition(definition)).infeasibility
    assert (proof.unserved_demand, proof.bottleneck_caps, proof.bottleneck_links) == (
        pytest.approx(2400),
        ["centre"],
        [],
    )
