"""A long text's lists are parsed a batch at a time. It must read as it would if it were parsed whole."""

import io
import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import InvalidNetwork, from_definition, to_definition
from networks.definition import reading, scanning
from tests.support.definitions import link, pair

AWKWARD = st.text('"\\[]{},: a\nü', min_size=1, max_size=6) | st.just('"links": [{')


def star(names, leaves):
    links = [link(f"to-{n}", "hub", f"leaf-{n}") | {"name": names[n % len(names)]} for n in range(leaves)]
    return {"name": names[0], "links": links, "od_pairs": [pair("hub", f"leaf-{n}") for n in range(leaves)]}


def outcome(text):
    try:
        return to_definition(from_definition(text))
    except InvalidNetwork as error:
        return error.faults


def in_small_pieces(patch, chunk_bytes):
    patch.setattr(reading, "PARSED_WHOLE_BYTES", 0)
    patch.setattr(scanning, "CHUNK_BYTES", chunk_bytes)
    for module in (reading, scanning):
        patch.setattr(module, "ROWS_AT_A_TIME", 3)


@settings(max_examples=40)
@given(st.lists(AWKWARD, min_size=1), st.integers(1, 10), st.integers(5, 200), st.sampled_from([None, 1]), st.data())
def test_whole_or_damaged_it_gives_the_same_network_or_is_refused(names, leaves, chunk_bytes, indent, data):
    text = json.dumps(star(names, leaves), indent=indent, ensure_ascii=False).encode()
    at = data.draw(st.integers(0, len(text) - 1))
    damaged = text[:at] + data.draw(st.sampled_from([b"", b",", b"]", b"}", b'"', b"1,"])) + text[at + 1 :]
    expected = outcome(text), outcome(damaged)
    with pytest.MonkeyPatch.context() as patch:
        in_small_pieces(patch, chunk_bytes)
        assert isinstance(reading.parsed_file(io.BytesIO(text))["links"], list) == (leaves <= 3)
        assert outcome(text) == expected[0]
        found = outcome(damaged)  # of two faults, either may be met first
        assert found == expected[1] or type(found) is type(expected[1]) is not type(expected[0])


@pytest.mark.parametrize(
    ("old", "new"), [('}, {"origin": "hub", "destination": "leaf-6"', '} {"origin": "hub"'), ('leaf-8", "d', 'x", "d')]
)
def test_a_fault_in_a_later_batch_keeps_its_place(monkeypatch, old, new):
    text = json.dumps(star(["a"], 10)).replace(old, new).encode()
    expected = outcome(text)
    in_small_pieces(monkeypatch, 50)
    assert outcome(text) == expected
    assert expected[0].message


def test_many_pairs_take_less_memory_than_three_times_their_text():
    zones = [f"z{n}" for n in range(220)]
    ring = [link(zone, zone, zones[at - 1]) for at, zone in enumerate(zones)]
    text = json.dumps({"links": ring, "od_pairs": [pair(a, b) for a in zones for b in zones if a != b]}).encode()
    from_definition(star(["a"], 1))  # with its imports
    tracemalloc.start()
    try:
        assert len(from_definition(text).pairs) == 220 * 219
        assert tracemalloc.get_traced_memory()[1] < 3 * len(text)
    finally:
        tracemalloc.stop()
