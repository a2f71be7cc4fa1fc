"""python -m benchmarks.reliability [--data DATA]. It exits with 1 on a false claim, or on too many misses."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import get_args

from benchmarks.reliability.cases import MOST_LINKS, PUBLIC, Trial, public_case, random_case, try_case
from solvers.settings import MethodName
from solvers.traffic import warm_up

LEAST_SUCCESS = 0.995
MINUTE = 60


def _trial(arguments: argparse.Namespace, which: int | tuple[str, str]) -> Trial:
    case = random_case(which, arguments.links) if isinstance(which, int) else public_case(arguments.data, *which)
    return try_case(case, arguments.time_limit, arguments.method)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of public networks, to add Hessen and Terrassa")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, nargs="+", help="these alone")
    parser.add_argument("--links", type=int, default=MOST_LINKS, help="of the largest networks")
    parser.add_argument("--time-limit", type=float, default=5 * MINUTE, help="of each solve, in seconds")
    parser.add_argument("--method", choices=get_args(MethodName), default="lqp-adm")
    parser.add_argument("--processes", type=int, default=1)
    arguments = parser.parse_args()
    seeds = arguments.seeds or range(arguments.first, arguments.first + arguments.count)

    warm_up()
    trials = []
    with ProcessPoolExecutor(arguments.processes) as pool:
        for trial in pool.map(partial(_trial, arguments), [*(PUBLIC if arguments.data else []), *seeds]):
            trials.append(trial)
            is_named = arguments.seeds or not trial.description.startswith("seed")
            if trial.verdict != "right" or trial.seconds > MINUTE or is_named:
                print(f"{trial.verdict}: {trial.description}, {trial.seconds:.1f} s\n    {trial.detail}", flush=True)
    feasible, others = ([own.verdict for own in trials if own.feasible is wanted] for wanted in (True, False))
    false_claims = (feasible + others).count("false")
    reached = feasible.count("right")
    quick = sum(own.feasible and own.verdict == "right" and own.seconds <= MINUTE for own in trials)
    print(f"{reached} of {len(feasible)} feasible networks reached the tolerance, {quick} within a minute.")
    print(f"{sum(own.has_least_tolls for own in trials)} of them have the tolls of least norm.")
    print(f"{others.count('right')} of {len(others)} others were proven infeasible.")
    print(f"{false_claims} claims were false. The solves took {sum(own.seconds for own in trials):.0f} s.")
    return int(false_claims > 0 or reached < LEAST_SUCCESS * len(feasible))


if __name__ == "__main__":
    raise SystemExit(main())
