"""The paths generated so far, and their flows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from networks.arrays import Floats, Offsets
from solvers.compiled import Signatures, Threads, Unsigned, allocating_kernel, inlined, kernel, view
from solvers.records import Paths
from solvers.traffic.problem import Problem

# When the pool of links is full, its live paths move to one with this much room for each of their links.
POOL_GROWTH = 2


class PathTable(NamedTuple):
    """A pair's paths lie together, its base path first. `links` is only appended to, so old tables stay valid."""

    first: Offsets  # [pair + 1] into the paths
    start: Offsets  # [path] into `links`
    length: Unsigned  # [path]
    signature: Signatures  # [path]
    flow: Floats  # [path]
    idle: NDArray[np.uint8]  # [path]: for how many rounds it has had no flow
    links: Unsigned
    used: int  # how much of `links` is taken


class NewPaths(NamedTuple):
    pair: Unsigned  # [path], ascending
    length: Unsigned  # [path]
    signature: Signatures  # [path]
    links: Unsigned  # path after path


@allocating_kernel
def empty_table(pairs: int, paths: int, links: Unsigned, used: int) -> PathTable:
    return PathTable(
        np.zeros(pairs + 1, np.int64),
        np.empty(paths, np.int64),
        np.empty(paths, np.uint32),
        np.empty(paths, np.uint64),
        np.empty(paths),
        np.empty(paths, np.uint8),
        links,
        used,
    )


def extended(table: PathTable, found: list[NewPaths], patience: int, threads: Threads) -> PathTable:
    """A new table with the found paths, and without those that have had no flow for more than `patience` rounds."""
    ends = np.cumsum([0] + [len(part.links) for part in found])
    if table.used + ends[-1] > len(table.links):
        table = _repacked(table, int(ends[-1]), threads)

    def append(first: int, stop: int) -> None:
        for part in range(first, stop):
            table.links[table.used + ends[part] : table.used + ends[part + 1]] = found[part].links

    threads.over(len(found), int(ends[-1]), append)
    pair, length, signature = map(np.concatenate, zip(*(part[:3] for part in found), strict=True))
    return _merge(table, pair, length, signature, patience)


def _repacked(table: PathTable, room: int, threads: Threads) -> PathTable:
    start = np.concatenate([[0], np.cumsum(table.length, dtype=np.int64)])
    links = np.empty(POOL_GROWTH * (start[-1] + room), np.uint32)
    threads.over(len(table.flow), start[-1], lambda a, b: _move(table, a, b, start, links))
    return table._replace(start=start[:-1], links=links, used=int(start[-1]))


@kernel
def _move(table: PathTable, first: int, stop: int, start: Offsets, links: Unsigned) -> None:
    for path in range(first, stop):
        source, target = links_of(table, path), links[start[path] :]
        for position in range(len(source)):
            target[position] = source[position]


@allocating_kernel
def _merge(old: PathTable, pair_of: Unsigned, length: Unsigned, signature: Signatures, patience: int) -> PathTable:
    pairs = len(old.first) - 1
    table = empty_table(pairs, len(old.flow) + len(pair_of), old.links, old.used)
    count, new, used = 0, 0, old.used
    for pair in range(pairs):
        first, stop = old.first[pair], old.first[pair + 1]
        base, most = first, 0.0
        for path in range(first, stop):
            if old.flow[path] > most:
                base, most = path, old.flow[path]
        if most > 0:
            _put(table, count, old.start[base], old.length[base], old.signature[base], most, 0)
            count += 1
        # A pair without flow takes its new path as its base, for that is where its demand would go.
        while new < len(pair_of) and pair_of[new] == pair:
            _put(table, count, used, length[new], signature[new], 0.0, 0)
            count, used, new = count + 1, used + length[new], new + 1
        has_base = count > table.first[pair]
        for path in range(first, stop if has_base else min(first + 1, stop)):
            idle = 0 if old.flow[path] > 0 else old.idle[path] + 1
            if not has_base or (most > 0 and path != base and idle <= patience):
                _put(table, count, old.start[path], old.length[path], old.signature[path], old.flow[path], idle)
                count += 1
        table.first[pair + 1] = count
    return trimmed(table, used)


@allocating_kernel
def trimmed(table: PathTable, used: int) -> PathTable:
    """A table that has been filled, without its spare rows."""
    rows = slice(0, table.first[-1])
    start, length, signature = table.start[rows], table.length[rows], table.signature[rows]
    return PathTable(table.first, start, length, signature, table.flow[rows], table.idle[rows], table.links, used)


@inlined
def _put(table: PathTable, path: int, start: int, length: int, signature: int, flow: float, idle: int) -> None:
    row = np.uint64(path)
    table.start[row], table.length[row], table.signature[row] = start, length, signature
    table.flow[row], table.idle[row] = flow, idle


@view
def links_of(table: PathTable, path: int) -> Unsigned:
    return table.links[table.start[path] : table.start[path] + table.length[path]]


def pair_of_paths(table: PathTable) -> Offsets:
    """[path] -> pair"""
    return np.repeat(np.arange(len(table.first) - 1), np.diff(table.first))


def class_flows(problem: Problem, table: PathTable) -> Floats:
    """[class, link]"""
    flow = np.zeros_like(problem.fixed_cost)
    _load(table, problem.trips.vehicle, flow)
    return flow


@kernel
def _load(table: PathTable, vehicle: Unsigned, flow: Floats) -> None:
    for pair in range(len(vehicle)):
        of_class = flow[vehicle[pair]]
        for path in range(table.first[pair], table.first[pair + 1]):
            amount = table.flow[path]
            for link in links_of(table, path):
                of_class[link] += amount


def exported(problem: Problem, table: PathTable, threads: Threads) -> Paths:
    """The paths that carry flow, in the network's own numbering and in vehicles."""
    pair = pair_of_paths(table)
    chosen = np.flatnonzero(table.flow > 0)
    chosen = chosen[np.argsort(problem.network_pair[pair[chosen]], kind="stable")]
    pair, start = pair[chosen], np.concatenate([[0], np.cumsum(table.length[chosen], dtype=np.int64)])
    links = np.empty(start[-1], np.uint32)
    threads.over(
        len(pair), len(links), lambda a, b: _rename(table, chosen[a:b], problem.network_link, start[a:], links)
    )
    flow = table.flow[chosen] / problem.pce[pair]
    return Paths(problem.network_pair[pair].astype(np.int32), start, links.view(np.int32), flow)


@kernel
def _rename(table: PathTable, chosen: Offsets, name: Offsets, start: Offsets, links: Unsigned) -> None:
    for row, path in enumerate(chosen):
        source, target = links_of(table, path), links[start[row] :]
        for position in range(len(source)):
            target[position] = name[source[position]]
