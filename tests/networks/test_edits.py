from copy import deepcopy

import numpy as np
import pytest

from networks import InvalidNetwork, from_definition, to_definition
from networks.definition.schema import Link
from networks.edits import apply_edits
from networks.edits.operations import SetLink
from tests.support.random_networks import random_definition


def flat(cost):
    return {"type": "polynomial", "coefficients": [cost]}


def link(link_id, ends, **fields):
    return {"id": link_id, "from_node": ends[0], "to_node": ends[1], "cost": flat(1), **fields}


def triangle(**fields):
    links = [link("ab", "AB", capacity=5), link("bc", "BC", geometry=[[0, 0], [1, 1]]), link("ac", "AC")]
    pairs = [{"origin": "A", "destination": "B", "demand": 2}, {"origin": "A", "destination": "C", "demand": 3}]
    return from_definition({"name": "Triangle", "links": links, "od_pairs": pairs} | fields)


def random_edit(rng, definition, step):
    """A valid edit, which is also made in the plainest way on the definition. The first 12 links stay a ring."""
    links, pairs = definition["links"], definition["od_pairs"]
    chosen, other = (links[row] for row in 12 + rng.choice(len(links) - 12, 2, replace=False))
    choices = {
        "capacity": rng.choice([None, 7.0]),
        "cost": {"type": "polynomial", "coefficients": rng.random(rng.integers(1, 9)).tolist()},
        "interactions": [{"link": other["id"], "coefficient": 0.01}] if rng.random() < 0.7 else None,
        "geometry": rng.random((rng.integers(2, 5), 2)).tolist() if rng.random() < 0.7 else None,
        "allowed_classes": ["car"] if rng.random() < 0.7 else None,
        "name": rng.choice([None, f"Street {step}"]),
        "length": 3.0,
        "posted_toll": 2.0,
    }
    fields = {field: value for field, value in choices.items() if field == "length" or rng.random() < 0.5}
    match rng.integers(5):
        case 0:
            chosen |= fields
            return {"op": "set_link", "link": chosen["id"], **deepcopy(fields)}
        case 1:
            links.remove(chosen)
            for rest in links:
                rest["interactions"] = [term for term in rest.get("interactions") or [] if term["link"] != chosen["id"]]
            return {"op": "close_link", "link": chosen["id"]}
        case 2:
            links.append(link(f"new{step}", ("n1", "n5"), **fields))
            return {"op": "add_link", **deepcopy(links[-1])}
        case 3:
            origin = pairs[rng.integers(len(pairs))]["origin"]
            for pair in (pair for pair in pairs if pair["origin"] == origin):
                if "demand" in pair:
                    pair["demand"] *= 2
                else:
                    pair["disutility"]["slope"] /= 2
            return {"op": "scale_demand", "factor": 2, "origin": origin}
    ends = {"origin": f"n{rng.integers(3)}", "destination": f"n{rng.integers(3, 5)}", "class": "truck"}
    elastic = {"disutility": {"type": "linear", "slope": 1.0, "intercept": step}}
    pair = ends | (elastic if rng.random() < 0.5 else {"demand": step})
    row = next((row for row, old in enumerate(pairs) if ends.items() <= old.items()), len(pairs))
    pairs[row : row + 1] = [pair]
    return {"op": "set_od_pair", **deepcopy(pair)}


@pytest.mark.parametrize("seed", range(30))
def test_edits_equal_the_same_changes_to_the_definition(seed):
    definition = random_definition(seed, extra_links=30, elastic=seed % 2, interactions=seed % 3)
    definition["classes"] = [{"id": "car"}, {"id": "truck", "pce": 2}]
    for row, pair in enumerate(definition["od_pairs"]):
        pair["class"] = ["car", "truck"][row % 2]
    parent, rng = from_definition(definition), np.random.default_rng(seed)
    before = to_definition(parent)
    edits = [random_edit(rng, definition, step) for step in range(seed)]

    child, expected = apply_edits(parent, edits), from_definition(definition)

    assert to_definition(child) == to_definition(expected)
    assert child.warnings == expected.warnings
    assert to_definition(parent) == before


def test_set_link_takes_every_field_of_a_link():
    assert SetLink.model_fields.keys() - {"op", "link", "practical_capacity"} == Link.model_fields.keys() - {"id"}


@pytest.mark.parametrize(
    "disutility",
    [
        {"type": "linear", "slope": 2, "intercept": 30},
        {"type": "exponential", "max_demand": 10, "sensitivity": 0.1},
        {"type": "constant_elasticity", "reference_demand": 10, "reference_cost": 4, "elasticity": 0.7},
    ],
)
@pytest.mark.parametrize("factor", [0, 1.5])
def test_scaling_multiplies_elastic_demand_at_any_cost(disutility, factor):
    parent = apply_edits(
        triangle(), [{"op": "set_od_pair", "origin": "A", "destination": "C", "disutility": disutility}]
    )
    child = apply_edits(parent, [{"op": "scale_demand", "factor": factor}])
    cost = np.array([3.0, 7.0])
    assert child.pairs.demand.at_cost(cost) == pytest.approx(factor * parent.pairs.demand.at_cost(cost))


def test_a_bypass_through_a_new_node():
    edits = [
        {"op": "add_node", "id": "D", "x": 1, "y": 2},
        {"op": "add_link", **link("ad", "AD")},
        {"op": "add_link", "link": "db", "from_node": "D", "to_node": "B", "cost": flat(1)},
        {"op": "close_link", "link": "ab"},
        {"op": "set_link", "link": "bc", "from_node": "D"},
    ]
    child = to_definition(apply_edits(triangle(), edits, name="Bypass"))
    assert child["name"] == "Bypass"
    assert child["nodes"][-1] == {"id": "D", "x": 1, "y": 2}
    assert child["links"] == [link("bc", "DC"), link("ac", "AC"), link("ad", "AD"), link("db", "DB")]


def test_weights_are_set_for_the_network_or_for_a_class():
    pairs = [{"origin": "A", "destination": "B", "class": "car", "demand": 1}]
    parent = triangle(classes=[{"id": "car"}, {"id": "truck"}], od_pairs=pairs, distance_weight=0.5)
    edits = [{"op": "set_weights", "toll_weight": 3}, {"op": "set_weights", "class": "truck", "toll_weight": 1}]
    child = apply_edits(parent, edits)
    assert (child.toll_weights.tolist(), child.distance_weight) == ([3, 1], 0.5)


def test_a_zone_without_trips_may_be_cut_off():
    edits = [{"op": "scale_demand", "factor": 0, "destination": "B"}, {"op": "close_link", "link": "ab"}]
    assert to_definition(apply_edits(triangle(), edits))["od_pairs"] == [
        {"origin": "A", "destination": "C", "demand": 3}
    ]


FALLING = {"type": "polynomial", "coefficients": [5, -1]}


@pytest.mark.parametrize(
    ("edit", "place", "cause"),
    [
        ({"op": "widen"}, "", "widen"),
        ({"op": "set_link", "link": "zz", "capacity": 1}, "/link", "unknown link 'zz'"),
        ({"op": "set_link", "link": "ac", "capacity": 1}, "/link", "closed by an earlier edit"),
        ({"op": "set_link", "link": "ab", "capcity": 1}, "/capcity", "unknown field"),
        ({"op": "set_link", "link": "ab", "capacity": -1}, "/capacity", "greater than"),
        ({"op": "set_link", "link": "ab"}, "", "at least one field"),
        ({"op": "set_link", "link": "ab", "cost": None}, "", "cannot be null"),
        ({"op": "set_link", "link": "bc", "cost": FALLING}, "/cost/coefficients", "falls"),
        ({"op": "set_link", "link": "ab", "cost": {"type": "polynomial"}}, "/cost/coefficients", "missing field"),
        ({"op": "set_link", "link": "ab", "allowed_classes": []}, "/allowed_classes", "no `classes`"),
        ({"op": "add_link", **link("ab", "AB")}, "/id", "exists already"),
        ({"op": "add_link", **link("az", "AZ")}, "/to_node", "unknown node 'Z'"),
        (
            {"op": "add_link", **link("x", "AB", interactions=[{"link": "x", "coefficient": 1}])},
            "/interactions/0/link",
            "itself",
        ),
        ({"op": "add_node", "id": "A"}, "/id", "exists already"),
        ({"op": "scale_demand", "factor": 2, "origin": "C"}, "", "no O/D pair"),
        ({"op": "scale_demand", "factor": 2, "class": "bus"}, "/class", "unknown class"),
        ({"op": "scale_demand", "factor": 1e30}, "/factor", "out of the range"),
        ({"op": "set_od_pair", "origin": "C", "destination": "A", "demand": 1}, "", "unreachable"),
        ({"op": "set_weights"}, "", "give a toll_weight"),
    ],
)
def test_a_fault_points_into_its_edit(edit, place, cause):
    with pytest.raises(InvalidNetwork) as refusal:
        apply_edits(triangle(), [{"op": "close_link", "link": "ac"}, edit])
    (fault,) = refusal.value.faults
    assert fault.pointer == f"/edits/1{place}"
    assert cause in fault.message


@pytest.mark.parametrize(
    ("closed", "place"), [(["ab"], "/edits/0"), (["ac", "bc"], "/edits"), (["ab", "bc", "ac"], "/edits")]
)
def test_closing_the_last_route_is_refused(closed, place):
    with pytest.raises(InvalidNetwork) as refusal:
        apply_edits(triangle(), [{"op": "close_link", "link": link_id} for link_id in closed])
    assert [fault.pointer for fault in refusal.value.faults] == [place]
