"""The nearest positive semidefinite matrix: Tables 1 to 4 of the descent LQP paper, and 1 and 2 of the parallel one.

The papers do not define the LQP term on this cone. Here it acts on eigenvalues. From the printed start every iterate
commutes with the symmetric part of `C`, so the run is the same as one on the orthant of that matrix's eigenvalues.
The tables are run in that form, and one case on whole matrices as well.
"""

from collections.abc import Callable
from math import isqrt

import numpy as np
from scipy import linalg, sparse

from benchmarks.papers.experiment import SEED, Experiment, Row, iterations_to
from networks.arrays import Floats
from solvers.variational import Block, DescentLqpAdm, Method, Metric, ParallelLqpAdm, Point, Problem, Result, Step, run

SIZES = 100, 300, 500, 700
TOLERANCE = 1e-6
# r, s, β1 and β2 (none for the parallel paper), and the printed counts by size.
CASES = [
    ("Table 1", 0.5, 5.0, (0.5, 0.05), (52, 57, 60, 62)),
    ("Table 2", 1.0, 10.0, (0.5, 0.05), (114, 128, 134, 139)),
    ("Tables 3, 4", 1.0, 10.0, (0.5, 0.01), (114, 128, 134, 139)),
    ("Table 3", 1.0, 10.0, (5.0, 0.01), (110, 123, 129, 133)),
    ("Table 3", 1.0, 10.0, (10.0, 0.01), (109, 122, 128, 132)),
    ("Table 4", 1.0, 10.0, (0.5, 0.05), (138, 156, 163, 168)),
    ("Table 4", 1.0, 10.0, (0.5, 0.1), (175, 198, 207, 213)),
    ("Table 1", 0.5, 5.0, None, (48, 53, 56, 57)),
    ("Table 2", 1.0, 10.0, None, (109, 123, 128, 132)),
]


class ConeBlock(Block):
    """A flattened symmetric matrix with the operator `X − C`, under a metric that is a multiple of the identity."""

    def solve_lqp(self, metric: Metric, centre: Floats, offset: Floats, mu: float) -> Floats:
        """The positive root of `a·X² + Q·X − μr·Xₖ² = 0`."""
        pull, a = mu * metric.base[0], 1 + metric.diagonal[0]
        linear = self.operator(0 * centre) + offset + (pull - metric.diagonal[0]) * centre
        q, axes = np.linalg.eigh(_square(linear))
        constant = pull * np.sum(axes * (_square(centre) @ axes), axis=0) ** 2
        larger = (np.abs(q) + np.sqrt(q**2 + 4 * a * constant)) / 2
        return _composed(np.where(q < 0, larger / a, constant / larger), axes).ravel()

    def descend(self, metric: Metric, origin: Floats, direction: Floats, guess: Floats) -> Floats:
        values, axes = np.linalg.eigh(_square(origin - direction / metric.diagonal))
        return _composed(np.maximum(values, 0.0), axes).ravel()


def rerun(quick: bool) -> Experiment:
    sizes = SIZES[:1] if quick else SIZES
    experiment = Experiment(
        "The nearest positive semidefinite matrix",
        f"to 1e-6 at n = {', '.join(map(str, sizes))}",
        "the Frobenius distance from the answer that the polar decomposition gives",
        1e-4,
    )
    rng = np.random.default_rng(SEED)
    targets = [(drawn + drawn.T) / 2 for drawn in (rng.random((size, size)) for size in sizes)]
    spectra = [np.linalg.eigh(target) for target in targets]
    answers = [(target + linalg.polar(target)[1]) / 2 for target in targets]
    for table, r, s, betas, printed in CASES:
        name, method = _method(r, s, betas)
        results = [_solve(Block, values, np.ones(len(values)), method) for values, _ in spectra]
        error = max(
            float(np.linalg.norm(_composed(result.point.x, axes) - answer))
            for result, (_, axes), answer in zip(results, spectra, answers, strict=True)
        )
        measured = [iterations_to(result, TOLERANCE)[0] for result in results]
        experiment.rows.append(Row(f"{table}: r = {r:g}, s = {s:g}", name, printed[: len(sizes)], measured, error))
        experiment.curves[f"{name}, r = {r:g}, n = {sizes[0]}"] = results[0]

    _, r, s, betas, printed = CASES[0]
    name, method = _method(r, s, betas)
    whole = _solve(ConeBlock, targets[0].ravel(), np.eye(sizes[0]).ravel(), method)
    error = float(np.linalg.norm(_square(whole.point.x) - answers[0]))
    experiment.rows.append(Row("Table 1, on whole matrices", name, printed[:1], iterations_to(whole, TOLERANCE), error))
    return experiment


def _method(r: float, s: float, betas: tuple[float, float] | None) -> tuple[str, Method]:
    """The parallel paper prints no γ and σ, so it takes those of the descent paper."""
    shared = {"mu": 0.5, "gamma": 1.98, "sigma": 0.95, "R": r, "S": s, "H": 1.0}
    if betas is None:
        return "Parallel LQP", ParallelLqpAdm.model_validate(shared)
    method = DescentLqpAdm.model_validate(shared | {"beta1": betas[0], "beta2": betas[1]})
    return f"Algorithm 2.1, β = ({betas[0]:g}, {betas[1]:g})", method


def _solve(kind: type[Block], target: Floats, start: Floats, method: Method) -> Result:
    identity, nothing = sparse.eye_array(len(target)), np.zeros(len(target))
    first, second = (kind(lambda x: x - target, sign * identity, jacobian=lambda _: identity) for sign in (1, -1))
    problem = Problem(first, nothing, second=second)
    return run(problem, method, Point(start, start, nothing), tolerance=TOLERANCE, stopping_rule=_frobenius_rule)


def _frobenius_rule(_: Problem, start: Point) -> Callable[[Step], float]:
    """`max(‖X − X̃‖, ‖Y − Ỹ‖, ‖Z − Z̃‖)`."""
    previous = start

    def measure(step: Step) -> float:
        nonlocal previous
        gap, previous = previous - step.predictor, step.iterate
        return max(float(np.linalg.norm(part)) for part in (gap.x, gap.y, gap.multiplier))

    return measure


def _square(flat: Floats) -> Floats:
    return flat.reshape(isqrt(len(flat)), -1)


def _composed(values: Floats, axes: Floats) -> Floats:
    return np.asarray(axes * values @ axes.T)
