"""The certificate, by mutation: every way of damaging a right answer is refused."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.reliability.judge import errors
from networks import example, from_definition
from solvers import Settings, WarmStart, solve
from solvers.certificate import certify
from solvers.outcome import Diverged, Iterate
from solvers.records import Paths
from solvers.warm_start import carried_over
from tests.support.definitions import link, pair, round_the_block
from tests.support.listed_paths import tied_grid

# Every way from A to D costs 6, so only the check of the routes can tell the forbidden ones from the rest.
ENDS = {"a": "AB", "b": "BD", "c": "AZ", "d": "ZD", "e": "AB", "f": "BD", "x": "BC", "y": "CB", "u": "UV"}
TIES = {
    "classes": [{"id": "car"}, {"id": "lorry"}],
    "nodes": [{"id": own, "through": own != "Z"} for own in "ABCDZUV"],
    "links": [
        link(own, *ends, [{"x": 0, "y": 0, "u": 6}.get(own, 3)])
        | ({"allowed_classes": ["lorry"]} if own == "e" else {})
        for own, ends in ENDS.items()
    ],
    "turns": [{"from_link": "a", "to_link": "f", "banned": True, "classes": ["car"]}],
    "od_pairs": [pair("A", "D", demand=100, **{"class": "car"}), pair("A", "A", **{"class": "car"})],
}


def worst(definition, flows, price=(), pairs=None):
    """Of paths given as the letters of their links."""
    network = from_definition(definition)
    links = np.array([network.links.index.get(own, 99) for route in flows for own in route], np.int32)
    start = np.cumsum([0, *map(len, flows)])
    paths = Paths(np.array(pairs or [0] * len(flows), np.int32), start, links, np.array(list(flows.values()), float))
    return certify(network, Iterate(paths, np.array(price, float)), "user-equilibrium")[1].worst


def test_right_answers_pass():
    assert worst(TIES, {"ab": 100}) == 0
    assert worst(TIES, {"ab": 40, "axyf": 60}) == 0  # the loop avoids the ban


@pytest.mark.parametrize(
    ("flows", "cause"),
    [
        ({"u": 100}, "does not lead from"),
        ({"b": 100}, "does not lead from"),
        ({"a": 100}, "does not lead from"),
        ({"ba": 100}, "does not lead from"),
        ({"": 100}, "does not lead from"),
        ({"ad": 100}, "does not start where"),
        ({"cd": 100}, "centroid"),
        ({"eb": 100}, "class may not use"),
        ({"af": 100}, "banned turn"),
        ({"axyxyb": 100}, "loop"),
        ({"a?": 100}, "network has not"),
        ({"ab": 150, "axyb": -50}, "negative flow"),
        ({"ab": np.nan}, "overflowed"),
        ({"ab": np.inf}, "overflowed"),
    ],
)
def test_what_is_no_flow_on_a_route_is_refused(flows, cause):
    with pytest.raises(Diverged, match=cause):
        worst(TIES, flows)


@pytest.mark.parametrize("pairs", [[1], [2], [-1]])
def test_a_path_belongs_to_its_own_pair(pairs):
    with pytest.raises(Diverged, match="refused"):
        worst(TIES, {"ab": 100}, pairs=pairs)


def test_columns_that_do_not_fit_are_refused():
    network = example("town")
    paths, price = solve(network).assignment.paths, np.zeros(len(network.limits))
    for damage in (
        {"start": paths.start[:-1]},
        {"start": paths.start + 1},
        {"start": np.concatenate([[0, 10**9], paths.start[2:]])},
        {"links": paths.links[:-1]},
        {"links": -1 - paths.links},
        {"flow": paths.flow[1:]},
    ):
        with pytest.raises(Diverged, match="refused"):
            certify(network, Iterate(replace(paths, **damage), price), "user-equilibrium")
    with pytest.raises(Diverged, match="refused"):
        certify(network, Iterate(paths[np.arange(len(paths))[::-1]], price), "user-equilibrium")


def test_wrong_prices_are_refused():
    roads = [link("a", "A", "B", [10], capacity=4), link("b", "A", "B", [15], capacity=90)]
    definition, flows = {"links": roads, "od_pairs": [pair("A", "B")]}, {"a": 4, "b": 6}
    assert worst(definition, flows, [5, 0]) == 0
    for price in ([0, 0], [6, 0], [0, -5], [8, 3]):  # the last two make both ways as dear
        assert worst(definition, flows, price) > 1e-2
    for price in ([np.nan, 0], [np.inf, 0]):
        with pytest.raises(Diverged):
            worst(definition, flows, price)


def test_no_unit_and_no_preload_hides_an_overload():
    for unit, preload in ((1e-9, 0), (1, 1e9)):
        roads = [link("a", "A", "B", [1], capacity=preload + 4 * unit, preload=preload), link("b", "A", "B", [2])]
        definition = {"links": roads, "od_pairs": [pair("A", "B", demand=10 * unit)]}
        assert worst(definition, {"a": 4 * unit, "b": 6 * unit}, [1]) < 1e-12
        assert worst(definition, {"a": 10 * unit}, [0]) > 0.5
    assert worst(definition | {"od_pairs": [pair("A", "B", demand=1e-9)]}, {"a": 5e-10}, [0]) == pytest.approx(0.5)


def changed_networks(definition, result):
    """Each differs in one thing that this answer depends on."""
    links, busiest = definition["links"], int(np.argmax(result.link_flow))
    route = [links[row]["id"] for row in result.paths[np.argmax(result.paths.flow)[None]].links]

    def changed(change):
        change(copy := deepcopy(definition))
        return copy

    turns = [own for own in definition["turns"] if [own["from_link"], own["to_link"]] != route[:2]]
    turn, too_little = {"from_link": route[0], "to_link": route[1]}, 0.99 * result.link_flow[busiest]
    yield definition | {"turns": [*turns, turn | {"penalty": 500}]}
    yield definition | {"turns": [*turns, turn | {"banned": True}]}
    yield changed(lambda own: own["links"][busiest].update(posted_toll=500)) | {"toll_weight": 1}
    yield changed(lambda own: own["od_pairs"][0].update(demand=own["od_pairs"][0]["demand"] + 0.01))
    yield changed(lambda own: own["od_pairs"][-1]["disutility"].update(intercept=500))
    yield changed(lambda own: own["caps"][0].update(links=[links[busiest]["id"]], capacity=too_little))
    yield changed(lambda own: own["classes"][1].update(pce=4))


@pytest.mark.parametrize("seed", range(6))
def test_a_right_answer_is_refused_after_any_change(seed):
    definition = tied_grid(seed)
    network = from_definition(definition)
    result = solve(network, Settings(tolerance=1e-10)).assignment
    price = np.append((result.toll - result.cap_toll)[network.limits.link], result.cap_price)

    def passes(network, paths):
        try:
            return certify(network, Iterate(paths, price), "user-equilibrium")[1].worst <= 1e-6
        except Diverged:
            return False

    assert passes(network, result.paths)
    for other in changed_networks(definition, result):
        assert not passes(from_definition(other), result.paths)
    paths, rng = result.paths, np.random.default_rng(seed)
    for path in np.flatnonzero(paths.flow > 1e-3):
        is_it = np.arange(len(paths)) == path
        assert not passes(network, replace(paths, flow=paths.flow + 1e-2 * is_it))
        assert not passes(network, paths[np.flatnonzero(~is_it)])
    for position in range(len(paths.links)):
        links = paths.links.copy()
        links[position] = (links[position] + rng.integers(1, len(network.links))) % len(network.links)
        assert not passes(network, replace(paths, links=links))


@pytest.mark.parametrize("seed", range(6))
def test_the_measures_are_those_of_independent_code(seed):
    definition = tied_grid(seed)
    solution = solve(from_definition(definition), Settings(max_iterations=3))
    found = errors(definition, solution.assignment, optimum=False)
    names = "relative_gap", "capacity_violation", "complementarity", "demand_residual"
    assert solution.certificate.measures == pytest.approx([found[own] for own in names], rel=1e-9, abs=1e-13)


@pytest.mark.parametrize("method", ["lqp-adm", "descent-lqp-adm"])
def test_a_warm_start_loses_the_paths_that_are_no_routes(method):
    before = {
        "links": [link("a", "A", "B"), link("b", "A", "B", [50]), link("c", "C", "A")],
        "od_pairs": [pair("A", "B")],
    }
    old = solve(from_definition(before)).assignment
    before["links"][0]["from_node"] = "C"
    edited = from_definition(before)
    solution = solve(edited, Settings(method=method), warm_start=WarmStart(edited, old.paths, old.toll))
    assert solution.status == "converged"
    assert solution.assignment.link_flow == pytest.approx([0, 10, 0])


def test_a_warm_start_minds_turns_and_matches_caps_by_id():
    caps = [{"id": "one", "capacity": 50, "links": {"SX": 2}}, {"id": "two", "capacity": 50, "links": ["SX"]}]
    free = round_the_block() | {"turns": [], "caps": caps}
    free["links"][0]["capacity"] = 50
    old, toll = from_definition(free), np.array([10.0, 0, 0, 0, 0, 0])
    start = WarmStart(old, solve(old).assignment.paths, toll, np.array([1.0, 3.0]))
    assert len(carried_over(old, start).paths) == 1
    iterate = carried_over(from_definition(free | {"turns": round_the_block()["turns"], "caps": caps[::-1]}), start)
    assert (len(iterate.paths), iterate.price.tolist()) == (0, [5, 3, 1])
    with pytest.raises(ValueError, match="its own network"):
        carried_over(old, replace(start, toll=toll[1:]))
