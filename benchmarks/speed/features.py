"""What each feature of the model costs, as a ratio to the same network without it."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.instances import with_busy_limits, with_cordon, with_distance_cap, with_many_classes
from benchmarks.speed.bench import GAP, Bench, Row, checked, timed
from networks import Network
from networks.elastic import Elasticity, made_elastic
from networks.model.network import VehicleClass
from solvers import Settings, WarmStart

ELASTICITY = Elasticity(type="linear", elasticity=0.5)
MANY_CLASSES_GAP = 1e-4
# A study's next step tightens its cap by this share.
STEP = 0.002


def elastic(bench: Bench) -> Iterator[Row]:
    """All demand made linear around the equilibrium without limits, to 1e-8; the limits are the busy ones"""
    for name, network in bench.networks():
        base = checked(name, network).assignment
        assert base is not None
        fixed = [network, with_busy_limits(bench.data, name)]
        cases = [case for own in fixed for case in (own, made_elastic(own, base.pair_cost, ELASTICITY))]
        plain, stretched, busy, both = bench.side_by_side(name, cases)
        seconds = {"plain, s": plain, "elastic, s": stretched, "limits, s": busy, "both, s": both}
        ratios = {"elastic / plain": stretched / plain, "both / limits": both / busy}
        ratios |= {"limits / plain": busy / plain, "both / plain": both / plain}
        yield {"network": name} | {key: f"{own:.3g}" for key, own in (seconds | ratios).items()}


def caps(bench: Bench) -> Iterator[Row]:
    """A binding cordon and a binding cap on the distance over all links, and a warm start with each a little tighter"""
    for name, network in bench.networks(large=False):
        if name == "Chicago-Sketch":  # it has the positions and the lengths
            base = checked(name, network).assignment
            assert base is not None
            for label, capped in (("cordon", with_cordon), ("distance", with_distance_cap)):
                for tolerance in (Settings().tolerance, GAP):
                    yield {"cap": label} | _cap_row(bench, name, network, capped(network, base.link_flow), tolerance)


def _cap_row(bench: Bench, name: str, network: Network, capped: Network, tolerance: float) -> Row:
    plain, seconds = bench.side_by_side(name, [network, capped], tolerance)
    result = checked(name, capped, tolerance).assignment
    assert result is not None
    tighter = replace(capped, caps=replace(capped.caps, capacity=(1 - STEP) * capped.caps.capacity))
    warm = timed(name, tighter, tolerance, WarmStart(capped, result.paths, result.toll, result.cap_price))[1]
    row = {"links": str(capped.caps.weights.nnz), "tolerance": f"{tolerance:g}", "price": f"{result.cap_price[0]:.4g}"}
    return row | {"plain, s": f"{plain:.3f}", "ratio": f"{seconds / plain:.2f}", "warm ratio": f"{warm / plain:.2f}"}


def classes(bench: Bench) -> Iterator[Row]:
    """Over no classes: one; two that share the pairs by origin; and to 1e-4, twelve with all pairs in four weights"""
    for name, network in bench.networks(large=False):
        dealt = replace(network.pairs, vehicle_class=network.pairs.origin % 2)
        one = replace(network, classes=(VehicleClass("a"),))
        two = replace(network, classes=(VehicleClass("a"), VehicleClass("b")), pairs=dealt)
        none, *others = bench.side_by_side(name, [network, one, two])
        single, many = bench.side_by_side(name, [one, with_many_classes(network)], MANY_CLASSES_GAP)
        ratios = {"one class": others[0] / none, "two": others[1] / none, "twelve": many / single}
        yield {"network": name, "s": f"{none:.3f}"} | {key: f"{ratio:.2f}" for key, ratio in ratios.items()}
