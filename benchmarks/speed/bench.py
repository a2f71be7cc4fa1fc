"""What the sections share: the options of one run, and solves whose answers are checked."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.instances import load
from benchmarks.speed import child, tap_b
from benchmarks.speed.answers import Answer, error_of
from networks import Network
from networks.model.demand import DemandCurves
from solvers import Settings, Solution, WarmStart, solve

Row = dict[str, str]
GAP = 1e-8
# Networks with more links are left out of the sections that solve many variants, and solved at most three times.
LARGE = 10_000


@dataclass
class Bench:
    data: Path
    names: list[str]
    repeats: int
    tap_b: Path | None
    peer_limit: float
    release: Path | None
    _peer_answers: dict[str, Answer] = field(default_factory=dict)

    def networks(self, large: bool | None = None) -> Iterator[tuple[str, Network]]:
        for name in self.names:
            network = load(self.data, name)
            if large in (None, len(network.links) > LARGE):
                yield name, network

    def ours(
        self, name: str, network: Network, tolerance: float = GAP, threads: int = 1, checkout: Path | None = None
    ) -> Answer:
        repeats = min(self.repeats, 3) if len(network.links) > LARGE else self.repeats
        answer = child.run("wardrop", self.data, name, repeats, checkout, tolerance=tolerance, threads=threads)
        require(name, error_of(network, answer), tolerance)
        return answer

    def peer(self, name: str) -> Answer:
        """tap-b's. Its flows have six decimals, so its checked error can be a little above the gap that it reached."""
        assert self.tap_b is not None
        if name not in self._peer_answers:
            source, network = self.data / "tntp" / name, load(self.data, name)
            self._peer_answers[name] = tap_b.run(self.tap_b, source, network, GAP, self.peer_limit, self.repeats)
        return self._peer_answers[name]

    def side_by_side(self, name: str, networks: list[Network], tolerance: float = GAP) -> list[float]:
        """The median processor time of each. They take turns, so that a slow spell of the machine slows them all."""
        repeats = 1 if len(networks[0].links) > LARGE else self.repeats
        times = [[timed(name, network, tolerance)[1] for network in networks] for _ in range(repeats)]
        return [float(seconds) for seconds in np.median(times, axis=0)]


def require(name: str, error: float, tolerance: float) -> None:
    if not error <= tolerance:
        raise SystemExit(f"{name}: the independent check finds an error of {error:.2e}, above {tolerance:g}")


def timed(
    name: str, network: Network, tolerance: float = GAP, warm_start: WarmStart | None = None
) -> tuple[Solution, float]:
    """A checked solution, and its processor time."""
    started = process_time()
    solution = solve(replace(network), Settings(tolerance=tolerance), warm_start=warm_start)  # a copy caches nothing
    seconds, result = process_time() - started, solution.assignment
    if solution.status != "converged" or result is None:
        raise SystemExit(f"{name}: {solution.message}")
    # The check takes the trips that were made as given.
    made = replace(network, pairs=replace(network.pairs, demand=DemandCurves.fixed(result.pair_demand)))
    answer = Answer([], 0, result.link_flow, result.toll, class_flow=result.class_flow, cap_price=result.cap_price)
    require(name, error_of(made, answer), tolerance)
    return solution, seconds


def checked(name: str, network: Network, tolerance: float = GAP, warm_start: WarmStart | None = None) -> Solution:
    return timed(name, network, tolerance, warm_start)[0]
