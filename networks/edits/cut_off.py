"""One refusal for all the trips that a scenario leaves without a path."""

from dataclasses import replace

import numpy as np

from networks.arrays import Flags
from networks.faults import Fault
from networks.model.network import Network
from networks.model.reachability import reachable

ZONES_NAMED = 5


def summed_up(first: Fault, network: Network) -> Fault:
    """The fault of the first pair that has no path, with how many others there are and which zones are cut off."""
    pairs, cut = network.pairs, ~reachable(network)
    message, zones = first.message, _zones_cut_off(network, cut)
    if (count := np.count_nonzero(cut)) > 1:
        trips = pairs.demand.fixed_demand[cut].sum()
        message += f". In all, {count:,} pairs{f' with {trips:,.10g} fixed trips' if trips else ''} have no path"
    if zones:
        more = f" and {len(zones) - ZONES_NAMED:,} more" if len(zones) > ZONES_NAMED else ""
        message += f". Cut off: zone{'s' * (len(zones) > 1)} {', '.join(map(repr, zones[:ZONES_NAMED]))}{more}"
    return replace(first, message=message, zones=zones or None)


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
