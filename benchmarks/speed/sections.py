"""The measurements. Each section yields the rows of one table."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.instances import WEIGHTS, limit_sets, load, with_limits_from, without_limits
from benchmarks.speed import child
from benchmarks.speed.answers import Answer, error_of
from benchmarks.speed.bench import GAP, LARGE, Bench, Row, checked
from benchmarks.speed.features import caps, classes, elastic
from benchmarks.speed.process import measure
from networks import InvalidNetwork, Network, apply_edits
from solvers import Settings, WarmStart, solve

FINEST_GAP = 1e-12
FRANK_WOLFE_GAP = 1e-5
RANDOM_SETS = 3
CLOSURES = 9


def _against_tap_b(bench: Bench, name: str, ours: Answer) -> Row:
    if bench.tap_b is None:
        return {}
    peer = bench.peer(name)
    return _peer_columns("tap-b", load(bench.data, name), ours, peer, stopped=peer.median > bench.peer_limit)


def _own_columns(name: str, ours: Answer) -> Row:
    return {"network": name, "rounds": str(ours.iterations), "s": f"{ours.median:.3f}", "MB": f"{ours.megabytes:.0f}"}


def _peer_columns(label: str, network: Network, ours: Answer, peer: Answer, stopped: bool = False) -> Row:
    return {
        f"{label} s": f"{'>' * stopped}{peer.median:.3f}",
        f"{label} MB": f"{peer.megabytes:.0f}",
        "MB ratio": f"{ours.megabytes / peer.megabytes:.1f}",
        f"{label} error": f"{error_of(network, peer):.0e}",
        "ratio": f"{'<' * stopped}{ours.median / peer.median:.3f}",
    }


def free(bench: Bench) -> Iterator[Row]:
    """No limits, one thread, to 1e-8"""
    for name, network in bench.networks():
        ours = bench.ours(name, network)
        finest = "" if len(network.links) > LARGE else f"{bench.ours(name, network, FINEST_GAP).median:.3f}"
        yield _own_columns(name, ours) | _against_tap_b(bench, name, ours) | {"s to 1e-12": finest}


def limits(bench: Bench) -> Iterator[Row]:
    """Hard limits, one thread, to 1e-8; tap-b solves the same network without them"""
    for name in limit_sets(bench.data):
        if (base := without_limits(bench.data, name)) in bench.names:
            ours = bench.ours(name, load(bench.data, name))
            ratio = {"ratio": _against_tap_b(bench, base, ours)["ratio"]} if bench.tap_b else {}
            yield _own_columns(name, ours) | {"tolled links": str(np.count_nonzero(ours.toll))} | ratio


def random_limits(bench: Bench) -> Iterator[Row]:
    """Random demand with limits just above its system optimum, to 1e-8, once each"""
    for name, network in bench.networks(large=False):
        row = {"network": name}
        for label, every_link in (("busy links, s", False), ("every link, s", True)):
            sets = [with_limits_from(network, seed, every_link) for seed in range(RANDOM_SETS)]
            row[label] = ", ".join(f"{checked(name, one).summary.solve_seconds:.2f}" for one in sets)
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
            base = checked(name, network, tolerance).assignment
            assert base is not None
            start, pairs = WarmStart(network, base.paths, base.toll), []
            for closed in _closures(network, base.link_flow):
                starts = [None, start] * bench.repeats
                times = [
                    solve(closed, Settings(tolerance=tolerance), warm_start=s).summary.solve_seconds for s in starts
                ]
                checked(name, closed, tolerance, start)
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


def command(bench: Bench) -> Iterator[Row]:
    """`wardrop solve` as a whole process, from files to files, to 1e-8"""
    for name, network in bench.networks():
        weights = [f"--{key.replace('_', '-')}={value}" for key, value in WEIGHTS.get(name, {}).items()]
        words = [sys.executable, "-m", "app.cli", "solve", str(bench.data / "tntp" / name), *weights]
        usages = []
        for _ in range(1 if len(network.links) > LARGE else bench.repeats):
            with tempfile.TemporaryDirectory() as folder:
                usages.append(measure([*words, f"--tolerance={GAP}", "--quiet", "--out", folder]))
        seconds, megabytes = np.median(usages, axis=0)
        row = {"network": name, "s": f"{seconds:.2f}", "MB": f"{megabytes:.0f}"}
        if bench.tap_b:
            peer = bench.peer(name)
            stopped = peer.median > bench.peer_limit
            row |= {
                "tap-b s": f"{'>' * stopped}{peer.median:.2f}",
                "ratio": f"{'<' * stopped}{seconds / peer.median:.2f}",
            }
            row |= {"tap-b MB": f"{peer.megabytes:.0f}", "MB ratio": f"{megabytes / peer.megabytes:.1f}"}
        yield row


def release(bench: Bench) -> Iterator[Row]:
    """Against the checkout given as --release, to 1e-8. Flows are compared where they are unique: on sloping links"""
    busy = [own for own in limit_sets(bench.data) if own.removesuffix("-busy") in bench.names]
    for name in bench.names + busy if bench.release else []:
        network = load(bench.data, name)
        old, new = bench.ours(name, network, checkout=bench.release), bench.ours(name, network)
        sloping = network.cost_slopes(old.flow) > 0
        flow = np.abs(new.flow - old.flow)[sloping].sum() / old.flow[sloping].sum()
        cost = np.abs(network.travel_costs(new.flow) - network.travel_costs(old.flow)) @ old.flow
        yield _own_columns(name, new) | {
            "release s": f"{old.median:.3f}",
            "release MB": f"{old.megabytes:.0f}",
            "ratio": f"{new.median / old.median:.2f}",
            "flows differ by": f"{flow:.0e}",
            "costs by": f"{cost / (network.travel_costs(old.flow) @ old.flow):.0e}",
        }


def aequilibrae(bench: Bench) -> Iterator[Row]:
    """No limits, one thread, to 1e-5"""
    for name, network in bench.networks(large=False):
        ours = bench.ours(name, network, FRANK_WOLFE_GAP)
        peer = child.run("aequilibrae", bench.data, name, 1, tolerance=FRANK_WOLFE_GAP)
        yield _own_columns(name, ours) | _peer_columns("AequilibraE", network, ours, peer)


SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    section.__name__.replace("_", "-"): section
    for section in (
        free,
        limits,
        random_limits,
        infeasible,
        threads,
        warm_start,
        classes,
        elastic,
        caps,
        command,
        release,
        aequilibrae,
    )
}
