"""Turns, against a search of the definition itself that knows nothing of the routing graph."""

from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest

from networks import InvalidNetwork, apply_edits, from_definition, to_definition
from networks.model.incidence import enumerate_paths
from networks.model.routing import routing_graph
from tests.support.definitions import changed, link, pair, round_the_block

CLASSES = ["car", "lorry"]


def random_turns(seed, nodes=6, links=13):
    """Parallel links, loops, a centroid, and turns for all classes and for one. Its one pair has a path."""
    rng = np.random.default_rng(seed)
    ends = [(0, 1), *rng.integers(nodes, size=(links, 2)).tolist()]
    rows = [link(f"l{row}", f"n{a}", f"n{b}", [int(rng.integers(1, 5))]) for row, (a, b) in enumerate(ends)]
    rows[1]["allowed_classes"] = ["car"]
    turns = [
        {"from_link": before["id"], "to_link": after["id"], "classes": classes}
        | ({"banned": True} if rng.random() < 0.5 else {"penalty": int(rng.integers(9))})
        for before, after, classes in product(rows, rows, (["lorry"], None))
        if before["to_node"] == after["from_node"] and rng.random() < (0.15 if classes else 0.35)
    ]
    return {
        "classes": [{"id": vehicle} for vehicle in CLASSES],
        "nodes": [{"id": f"n{node}", "through": node != 2} for node in range(nodes)],
        "links": rows,
        "u_turns": bool(seed % 2),
        "turns": turns,
        "od_pairs": [pair("n0", "n1", **{"class": "car"})],
    }


def penalty(definition, vehicle, before, after):
    if before["to_node"] != after["from_node"] or before["to_node"] == "n2":
        return np.inf
    listed = [
        turn for turn in definition["turns"] if (turn["from_link"], turn["to_link"]) == (before["id"], after["id"])
    ]
    own = [turn for turn in listed if vehicle in (turn["classes"] or ())] or [t for t in listed if not t["classes"]]
    if own:
        return own[0].get("penalty", np.inf)
    return np.inf if not definition["u_turns"] and after["to_node"] == before["from_node"] else 0


def legal_ways(definition, vehicle):
    """Every legal sequence of links that takes none twice."""
    usable = [own for own in definition["links"] if vehicle in own.get("allowed_classes", CLASSES)]
    ways = [[own] for own in usable]
    for way in ways:
        ways += [
            [*way, own] for own in usable if own not in way and penalty(definition, vehicle, way[-1], own) < np.inf
        ]
    return [way for way in ways if way[0]["from_node"] != way[-1]["to_node"]]


def penalties(definition, vehicle, way):
    return sum(penalty(definition, vehicle, *turn) for turn in pairwise(way))


def with_every_pair_that_has_a_way(seed):
    definition, ways = random_turns(seed), {}
    for vehicle in CLASSES:
        for way in legal_ways(definition, vehicle):
            ways.setdefault((way[0]["from_node"], way[-1]["to_node"], vehicle), []).append(way)
    kept = [ends for at, ends in enumerate(ways) if seed % 3 or at % 5 == 0]  # so that some nodes are not zones
    definition["od_pairs"] = [pair(origin, end, **{"class": vehicle}) for origin, end, vehicle in kept]
    return definition, {ends: ways[ends] for ends in kept}


@pytest.mark.parametrize("seed", range(30))
def test_the_routing_graph_gives_the_cheapest_legal_way(seed):
    definition, ways = with_every_pair_that_has_a_way(seed)
    network = from_definition(definition)
    routing, node = routing_graph(network), network.nodes.ids.index
    cost = routing.along(network.travel_costs(np.zeros(len(network.links)))) + routing.penalty
    graphs = {vehicle: nx.MultiDiGraph() for vehicle in CLASSES}
    for graph, allowed, own in zip(graphs.values(), routing.allowed, cost, strict=True):
        graph.add_weighted_edges_from(zip(routing.tail[allowed], routing.head[allowed], own[allowed], strict=True))
    for (origin, end, vehicle), own in ways.items():
        least = min(penalties(definition, vehicle, way) + sum(k["cost"]["coefficients"][0] for k in way) for way in own)
        assert nx.dijkstra_path_length(graphs[vehicle], node(origin), routing.arrival[node(end)]) == least


@pytest.mark.parametrize("seed", range(30))
def test_the_listed_paths_are_the_legal_ways_with_no_loop_that_saves_nothing(seed):
    definition, ways = with_every_pair_that_has_a_way(seed)

    def is_needless(vehicle, way):
        nodes = [way[0]["from_node"], *(own["to_node"] for own in way)]
        cuts = (way[:a] + way[b:] for a, b in combinations(range(len(nodes)), 2) if nodes[a] == nodes[b])
        return any(penalties(definition, vehicle, cut) <= penalties(definition, vehicle, way) for cut in cuts)

    network = from_definition(definition)
    found = enumerate_paths(network)
    listed = [(found.pair[k], [network.links.ids[own] for own in found.links_of(k)]) for k in range(len(found))]
    expected = {
        (row, *(own["id"] for own in way)): penalties(definition, vehicle, way)
        for row, ((_, _, vehicle), own_ways) in enumerate(ways.items())
        for way in own_ways
        if not is_needless(vehicle, way)
    }
    assert len(listed) == len(expected)
    assert {(row, *ids): own for (row, ids), own in zip(listed, found.turn_penalty, strict=True)} == expected


@pytest.mark.parametrize("seed", range(30))
def test_a_pair_is_refused_just_if_it_has_no_legal_way_and_the_named_bans_are_the_cause(seed):
    definition = random_turns(seed)
    served = {(way[0]["from_node"], way[-1]["to_node"]) for way in legal_ways(definition, "lorry")}
    unbanned = legal_ways(definition | {"turns": [], "u_turns": True}, "lorry")
    for ends in sorted({(way[0]["from_node"], way[-1]["to_node"]) for way in unbanned} - served):
        with pytest.raises(InvalidNetwork) as refusal:
            from_definition(definition | {"od_pairs": [pair(*ends, **{"class": "lorry"})]})
        (fault,) = refusal.value.faults
        moves = product([own["id"] for own in definition["links"]], repeat=2)
        named = [(a, b) for a, b in moves if f"from link {a!r} to link {b!r}" in fault.message]
        others = [turn for turn in definition["turns"] if (turn["from_link"], turn["to_link"]) not in named]
        lifted = definition | {"turns": others + [{"from_link": a, "to_link": b} for a, b in named]}
        assert from_definition(lifted | {"od_pairs": [pair(*ends, **{"class": "lorry"})]})


def test_without_turns_the_arcs_are_the_links():
    network = from_definition(round_the_block() | {"turns": None, "u_turns": True})
    routing = routing_graph(network)
    assert (routing.vertex_count, sorted(routing.link)) == (len(network.nodes), list(range(len(network.links))))


def test_the_only_way_may_pass_a_node_twice():
    network = from_definition(round_the_block())
    found = enumerate_paths(network)
    assert [network.links.ids[own] for own in found.links] == ["SX", "XN", "NE", "EX", "XW"]
    assert found.turn_penalty.tolist() == [0.5]


def only_fault(make, *arguments):
    with pytest.raises(InvalidNetwork) as refusal:
        make(*arguments)
    (fault,) = refusal.value.faults
    return fault.pointer, fault.message


def test_a_ban_that_leaves_trips_no_path_is_named():
    straight = changed(changed(round_the_block(), "/links/5", link("EY", "E", "Y")), "/links/3", link("NY", "N", "Y"))
    place, message = only_fault(from_definition, straight)
    assert place == "/turns/0"
    assert "from 'S' to 'W'" in message
    assert "turn from link 'SX' to link 'XW' at node 'X' is banned" in message


def test_the_edit_that_bans_the_last_way_is_named():
    edits = [{"op": "set_link", "link": "SX", "count": 1}, {"op": "set_turn", "from_link": "NE", "to_link": "EX"}]
    place, message = only_fault(apply_edits, from_definition(round_the_block()), changed(edits, "/1/banned", True))
    assert place == "/edits/1"
    assert "turn from link 'NE' to link 'EX' at node 'E' is banned" in message


def test_a_listed_u_turn_is_allowed_until_it_is_removed():
    turn = {"from_link": "XN", "to_link": "NX"}
    edits = [{"op": "set_turn", **turn}, {"op": "close_link", "link": "NE"}]
    child = apply_edits(from_definition(round_the_block()), edits)
    assert to_definition(child)["turns"] == [round_the_block()["turns"][0], turn | {"penalty": 0}]
    assert only_fault(apply_edits, child, [{"op": "remove_turn", **turn}])[0] == "/edits/0"
    assert apply_edits(child, [{"op": "remove_turn", **turn}, {"op": "set_u_turns", "u_turns": True}]).u_turns


@pytest.mark.parametrize("seed", range(10))
def test_each_class_has_the_penalty_that_was_set_for_it_last(seed):
    rng, vehicles = np.random.default_rng(seed), ["car", "van", "lorry"]
    classes = {"classes": [{"id": own} for own in vehicles], "od_pairs": [pair("S", "X", **{"class": "car"})]}
    network, expected = from_definition(round_the_block() | classes), dict.fromkeys(vehicles, 0.5)
    for amount in range(1, 9):
        named = [own for own in vehicles if rng.random() < 0.5] or None
        edit = {"op": "set_turn", "from_link": "XN", "to_link": "NE", "penalty": amount, "classes": named}
        network = from_definition(to_definition(apply_edits(network, [edit])))
        expected |= dict.fromkeys(named or vehicles, amount)
        (row,) = network.turn_penalties.rows(np.array([2]), np.array([4]))
        assert network.turn_penalties.penalty[:, row].tolist() == list(expected.values())
