"""Hard limits, preloads, tolls and counts from tables of their own, which win over the links' columns."""

from dataclasses import replace

import numpy as np

from networks import sizes
from networks.arrays import Floats
from networks.formats.assembly.naming import LinkFinder, Named, warn_of_one_direction
from networks.formats.dialects.parts.counts import by_direction, read_counts
from networks.formats.dialects.parts.period import Period
from networks.formats.log import ImportLog, counted
from networks.formats.roles.bearing import account_for_columns, choosing_among_repeats
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.table import Table, repeated_entries
from networks.formats.roles.vocabulary import Role
from networks.model.network import Links


def with_link_values(finder: LinkFinder, inventory: Inventory, period: Period, log: ImportLog) -> Links:
    links = replace(finder.links, capacity=_by_factor(finder.links, log))
    for table in inventory.of_role(Role.CAPACITIES, Role.PRELOADS, Role.TOLLS, Role.COUNTS):
        with log.reading_on():
            if table.role == Role.CAPACITIES:
                links = replace(links, capacity=_limits(table, links, finder, period))
            elif table.role == Role.PRELOADS:
                values = period.flows(table, _field(table, "preload"), 0.0)
                links = replace(links, preload=_placed(table, values, links.preload, "preload", finder))
            elif table.role == Role.TOLLS:
                values = table.numbers("posted_toll", 0.0)
                links = replace(links, posted_toll=_placed(table, values, links.posted_toll, "toll", finder))
            else:
                links = replace(links, count=_counts(table, links, finder, period))
            account_for_columns(table)
    return links


def limit_field(table: Table) -> str:
    field = "hard_capacity" if table.has("hard_capacity") else "capacity"
    table.require(field)
    return field


def _by_factor(links: Links, log: ImportLog) -> Floats:
    """The links' own limits win over the factor."""
    capacity = links.capacity.copy()
    if factor := log.options.capacity_factor:
        chosen = np.isinf(capacity) & ~np.isnan(links.curves.practical_capacity)
        capacity[chosen] = np.minimum(factor * links.curves.practical_capacity[chosen], sizes.MAX_MAGNITUDE)
        text = f"capacity_factor limits {counted(chosen.sum(), 'link')} to {factor:g} × practical capacity."
        log.assume(text) if chosen.any() else log.warn(text)
    return capacity


def _field(table: Table, own: str) -> str:
    field = "flow" if table.has("flow") and not table.has(own) else own
    table.require(field)
    return field


def _limits(table: Table, links: Links, finder: LinkFinder, period: Period) -> Floats:
    values = period.flows(table, limit_field(table), np.inf)
    if lifted := np.count_nonzero(np.isinf(values)):
        table.log.warn(f"{table.file} lists {counted(lifted, 'link')} with no figure, which leaves them unlimited.")
    return _placed(table, values, links.capacity, "limit", finder)


def _placed(table: Table, values: Floats, before: Floats, noun: str, finder: LinkFinder) -> Floats:
    """[link]: the rows' values in place of the links' own."""
    named = _once_each(table, finder.named(table), noun)
    warn_of_one_direction(table, named, finder.links)
    after = before.copy()
    after[named.link] = values[named.row]
    what = "hard limits" if noun == "limit" else f"{noun}s"
    text = f"{table.file} sets {what} on {counted(np.isfinite(values[named.row]).sum(), 'link')}."
    table.log.assume(text) if len(table) else table.log.warn(text)
    return after


def _counts(table: Table, links: Links, finder: LinkFinder, period: Period) -> Floats:
    values = read_counts(table, field := _field(table, "count"), period)
    table, values = table.take(~np.isnan(values)), values[~np.isnan(values)]
    named = _once_each(table, finder.named(table), "count")
    counts, of_road = np.full(len(links), np.nan), np.zeros(len(links), bool)
    counts[named.link], of_road[named.link] = values[named.row], named.of_road
    counts = by_direction(table, field, counts, finder.opposite, of_road)
    table.log.assume(f"{table.file} has the counts of {counted(np.isfinite(counts).sum(), 'link')}.")
    return np.where(np.isnan(counts), links.count, counts)


def _once_each(table: Table, named: Named, noun: str) -> Named:
    repeated, first = repeated_entries(named.link)
    if repeated.any():
        earlier = dict(zip(named.row[repeated].tolist(), named.row[first[repeated]].tolist(), strict=True))
        table.reject(
            np.isin(np.arange(len(table)), list(earlier)),
            next(filter(table.has, ("link_id", "from_node", "name"))),
            lambda row: f"the link already has a {noun}, on line {table.lines[earlier[row]]}",
            *choosing_among_repeats(table, named.row[repeated], named.row[first[repeated]]),
        )
    return named
