"""Caps from a table with a row for each of their links: `cap_id`, `link_id`, `weight`, `capacity`."""

import numpy as np
from scipy.sparse import csr_array, vstack

from networks import sizes
from networks.formats.assembly.link_values import limit_field
from networks.formats.assembly.naming import LinkFinder, warn_of_one_direction
from networks.formats.dialects.parts.period import Period
from networks.formats.log import counted, refusal, some
from networks.formats.roles.bearing import account_for_columns
from networks.formats.roles.table import Table, repeated_entries
from networks.model.limits import Caps


def with_caps(caps: Caps, table: Table, finder: LinkFinder, period: Period) -> Caps:
    """A cap's capacity stands in any one of its rows, or is the same in all."""
    ids, field, rows = table.labels("cap_id"), limit_field(table), np.arange(len(table))
    if len(caps) + len(ids.names) > sizes.MAX_CAPS:
        raise refusal(f"a network has at most {sizes.MAX_CAPS:,} caps", table.file)
    table.reject(ids.rows_in(dict.fromkeys(caps.ids, 0)) == 0, "cap_id", "another file has a cap {} too")
    weight, stated = table.numbers("weight", 1.0), period.flows(table, field, np.nan)
    table.reject(weight == 0, "weight", "a weight must be above 0")
    given, source = np.flatnonzero(~np.isnan(stated)), np.full(len(ids.names), -1)
    source[ids.codes[given[::-1]]] = given[::-1]
    first = source[ids.codes]  # [row]: the first row of its cap that has a capacity
    lacking = (first < 0) & ~table.filled(field) & ~repeated_entries(ids.codes)[0]
    table.reject(
        lacking,
        "cap_id",
        "the cap {} has no capacity in any of its rows",
        table.ask("Give the cap's capacity", "defaults", field),
    )
    table.reject(
        ~np.isnan(stated) & (stated != stated[first]),
        field,
        lambda row: f"the cap has one capacity, and line {table.lines[first[row]]} gives another than {{}}",
    )
    named = finder.named(table)
    warn_of_one_direction(table, named, finder.links)
    cap = ids.codes[named.row]
    twice = repeated_entries(cap.astype(np.int64) * len(finder.links) + named.link)[0]
    table.reject(np.isin(rows, named.row[twice]), "cap_id", "the link is in the cap {} already")
    account_for_columns(table, ["weight"])
    table.log.stop_if_faulty()
    if empty := [ids.names[row] for row in np.setdiff1d(ids.codes, cap)]:
        raise refusal(f"none of the links of {some(empty)} is open to these vehicles", table.file)
    own = Caps.of(ids.names, stated[source], cap, named.link, weight[named.row], len(finder.links))
    text = f"{table.file} sets {counted(len(own), 'cap')} on {counted(len(np.unique(named.link)), 'link')}."
    table.log.assume(text) if len(table) else table.log.warn(text)
    weights = csr_array(vstack([caps.weights, own.weights], format="csr"))
    return Caps(caps.ids + own.ids, np.append(caps.capacity, own.capacity), weights)
