"""What a good definition means, and that it comes back whole."""

import json
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from networks import NetworkDefinition, from_definition, to_definition
from networks.definition import reading
from networks.model.reachability import reachable
from tests.support.definitions import changed, every_field, link, pair
from tests.support.random_networks import random_definition


@pytest.mark.parametrize("batch", [1, 3, 1000])
@pytest.mark.parametrize("form", [dict, json.dumps, NetworkDefinition.model_validate])
def test_every_field_comes_back(monkeypatch, form, batch):
    monkeypatch.setattr(reading, "ROWS_AT_A_TIME", batch)
    definition = every_field()
    assert to_definition(from_definition(form(definition))) == definition == every_field()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_json_is_read_as_windows_saves_it(encoding):
    assert (
        to_definition(from_definition(json.dumps(every_field(), ensure_ascii=False).encode(encoding))) == every_field()
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_round_trip_keeps_every_bit(seed):
    definition = random_definition(seed, flow_unit=10.0 ** (seed - 2), cost_unit=1 / 3)
    first = from_definition(definition)
    second, flow = from_definition(json.dumps(to_definition(first))), np.linspace(0, 50, len(first.links))
    assert to_definition(second)["od_pairs"] == definition["od_pairs"]
    assert (second.nodes.ids, second.warnings) == (first.nodes.ids, first.warnings)
    assert np.array_equal(second.links.capacity, [own.get("capacity", np.inf) for own in definition["links"]])
    assert np.array_equal(second.travel_costs(flow), first.travel_costs(flow))


def test_ids_are_opaque_text():
    ids = [7, np.int64(8), "07", " 7", "7.0", "a/b", "=1+1", 10**30]
    network = from_definition({"links": [link(own, 1, "2") for own in ids], "od_pairs": [pair("1", 2)]})
    assert (network.links.ids, network.nodes.ids) == (list(map(str, ids)), ["1", "2"])


def test_listing_only_the_centroids_is_enough():
    links = [link("a", "A", "B"), link("b", "B", "C")]
    nodes = from_definition(
        {"nodes": [{"id": "C", "through": False}], "links": links, "od_pairs": [pair("A", "C")]}
    ).nodes
    assert dict(zip(nodes.ids, nodes.through, strict=True)) == {"A": True, "B": True, "C": False}


@pytest.mark.parametrize("coefficients", [[0], [5, 0, 0], [10, 3, -3, 1], [10, 3e-3, -3e-6, 1e-9], [1, 10, -1, 0.1]])
def test_a_polynomial_that_never_falls_may_have_any_signs(coefficients):
    network = from_definition({"links": [link("a", "A", "B", coefficients)], "od_pairs": [pair("A", "B")]})
    assert network.travel_costs(np.array([2.0])) == pytest.approx(sum(c * 2**k for k, c in enumerate(coefficients)))


def test_a_links_cost_adds_interactions_tolls_and_length():
    network, flow = from_definition(every_field()), np.array([10.0, 120, 60, 0, 3])
    bridge = 10 + 0.5 * 10 + 5e-6 * 10**4 + 0.1 * 120 - 0.01 * 60
    assert network.travel_costs(flow) == pytest.approx([bridge, 45 * (1 + 0.15 * 2**4), 90, 45, 2])
    assert network.fixed_costs()[:2].tolist() == [[0, 3 * 1.5 + 0.5 * 12, 0, 0, 0.5], [0, 2 * 12, 0, 0, 2]]


def test_external_costs_complete_the_gradient_of_the_total_cost():
    network, flow = from_definition(every_field()), np.array([10.0, 120, 60, 30, 3])

    def total(flow):
        return flow @ network.travel_costs(flow)

    gradient = [(total(flow + step) - total(flow - step)) / 2e-4 for step in 1e-4 * np.eye(5)]
    assert network.travel_costs(flow) + network.external_costs(flow) == pytest.approx(gradient, rel=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_reachability_agrees_with_a_search_from_each_origin(seed):
    rng, size, classes = np.random.default_rng(seed), 14, ["a", "b", "c"]
    centroids, ends = set(rng.choice(size, 4).tolist()), rng.integers(size, size=(30, 2)).tolist()
    network = from_definition(
        {
            "classes": [{"id": own} for own in classes],
            "nodes": [{"id": node, "through": node not in centroids} for node in range(size)],
            "links": [link(n, *own, allowed_classes=None if n % 4 else ["b"]) for n, own in enumerate(ends)],
            "od_pairs": [pair(n, n, **{"class": c}) for n in range(size) for c in classes],
        }
    )
    pairs = network.pairs
    for destination in range(size):
        pairs.destination[:] = destination
        expected = []
        for origin, vehicle in zip(pairs.origin.tolist(), pairs.vehicle_class, strict=True):
            usable = [
                own for n, own in enumerate(ends) if (n % 4 or vehicle == 1) and own[0] not in centroids - {origin}
            ]
            expected.append(
                nx.has_path(nx.DiGraph([*usable, (origin, origin), (destination,) * 2]), origin, destination)
            )
        assert reachable(network).tolist() == expected


def test_many_pairs_are_never_all_models_at_once():
    size = 250
    links = [link(n, n, (n + 1) % size) for n in range(size)]
    definition = {"links": links, "od_pairs": [pair(str(n // size), str(n % size)) for n in range(size**2)]}
    tracemalloc.start()
    try:
        network = from_definition(definition)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert np.array_equal(network.pairs.origin * size + network.pairs.destination, np.arange(size**2))
    assert peak_bytes < 200 * size**2  # a model takes some 500 bytes


def warnings_of(links, pairs=None, **fields):
    return from_definition({"links": links, "od_pairs": pairs or [pair("A", "B")], **fields}).warnings


@pytest.mark.parametrize(
    ("extra", "fields", "warning"),
    [
        (link("b", "A", "B", posted_toll=2), {}, "toll_weight is 0"),
        (link("b", "A", "B", length=1), {"distance_weight": 1}, "no length on link 'a'."),
        (link("b", "B", "B"), {}, "ends where it starts: link 'b'"),
        (link("b", "A", "B"), {"pairs": [pair("A", "A")]}, "1 O/D pair(s) end where they start"),
        (link("b", "A", "B", interactions=[{"link": "a", "coefficient": -0.1}]), {}, "link 'b' below 0"),
    ],
)
def test_what_may_be_a_slip_draws_a_warning(extra, fields, warning):
    (found,) = warnings_of([link("a", "A", "B"), extra], **fields)
    assert warning in found


def test_a_class_that_weighs_tolls_is_enough():
    assert not warnings_of([link("a", "A", "B", posted_toll=2)], classes=[{"id": "car", "toll_weight": 1}])


def doubts_monotonicity(jacobian, costs=None):
    links = [link(row, "A", "B", [1, jacobian[row][row]]) for row in range(len(jacobian))]
    for row, own in enumerate(links):
        own["interactions"] = [{"link": n, "coefficient": c} for n, c in enumerate(jacobian[row]) if n != row]
    return any("monotone" in warning for warning in warnings_of(changed(links, "/0/cost", costs) if costs else links))


def test_the_monotonicity_warning_agrees_with_the_eigenvalues():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(150):
        jacobian = rng.normal(size=(6, 6)) * (rng.random((6, 6)) < 0.4) * 10 ** rng.uniform(-5, 5)
        np.fill_diagonal(jacobian, rng.uniform(0.1, 1.5, 6) * (np.abs(jacobian).max() or 1))
        verdicts.append(np.linalg.eigvalsh(jacobian + jacobian.T)[0] < 0)
        assert doubts_monotonicity(jacobian.tolist()) == verdicts[-1]
    assert 30 < sum(verdicts) < 120


@pytest.mark.parametrize(
    ("jacobian", "first_cost", "doubted"),
    [
        ([[0, 5], [-5, 0]], None, False),
        ([[1, 1, 1], [1, 1, 1], [1, 1, 1]], None, False),
        ([[1, 2.001], [0, 1]], None, True),
        ([[0, 0.1], [0, 1]], {"type": "bpr", "free_flow_time": 9, "practical_capacity": 1, "beta": 1}, False),
        ([[0, 0.1], [0, 1]], {"type": "bpr", "free_flow_time": 9, "practical_capacity": 1, "beta": 4}, True),
        ([[0, 0.1], [0, 1]], {"type": "bpr", "free_flow_time": 9, "practical_capacity": 1, "beta": 0.5}, True),
        ([[0, 0.1], [0, 1]], {"type": "polynomial", "coefficients": [10, 3, -3, 1]}, True),
    ],
)
def test_monotonicity_is_judged_where_each_curve_is_flattest(jacobian, first_cost, doubted):
    assert doubts_monotonicity(jacobian, first_cost) == doubted


def test_the_reference_names_every_field_and_its_example_is_good():
    page, schema = (
        (Path(__file__).parents[2] / "docs" / "networks.md").read_text("utf-8"),
        NetworkDefinition.model_json_schema(),
    )
    fields = {field for model in (schema, *schema["$defs"].values()) for field in model["properties"]}
    assert not {field for field in fields if f"`{field}`" not in page and f'"{field}"' not in page}
    assert not from_definition(page.split("```")[1].removeprefix("json")).warnings


def test_trips_within_one_zone_are_not_counted_in_the_total():
    network = from_definition({"links": [link("a", "A", "B")], "od_pairs": [pair("A", "B"), pair("A", "A")]})
    assert network.pairs.total(np.array([100.0, 50.0])) == 100
