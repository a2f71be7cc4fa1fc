"""The published methods and the incidence matrices, over HTTP."""

import numpy as np
import pytest

from networks.examples import example_definition
from solvers.published.parameters import METHODS
from tests.support.service import solved, store
from tests.support.varied_networks import grid_definition


@pytest.mark.parametrize("capacity", [30, 40])
@pytest.mark.parametrize("method", METHODS)
def test_a_method_solves_the_twenty_node_network_on_its_defaults(api, method, capacity):
    run = solved(api, example_definition(f"twenty-node-{capacity}"), method=method)
    assert run["status"] == "converged", run["message"]
    tolls = {row["link_id"]: row["toll"] for row in api.get(f"/v1/runs/{run['id']}/tolls").json()["items"]}
    assert tolls["3"] == pytest.approx({30: 405.87, 40: 251.56}[capacity], abs=0.05)
    assert api.get(f"/v1/runs/{run['id']}/iterations").json()["total"] == run["summary"]["iterations"]


@pytest.mark.parametrize(
    ("method", "parameters", "pointer", "words"),
    [
        ("prediction-correction", {"r": 1, "beta": 1}, "/settings/method", "condition (21) fails"),
        ("descent-lqp-adm", {"mu": 1}, "/settings/parameters/mu", "1"),
    ],
)
def test_a_run_that_cannot_be_made_is_refused_on_submission(api, method, parameters, pointer, words):
    settings = {"method": method, "parameters": parameters}
    reply = api.post("/v1/runs", json={"network": example_definition("braess"), "settings": settings})
    [error] = reply.json()["errors"]
    assert (reply.status_code, error["pointer"]) == (422, pointer)
    assert words in error["message"]


def as_array(matrix):
    array = np.zeros(matrix["shape"], int)
    np.add.at(array, (matrix["rows"], matrix["columns"]), 1)
    return array


def test_the_twenty_node_incidence_has_the_printed_shape_and_agrees_with_its_paths(api):
    definition = example_definition("twenty-node-40")
    found = api.get(f"/v1/networks/{store(api, definition)}/incidence").json()
    path_arc, path_od = as_array(found["path_arc"]), as_array(found["path_od"])
    assert path_arc.shape == (49, 28)
    assert path_od.sum(axis=0).tolist() == [10, 9, 6, 7, 4, 9, 2, 2]  # Table 6
    for path, links, pairs in zip(found["paths"], path_arc, path_od, strict=True):
        assert {str(definition["links"][link]["id"]) for link in np.flatnonzero(links)} == set(path["links"])
        pair = definition["od_pairs"][pairs.argmax()]
        assert (path["origin"], path["destination"]) == (str(pair["origin"]), str(pair["destination"]))


def test_a_path_names_its_class(api):
    definition = grid_definition(0, pairs=3, classes=True)
    found = api.get(f"/v1/networks/{store(api, definition)}/incidence").json()
    expected = [definition["od_pairs"][pair]["class"] for pair in found["path_od"]["columns"]]
    assert [path["class"] for path in found["paths"]] == expected


def test_too_many_paths_and_an_unknown_network_are_refused(api):
    reply = api.get(f"/v1/networks/{store(api, example_definition('town'))}/incidence")
    assert (reply.status_code, "too many" in reply.json()["detail"]) == (422, True)
    assert api.get("/v1/networks/nothing/incidence").status_code == 404
