"""Values against the printed formulas; slopes against their complex-step derivatives, integrals against SciPy."""

import numpy as np
import pytest
from scipy.integrate import quad

from networks import from_definition
from tests.support.definitions import link, pair


def bpr(time, capacity, alpha, beta):
    fields = {"type": "bpr", "free_flow_time": time, "practical_capacity": capacity, "alpha": alpha, "beta": beta}
    return fields, lambda f: time * (1 + alpha * (f / capacity) ** beta)


def conical(time, capacity, alpha):
    beta = (2 * alpha - 1) / (2 * alpha - 2)
    return (
        {"type": "conical", "free_flow_time": time, "practical_capacity": capacity, "alpha": alpha},
        lambda f: (
            time * (2 + np.sqrt(alpha**2 * (1 - f / capacity) ** 2 + beta**2) - alpha * (1 - f / capacity) - beta)
        ),
    )


def akcelik(time, capacity, period, delay):
    def formula(flow):
        x = flow / capacity
        return time + period / 4 * (x - 1 + np.sqrt((x - 1) ** 2 + 8 * delay * x / capacity))

    fields = {"free_flow_time": time, "practical_capacity": capacity, "period": period, "delay_parameter": delay}
    return {"type": "akcelik", **fields}, formula


COSTS = [
    ({"type": "polynomial", "coefficients": [7]}, lambda f: 7 + 0 * f),
    (
        {"type": "polynomial", "coefficients": [10, 0.5, 0, 0, 5e-6, 1e-9]},
        lambda f: 10 + f / 2 + 5e-6 * f**4 + f**5 / 1e9,
    ),
    *(bpr(6, 100, 0.15, beta) for beta in (0, 0.5, 1, 4, 4.73)),
    bpr(0, 100, 0.15, 4),
    bpr(6, 100, 0, 4),
    *(conical(6, 100, alpha) for alpha in (1.01, 4, 50)),
    *(akcelik(6, 100, 60, delay) for delay in (0.1, 1.6, 50, 400)),
]


@pytest.fixture(scope="module")
def curves():
    links = [link(row, "A", "B", cost=fields) for row, (fields, _) in enumerate(COSTS)]
    return from_definition({"links": links, "od_pairs": [pair("A", "B")]}).links.curves


@pytest.mark.parametrize("flow", [0.5, 40.0, 100.0, 101.0, 900.0])
def test_cost_values_slopes_and_integrals(curves, flow):
    flows, formulas = np.full(len(COSTS), flow), [formula for _, formula in COSTS]
    slopes = [formula(flow + 1e-20j).imag / 1e-20 for formula in formulas]
    areas = [quad(formula, 0, flow, points=[min(flow, 100)], epsabs=0, epsrel=1e-11)[0] for formula in formulas]
    assert curves.value(flows) == pytest.approx([formula(flow) for formula in formulas], rel=1e-12)
    assert curves.slope(flows) == pytest.approx(slopes, rel=1e-10, abs=0)
    assert curves.integral(flows) == pytest.approx(areas, rel=1e-10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("flow", [0.0, -1e-17])
def test_an_empty_link_has_its_free_flow_cost_and_a_finite_slope(curves, flow):
    flows = np.full(len(COSTS), flow)
    assert curves.value(flows) == pytest.approx([formula(0.0) for _, formula in COSTS], rel=1e-12)
    assert not curves.integral(flows).any()
    assert ((curves.slope(flows) >= 0) & np.isfinite(curves.slope(flows))).all()


def constant_elasticity(elasticity):
    fields = {"type": "constant_elasticity", "reference_demand": 50, "reference_cost": 20, "elasticity": elasticity}
    return fields, lambda demand: 20 * (demand / 50) ** (-1 / elasticity), 50


# Each with the worth of its last trip, and where its integral starts.
DISUTILITIES = [
    ({"type": "linear", "slope": 0.5, "intercept": 100}, lambda demand: 100 - demand / 2, 0),
    ({"type": "exponential", "max_demand": 300, "sensitivity": 0.04}, lambda demand: np.log(300 / demand) / 0.04, 0),
    *map(constant_elasticity, (0.3, 1, 1 + 1e-12, 2.5)),
]


@pytest.fixture(scope="module")
def demand_curves():
    pairs = [pair("A", row, disutility=fields) for row, (fields, _, _) in enumerate(DISUTILITIES)] + [pair("A", "B")]
    links = [link(own["destination"], "A", own["destination"]) for own in pairs]
    return from_definition({"links": links, "od_pairs": pairs}).pairs.demand


@pytest.mark.parametrize("demand", [0.5, 50.0, 190.0])
def test_demand_inverts_the_disutility_and_benefit_integrates_it(demand_curves, demand):
    costs = np.array([worth(demand) for _, worth, _ in DISUTILITIES] + [1e9])
    areas = [quad(worth, start, demand, epsabs=0, epsrel=1e-11)[0] for _, worth, start in DISUTILITIES]
    assert demand_curves.at_cost(costs) == pytest.approx([demand] * len(DISUTILITIES) + [10], rel=1e-12)
    assert demand_curves.benefit(np.full(len(costs), demand)) == pytest.approx([*areas, 0], rel=1e-9)


@pytest.mark.filterwarnings("error")
def test_a_pair_that_is_priced_out_has_no_demand_and_a_finite_benefit(demand_curves):
    assert demand_curves.at_cost(np.full(7, 1e30)) == pytest.approx([0] * 6 + [10], abs=1e-6)
    assert np.isfinite(demand_curves.benefit(np.zeros(7))).all()
