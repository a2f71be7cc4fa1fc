"""Section 6.2 of the descent LQP paper: the twenty-node network, Tables 7 to 9."""

import numpy as np

from benchmarks.papers.experiment import Experiment, Row, iterations_to
from networks.examples import example
from solvers.certificate import certify
from solvers.published.formulation import Formulation
from solvers.published.paths import all_paths
from solvers.published.reading import as_iterate
from solvers.variational import DescentLqpAdm, Method, ParallelLqpAdm, ProjectionResidual, YuanLi, run

WEIGHTS = {"mu": 0.01, "R": 100.0, "S": 10.0, "H": 20.0}
PRINTED_PARAMETERS = WEIGHTS | {"gamma": 1.8, "sigma": 0.95, "beta1": 0.2, "beta2": 1.5}
TOLERANCES = 1e-5, 1e-6, 1e-7, 1e-8
METHODS: dict[str, tuple[Method, dict[int, tuple[int, ...]]]] = {  # with the printed counts by capacity
    "Algorithm 2.1": (
        DescentLqpAdm.model_validate(PRINTED_PARAMETERS),
        {30: (107, 125, 143, 161), 40: (98, 114, 131, 148)},
    ),
    "Yuan and Li": (YuanLi.model_validate(WEIGHTS), {30: (169, 197, 225, 253), 40: (154, 180, 206, 231)}),
    "Parallel LQP": (ParallelLqpAdm.model_validate(WEIGHTS | {"gamma": 1.8, "sigma": 0.95}), {}),
    "Yuan and Li, R = 1, S = 0.1": (YuanLi(mu=0.01, R=1.0, S=0.1, H=20.0), {}),
}


def rerun(quick: bool) -> Experiment:
    experiment = Experiment(
        "Traffic on the twenty-node network",
        "to 1e-5, 1e-6, 1e-7 and 1e-8 by rule (6.12)",
        "the largest measure of the certificate",
        1e-5,
    )
    for capacity in (40,) if quick else (30, 40):
        network = example(f"twenty-node-{capacity}")
        paths = all_paths(network)
        assert paths is not None
        form = Formulation(network, "user-equilibrium", paths)
        problem = form.problem(floor=np.zeros(len(network.pairs)))
        for name, (method, printed) in METHODS.items():
            result = run(problem, method, tolerance=TOLERANCES[-1], stopping_rule=ProjectionResidual)
            iterate = as_iterate(form, result.point.x, -result.point.multiplier)
            _, certificate = certify(network, iterate, "user-equilibrium")
            case, measured = f"capacity {capacity}", iterations_to(result, *TOLERANCES)
            experiment.rows.append(Row(case, name, printed.get(capacity, ()), measured, certificate.worst))
            experiment.curves[f"{name}, {case}"] = result
    return experiment
