"""python -m benchmarks.papers.cities DATA. The five methods side by side, to 1e-6 on default parameters."""

import argparse
from pathlib import Path
from time import process_time
from typing import get_args

from threadpoolctl import threadpool_limits

from benchmarks.instances import load, without_limits
from benchmarks.reliability.judge import errors
from networks import Network, to_definition
from networks.elastic import Elasticity, made_elastic
from solvers import Settings, base_costs, solve
from solvers.settings import MethodName

ELASTIC = "-elastic"


def network_of(data: Path, case: str) -> Network:
    """A name of `load`. With `-elastic` at its end, demand is linear around the equilibrium without limits."""
    name = case.removesuffix(ELASTIC)
    if name == case:
        return load(data, name)
    return made_elastic(
        load(data, name), base_costs(load(data, without_limits(data, name))), Elasticity(elasticity=0.5)
    )


def timed(network: Network, settings: Settings) -> str:
    began = process_time()
    solution = solve(network, settings)
    seconds = process_time() - began
    if solution.status != "converged" or solution.assignment is None:
        return f"{solution.status} after {seconds:.3g} s"
    if (worst := max(errors(to_definition(network), solution.assignment).values())) > 1.01 * settings.tolerance:
        raise SystemExit(f"{settings.method} claims {settings.tolerance:g}, and is off by {worst:.1e}")
    return f"{seconds:.3g} s, {solution.summary.iterations}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cases", nargs="+", default=["SiouxFalls-double", "Anaheim-busy", "Winnipeg-busy-elastic"])
    parser.add_argument("--methods", nargs="+", choices=get_args(MethodName), default=get_args(MethodName))
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = parser.parse_args()
    solve(load(arguments.data, "SiouxFalls"), Settings(method="descent-lqp-adm", max_iterations=1))  # loads the kernels
    print("Processor seconds and iterations.\n\n| Case |", " | ".join(arguments.methods), "|")
    with threadpool_limits(1):
        for case in arguments.cases:
            network = network_of(arguments.data, case)
            runs = (Settings(method=method, time_limit=arguments.time_limit) for method in arguments.methods)
            print(f"| {case} |", " | ".join(timed(network, settings) for settings in runs), "|", flush=True)


if __name__ == "__main__":
    main()
