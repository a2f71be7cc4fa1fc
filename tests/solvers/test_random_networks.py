import numpy as np
import pytest

from networks import from_definition
from solvers import Settings, solve
from solvers.traffic.search import generation
from tests.support.awkward_networks import FAMILIES, circling, crowded, every_curve, tight
from tests.support.equilibrium import assert_equilibrium
from tests.support.random_networks import random_definition

TIGHT = Settings(tolerance=1e-8)


def in_any_units(family, seed, nodes):
    rng = np.random.default_rng([seed, nodes])
    flow_unit, cost_unit = 10 ** rng.uniform(-2, 3, 2)
    size = {"nodes": nodes, "extra_links": int(2.5 * nodes), "pairs": int(rng.integers(1, 2 * nodes))}
    return family(seed, flow_unit=flow_unit, cost_unit=cost_unit, **size)


def check(definition, settings=TIGHT):
    solution = solve(from_definition(definition), settings)
    assert_equilibrium(definition, solution, settings.tolerance)
    return solution


@pytest.mark.parametrize("nodes", [4, 20, 70, 200])
@pytest.mark.parametrize("seed", range(8))
def test_networks_of_up_to_700_links_converge(seed, nodes):
    check(in_any_units(random_definition, seed, nodes))


@pytest.mark.parametrize("nodes", [5, 25])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", FAMILIES[1:])
def test_awkward_networks_converge(family, seed, nodes):
    check(in_any_units(family, seed, nodes))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [family for family in FAMILIES if family is not circling])
def test_system_optima_converge(family, seed):
    check(in_any_units(family, seed, 15), Settings(tolerance=1e-8, principle="system-optimum"))


@pytest.mark.parametrize("seed", range(3))
def test_units_do_not_change_the_answer(seed):
    def costs_and_demands(flow_unit, cost_unit):
        assignment = check(random_definition(seed, flow_unit=flow_unit, cost_unit=cost_unit)).assignment
        return np.append(assignment.pair_cost / cost_unit, assignment.pair_demand / flow_unit)

    assert costs_and_demands(1e4, 1e-3) == pytest.approx(costs_and_demands(1, 1), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("family", "seed"), [(random_definition, 22), (crowded, 275), (every_curve, 278), (tight, 774), (tight, 1122)]
)
def test_tiny_networks_with_no_cost_to_scale_by_converge(family, seed):
    """In these, all trips cost nothing, or tolls dwarf the costs, or the limits let no trip through."""
    rng = np.random.default_rng(seed + 5)
    nodes = int(rng.integers(2, 12))
    size = {"nodes": nodes, "extra_links": int(rng.integers(0, 3 * nodes)), "pairs": int(rng.integers(1, 3 * nodes))}
    units = {"flow_unit": 10 ** rng.uniform(-3, 5), "cost_unit": 10 ** rng.uniform(-4, 4)}
    principle = "user-equilibrium" if seed % 5 else "system-optimum"
    check(family(seed, **size, **units), Settings(tolerance=1e-8, principle=principle))


def test_trees_need_not_be_kept(monkeypatch):
    monkeypatch.setattr(generation, "TREE_BYTES", 1000)
    check(random_definition(3, nodes=40, extra_links=80, pairs=60))


@pytest.mark.parametrize("seed", range(3))
def test_two_identical_classes_are_one(seed):
    single = random_definition(seed, elastic=False, interactions=False)
    for link in single["links"]:
        link["cost"] = {"type": "bpr", "free_flow_time": 1 + int(link["id"][1:]) % 5, "practical_capacity": 20}
        link["cost"] |= {"alpha": 0.15, "beta": 2}  # strictly rising, so that the flows are unique
    parts = {"a": 0.3, "b": 0.7}
    od_pairs = [
        p | {"class": own, "demand": part * p["demand"]} for p in single["od_pairs"] for own, part in parts.items()
    ]
    both = single | {"classes": [{"id": own} for own in parts], "od_pairs": od_pairs}
    exact = Settings(tolerance=1e-11)
    assert check(both, exact).assignment.link_flow == pytest.approx(check(single, exact).assignment.link_flow, abs=1e-5)
