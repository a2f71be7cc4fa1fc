import pytest

from networks import from_definition
from tests.support.awkward_networks import squeezed

BYPASS = {"id": "bypass", "from_node": "A", "to_node": "B", "cost": {"type": "polynomial", "coefficients": [9.0]}}


def closed_by_a_cap():
    return squeezed(capacity=50.0) | {"caps": [{"id": "river", "capacity": 0.0, "links": ["near", "far"]}]}


@pytest.mark.parametrize("definition", [squeezed(capacity=0.0), closed_by_a_cap()])
def test_constant_elasticity_behind_a_closed_link_draws_a_warning(definition):
    (warning,) = from_definition(definition).warnings
    assert "first 'A' to 'C', have no path but through a limit with no room" in warning


def test_an_open_path_or_a_linear_demand_draws_none():
    closed = squeezed(capacity=0.0)
    linear = closed["od_pairs"][0] | {"disutility": {"type": "linear", "slope": 1.0, "intercept": 20.0}}
    assert not from_definition(closed | {"links": [*closed["links"], BYPASS]}).warnings
    assert not from_definition(closed | {"od_pairs": [linear]}).warnings
    assert not from_definition(squeezed(capacity=1.0)).warnings
