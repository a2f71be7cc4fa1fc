"""The checks that need a whole network. Every way of making a network ends in `checked`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.polynomial import Polynomial

from networks import sizes
from networks.arrays import Flags, Floats
from networks.faults import Fault, pointer, refuse
from networks.model.costs import CostKind
from networks.model.network import Network
from networks.model.reachability import BanFinder, free_of_cost, reachable
from networks.model.turns import turn_keys
from networks.model.warnings import warnings_about

# A slope that only touches 0 may come out this far below it, relative to the size of its terms.
SLOPE_ROUNDING = 1e-12
# Preloads that just fill a cap may add up to this share more than it.
SUM_ROUNDING = 1e-12
UNREACHABLE = "unreachable pair"


def checked(network: Network, needs_pairs: bool = True) -> Network:
    """The network with its warnings. Raises `InvalidNetwork`, with pointers into the network's definition.

    The range of each single value is the business of whoever read it.
    """
    refuse(fault for fault in bad_sizes(network) if needs_pairs or len(network.pairs) or fault.pointer != "/od_pairs")
    refuse(
        chain(
            duplicate_ids("nodes", network.nodes.ids),
            duplicate_ids("links", network.links.ids),
            duplicate_ids("classes", [vehicle.id for vehicle in network.classes]),
            duplicate_ids("caps", network.caps.ids),
            _duplicate_pairs(network),
            _bad_turns(network),
            _overfilled_limits(network),
            _bad_polynomials(network),
            _unknown_crs(network.crs),
        )
    )
    refuse(chain(unreachable_pairs(network), _unbounded_demand(network)))
    return replace(network, warnings=tuple(warnings_about(network)))


def bad_sizes(network: Network) -> Iterator[Fault]:
    for field, count, most in (
        ("nodes", len(network.nodes), sizes.MAX_NODES),
        ("links", len(network.links), sizes.MAX_LINKS),
        ("od_pairs", len(network.pairs), sizes.MAX_PAIRS),
        ("classes", network.class_count, sizes.MAX_CLASSES),
    ):
        if not 0 < count <= most:
            yield Fault(f"a network has from 1 to {most:,} {field}, and this one has {count:,}", pointer(field))
    for field, count, most in (
        ("turns", len(network.turns), sizes.MAX_TURNS),
        ("caps", len(network.caps), sizes.MAX_CAPS),
    ):
        if count > most:
            yield Fault(f"a network has at most {most:,} {field}, and this one has {count:,}", pointer(field))
    links = network.links
    restricted = np.unique(network.turns.from_link) if network.u_turns else slice(None)
    movements = np.bincount(links.tail, minlength=len(network.nodes))[links.head[restricted]].sum()
    if movements > sizes.MAX_MOVEMENTS:
        message = f"the nodes with turn rules may have {sizes.MAX_MOVEMENTS:,} ways through, and have {movements:,}"
        yield Fault(message, pointer("turns" if network.u_turns else "u_turns"))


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


def _bad_turns(network: Network) -> Iterator[Fault]:
    turns, links, nodes = network.turns, network.links, network.nodes.ids
    for row in np.flatnonzero(links.head[turns.from_link] != links.tail[turns.to_link]).tolist():
        before, after = turns.from_link[row], turns.to_link[row]
        ends = f"link {links.ids[before]!r} ends at {nodes[links.head[before]]!r}"
        starts = f"link {links.ids[after]!r} starts at {nodes[links.tail[after]]!r}"
        yield Fault(f"{ends}, but {starts}", pointer("turns", row, "to_link"))
    # A turn may stand once for all classes, and once more for each class.
    applies, keys = turns.applies(network.class_count), turn_keys(turns.from_link, turns.to_link)
    for_all, repeated = applies.all(axis=0), np.zeros(len(turns), bool)
    for rows in map(np.flatnonzero, (for_all, *(applies & ~for_all))):
        repeated[np.delete(rows, np.unique(keys[rows], return_index=True)[1])] = True
    for row in np.flatnonzero(repeated).tolist():
        yield Fault(f"duplicate {_name_turn(network, turns.from_link[row], turns.to_link[row])}", pointer("turns", row))


def _overfilled_limits(network: Network) -> Iterator[Fault]:
    limits = network.limits
    for row in np.flatnonzero(limits.preloaded > limits.capacity * (1 + SUM_ROUNDING)).tolist():
        cap = row - len(limits.link)
        place = pointer("links", int(limits.link[row]), "preload") if cap < 0 else pointer("caps", cap, "capacity")
        amounts = f"{limits.preloaded[row]:,.12g} against a capacity of {limits.capacity[row]:,.12g}"
        yield Fault(f"the preload alone is over the limit of {limits.name(row)}: {amounts}", place)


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
    import pyproj  # slow to load

    try:
        system = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        yield Fault(f"unknown coordinate system {crs!r}; give a code such as 'EPSG:4326'", pointer("crs"))
    else:
        if not (system.is_geographic or system.is_projected or system.is_engineering):
            yield Fault(f"{crs!r} ({system.name}) gives no x and y on a map; try 'EPSG:4326'", pointer("crs"))


def unreachable_pairs(network: Network, settled_bans: Flags | None = None) -> Iterator[Fault]:
    """See `BanFinder` for the bans."""
    barriers = " (paths do not pass through centroids)" if not network.nodes.through.all() else ""
    unreachable = np.flatnonzero(~reachable(network)).tolist()
    turns = network.turn_penalties
    finder = BanFinder(network, settled_bans) if unreachable and np.isinf(turns.penalty).any() else None
    for row in unreachable:
        message = f"{UNREACHABLE}: no path leads {_name_pair(network, row)}"
        if not (bans := finder.bans(row) if finder else []):
            yield Fault(message + barriers, pointer("od_pairs", row))
            continue
        named = " and the ".join(_name_turn(network, turns.from_link[ban], turns.to_link[ban]) for ban in bans)
        place = _place_of_ban(network, bans[0], network.pairs.vehicle_class[row])
        yield Fault(f"{message}, since the {named} {'is' if len(bans) == 1 else 'are'} banned", place)


def _place_of_ban(network: Network, ban: int, vehicle: int) -> str:
    listed = network.turns
    is_cause = (network.turn_penalties.rows(listed.from_link, listed.to_link) == ban) & np.isinf(listed.penalty)
    rows = np.flatnonzero(is_cause & listed.applies(network.class_count)[vehicle])
    return pointer("turns", int(rows[-1])) if rows.size else pointer("u_turns")


def _name_turn(network: Network, from_link: int, to_link: int) -> str:
    links = network.links
    node = network.nodes.ids[links.head[from_link]]
    return f"turn from link {links.ids[from_link]!r} to link {links.ids[to_link]!r} at node {node!r}"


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
