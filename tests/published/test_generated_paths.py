"""The published methods on networks too large to list: the same steps, on the paths in hand."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits

from app.api.examples import TWO_ROADS
from benchmarks.instances import load
from benchmarks.reliability.cases import random_case, try_case
from networks import example, from_definition
from solvers import MethodRefused, Settings, solve
from solvers.published import solver
from solvers.published.formulation import Formulation
from solvers.published.parameters import METHODS
from solvers.published.paths import all_paths
from solvers.published.reading import read
from solvers.variational import DescentLqpAdm, ParallelLqpAdm, Point
from tests.support.data import data_path

MU, GAMMA, SIGMA, R, S, H = 0.01, 1.8, 0.95, 3.0, 2.0, 5.0
ROADS = ["AB", "AB", "AC", "BC", "CB", "BD", "BD", "CD", "CD"]
TIME, SLOPE = np.array([4.0, 5, 6, 1, 2, 7, 8, 3, 5]), np.array([1, 0.5, 0.3, 0.2, 0.4, 1, 0.7, 2, 0.1])
SMALL = {
    "links": [
        {"id": f"{at}", "from_node": ends[0], "to_node": ends[1], "cost": {"type": "polynomial", "coefficients": curve}}
        | ({"capacity": 3} if at == 7 else {})
        for at, (ends, curve) in enumerate(zip(ROADS, np.column_stack([TIME, SLOPE]).tolist(), strict=True))
    ],
    "od_pairs": [
        {"origin": "A", "destination": "D", "demand": 12},
        {"origin": "B", "destination": "D", "disutility": {"type": "linear", "slope": 2, "intercept": 30}},
    ],
    "caps": [{"id": "gates", "capacity": 6, "links": {"0": 1, "1": 0.5}}],
}


def lqp_root(slopes, constant, centre, weight):
    """The x > 0 with slopes·x + constant + weight·[(x − centre) + μ·(centre − centre²/x)] = 0, by damped Newton."""
    x = centre.copy()
    for _ in range(300):
        value = slopes @ x + constant + weight * (x - centre + MU * (centre - centre**2 / x))
        step = np.linalg.solve(slopes + np.diag(weight * (1 + MU * centre**2 / x**2)), -value)
        x += step / max(1.0, 2 * (-step / x).max())
    return x


def printed_iterates(paths, beta1, beta2):
    """Algorithm 2.1 of the descent LQP paper, with every matrix written out."""
    uses = np.array([np.isin(range(9), paths[np.array([path])].links) for path in range(len(paths))], float).T
    fixed, elastic = (1.0 * (paths.pair == pair) for pair in (0, 1))
    F, q = uses.T @ np.diag(SLOPE) @ uses + 2 * np.outer(elastic, elastic), uses.T @ TIME - 30 * elastic
    A, B, b = np.array([fixed, uses[7], uses[0] + uses[1] / 2]), np.eye(3)[:, 1:], np.array([12.0, 3, 6])
    x, y, multiplier = np.ones(len(paths)), np.ones(2), np.zeros(3)
    Mx, My = R * np.eye(len(x)) + H * A.T @ A, S * np.eye(2) + H * B.T @ B
    Gx, Gy = Mx + MU * R * np.eye(len(x)), My + MU * S * np.eye(2)
    while True:
        x_ = lqp_root(F + H * A.T @ A, q - A.T @ (multiplier - H * (B @ y - b)), x, R)  # (2.4)
        y_ = lqp_root(H * B.T @ B, -B.T @ (multiplier - H * (A @ x - b)), y, S)  # (2.5)
        dx, dy, dl = x - x_, y - y_, H * (A @ x_ + B @ y_ - b)  # (2.6)
        phi = dx @ Mx @ dx + dy @ My @ dy + dl @ dl / H + dl @ (A @ dx + B @ dy)  # (2.9)
        length = GAMMA * phi / ((beta1 + beta2) * (dx @ Gx @ dx + dy @ Gy @ dy + dl @ dl / H))  # (2.8)
        pull = H * (A @ dx + B @ dy) - (multiplier - dl)
        corrected = []
        for G, own, gap, descent in ((Gx, x, dx, F @ x_ + q + A.T @ pull), (Gy, y, dy, B.T @ pull)):
            aim, root = own - length * (beta1 * np.linalg.solve(G, descent) + beta2 * gap), np.linalg.cholesky(G).T
            corrected.append((1 - SIGMA) * own + SIGMA * nnls(root, root @ aim)[0])  # (2.7)
        (x, y), multiplier = corrected, multiplier - SIGMA * length * (beta1 + beta2) * dl
        yield np.concatenate([x, y, multiplier])


@pytest.mark.parametrize(("kind", "betas"), [(DescentLqpAdm, (0.2, 1.5)), (ParallelLqpAdm, (1, 0))])
def test_the_scalable_step_equals_the_printed_step(kind, betas, monkeypatch):
    def never(*_):
        raise AssertionError("a matrix over the paths was formed")

    monkeypatch.setattr("solvers.variational.linear.DENSE_ENTRIES", 0)
    monkeypatch.setattr("solvers.variational.linear.Factored.whole", never)
    network = from_definition(SMALL)
    paths = all_paths(network)
    problem = Formulation(network, "user-equilibrium", paths).problem(np.zeros(2)).with_slack()
    method = kind(mu=MU, gamma=GAMMA, sigma=SIGMA, R=R, S=S, H=H)
    steps = method.steps(problem, Point(np.ones(len(paths)), np.ones(2), np.zeros(3)))
    for step, printed in islice(zip(steps, printed_iterates(paths, *betas), strict=False), 12):
        assert step.iterate.vector == pytest.approx(printed, abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [158, 288])
def test_generated_paths_satisfy_the_independent_judge_with_no_step_of_the_default_method(method, seed, monkeypatch):
    monkeypatch.setattr("solvers.published.paths.MOST_LISTED_LINKS", 0)
    monkeypatch.delattr("solvers.traffic.lqp_adm.Master")
    trial = try_case(random_case(seed, 60), 120, method)
    assert trial.verdict == "right", trial.detail


def test_sioux_falls_with_limits_has_its_reference_objective():
    solution = solve(load(data_path(), "SiouxFalls-double"), Settings(method="descent-lqp-adm", tolerance=1e-8))
    assert (solution.status, solution.summary.objective) == ("converged", pytest.approx(4327638.555, abs=0.05))


@pytest.mark.parametrize(("limit", "words"), [("MOST_LINKS", "at most 1 links"), ("MOST_PAIRS", "at most 1 O/D pairs")])
def test_a_network_past_either_limit_is_pointed_to_the_default_method(limit, words, monkeypatch):
    monkeypatch.setattr(solver, limit, 1)
    with pytest.raises(MethodRefused, match=f"{words}.*Use the method lqp-adm"):
        solve(from_definition(SMALL), Settings(method="parallel-lqp-adm"))


@pytest.mark.parametrize(("flow", "price"), [(40 - 1e-2, 0.0), (40 - 1e-9, 1e-5)])
def test_a_vanishing_price_on_a_limit_with_room_is_no_toll(flow, price):
    """Or the limit would count as full, and take a share of its neighbours' tolls."""
    network = from_definition(TWO_ROADS)
    form = Formulation(network, "user-equilibrium", all_paths(network))
    point = Point(np.array([flow, 100 - flow]), np.array([40 - flow]), np.array([30.0, -1e-5]))
    assert read(form, point, 1e-6, None).price == [price]


def test_the_threads_of_blas_change_no_bit():
    network, settings = example("town"), Settings(method="descent-lqp-adm", max_iterations=3)
    flows = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            flows.append(solve(network, settings).assignment.link_flow.tobytes())
    assert flows[0] == flows[1]
