"""The checks that need a whole network. Every way of making a network ends in `checked`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pyproj
from numpy.polynomial import Polynomial

from networks import sizes
from networks.arrays import Floats
from networks.faults import Fault, pointer, refuse
from networks.model.costs import CostKind
from networks.model.network import Network
from networks.model.reachability import free_of_cost, reachable
from networks.model.warnings import warnings_about

# A slope that only touches 0 may come out this far below it, relative to the size of its terms.
SLOPE_ROUNDING = 1e-12


def checked(network: Network) -> Network:
    """The network with its warnings. Raises `InvalidNetwork`, with pointers into the network's definition.

    The range of each single value is the business of whoever read it.
    """
    refuse(_sizes(network))
    refuse(
        chain(
            duplicate_ids("nodes", network.nodes.ids),
            duplicate_ids("links", network.links.ids),
            duplicate_ids("classes", [vehicle.id for vehicle in network.classes]),
            _duplicate_pairs(network),
            _bad_polynomials(network),
            _unknown_crs(network.crs),
        )
    )
    refuse(chain(_unreachable_pairs(network), _unbounded_demand(network)))
    return replace(network, warnings=tuple(warnings_about(network)))


def _sizes(network: Network) -> Iterator[Fault]:
    for field, count, most in (
        ("nodes", len(network.nodes), sizes.MAX_NODES),
        ("links", len(network.links), sizes.MAX_LINKS),
        ("od_pairs", len(network.pairs), sizes.MAX_PAIRS),
        ("classes", network.class_count, sizes.MAX_CLASSES),
    ):
        if not 0 < count <= most:
            yield Fault(f"a network has from 1 to {most:,} {field}, and this one has {count:,}", pointer(field))


def duplicate_ids(field: str, ids: Sequence[str]) -> Iterator[Fault]:
    first_row: dict[str, int] = {}
    for row, own_id in enumerate(ids):
        if (first := first_row.setdefault(own_id, row)) != row:
            yield Fault(f"duplicate id {own_id!r}, first used at {pointer(field, first)}", pointer(field, row, "id"))


def _duplicate_pairs(network: Network) -> Iterator[Fault]:
    pairs, nodes = network.pairs, len(network.nodes)
    key = (pairs.vehicle_class.astype(np.int64) * nodes + pairs.origin) * nodes + pairs.destination
    order = np.argsort(key, kind="stable")
    for row in np.sort(order[1:][np.diff(key[order]) == 0]).tolist():
        yield Fault(f"duplicate pair {_name_pair(network, row)}", pointer("od_pairs", row))


def _bad_polynomials(network: Network) -> Iterator[Fault]:
    curves = network.links.curves
    for row in np.flatnonzero((curves.kind == CostKind.POLYNOMIAL) & (curves.parameters < 0).any(axis=1)).tolist():
        place, link = pointer("links", row, "cost", "coefficients"), network.links.ids[row]
        if curves.parameters[row, 0] < 0:
            yield Fault(f"link {link!r} has a negative cost at no flow", place)
        elif falls_somewhere(curves.parameters[row]):
            yield Fault(f"the cost of link {link!r} falls as its flow grows; it must not decrease", place)


def falls_somewhere(coefficients: Floats) -> bool:
    """The slope is least at 0, at a turning point, or far out."""
    slope = Polynomial(coefficients).deriv().trim()
    if slope.coef[-1] < 0:
        return True
    with np.errstate(all="ignore"):
        try:
            turns = slope.deriv().roots().real
        except np.linalg.LinAlgError:  # coefficients so far apart that nothing can be shown
            return True
        flows = np.append(turns[turns > 0], 0.0)
        return not (slope(flows) >= -SLOPE_ROUNDING * Polynomial(np.abs(slope.coef))(flows)).all()


def _unknown_crs(crs: str | None) -> Iterator[Fault]:
    if crs is None:
        return
    try:
        system = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        yield Fault(f"unknown coordinate system {crs!r}; give a code such as 'EPSG:4326'", pointer("crs"))
    else:
        if not (system.is_geographic or system.is_projected or system.is_engineering):
            yield Fault(f"{crs!r} ({system.name}) gives no x and y on a map; try 'EPSG:4326'", pointer("crs"))


def _unreachable_pairs(network: Network) -> Iterator[Fault]:
    barriers = " (paths do not pass through centroids)" if not network.nodes.through.all() else ""
    for row in np.flatnonzero(~reachable(network)).tolist():
        yield Fault(f"unreachable pair: no path leads {_name_pair(network, row)}{barriers}", pointer("od_pairs", row))


def _unbounded_demand(network: Network) -> Iterator[Fault]:
    for record, chosen, _ in network.pairs.demand.groups():
        for row in np.flatnonzero(chosen & free_of_cost(network)).tolist() if record.unbounded_if_free else ():
            kind = record.type_name().replace("_", "-")
            message = f"a path {_name_pair(network, row)} costs nothing, so {kind} demand has no bound"
            yield Fault(message, pointer("od_pairs", row, "disutility"))


def _name_pair(network: Network, row: int) -> str:
    pairs, ids = network.pairs, network.nodes.ids
    vehicle = f" for class {network.classes[pairs.vehicle_class[row]].id!r}" if network.classes else ""
    return f"from {ids[pairs.origin[row]]!r} to {ids[pairs.destination[row]]!r}{vehicle}"
