"""One refusal for all the trips that a scenario leaves without a path."""

from dataclasses import replace

import numpy as np

from networks.arrays import Flags, Indices
from networks.faults import Fault
from networks.model.checks import UNREACHABLE, unreachable_pairs
from networks.model.network import Network
from networks.model.reachability import reachable

ZONES_NAMED = 5


def cut_off_fault(network: Network, parent: Network, row_of_slot: Indices) -> Fault:
    """The fault of the first pair that has no path, with how many others there are and which zones are cut off."""
    first = next(unreachable_pairs(network, _inherited_bans(network, parent, row_of_slot)))
    pairs, cut = network.pairs, ~reachable(network)
    zones, count, trips = _zones_cut_off(network, cut), np.count_nonzero(cut), pairs.demand.fixed_demand[cut].sum()
    if count == 1:
        return replace(first, zones=zones or None)
    cause = "the edits leave"
    if zones:
        more = f" and {len(zones) - ZONES_NAMED:,} more" if len(zones) > ZONES_NAMED else ""
        named = ", ".join(map(repr, zones[:ZONES_NAMED])) + more
        cause = f"{f'zone {named} is' if len(zones) == 1 else f'zones {named} are'} cut off, which leaves"
    lost = f"{count:,} pairs{f' with {trips:,.10g} fixed trips' if trips else ''}"
    example = first.message.removeprefix(f"{UNREACHABLE}: ")
    return replace(
        first, message=f"{UNREACHABLE}s: {cause} {lost} without a way; for one, {example}", zones=zones or None
    )


def _inherited_bans(network: Network, parent: Network, row_of_slot: Indices) -> Flags:
    """[class, turn]. The parent's trips had paths under these, so a new ban is the likelier cause."""
    old, turns = parent.turn_penalties, network.turn_penalties
    rows = turns.rows(row_of_slot[old.from_link], row_of_slot[old.to_link])
    inherited = np.zeros(turns.penalty.shape, bool)
    inherited[:, rows[rows >= 0]] = np.isinf(old.penalty[:, rows >= 0])
    return inherited


def _zones_cut_off(network: Network, cut: Flags) -> tuple[str, ...]:
    """Zones that no trip can leave or none can reach, but for those whose lost pairs an earlier one explains."""
    pairs, nodes = network.pairs, len(network.nodes)
    served = ~cut & (pairs.origin != pairs.destination)
    # [end, lost pair] -> that end's zone, if it has no served pair in that direction; else -1
    blamed = np.array(
        [
            np.where(np.bincount(ends[served], minlength=nodes)[ends[cut]] == 0, ends[cut], -1)
            for ends in (pairs.origin, pairs.destination)
        ]
    )
    lost = np.append(np.bincount(blamed[blamed >= 0], minlength=nodes), 0)  # [node], and 0 for -1
    chosen = np.where(lost[blamed[0]] > lost[blamed[1]], blamed[0], blamed[1])
    return tuple(network.nodes.ids[zone] for zone in np.unique(chosen[chosen >= 0]))
