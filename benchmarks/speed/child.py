"""One Python solver on one network in a process of its own, so that the peak memory is its own."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.instances import load
from benchmarks.speed.answers import Answer
from benchmarks.speed.process import measure
from solvers import Settings, solve
from solvers.traffic import warm_up


def run(solver: str, data: Path, name: str, repeats: int, checkout: Path | None = None, **settings: Any) -> Answer:
    """With the code and the Python of `checkout`, if one is given."""
    python = str(checkout.absolute() / ".venv" / "bin" / "python") if checkout else sys.executable
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder) / "answer.npz"
        arguments = [solver, str(data), name, str(repeats), json.dumps(settings), str(result)]
        usage = measure([python, "-m", __name__, *arguments], checkout)
        with np.load(result) as saved:
            seconds, iterations = saved["seconds"].tolist(), int(saved["iterations"]) or None
            return Answer(seconds, usage.megabytes, saved["flow"], saved["toll"], iterations)


def _main(solver: str, data: str, name: str, repeats: str, settings_json: str, result: str) -> None:
    network, settings = load(Path(data), name), Settings(**json.loads(settings_json))
    seconds, toll, iterations = [], np.zeros(len(network.links)), 0
    if solver == "aequilibrae":
        from benchmarks.speed import aequilibrae_bfw  # an optional extra

        taken, flow = aequilibrae_bfw.run(network, settings.tolerance)
        seconds.append(taken)
    else:
        warm_up()
        for _ in range(int(repeats)):
            solution = solve(network, settings)
            if solution.status != "converged" or solution.assignment is None:
                sys.exit(f"{name}: {solution.message}")
            flow, toll, iterations = (
                solution.assignment.link_flow,
                solution.assignment.toll,
                solution.summary.iterations,
            )
            seconds.append(solution.summary.solve_seconds)
            del solution
    np.savez(result, seconds=seconds, flow=flow, toll=toll, iterations=iterations)


if __name__ == "__main__":
    _main(*sys.argv[1:])
