"""The turns and the caps of a definition, to columns and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from networks.definition.schema import Cap, CapLinks, Turn
from networks.faults import Fault, pointer
from networks.model.limits import Caps
from networks.model.network import Network
from networks.model.turns import Turns

Place = tuple[str | int, ...]


def turn_references(turns: Sequence[Turn], links: Mapping[str, int], classes: Mapping[str, int]) -> Iterator[Fault]:
    for row, turn in enumerate(turns):
        for field, link in (("from_link", turn.from_link), ("to_link", turn.to_link)):
            if link not in links:
                yield Fault(f"unknown link {link!r}", pointer("turns", row, field))
        for at, vehicle in enumerate(turn.classes or ()):
            if vehicle not in classes:
                yield Fault(f"unknown class {vehicle!r}", pointer("turns", row, "classes", at))


def cap_references(caps: Sequence[Cap], links: Mapping[str, int]) -> Iterator[Fault]:
    for row, cap in enumerate(caps):
        for place, link, _ in members(cap.links):
            if link not in links:
                yield Fault(f"unknown link {link!r}", pointer("caps", row, *place))


def members(links: CapLinks) -> Iterator[tuple[Place, str, float]]:
    """The place in the cap, the id and the weight of each of its links."""
    if isinstance(links, dict):
        return ((("links", link), link, weight) for link, weight in links.items())
    return ((("links", at), link, 1.0) for at, link in enumerate(links))


def turns_of(turns: Sequence[Turn], links: Mapping[str, int], classes: Mapping[str, int]) -> Turns:
    """The columns of turns whose references are known to be good."""
    applies = np.ones((len(classes), len(turns)), bool)
    for row, turn in enumerate(turns):
        if turn.classes:
            applies[:, row] = [vehicle in turn.classes for vehicle in classes]
    return Turns(
        from_link=np.array([links[turn.from_link] for turn in turns], np.int32),
        to_link=np.array([links[turn.to_link] for turn in turns], np.int32),
        penalty=np.array([np.inf if turn.banned else turn.penalty or 0.0 for turn in turns], float),
        classes=None if applies.all() else applies,
    )


def caps_of(caps: Sequence[Cap], links: Mapping[str, int]) -> Caps:
    """The columns of caps whose references are known to be good."""
    entries = [(row, links[link], weight) for row, cap in enumerate(caps) for _, link, weight in members(cap.links)]
    cap, link, weight = np.array(entries, float).reshape(-1, 3).T
    return Caps.of([cap.id for cap in caps], [cap.capacity for cap in caps], cap, link, weight, len(links))


def describe_turns(network: Network) -> Iterator[dict[str, Any]]:
    turns, ids = network.turns, network.links.ids
    columns = turns.from_link, turns.to_link, turns.penalty, turns.applies(network.class_count).T
    for from_link, to_link, penalty, applies in zip(*(column.tolist() for column in columns), strict=True):
        turn: dict[str, Any] = {"from_link": ids[from_link], "to_link": ids[to_link]}
        turn |= {"banned": True} if penalty == np.inf else {"penalty": penalty}
        if not all(applies):
            turn["classes"] = [vehicle.id for vehicle, does in zip(network.classes, applies, strict=True) if does]
        yield turn


def describe_caps(network: Network) -> Iterator[dict[str, Any]]:
    caps = network.caps
    for row, (cap, capacity) in enumerate(zip(caps.ids, caps.capacity.tolist(), strict=True)):
        weights = {network.links.ids[link]: weight for link, weight in caps.members(row).items()}
        yield {"id": cap, "capacity": capacity, "links": list(weights) if set(weights.values()) == {1} else weights}
