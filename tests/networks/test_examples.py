import json

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from networks.examples import EXAMPLE_NAMES, example, example_definition
from tests.support.data import data_path
from tests.test_manual_pages import blocks


def share_that_fits(network, capacity):
    """The largest multiple of the demand that some flow carries: a linear programme on each origin's link flows."""
    links, pairs = network.links, network.pairs
    origins, commodity = np.unique(pairs.origin, return_inverse=True)
    ends = sparse.eye_array(len(network.nodes), format="csc")
    net_inflow = sparse.kron(sparse.eye_array(len(origins)), ends[:, links.head] - ends[:, links.tail])
    arrivals = np.zeros((len(origins), len(network.nodes)))
    np.add.at(arrivals, (commodity, pairs.destination), pairs.demand.fixed_demand)
    np.add.at(arrivals, (commodity, pairs.origin), -pairs.demand.fixed_demand)
    limited = np.isfinite(capacity)
    load = sparse.kron(np.ones((1, len(origins))), sparse.eye_array(len(links), format="csr")[limited])
    is_open = network.nodes.through[links.tail] | (links.tail == origins[:, None])
    result = linprog(
        c=np.append(np.zeros(is_open.size), -1),
        A_ub=sparse.hstack([load, np.zeros((limited.sum(), 1))]),
        b_ub=capacity[limited],
        A_eq=sparse.hstack([net_inflow, -arrivals.reshape(-1, 1)]),
        b_eq=np.zeros(arrivals.size),
        bounds=[(0, None if usable else 0) for usable in [*is_open.flat, True]],
    )
    assert result.success
    return result.x[-1]


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_an_example_is_a_named_network_with_a_map(name):
    network = example(name)
    assert network.name
    assert np.isfinite(network.nodes.position).all()


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"braess.*town"):
        example("Paris")


@pytest.mark.parametrize("capacity", [30, 40])
def test_the_twenty_node_network_is_the_published_one(capacity):
    published = json.loads(data_path("twenty-node", f"capacity-{capacity}.json").read_text())
    assert example_definition(f"twenty-node-{capacity}") == published


def test_the_town_is_always_the_same_and_draws_no_warning():
    assert example_definition("town") == example_definition("town")
    assert example("town").warnings == ()


@pytest.mark.parametrize("closed", ["west-viaduct", "mill-bridge", "old-bridge", "station-bridge", "east-viaduct"])
def test_the_towns_demand_fits_with_any_one_bridge_closed(closed):
    town = example("town")
    capacity = town.links.capacity.copy()
    capacity[[town.links.index[f"{closed}-{direction}"] for direction in ("north", "south")]] = 0
    assert 1.05 < share_that_fits(town, capacity) < share_that_fits(town, town.links.capacity)


def test_the_manuals_study_of_the_towns_cordon_has_a_free_a_priced_and_an_infeasible_step():
    names = {}
    exec(*blocks("docs/studies.md", "python"), names)
    free, priced, too_tight = names["rows"]
    assert (free["price_money_centre"], priced["price_money_centre"] > 0) == (0, True)
    assert too_tight["status"] == "infeasible"
