"""Against closed forms, and against the same network written out with no turns and no preloads."""

from itertools import product
from typing import get_args

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from networks import InvalidNetwork, apply_edits, from_definition
from solvers import Settings, WarmStart, solve
from solvers.settings import MethodName
from tests.support.definitions import link, pair, round_the_block

EACH_METHOD = pytest.mark.parametrize("method", get_args(MethodName))


def solved(network, warm_start=None, tolerance=1e-8, **settings):
    network = from_definition(network) if isinstance(network, dict) else network
    solution = solve(network, Settings(tolerance=tolerance, **settings), warm_start=warm_start)
    assert solution.status == "converged", solution.message
    return solution


def fork(**fields):
    links = [link("in", "A", "B", [1]), link("left", "B", "C", [10, 1]), link("right", "B", "C", [10, 1])]
    return {"links": links, "od_pairs": [pair("A", "C", demand=20)]} | fields


@EACH_METHOD
def test_the_only_way_passes_a_node_twice(method):
    solution = solved(round_the_block(), method=method)
    assert solution.assignment.link_flow == pytest.approx([10, 10, 10, 0, 10, 10])
    assert solution.assignment.pair_cost == pytest.approx([5 * 11 + 0.5])
    assert solution.summary.objective == pytest.approx(5 * (10 + 10**2 / 2) + 10 * 0.5)


@EACH_METHOD
@pytest.mark.parametrize(("principle", "left"), [("user-equilibrium", 8), ("system-optimum", 9)])
def test_a_penalty_moves_traffic_as_a_cost_does(method, principle, left):
    turns = [{"from_link": "in", "to_link": "left", "penalty": 4}]
    solution = solved(fork(turns=turns), method=method, principle=principle)
    assert solution.assignment.link_flow == pytest.approx([20, left, 20 - left], rel=1e-5)


@EACH_METHOD
def test_a_ban_holds_only_for_its_class(method):
    trips = [pair("A", "C", demand=6, **{"class": "lorry"}), pair("A", "C", demand=4, **{"class": "car"})]
    turns = [{"from_link": "in", "to_link": "left", "banned": True, "classes": ["lorry"]}]
    solution = solved(
        fork(turns=turns, od_pairs=trips, classes=[{"id": "car"}, {"id": "lorry", "pce": 2}]), method=method
    )
    assert solution.assignment.class_flow == pytest.approx(np.array([[4, 4, 0], [6, 0, 6]]), abs=1e-5)


@EACH_METHOD
def test_a_preload_slows_its_link_and_takes_room_under_its_limit(method):
    definition = fork()
    definition["links"][1] |= {"preload": 6}
    free = solved(definition, method=method)
    assert free.assignment.link_flow == pytest.approx([20, 7, 13], rel=1e-5)
    assert free.summary.objective == pytest.approx(20 + 200 + (13**2 - 6**2) / 2 + 13**2 / 2)
    definition["links"][1] |= {"capacity": 11}
    held = solved(definition, method=method).assignment
    assert (held.link_flow, held.toll) == (pytest.approx([20, 5, 15], rel=1e-5), pytest.approx([0, 4, 0], rel=1e-5))


def test_a_warm_start_drops_the_paths_that_a_new_ban_forbids():
    parent = from_definition(fork())
    base = solved(parent).assignment
    child = apply_edits(parent, [{"op": "set_turn", "from_link": "in", "to_link": "left", "banned": True}])
    assert solved(child, WarmStart(parent, base.paths, base.toll)).assignment.link_flow.tolist() == [20, 0, 20]


def random_grid(seed):
    """With two classes, fixed and elastic pairs, limits, preloads, penalties and bans. Every cost rises."""
    rng, nodes = np.random.default_rng(seed), list(product(range(4), repeat=2))
    ends = [(str(a), str(b)) for a, b in product(nodes, repeat=2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    links = [link(f"l{row}", *own, rng.uniform([1, 0.05, 0], [5, 0.3, 0.01]).tolist()) for row, own in enumerate(ends)]
    for own in links:
        own["preload"] = rng.choice([0, 8 * rng.random()])
        own["capacity"] = own["preload"] + rng.uniform(12, 25) if rng.random() < 0.3 else None
    turns = [
        {"from_link": before["id"], "to_link": after["id"], "classes": ["lorry"] if rng.random() < 0.3 else None}
        | ({"banned": True} if rng.random() < 0.4 else {"penalty": 3 * rng.random()})
        for before, after in product(links, repeat=2)
        if before["to_node"] == after["from_node"] and rng.random() < 0.4
    ]
    elastic = {"disutility": {"type": "linear", "slope": 1.5, "intercept": 60}}
    trips = [
        pair(
            *(str(nodes[end]) for end in divmod(ends, 16)),
            **{"class": vehicle},
            **(elastic if at % 2 else {"demand": 5}),
        )
        for vehicle in ("car", "lorry")
        for at, ends in enumerate(rng.choice([k for k in range(256) if k % 17], 6, replace=False))
    ]
    classes = [{"id": "car"}, {"id": "lorry", "pce": 2}]
    return {"classes": classes, "links": links, "turns": turns, "u_turns": bool(seed % 2), "od_pairs": trips}


def written_out(definition):
    """Each turn is a link of its own for each class, and each curve starts at its preload."""
    links, listed = definition["links"], {(turn["from_link"], turn["to_link"]): turn for turn in definition["turns"]}
    roads, joints = [], []
    for own in links:
        shifted = Polynomial(own["cost"]["coefficients"])(Polynomial([own["preload"], 1])).coef.tolist()
        room = own["capacity"] and own["capacity"] - own["preload"]
        roads.append(link(own["id"], f"{own['id']} in", f"{own['id']} out", shifted, capacity=room))
        joints += [
            (f"from {own['from_node']}", f"{own['id']} in", 0, None),
            (f"{own['id']} out", f"to {own['to_node']}", 0, None),
        ]
    for before, after, vehicle in product(links, links, ("car", "lorry")):
        turn = listed.get((before["id"], after["id"]), {})
        if vehicle not in (turn.get("classes") or [vehicle]) or not turn:
            turn = {"banned": not definition["u_turns"] and after["to_node"] == before["from_node"]}
        if before["to_node"] == after["from_node"] and not turn.get("banned"):
            joints.append((f"{before['id']} out", f"{after['id']} in", turn.get("penalty", 0), [vehicle]))
    roads += [link(row, a, b, [cost], allowed_classes=only) for row, (a, b, cost, only) in enumerate(joints)]
    trips = [
        own | {"origin": f"from {own['origin']}", "destination": f"to {own['destination']}"}
        for own in definition["od_pairs"]
    ]
    return {"classes": definition["classes"], "links": roads, "od_pairs": trips}


@pytest.mark.parametrize("seed", range(12))
def test_a_random_grid_solves_as_it_does_written_out(seed):
    definition = random_grid(seed)
    try:
        plain = solve(from_definition(written_out(definition)), Settings(tolerance=1e-10))
    except InvalidNetwork:
        with pytest.raises(InvalidNetwork, match="banned"):
            from_definition(definition)
        return
    turning = solve(from_definition(definition), Settings(tolerance=1e-10))
    assert turning.status == plain.status != "not_converged"
    if expected := plain.assignment:
        assert turning.assignment.link_flow == pytest.approx(expected.link_flow[: len(definition["links"])], abs=1e-3)
        assert turning.assignment.pair_demand == pytest.approx(expected.pair_demand, abs=1e-3)
        assert turning.summary.objective == pytest.approx(plain.summary.objective, rel=1e-7)
