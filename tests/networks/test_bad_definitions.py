"""Each bad definition is refused with its cause, at its exact place."""

import json
import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import InvalidNetwork, from_definition, sizes, to_definition
from networks.definition import reading
from networks.faults import MAX_FAULTS
from tests.support.definitions import GONE, changed, every_field, link, pair, places


def faults(definition):
    with pytest.raises(InvalidNetwork) as refusal:
        from_definition(definition)
    return [(fault.pointer, fault.message) for fault in refusal.value.faults]


@pytest.mark.parametrize("form", [dict, json.dumps])
@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("/capacity", 1, "unknown field 'capacity'"),
        ("/links/0/capacty", 1, "unknown field 'capacty'"),
        ("/links/1/cost/capacity", 1, "unknown field 'capacity'"),
        ("/links/1/cost/bpr", 1, "unknown field 'bpr'"),
        ("/links/0/veh~1h~0", 1, "unknown field 'veh/h~'"),
        ("/od_pairs/0/vehicle_class", "car", "unknown field 'vehicle_class'"),
        ("/links", GONE, "missing field 'links'"),
        ("/links/0/cost", GONE, "missing field 'cost'"),
        ("/od_pairs/1/disutility/slope", GONE, "missing field 'slope'"),
        ("/links", [], "at least 1 item"),
        ("/od_pairs", [], "at least 1 item"),
        ("/links", {"id": "a"}, "list"),
        ("/links/0", "bridge", "should be an object"),
        ("/links/0/cost", 12, "should be an object"),
        ("/links/0/cost", {"coefficients": [1]}, "missing field 'type'"),
        ("/links/0/cost", {"type": "BPR"}, "unknown 'type' 'BPR'; choose one of 'polynomial', 'bpr'"),
        ("/links/0/from_node", "Z", "unknown node 'Z'"),
        ("/links/2/to_node", 7, "unknown node '7'"),
        ("/od_pairs/0/origin", "Z", "unknown node 'Z'"),
        ("/od_pairs/1/destination", "a", "unknown node 'a'"),
        ("/links/0/interactions/0/link", "tunnel", "unknown link 'tunnel'"),
        ("/links/0/interactions/0/link", "bridge", "itself"),
        ("/links/0/interactions/1/link", "ring", "duplicate interaction"),
        ("/links/3/allowed_classes/0", "bus", "unknown class 'bus'"),
        ("/od_pairs/0/class", "bus", "unknown class 'bus'"),
        ("/od_pairs/0/class", GONE, "several classes"),
        ("/links/3/id", "ring", "duplicate id 'ring', first used at /links/1"),
        ("/nodes/3/id", "A", "duplicate id 'A', first used at /nodes/0"),
        ("/classes/2/id", "car", "duplicate id 'car', first used at /classes/0"),
        ("/od_pairs/3", pair("A", "B", **{"class": "car"}), "duplicate pair from 'A' to 'B' for class 'car'"),
        ("/od_pairs/0", pair("A", "D", **{"class": "car"}), "no path leads from 'A' to 'D'"),
        ("/od_pairs/0", pair("B", "A", **{"class": "lorry"}), "from 'B' to 'A' for class 'lorry'"),
        ("/od_pairs/0", {"origin": "A", "destination": "B"}, "either a fixed demand or a disutility"),
        ("/nodes/0", {"id": "A", "x": 1}, "both x and y"),
        ("/nodes/0/through", "no", "boolean"),
        ("/links/0/id", "", "at least 1 character"),
        ("/links/0/id", "x" * 201, "at most 200 characters"),
        ("/links/0/id", 1.5, "string"),
        ("/links/0/id", True, "string"),
        ("/links/0/name", "a\0b", "NUL"),
        ("/links/0/capacity", "40", "number"),
        ("/links/0/capacity", True, "number"),
        ("/links/0/capacity", 1e31, "less than or equal to 1e+30"),
        ("/links/0/capacity", -1, "greater than or equal to 0"),
        ("/links/1/length", -1, "greater than or equal to 0"),
        ("/links/1/posted_toll", -1, "greater than or equal to 0"),
        ("/toll_weight", -1, "greater than or equal to 0"),
        ("/od_pairs/0/demand", -1, "greater than or equal to 0"),
        ("/links/1/cost/free_flow_time", -1, "greater than or equal to 0"),
        ("/links/1/cost/alpha", -0.15, "greater than or equal to 0"),
        ("/links/1/cost/beta", -4, "greater than or equal to 0"),
        ("/links/1/cost/practical_capacity", 0, "greater than 0"),
        ("/links/2/cost/alpha", 1, "greater than 1"),
        ("/od_pairs/1/disutility/slope", 0, "greater than 0"),
        ("/classes/1/pce", 0, "greater than 0"),
        ("/links/0/cost/coefficients", [], "at least 1 item"),
        ("/links/0/cost/coefficients", [1] * 21, "at most 20 items"),
        ("/links/0/cost/coefficients", [-1, 1], "negative cost"),
        ("/links/0/cost/coefficients", [10, -1], "falls"),
        ("/links/0/cost/coefficients", [10, -1e-9, 1], "falls"),
        ("/links/0/cost/coefficients", [10, 1, 0, -1e-20], "falls"),
        ("/links/0/cost/coefficients", [10, 2.999, -3, 1], "falls"),  # only between flows of 0.98 and 1.02
        ("/links/0/geometry", [[0, 0]], "at least 2 items"),
        ("/links/0/geometry/1", [0, 0, 0], "at most 2 items"),
        ("/crs", "EPSG:0", "unknown coordinate system"),
        ("/crs", "EPSG:5703", "gives no x and y"),
    ],
)
def test_a_fault_is_named_at_its_place(form, place, value, cause):
    ((found, message),) = faults(form(changed(every_field(), place, value)))
    assert found == place
    assert cause in message


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 10**400])
def test_every_number_must_be_finite(value):
    numbers = [place for place, own in places(every_field()) if type(own) in (int, float)]
    assert len(numbers) > 40
    for place in numbers:
        assert [found for found, _ in faults(json.dumps(changed(every_field(), place, value)))] == [place]


def test_an_integer_id_is_its_digits():
    assert faults({"links": [link(1, 1, 2), link("1", "1", "2")], "od_pairs": [pair(1, "2")]})[0][0] == "/links/1/id"


def test_constant_elasticity_needs_a_cost():
    free = changed(every_field(), "/links/4/cost", {"type": "polynomial", "coefficients": [0, 1]})
    ((place, message),) = faults(changed(free, "/links/4/length", 0))
    assert place == "/od_pairs/3/disutility"
    assert "no bound" in message


@pytest.mark.parametrize(
    "text", [b"", b"{", b'{"links": [],}', b'{"name": "\xe9"}', b"\xff\xfe{", '"\ud800"', b'"\\ud800"', b"[" * 10_000]
)
def test_what_is_not_json_is_refused(text):
    ((place, message),) = faults(text)
    assert (place, message[:12]) == ("", "Invalid JSON")


def test_a_legacy_code_page_is_named_as_the_cause():
    assert "not UTF-8" in faults('{"name": "Straße"}'.encode("cp1252"))[0][1]
    assert "not UTF-8" not in faults('{"name": "Straße"'.encode())[0][1]


@pytest.mark.parametrize("text", ["[]", "null", "1", '"links"'])
def test_a_definition_is_an_object(text):
    assert faults(text) == [("", "Input should be an object")]


def star(size):
    return {"links": [link(n, "hub", n) for n in range(size)], "od_pairs": [pair("hub", n) for n in range(size)]}


@pytest.mark.parametrize(
    ("place", "value"), [("/links/{}/capacity", -1), ("/od_pairs/{}/demand", -1), ("/od_pairs/{}/origin", "Z")]
)
def test_places_are_right_in_every_batch(monkeypatch, place, value):
    monkeypatch.setattr(reading, "ROWS_AT_A_TIME", 4)
    definition, wrong = star(15), [place.format(row) for row in (4, 7, 14)]
    for each in wrong:
        definition = changed(definition, each, value)
    assert [found for found, _ in faults(definition)] == wrong


@pytest.mark.parametrize("row", [{}, pair("hub", "Z"), pair("hub", 0), pair(1, 0)])
def test_faults_are_listed_up_to_a_limit(row):
    assert len(faults(star(2) | {"od_pairs": [row] * 5000})) == MAX_FAULTS


def test_too_many_rows_are_refused_before_any_is_read():
    assert faults(star(1) | {"links": [None] * (sizes.MAX_LINKS + 1)}) == [
        ("/links", "a network has at most 1,000,000 links, and this one has 1,000,001")
    ]


def test_a_refusal_reads_well_and_crosses_processes():
    with pytest.raises(InvalidNetwork) as refusal:
        from_definition({"links": [link("a", "A", "B")], "od_pairs": [pair("Y", "Z")]})
    text = "/od_pairs/0/origin: unknown node 'Y'\n/od_pairs/0/destination: unknown node 'Z'"
    assert str(pickle.loads(pickle.dumps(refusal.value))) == text


ANY_VALUE = st.recursive(
    st.sampled_from([None, True, 0, -1, 1e30, 5e-324, "A", "ring", "car", "bpr"]) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "type", "link"]), inner),
    max_leaves=4,
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(st.sampled_from([place for place, _ in places(every_field())]), st.just(GONE) | ANY_VALUE)
def test_damage_gives_a_refusal_or_a_network_that_round_trips(place, value):
    try:
        definition = to_definition(from_definition(json.dumps(changed(every_field(), place, value))))
    except InvalidNetwork as refusal:
        assert refusal.faults
        assert all(fault.pointer.startswith("/") and fault.message for fault in refusal.faults)
    else:
        assert to_definition(from_definition(json.dumps(definition, allow_nan=False))) == definition
