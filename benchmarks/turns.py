"""What turns cost, as ratios of the processor time of solves within one run.

python -m benchmarks.turns DATA [--before CHECKOUT]
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.instances import WEIGHTS, load
from networks import Network, import_network
from networks.arrays import ranges
from networks.model.turns import Turns
from solvers import Settings, solve
from solvers.traffic import warm_up

PLAIN = ["Anaheim", "Barcelona", "Winnipeg", "Chicago-Sketch"]
LEFT_FROM_DEGREES, LEFT_PENALTY = 30, 0.5
IN_A_CHECKOUT = """
import json, sys, time
from networks import import_network
from solvers import Settings, solve
network, seconds = import_network([sys.argv[1]], json.loads(sys.argv[2])).network, []
for _ in range(4):  # the first also loads the kernels
    started = time.process_time()
    assert solve(network, Settings(tolerance=float(sys.argv[3]))).status == "converged"
    seconds.append(time.process_time() - started)
print(min(seconds))
"""


def with_left_turns(network: Network) -> Network:
    """A penalty on every turn that bends to the left by more than `LEFT_FROM_DEGREES`, and no U-turns."""
    links, position = network.links, network.nodes.position
    by_tail = np.argsort(links.tail, kind="stable")
    exits, before = ranges(*(np.searchsorted(links.tail[by_tail], links.head, side) for side in ("left", "right")))
    after, heading = by_tail[exits], (position[links.head] - position[links.tail]) @ [1, 1j]
    left = np.angle(heading[after] * heading[before].conj(), deg=True) > LEFT_FROM_DEGREES
    left &= links.head[after] != links.tail[before]
    turns = Turns(before[left].astype(np.int32), after[left].astype(np.int32), np.full(left.sum(), LEFT_PENALTY))
    return replace(network, turns=turns, u_turns=False)


def seconds_here(network: Network, tolerance: float) -> float:
    started = time.process_time()
    solution = solve(replace(network), Settings(tolerance=tolerance))  # a copy has nothing cached
    if solution.status != "converged":
        raise SystemExit(f"{network.name}: {solution.message}")
    return time.process_time() - started


def seconds_in(checkout: Path, python: Path, data: Path, name: str, tolerance: float) -> float:
    arguments = str(data / "tntp" / name), json.dumps(WEIGHTS.get(name, {})), str(tolerance)
    return float(subprocess.check_output([python, "-c", IN_A_CHECKOUT, *arguments], cwd=checkout))


def compare(label: str, first: Callable[[], float], second: Callable[[], float], repeats: int) -> None:
    """The two take turns, so that a busy moment of the machine slows both."""
    one, other = np.median([(first(), second()) for _ in range(repeats)], axis=0)
    print(f"| {label} | {one:.3f} | {other:.3f} | {other / one:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder with tntp/, gmns/ and real-models/")
    parser.add_argument("--before", type=Path, help="a checkout without turns, with its own .venv")
    parser.add_argument("--tolerances", type=float, nargs="+", default=[1e-6, 1e-8])
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    data, chicago = options.data.resolve(), load(options.data, "Chicago-Sketch")
    lima = [data / "gmns" / "spec_Lima", data / "real-models" / "lima-movements"]
    cases = {
        "Lima": (import_network(lima[:1]).network, import_network(lima).network),
        "Chicago-Sketch": (chicago, with_left_turns(chicago)),
    }
    warm_up()
    print("| Network | Plain, s | With turns, s | Ratio |\n|---|---|---|---|")
    for (name, (plain, turning)), tolerance in product(cases.items(), options.tolerances):
        sides = partial(seconds_here, plain, tolerance), partial(seconds_here, turning, tolerance)
        compare(f"{name}, {len(turning.turn_penalties):,} turns, {tolerance:g}", *sides, options.repeats)
    if options.before:
        before = partial(seconds_in, options.before, options.before.absolute() / ".venv" / "bin" / "python", data)
        now = partial(seconds_in, Path(__file__).parents[1], Path(sys.executable), data)
        print("\n| Network without turns | Before, s | Now, s | Ratio |\n|---|---|---|---|")
        for name in PLAIN:
            sides = partial(before, name, options.tolerances[0]), partial(now, name, options.tolerances[0])
            compare(name, *sides, options.repeats)


if __name__ == "__main__":
    main()
