"""The measurements. Each section yields the rows of one table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.instances import limit_sets, load, with_limits_from, without_limits
from benchmarks.speed import child, tap_b
from benchmarks.speed.answers import Answer, error_of
from networks import InvalidNetwork, Network, apply_edits
from networks.elastic import Elasticity, made_elastic
from networks.model.demand import DemandCurves
from networks.model.network import VehicleClass
from solvers import Settings, Solution, WarmStart, solve

Row = dict[str, str]
GAP = 1e-8
FINEST_GAP = 1e-12
FRANK_WOLFE_GAP = 1e-5
# Networks with more links are left out of the sections that solve many variants, and solved at most three times.
LARGE = 10_000
RANDOM_SETS = 3
CLOSURES = 9
ELASTICITY = Elasticity(type="linear", elasticity=0.5)


@dataclass
class Bench:
    data: Path
    names: list[str]
    repeats: int
    tap_b: Path | None
    peer_limit: float
    _peer_answers: dict[str, Answer] = field(default_factory=dict)

    def networks(self, large: bool | None = None) -> Iterator[tuple[str, Network]]:
        for name in self.names:
            network = load(self.data, name)
            if large in (None, len(network.links) > LARGE):
                yield name, network

    def ours(self, name: str, network: Network, tolerance: float = GAP, threads: int = 1) -> Answer:
        repeats = min(self.repeats, 3) if len(network.links) > LARGE else self.repeats
        answer = child.run("wardrop", self.data, name, repeats, tolerance=tolerance, threads=threads)
        _require(name, error_of(network, answer), tolerance)
        return answer

    def against_tap_b(self, name: str, ours: Answer) -> Row:
        """Its flows have six decimals, so its checked error can be a little above the gap that it reached."""
        if self.tap_b is None:
            return {}
        network = load(self.data, name)
        if name not in self._peer_answers:
            source = self.data / "tntp" / name
            self._peer_answers[name] = tap_b.run(self.tap_b, source, network, GAP, self.peer_limit, self.repeats)
        peer = self._peer_answers[name]
        return _peer_columns("tap-b", network, ours, peer, stopped=peer.median > self.peer_limit)


def _require(name: str, error: float, tolerance: float) -> None:
    if not error <= tolerance:
        raise SystemExit(f"{name}: the independent check finds an error of {error:.2e}, above {tolerance:g}")


def _own_columns(name: str, ours: Answer) -> Row:
    return {"network": name, "rounds": str(ours.iterations), "s": f"{ours.median:.3f}", "MB": f"{ours.megabytes:.0f}"}


def _peer_columns(label: str, network: Network, ours: Answer, peer: Answer, stopped: bool = False) -> Row:
    return {
        f"{label} s": f"{'>' * stopped}{peer.median:.3f}",
        f"{label} MB": f"{peer.megabytes:.0f}",
        f"{label} error": f"{error_of(network, peer):.0e}",
        "ratio": f"{'<' * stopped}{ours.median / peer.median:.3f}",
    }


def _checked(name: str, network: Network, tolerance: float = GAP, warm_start: WarmStart | None = None) -> Solution:
    solution = solve(network, Settings(tolerance=tolerance), warm_start=warm_start)
    if solution.status != "converged" or solution.assignment is None:
        raise SystemExit(f"{name}: {solution.message}")
    answer = Answer([], 0, solution.assignment.link_flow, solution.assignment.toll)
    if network.pairs.demand.elastic.any():  # the check takes the trips that were made as given
        made = DemandCurves.fixed(solution.assignment.pair_demand)
        network = replace(network, pairs=replace(network.pairs, demand=made))
    _require(name, error_of(network, answer), tolerance)
    return solution


def free(bench: Bench) -> Iterator[Row]:
    """No limits, one thread, to 1e-8"""
    for name, network in bench.networks():
        ours = bench.ours(name, network)
        finest = "" if len(network.links) > LARGE else f"{bench.ours(name, network, FINEST_GAP).median:.3f}"
        yield _own_columns(name, ours) | bench.against_tap_b(name, ours) | {"s to 1e-12": finest}


def limits(bench: Bench) -> Iterator[Row]:
    """Hard limits, one thread, to 1e-8; tap-b solves the same network without them"""
    for name in limit_sets(bench.data):
        if (base := without_limits(bench.data, name)) in bench.names:
            ours = bench.ours(name, load(bench.data, name))
            ratio = {"ratio": bench.against_tap_b(base, ours)["ratio"]} if bench.tap_b else {}
            yield _own_columns(name, ours) | {"tolled links": str(np.count_nonzero(ours.toll))} | ratio


def random_limits(bench: Bench) -> Iterator[Row]:
    """Random demand with limits just above its system optimum, to 1e-8, once each"""
    for name, network in bench.networks(large=False):
        row = {"network": name}
        for label, every_link in (("busy links, s", False), ("every link, s", True)):
            sets = [with_limits_from(network, seed, every_link) for seed in range(RANDOM_SETS)]
            row[label] = ", ".join(f"{_checked(name, one).summary.solve_seconds:.2f}" for one in sets)
        yield row


def infeasible(bench: Bench) -> Iterator[Row]:
    """Practical capacities taken as hard limits"""
    for name, network in bench.networks(large=False):
        links = replace(network.links, capacity=network.links.curves.practical_capacity)
        solution = solve(replace(network, links=links))
        share = f"{solution.infeasibility.max_demand_share:.5g}" if solution.infeasibility else ""
        yield {"network": name, "status": solution.status, "share": share, "s": f"{solution.summary.solve_seconds:.3f}"}


def threads(bench: Bench) -> Iterator[Row]:
    """Two threads against one, to 1e-8"""
    for name, network in bench.networks(large=True):
        one, two = bench.ours(name, network), bench.ours(name, network, threads=2)
        times = {"1 thread, s": f"{one.median:.3f}", "2 threads, s": f"{two.median:.3f}"}
        same = one.flow.tobytes() == two.flow.tobytes()
        yield {"network": name} | times | {"speed-up": f"{one.median / two.median:.2f}", "same bits": str(same)}


def warm_start(bench: Bench) -> Iterator[Row]:
    """One link closed, for links spread evenly from the least used to the busiest: warm start against cold"""
    for name, network in bench.networks(large=False):
        for tolerance in (Settings().tolerance, GAP):
            base = _checked(name, network, tolerance).assignment
            assert base is not None
            start, pairs = WarmStart(network, base.paths, base.toll), []
            for closed in _closures(network, base.link_flow):
                starts = [None, start] * bench.repeats
                times = [
                    solve(closed, Settings(tolerance=tolerance), warm_start=s).summary.solve_seconds for s in starts
                ]
                _checked(name, closed, tolerance, start)
                pairs.append((median(times[0::2]), median(times[1::2])))
            ratios = [warm / cold for cold, warm in pairs]
            cold, warm = np.median(pairs, axis=0)
            yield {"network": name, "tolerance": f"{tolerance:g}", "cold s": f"{cold:.3f}", "warm s": f"{warm:.3f}"} | {
                "median ratio": f"{median(ratios):.2f}",
                "range": f"{min(ratios):.2f} to {max(ratios):.2f}",
            }


def _closures(network: Network, flow: np.ndarray) -> Iterator[Network]:
    used = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)]
    for group in np.array_split(used, CLOSURES):
        for link in group:
            try:
                yield apply_edits(network, [{"op": "close_link", "link": network.links.ids[link]}])
                break
            except InvalidNetwork:  # it was some pair's only way
                continue


def classes(bench: Bench) -> Iterator[Row]:
    """The same network without classes, with one, and with its pairs dealt to two by origin"""
    for name, network in bench.networks(large=False):
        dealt = replace(network.pairs, vehicle_class=network.pairs.origin % 2)
        one = replace(network, classes=(VehicleClass("a"),))
        two = replace(network, classes=(VehicleClass("a"), VehicleClass("b")), pairs=dealt)
        times = [
            [_checked(name, own).summary.solve_seconds for own in (network, one, two)] for _ in range(bench.repeats)
        ]
        none, *others = np.median(times, axis=0)
        yield {
            "network": name,
            "s": f"{none:.3f}",
            "one class": f"{others[0] / none:.2f}",
            "two": f"{others[1] / none:.2f}",
        }


def elastic(bench: Bench) -> Iterator[Row]:
    """Every pair's demand made linear around the base equilibrium, without limits and with the busy ones, once each"""
    for name, network in bench.networks(large=False):
        base, row = _checked(name, network).assignment, {"network": name}
        assert base is not None
        for label, own in (("no limits, s", name), ("busy limits, s", f"{name}-busy")):
            if own == name or own in limit_sets(bench.data):
                solution = _checked(own, made_elastic(load(bench.data, own), base.pair_cost, ELASTICITY))
                row[label] = f"{solution.summary.solve_seconds:.3f}"
        yield row


def aequilibrae(bench: Bench) -> Iterator[Row]:
    """No limits, one thread, to 1e-5"""
    for name, network in bench.networks(large=False):
        ours = bench.ours(name, network, FRANK_WOLFE_GAP)
        peer = child.run("aequilibrae", bench.data, name, 1, tolerance=FRANK_WOLFE_GAP)
        yield _own_columns(name, ours) | _peer_columns("AequilibraE", network, ours, peer)


SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    section.__name__.replace("_", "-"): section
    for section in (free, limits, random_limits, infeasible, threads, warm_start, classes, elastic, aequilibrae)
}
