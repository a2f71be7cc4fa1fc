"""python -m benchmarks.one_answer DATA. What choosing one answer costs, and what the order of the rows changes.

It exits with 1 if a target is missed.
"""

import argparse
from pathlib import Path
from time import process_time
from unittest.mock import patch

import numpy as np
from scipy.sparse import csr_array

from benchmarks.instances import load, shuffled
from networks import Network
from solvers import Settings, Solution, WarmStart, solve
from solvers.warm_up import warm_up

BUSY = "Anaheim-busy", "Barcelona-busy", "Winnipeg-busy", "Chicago-Sketch-busy"
SPLIT = "Winnipeg", "Chicago-Sketch", "Winnipeg-busy", "Chicago-Sketch-busy"
PRECISE = Settings(tolerance=1e-10)
REPEATS = 3
MOST_TOLL_CHANGE, MOST_TIME_ADDED = 1e-5, 0.25
MOST_USERS_MOVED, MOST_SECONDS_ADDED = 1e-3, {"Chicago-Sketch": 2.0}


def entropy(solution: Solution) -> float:
    assert solution.assignment is not None
    paths, demand = solution.assignment.paths, solution.assignment.pair_demand
    return -float(np.sum(paths.flow * np.log(paths.flow / demand[paths.pair])))


def users_moved(one: Solution, other: Solution) -> float:
    """The largest share of a link's flow that belongs to other pairs in the other solution. Rows are matched by id."""
    users, others = _users(one), _users(other)
    flow = np.maximum(users.sum(axis=1), others.sum(axis=1))
    return float(np.max(abs(users - others).sum(axis=1)[flow > 0] / flow[flow > 0])) / 2


def _users(solution: Solution) -> csr_array:
    """[link, pair], both in the order of their ids."""
    assert solution.network is not None and solution.assignment is not None
    network, paths, pairs = solution.network, solution.assignment.paths, solution.network.pairs
    link, node = (np.argsort(np.argsort(ids)) for ids in (network.links.ids, network.nodes.ids))
    pair = np.argsort(np.lexsort((pairs.vehicle_class, node[pairs.destination], node[pairs.origin])))
    length = np.diff(paths.start)
    entries = np.repeat(paths.flow, length), (link[paths.links], np.repeat(pair[paths.pair], length))
    return csr_array(entries, shape=(len(link), len(pair)))


def _timed(network: Network, settings: Settings) -> tuple[Solution, float]:
    seconds = []
    for _ in range(REPEATS):
        start, solution = process_time(), solve(network, settings)
        seconds.append(process_time() - start)
    assert solution.status == "converged", solution.message
    return solution, min(seconds)


def _tolls(data: Path) -> bool:
    print(f"{'Least-norm tolls':22}{'norm':>10}{'shuffled':>10}{'warm':>10}{'without':>10}{'with':>10}{'ranges':>10}")
    totals, changes = np.zeros(2), []
    for name in BUSY:
        network = load(data, name)
        with patch("solvers.driver.choose", lambda answer, *_: (answer, [])):
            _, plain = _timed(network, PRECISE)
        solution, seconds = _timed(network, PRECISE)
        ranged = solve(network, PRECISE.model_copy(update={"toll_ranges": True})).summary.solve_seconds
        (other, place), optimum = shuffled(network, 0), solve(network, Settings(principle="system-optimum")).assignment
        assert solution.assignment is not None and optimum is not None
        toll = solution.assignment.toll
        for start in (None, WarmStart(network, optimum.paths, 2 * toll)):
            again = solve(other, PRECISE, warm_start=start).assignment
            changes.append(np.abs(again.toll[place] - toll).max() if again else np.inf)
        totals += plain, seconds
        times = "".join(f"{own:9.2f}s" for own in (plain, seconds, ranged))
        print(f"{name:22}{np.linalg.norm(toll):10.6g}{changes[-2]:10.0e}{changes[-1]:10.0e}{times}")
    print(f"They add {totals[1] / totals[0] - 1:.0%} to the total time.\n")
    return bool(max(changes) <= MOST_TOLL_CHANGE and totals[1] <= (1 + MOST_TIME_ADDED) * totals[0])


def _splits(data: Path) -> bool:
    print(f"{'Most likely paths':22}{'entropy':>12}{'paths':>10}{'shuffled':>10}{'without':>10}{'with':>10}")
    met, settings = True, Settings(path_flows="most-likely")
    for name in SPLIT:
        network = load(data, name)
        (_, plain), (solution, seconds) = _timed(network, Settings()), _timed(network, settings)
        assert solution.assignment is not None
        moved, paths = users_moved(solution, solve(shuffled(network, 0)[0], settings)), len(solution.assignment.paths)
        print(f"{name:22}{entropy(solution):12,.2f}{paths:10,}{moved:10.0e}{plain:9.2f}s{seconds:9.2f}s")
        met &= moved < MOST_USERS_MOVED and seconds - plain <= MOST_SECONDS_ADDED.get(name, np.inf)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public networks")
    data = parser.parse_args().data
    warm_up()
    return int(not all([_tolls(data), _splits(data)]))


if __name__ == "__main__":
    raise SystemExit(main())
