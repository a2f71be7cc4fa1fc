"""The certificate, and every way of ending short of it."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from networks import example, from_definition
from solvers import Settings, solve
from solvers.certificate import certify
from solvers.outcome import Iterate
from tests.support.awkward_networks import every_curve, with_classes
from tests.support.definitions import link, pair
from tests.support.equilibrium import errors
from tests.support.random_networks import random_definition


@pytest.mark.parametrize("family", [random_definition, every_curve, with_classes])
@pytest.mark.parametrize("iterations", [1, 3, 5])
def test_an_unfinished_solve_reports_its_true_errors(family, iterations):
    definition = family(7, nodes=20, extra_links=40, pairs=40)
    solution = solve(from_definition(definition), Settings(max_iterations=iterations))
    assert (solution.status, solution.summary.iterations) == ("not_converged", iterations)
    assert "max_iterations" in solution.message
    assert solution.stop_reason == "iterations"
    found = errors(definition, solution.assignment)
    assert solution.certificate.measures == pytest.approx(tuple(found.values()), rel=1e-9, abs=1e-13)


def test_the_best_iterate_is_kept():
    solution = solve(example("town"), Settings(max_iterations=9, tolerance=1e-14))
    worst = [max(list(asdict(row).values())[2:]) for row in solution.history]
    assert solution.certificate.worst == pytest.approx(min(worst), rel=1e-6)


def test_the_certificate_sees_each_kind_of_error():
    network = example("twenty-node-40")
    right = solve(network, Settings(tolerance=1e-10)).assignment

    def certificate(flow, toll):
        return certify(
            network, Iterate(replace(right.paths, flow=flow), toll[network.limits.link]), "user-equilibrium"
        )[1]

    assert certificate(right.paths.flow, right.toll).worst <= 1e-10
    assert certificate(right.paths.flow, 0 * right.toll).demand_residual > 1e-2
    assert certificate(right.paths.flow, 0 * right.toll).relative_gap > 1e-3
    assert certificate(1.01 * right.paths.flow, right.toll).capacity_violation == pytest.approx(0.01)
    assert certificate(0.9995 * right.paths.flow, right.toll).complementarity > 1e-5


def test_the_time_limit():
    solution = solve(example("town"), Settings(time_limit=1e-9))
    assert (solution.status, solution.summary.iterations) == ("not_converged", 1)
    assert "time_limit" in solution.message
    assert solution.stop_reason == "time"


def test_a_tolerance_below_rounding_is_given_up_on():
    solution = solve(from_definition(random_definition(2)), Settings(tolerance=1e-300))
    assert solution.status == "not_converged"
    assert "stopped making progress" in solution.message
    assert solution.stop_reason == "stall"
    assert solution.certificate.worst < 1e-12


def test_an_overflow_fails_with_a_message():
    steep = {"type": "bpr", "free_flow_time": 1, "practical_capacity": 1e-10, "beta": 60}
    solution = solve(from_definition({"links": [link("a", "A", "B", cost=steep)], "od_pairs": [pair("A", "B")]}))
    assert (solution.status, solution.assignment) == ("failed", None)
    assert "overflowed" in solution.message


def test_a_cost_driven_below_zero_fails_with_the_links_name():
    links = [link("a", "A", "B", interactions=[{"link": "b", "coefficient": -5}]), link("b", "B", "A")]
    solution = solve(from_definition({"links": links, "od_pairs": [pair("A", "B"), pair("B", "A")]}))
    assert solution.status == "failed"
    assert "'a' fell below 0" in solution.message


@pytest.mark.parametrize("seed", range(6))
def test_without_monotonicity_the_certificate_decides(seed):
    rng, definition = np.random.default_rng(seed), random_definition(seed, interactions=False)
    for row, own in enumerate(definition["links"]):
        own["interactions"] = [{"link": f"l{(row + rng.integers(1, 32)) % 32}", "coefficient": rng.uniform(0, 5)}]
    solution = solve(from_definition(definition), Settings(max_iterations=40))
    assert (solution.status == "converged") == (max(errors(definition, solution.assignment).values()) <= 1e-6)
    assert np.isfinite(solution.assignment.link_cost).all()


def test_progress_is_reported_as_it_is_made():
    seen = []
    solution = solve(example("town"), on_progress=seen.append)
    assert seen == solution.history
    assert solution.stop_reason is None
    assert [row.iteration for row in seen] == list(range(1, solution.summary.iterations + 1))
