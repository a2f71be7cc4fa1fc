"""The method that takes over from slow sweeps, made to take over at once."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks.reliability.cases import random_case, try_case
from networks import from_definition
from networks.examples import example
from solvers import Settings, driver, solve
from solvers.traffic import lqp_adm, master
from solvers.traffic.second_order import interior_point, newton_system, path_problem
from solvers.traffic.second_order.choices import Choices
from tests.support.awkward_networks import FAMILIES, flat, squeezed, tight, with_classes
from tests.support.equilibrium import assert_equilibrium
from tests.support.random_networks import random_definition

TIGHT = Settings(tolerance=1e-8)
BASIC = [random_definition, flat, tight, with_classes]


@pytest.fixture
def steps(monkeypatch):
    """What each of its steps returned. The sweeps have only the first round, and those after it has given up."""
    taken, step = [], interior_point.InteriorPoint.step
    monkeypatch.setattr(master, "interior_point_work", lambda state: np.inf if False in taken else 0.0)
    monkeypatch.setattr(interior_point.InteriorPoint, "step", lambda *given: taken.append(step(*given)) or taken[-1])
    return taken


@pytest.mark.parametrize("least_rows", [0, 1000])
@pytest.mark.parametrize(("family", "seed"), [*product(FAMILIES, [2]), *product(BASIC, [1])])
def test_it_converges_by_itself(family, seed, least_rows, steps, monkeypatch):
    monkeypatch.setattr(interior_point, "LEAST_ROWS", least_rows)
    definition = family(seed, nodes=10, extra_links=16, pairs=50)
    assert_equilibrium(definition, solve(from_definition(definition), TIGHT), TIGHT.tolerance)
    assert set(steps) == {True}


@pytest.mark.parametrize("seed", range(100, 130))
def test_it_works_with_every_feature(seed, steps):
    trial = try_case(random_case(seed, 100), time_limit=120)
    assert trial.verdict == "right", trial


def test_its_answer_has_no_flow_or_toll_that_the_sweeps_lack(request):
    swept = solve(example("town"), Settings(tolerance=1e-11)).assignment
    steps = request.getfixturevalue("steps")
    found = solve(example("town"), TIGHT).assignment
    assert set(steps) == {True}
    assert found.link_flow == pytest.approx(swept.link_flow, rel=1e-5, abs=0)
    assert found.toll == pytest.approx(swept.toll, rel=1e-5, abs=0)
    assert found.path_cost == pytest.approx(found.pair_cost[found.paths.pair], rel=1e-4)


@pytest.mark.parametrize("is_spared", [True, False])
def test_limits_with_nothing_to_spare_get_no_huge_toll(is_spared, monkeypatch):
    """The method's own tolls, which a run keeps if it cannot choose the least. Most of these limits are exact."""
    monkeypatch.setattr(driver, "choose", lambda answer, *others: (answer, []))
    if not is_spared:
        monkeypatch.setattr(path_problem, "SPARED_TRIPS", np.inf)
    solution = solve(from_definition(random_case(46).definition), TIGHT)
    assert solution.status == "converged"
    assert (solution.assignment.toll.max() < 1e6 * np.median(solution.assignment.link_cost)) == is_spared


def test_demand_that_does_not_fit_is_still_proven_so(steps):
    town = example("town")
    assert solve(replace(town, links=replace(town.links, capacity=town.links.capacity / 2))).status == "infeasible"
    assert steps


def test_the_sweeps_go_on_when_it_fails(steps, monkeypatch):
    def overflow(system, right, offset):
        return right * np.nan, offset * np.nan

    monkeypatch.setattr(newton_system.NewtonSystem, "solve", overflow)
    definition = tight(1, nodes=10, extra_links=16, pairs=50)
    assert_equilibrium(definition, solve(from_definition(definition), TIGHT), TIGHT.tolerance)
    assert steps == [False]


def test_a_tolerance_below_rounding_ends_with_a_good_answer(steps):
    solution = solve(example("town"), Settings(tolerance=1e-18))
    assert (solution.status, solution.summary.stop_reason) == ("not_converged", "stall")
    assert solution.certificate.worst < 1e-12


@pytest.mark.parametrize("is_forced", [False, True])
@pytest.mark.parametrize("capacity", [50.0, 10.0, 1.0])
def test_a_toll_of_up_to_1e21_hides_no_route(capacity, is_forced, request):
    if is_forced:
        request.getfixturevalue("steps")
    solution = solve(from_definition(squeezed(capacity)), TIGHT)
    near, far = capacity / 2 + 0.1, capacity / 2 - 0.1
    assert solution.status == "converged"
    assert solution.assignment.link_flow == pytest.approx([capacity, near, far], rel=1e-6)
    assert solution.assignment.toll[0] == pytest.approx(10 * (100 / capacity) ** 10 - 2 - near, rel=1e-6)


def test_without_the_flattened_search_a_huge_toll_does_hide_routes(monkeypatch):
    monkeypatch.setattr(lqp_adm, "NEAR_ROUNDING", 0.0)
    assert "not_converged" in try_case(random_case(360), time_limit=120).detail


@pytest.mark.parametrize("rows", [0, 5, 1000])
def test_the_newton_system_agrees_with_a_dense_solve(rows, monkeypatch):
    monkeypatch.setattr(newton_system, "RESIDUAL_SHARE", 1e-12)
    rng, pair = np.random.default_rng(0), np.repeat(np.arange(12), 4)
    changes = rng.choice([-1.0, 0.0, 0.0, 0.0, 1.0], (48, 20))
    own, slope, toll_slope = rng.uniform(0.1, 10, 48), rng.uniform(0, 1, 20), 1e5 * (rng.random(20) < 0.2)
    lagging, right, offset = np.triu(rng.normal(0, 0.1, (20, 20)), 1), rng.normal(size=48), rng.normal(size=20)
    lagging -= lagging.T

    sums = np.eye(12)[pair]
    matrix = np.diag(own) + changes @ (np.diag(slope + toll_slope) + lagging) @ changes.T
    bordered = np.block([[matrix, sums], [sums.T, np.zeros((12, 12))]])
    expected = np.linalg.solve(bordered, np.pad(right - changes @ offset, (0, 12)))[:48]

    choices = Choices(**dict.fromkeys(Choices._fields) | {"pair": pair, "changes": csr_array(changes)})
    system = newton_system.NewtonSystem(choices, own, slope, toll_slope, csr_array(lagging), rows)
    flows, prices = system.solve(right, offset)
    assert flows == pytest.approx(expected, abs=1e-8)
    assert prices == pytest.approx((slope + toll_slope) * (expected @ changes) + offset, abs=1e-6)
