"""Turns, caps, preloads, counts and values of time: in the definition, the archive and the edits."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import InvalidNetwork, apply_edits, from_definition, to_definition
from networks.archive import pack_network, unpack_network
from tests.support.definitions import GONE, changed, every_field, every_restriction, link, pair, places


def faults(make, *arguments):
    with pytest.raises(InvalidNetwork) as refusal:
        make(*arguments)
    return refusal.value.faults


def edited(*edits):
    return apply_edits(from_definition(every_restriction()), edits)


def test_they_come_back_from_the_definition_and_from_the_archive():
    network = from_definition(json.dumps(every_restriction()))
    assert to_definition(network) == to_definition(unpack_network(pack_network(network))) == every_restriction()


def test_limits_are_the_links_own_and_then_the_caps_with_the_room_that_preloads_leave():
    limits = from_definition(every_restriction()).limits
    assert limits.ids == ["bridge", "on", "river", "co2"]
    assert limits.weights.toarray()[:, :3].tolist() == [[1, 0, 0], [0, 0, 1], [1, 1, 0], [0.8, 0, 1.9]]
    assert limits.room == pytest.approx([34, 0, 84, 500 - 0.8 * 6])


def test_curves_and_interactions_see_the_preload():
    links = [
        link("a", "A", "B", [1, 0, 3], preload=2),
        link("b", "A", "B", interactions=[{"link": "a", "coefficient": 1}]),
    ]
    network, flow = from_definition({"links": links, "od_pairs": [pair("A", "B")]}), np.array([1.0, 4.0])
    assert network.travel_costs(flow).tolist() == [1 + 3 * 3**2, 1 + 4 + 3]
    assert network.cost_integrals(flow) == pytest.approx([1 + 3**3 - 2**3, 4 + 4**2 / 2])
    assert network.external_costs(flow).tolist() == [3 * 6 * 3 + 4, 4]


@pytest.mark.parametrize(
    ("place", "value", "cause", "at"),
    [
        ("/turns/0/from_link", "tunnel", "unknown link 'tunnel'", None),
        ("/turns/0/to_link", "out", "'bridge' ends at 'B', but link 'out' starts at 'C'", None),
        ("/turns/0/penalty", -1, "greater than or equal to 0", None),
        ("/turns/0/banned", "yes", "boolean", None),
        ("/turns/0/banned", True, "either a penalty or a ban", "/turns/0"),
        ("/turns/1/classes/0", "bus", "unknown class 'bus'", None),
        ("/turns/1/classes", [], "at least 1", None),
        ("/turns/1/classes", GONE, "duplicate turn from link 'bridge' to link 'on'", "/turns/1"),
        ("/caps/1/id", "river", "duplicate", None),
        ("/caps/0/capacity", GONE, "missing field", None),
        ("/caps/0/links", [], "at least 1", None),
        ("/caps/0/links", "bridge", "list", None),
        ("/caps/0/links/1", "tunnel", "unknown link 'tunnel'", None),
        ("/caps/0/links/1", "bridge", "'bridge' stands twice", "/caps/0/links"),
        ("/caps/1/links/tunnel", 1, "unknown link 'tunnel'", None),
        ("/caps/1/links/on", 0, "greater than 0", None),
        ("/links/0/preload", 41, "preload alone is over the limit of link 'bridge': 41 against a capacity of 40", None),
        ("/caps/1/capacity", 4, "preload alone is over the limit of cap 'co2': 4.8 against a capacity of 4", None),
        ("/links/0/count", -1, "greater than or equal to 0", None),
        ("/value_of_time", 15, "means a toll_weight of 4", None),
        ("/value_of_time", 0, "greater than 0", None),
        ("/classes/1/value_of_time", 15, "means a toll_weight of 4", None),
    ],
)
def test_a_fault_has_its_cause_and_its_place(place, value, cause, at):
    (fault,) = faults(from_definition, changed(every_restriction(), place, value))
    assert (fault.pointer, cause in fault.message) == (at or place, True), fault


ADDED = sorted(dict(places(every_restriction())).keys() - dict(places(every_field())).keys())
ANY_VALUE = st.sampled_from([GONE, None, True, 0, -1, 1e30, 5e-324, "ring", "car", [], {}, ["on"], {"on": 1e30}, [[]]])


@pytest.mark.filterwarnings("error")
@settings(max_examples=200)
@given(st.sampled_from(ADDED), ANY_VALUE)
def test_damage_gives_a_refusal_or_a_network_that_round_trips(place, value):
    try:
        definition = to_definition(from_definition(json.dumps(changed(every_restriction(), place, value))))
    except InvalidNetwork as refusal:
        assert all(fault.pointer.startswith("/") and fault.message for fault in refusal.faults)
    else:
        assert to_definition(from_definition(json.dumps(definition, allow_nan=False))) == definition


@pytest.mark.parametrize(("unit", "hour"), [(None, 60), ("min", 60), ("Seconds", 3600), ("h", 1)])
def test_a_value_of_time_gives_the_toll_weight(unit, hour):
    definition = changed(every_field(), "/toll_weight", GONE) | {"units": {"cost": unit}, "value_of_time": 14}
    definition["classes"][1] = {"id": "lorry", "value_of_time": 40}
    network = from_definition(definition)
    assert (network.toll_weights.tolist(), network.value_of_time) == ([hour / 14, hour / 40, hour / 14], 14)
    child = apply_edits(network, [{"op": "set_weights", "class": "car", "value_of_time": 10, "currency": "GBP"}])
    assert (child.toll_weights[0], child.units.currency) == (hour / 10, "GBP")


def test_a_value_of_time_needs_costs_that_are_times():
    (fault,) = faults(from_definition, every_field() | {"units": {"cost": "utils"}, "value_of_time": 20})
    assert "these are in 'utils'" in fault.message


def test_caps_are_added_changed_and_removed():
    child = edited(
        {"op": "add_link", **link("new", "A", "B")},
        {"op": "set_cap", "id": "river", "capacity": 70},
        {"op": "set_cap", "id": "noise", "capacity": 5, "links": ["out"]},
        {"op": "set_cap", "id": "noise", "links": {"new": 2}},
        {"op": "remove_cap", "id": "co2"},
    )
    assert to_definition(child)["caps"] == [
        {"id": "river", "capacity": 70, "links": ["bridge", "ring"]},
        {"id": "noise", "capacity": 5, "links": {"new": 2}},
    ]


def test_a_closed_link_leaves_its_turns_and_caps_and_does_not_return_to_them():
    child = to_definition(
        edited({"op": "close_link", "link": "bridge"}, {"op": "add_link", **link("bridge", "A", "B")})
    )
    assert child["turns"] == every_restriction()["turns"][2:]
    assert [cap["links"] for cap in child["caps"]] == [["ring"], {"on": 1.9}]


def test_a_cap_goes_with_its_last_link_and_says_so():
    child = edited({"op": "set_cap", "id": "co2", "links": ["back"]}, {"op": "close_link", "link": "back"})
    assert (child.caps.ids, child.warnings[-1]) == (["river"], "Cap 'co2' is gone, since all its links were closed.")


def test_a_preload_and_a_count_are_set_kept_and_cleared():
    links = edited(
        {"op": "set_link", "link": "bridge", "count": None},
        {"op": "set_link", "link": "ring", "preload": 3, "practical_capacity": 90},
    ).links
    assert (links.preload[:3].tolist(), links.curves.practical_capacity[1]) == ([6, 3, 0], 90)
    np.testing.assert_array_equal(links.count[:3], [np.nan, 0, np.nan])


@pytest.mark.parametrize(
    ("edit", "place", "cause"),
    [
        ({"op": "set_cap", "id": "rivr", "capacity": 1}, "/id", "unknown cap 'rivr'"),
        ({"op": "set_cap", "id": "river"}, "", "give the cap's capacity"),
        ({"op": "set_cap", "id": "river", "capacity": None}, "", "remove_cap"),
        ({"op": "set_cap", "id": "river", "links": ["ring", "back"]}, "/links/1", "closed by an earlier edit"),
        ({"op": "set_cap", "id": "river", "links": {"ring": -1}}, "/links/ring", "greater than 0"),
        ({"op": "set_cap", "id": "river", "capacity": 5}, "", "over the limit of cap 'river'"),
        ({"op": "remove_cap", "id": "rivr"}, "/id", "unknown cap"),
        ({"op": "set_link", "link": "bridge", "preload": 50}, "", "over the limit of link 'bridge'"),
        ({"op": "set_link", "link": "ring", "preload": 85}, "", "over the limit of cap 'river'"),
        ({"op": "set_link", "link": "bridge", "practical_capacity": 5}, "/practical_capacity", "polynomial"),
        ({"op": "set_turn", "from_link": "ring", "to_link": "out"}, "/to_link", "ends at 'B'"),
        ({"op": "set_turn", "from_link": "ring", "to_link": "on", "classes": ["bus"]}, "/classes/0", "unknown class"),
        ({"op": "remove_turn", "from_link": "ring", "to_link": "on"}, "", "no turn"),
        ({"op": "set_weights", "toll_weight": 1, "value_of_time": 60}, "", "either"),
    ],
)
def test_a_fault_points_into_its_edit(edit, place, cause):
    (fault,) = faults(edited, {"op": "close_link", "link": "back"}, edit)
    assert (fault.pointer, cause in fault.message) == (f"/edits/1{place}", True), fault


def test_a_closure_that_cuts_off_a_zone_is_one_fault_that_names_it():
    zones = "ABCD"
    links = [own for zone in zones for own in (link(f"from {zone}", zone, "hub"), link(f"to {zone}", "hub", zone))]
    star = from_definition({"links": links, "od_pairs": [pair(a, b) for a in zones for b in zones if a != b]})
    (fault,) = faults(apply_edits, star, [{"op": "close_link", "link": own} for own in ("to C", "from C")])
    assert fault.zones == ("C",)
    assert fault.message.startswith("unreachable pairs: zone 'C' is cut off, which leaves 6 pairs with 60 fixed trips")
