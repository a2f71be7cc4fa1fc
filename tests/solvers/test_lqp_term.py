"""Rock, paper, scissors on 6,300 lanes: the sweeps circle without the term."""

import numpy as np
import pytest

from networks import from_definition
from solvers import Settings, solve
from solvers.traffic import interactions, master

HOPS, DEMAND = 2100, 90.0
SETTINGS = Settings(tolerance=1e-8, max_iterations=40)


@pytest.fixture(scope="module")
def lanes():
    """Each hop has its own trips and three lanes. A lane has no slope, hurts the next and helps the last."""
    time = np.random.default_rng(0).uniform(2, 2.2, (HOPS, 3))
    links = [
        {
            "id": f"{hop}-{lane}",
            "from_node": f"a{hop % 10}",
            "to_node": f"b{hop}",
            "cost": {"type": "polynomial", "coefficients": [time[hop, lane]]},
            "interactions": [{"link": f"{hop}-{(lane + by) % 3}", "coefficient": by / DEMAND} for by in (1, -1)],
        }
        for hop in range(HOPS)
        for lane in range(3)
    ]
    od_pairs = [{"origin": f"a{hop % 10}", "destination": f"b{hop}", "demand": DEMAND} for hop in range(HOPS)]
    # Equal costs on the three lanes give each this flow.
    flow = DEMAND / 3 * (1 + np.roll(time, -1, axis=1) - np.roll(time, 1, axis=1))
    return from_definition({"links": links, "od_pairs": od_pairs}), flow.ravel()


@pytest.fixture
def sweeps_alone(monkeypatch):
    """As on a network too large for the interior-point method."""
    monkeypatch.setattr(master, "interior_point_work", lambda state: np.inf)


def test_the_term_brings_circling_sweeps_to_the_equilibrium(lanes, sweeps_alone):
    network, flow = lanes
    solution = solve(network, SETTINGS)
    assert solution.status == "converged"
    assert solution.assignment.link_flow == pytest.approx(flow, abs=1e-4)


def test_without_the_term_they_get_nowhere(lanes, sweeps_alone, monkeypatch):
    monkeypatch.setattr(interactions, "STIFFNESS", 0.0)
    assert solve(lanes[0], SETTINGS).certificate.relative_gap > 1e-2


def test_without_it_the_interior_point_method_has_to_take_over(lanes, monkeypatch):
    monkeypatch.setattr(interactions, "STIFFNESS", 0.0)
    network, flow = lanes
    solution = solve(network, Settings(tolerance=1e-8))
    assert solution.summary.iterations > SETTINGS.max_iterations
    assert solution.assignment.link_flow == pytest.approx(flow, abs=1e-4)
