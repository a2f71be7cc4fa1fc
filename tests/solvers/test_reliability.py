"""A quick slice of `benchmarks.reliability`, and proof that its judge can say no."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.reliability.cases import JUDGED_TOLERANCE, random_case, try_case
from benchmarks.reliability.judge import NoEquilibrium, errors
from benchmarks.reliability.traits import TRAITS
from networks import from_definition
from solvers import Settings, solve
from tests.support.awkward_networks import squeezed

SEEDS, MOST_LINKS = range(60), 200


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_is_solved_or_proven_infeasible(seed):
    trial = try_case(random_case(seed, MOST_LINKS), time_limit=120)
    assert trial.verdict == "right", trial


def test_a_gap_of_zero_at_the_start_does_not_make_steady_progress_look_like_a_stall():
    """Its costs are constants, so its first gap is 0, and it takes over a hundred rounds to find its paths."""
    trial = try_case(random_case(229), time_limit=120)
    assert trial.verdict == "right", trial


@pytest.mark.parametrize("seed", [146, 360, 816])
def test_tolls_many_orders_above_the_costs_are_found(seed):
    """Their limits leave inelastic demand a small share of its trips, at 1e7 to 1e16 times their cost."""
    trial = try_case(random_case(seed), time_limit=120)
    assert trial.verdict == "right", trial


def test_the_judge_sees_a_wrong_split_behind_a_huge_toll():
    definition = squeezed(capacity=1.0)
    right = solve(from_definition(definition), Settings(tolerance=1e-8)).assignment
    assert max(errors(definition, right).values()) <= JUDGED_TOLERANCE
    halves = replace(right.paths, flow=np.full(2, right.paths.flow.sum() / 2))
    found = errors(definition, replace(right, paths=halves, link_flow=np.array([2, 1, 1]) * halves.flow[0]))
    assert found["relative_gap"] <= JUDGED_TOLERANCE < 1e-6 < found["undiluted_gap"]


def test_the_slice_has_every_trait():
    cases = [random_case(seed, MOST_LINKS) for seed in SEEDS]
    assert {trait for case in cases for trait in case.traits} == {trait.__name__ for trait in TRAITS}
    assert {case.feasible for case in cases} == {True, False}


def test_the_judge_refuses_wrong_answers():
    definition = random_case(158, 60).definition
    network = from_definition(definition)
    early, right = (solve(network, Settings(tolerance=1e-9, max_iterations=most)).assignment for most in (1, 1000))
    assert max(errors(definition, right).values()) <= JUDGED_TOLERANCE < max(errors(definition, early).values())
    with pytest.raises(NoEquilibrium, match=r"toll|price"):
        errors(definition, replace(right, toll=right.toll + 1))
    with pytest.raises(NoEquilibrium, match="link flows"):
        errors(definition, replace(right, link_flow=np.roll(right.link_flow, 1)))
