import numpy as np
import pytest

from networks import apply_edits, example, from_definition, to_definition
from solvers import Settings, WarmStart, solve
from tests.support.awkward_networks import every_curve, with_classes
from tests.support.equilibrium import assert_equilibrium
from tests.support.random_networks import random_definition

TIGHT = Settings(tolerance=1e-8)


def warm_start_from(network):
    assignment = solve(network, Settings(tolerance=1e-10)).assignment
    return WarmStart(network, assignment.paths, assignment.toll)


@pytest.mark.parametrize("name", ["twenty-node-40", "town"])
def test_an_equilibrium_is_recognised_at_once(name):
    network = example(name)
    solution = solve(network, warm_start=warm_start_from(network))
    assert (solution.status, solution.summary.iterations) == ("converged", 1)


def test_links_and_pairs_are_matched_by_id_in_any_order():
    definition = random_definition(4)
    reversed_ = definition | {"links": definition["links"][::-1], "od_pairs": definition["od_pairs"][::-1]}
    solution = solve(from_definition(reversed_), warm_start=warm_start_from(from_definition(definition)))
    assert_equilibrium(reversed_, solution, 1e-6)
    assert solution.summary.iterations == 1


@pytest.mark.parametrize(
    "edit",
    [
        {"op": "close_link", "link": "old-bridge-north"},
        {"op": "set_link", "link": "old-bridge-north", "capacity": None},
        {"op": "set_link", "link": "mill-bridge-north", "capacity": 100},
        {"op": "scale_demand", "factor": 0.8},
    ],
)
def test_an_edit_gives_the_cold_answer(edit):
    parent = example("town")
    child = apply_edits(parent, [edit])
    cold, warm = solve(child, TIGHT), solve(child, TIGHT, warm_start=warm_start_from(parent))
    assert warm.status == "converged"
    assert warm.summary.objective == pytest.approx(cold.summary.objective, rel=1e-7)


@pytest.mark.parametrize("old", [random_definition, with_classes, every_curve])
@pytest.mark.parametrize("new", [random_definition, with_classes, every_curve])
@pytest.mark.parametrize("seed", [0, 1])
def test_another_network_with_the_same_ids_does_no_harm(old, new, seed):
    definition = new(seed, pairs=40)
    solution = solve(from_definition(definition), TIGHT, warm_start=warm_start_from(from_definition(old(1, pairs=40))))
    assert_equilibrium(definition, solution, 1e-8)


def test_paths_through_a_new_centroid_or_over_a_barred_link_are_left_behind():
    parent = from_definition(with_classes(2, pairs=6, capacities=False, extra_links=60))
    start, definition = warm_start_from(parent), to_definition(parent)
    paths = start.paths
    longest = int(np.diff(paths.start).argmax())
    passed = definition["links"][paths.links[paths.start[longest]]]["to_node"]
    definition["nodes"] = [{"id": passed, "through": False}]
    definition["links"][paths.links[paths.links >= 12][-1]]["allowed_classes"] = ["lorry"]
    assert_equilibrium(definition, solve(from_definition(definition), TIGHT, warm_start=start), 1e-8)
