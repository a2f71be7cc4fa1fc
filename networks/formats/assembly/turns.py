"""Turn penalties and bans, from tables of turns and from GMNS's movements."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow.compute as pc

from networks import sizes
from networks.arrays import Floats
from networks.faults import Remedy
from networks.formats.assembly.naming import LinkFinder
from networks.formats.dialects.parts import measures
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.uses import allowed_classes, allowed_uses
from networks.formats.files.numbers import is_blank
from networks.formats.log import ImportLog, counted, refusal
from networks.formats.roles.bearing import account_for_columns, choosing_among_repeats
from networks.formats.roles.signatures import name_of
from networks.formats.roles.table import NAN, Table
from networks.formats.roles.vocabulary import Role
from networks.model.money import MINUTES, toll_weight_of
from networks.model.network import Network
from networks.model.turns import Turns, turn_keys, u_turn_keys

NO_TURNS = Remedy("Leave the turns out", {"turns": False})
ALL_CLASSES = -1
LONGEST_USUAL_PENALTY = 5  # minutes
_BAN_WORDS = r"^(?i:x|ban|banned|prohibited|forbidden|closed|no|inf|infinity)$"
_NAMED_AS_BANS = re.compile(r"\b(bans?|banned|no)\b|prohib|restrict|forbid")

Turn = tuple[int, int]  # from link, to link
Rules = dict[Turn, dict[int, float]]  # the penalty for each class that is named, or for ALL_CLASSES


def with_turns(network: Network, finder: LinkFinder, context: Context, added_centroids: int) -> Network:
    """A table of turns wins over the movements, and both over a definition's own."""
    tables = context.inventory.of_role(Role.MOVEMENTS) + context.inventory.of_role(Role.TURNS)
    if not tables:
        return network
    rules = _rules_of(network.turns)
    for table in tables:
        with table.log.reading_on():
            turns, penalty = _turns_by_row(table, finder), _penalties(table, network, context)
            if table.role == Role.MOVEMENTS:
                rules |= _movements(table, turns, penalty, network, context, len(network.nodes) - added_centroids)
            else:
                rules |= _listed(table, turns, penalty, context)
            account_for_columns(table)
    tables[0].log.stop_if_faulty()
    network = replace(network, turns=_as_turns(rules, network.class_count))
    _warn_of_u_turns(network, tables[0].log)
    return network


def _warn_of_u_turns(network: Network, log: ImportLog) -> None:
    turns, links = network.turns, network.links
    if log.options.u_turns is not None or not network.u_turns or not np.isinf(turns.penalty).any():
        return
    if not np.isin(u_turn_keys(links.tail, links.head), turn_keys(turns.from_link, turns.to_link)).all():
        log.warn(
            "Some turns are banned, but U-turns are free, so drivers may dodge a ban by turning back at the next node.",
            Remedy("Ban the U-turns that are not listed", {"u_turns": False}),
            Remedy("Allow U-turns", {"u_turns": True}),
        )


def _turns_by_row(table: Table, finder: LinkFinder) -> list[list[Turn]]:
    """The turns that each row names: none where a link is left out, and several among parallel links."""
    links, nodes = finder.links, finder.nodes.index
    via = table.labels("via_node", required=False).rows_in(nodes) if table.has("via_node") else np.full(len(table), -1)
    no_node = (via < 0) & table.filled("via_node")
    if table.has("from_link") or table.has("to_link"):
        fields, message = ("from_link", "to_link"), "the network has no link {}"
        sides = [[finder.both_ways(name) for name in table.labels(field).each()] for field in fields]
    else:
        fields, message = ("from_node", "to_node"), "no link joins the node {} and the row's via_node in that direction"
        table.labels("via_node")
        start, end = (table.labels(field).rows_in(nodes).tolist() for field in fields)
        sides = [list(map(finder.between, start, via.tolist())), list(map(finder.between, via.tolist(), end))]
    tail, head = links.tail.tolist(), links.head.tolist()
    found, apart = [], np.zeros(len(table), bool)
    for row, (before, after, node) in enumerate(zip(*sides, via.tolist(), strict=True)):
        pairs = list(product(before or (), after or ()))
        meeting = [(one, other) for one, other in pairs if head[one] == tail[other] and node in (-1, head[one])]
        as_written = fields[0] == "from_link" and meeting[:1] == pairs[:1]
        found.append(meeting[:1] if as_written else meeting)
        apart[row] = bool(pairs) and not meeting
    no_link = [np.array([own is None for own in side], bool) & ~no_node for side in sides]
    # A model's list of turns often outlives some of its links, so one remedy leaves out all such rows.
    lacking = no_node | no_link[0] | no_link[1] | apart
    for wrong, field, cause in (
        (no_node, "via_node", "the network has no node {}"),
        (no_link[0], fields[0], message),
        (no_link[1], fields[1], message),
        (apart, fields[1], "the link {} does not start where the row's other link ends"),
    ):
        table.reject(wrong, field, cause, NO_TURNS, together_with=lacking)
    return found


def _penalties(table: Table, network: Network, context: Context) -> Floats:
    """[row], in cost units; inf for a ban."""
    of_movements = table.role == Role.MOVEMENTS
    banned = table.flags("banned", False) | ~table.flags("allowed", True)
    says_bans = table.has("banned") or table.has("allowed")
    all_banned = table.remedy("Every listed turn is banned", role="turns", defaults={"banned": True})
    only_these = table.remedy("They are the only turns at their nodes", role="movements")
    if of_movements and context.inventory.settings.of_taplite and not table.given.role and not says_bans:
        message = (
            "GMNS lists the turns that exist, but TAPLite lists those that are banned. Say which these are, with the "
            "role `movements` or `turns` in the option `tables`"
        )
        raise refusal(message, table.file, remedies=[only_these, all_banned, NO_TURNS])
    if (column := table.read("penalty")) is None:
        if of_movements or says_bans:
            return np.where(banned, np.inf, 0.0)
        if not _NAMED_AS_BANS.search(name_of(table.file)):
            message = "the turns have no column 'penalty' or 'banned'. Say what they are in the option `tables`"
            raise refusal(message, table.file, remedies=[all_banned, only_these, table.ask_column("penalty"), NO_TURNS])
        table.log.assume(f"By its name, {table.file} lists banned turns.")
        return np.full(len(table), np.inf)
    table = table.with_gaps(NAN) if of_movements else replace(table, columns=list(table.columns))
    table.columns[column] = pc.replace_substring_regex(table.columns[column], _BAN_WORDS, "-1")
    if not (of_movements or says_bans):  # TransCAD means a ban by it, and others no penalty
        meanings = [
            table.remedy(f"A blank {text}", defaults={"penalty": value})
            for text, value in (("bans the turn", -1), ("is no penalty", 0))
        ]
        table.reject(
            is_blank(table.columns[column]), "penalty", "the cell is empty; write 0, or −1 for a ban", *meanings
        )
    penalty = table.numbers("penalty", 0.0, least=-sizes.MAX_MAGNITUDE)
    scaled = np.minimum(penalty * _cost_units(table, network, penalty), sizes.MAX_MAGNITUDE)
    return np.where(banned | (penalty < 0), np.inf, scaled)


def _cost_units(table: Table, network: Network, penalty: Floats) -> float:
    """For each unit of the penalties. GMNS has them in seconds, and any other table in the unit of cost."""
    if not (penalty > 0).any():
        return 1.0
    if not table.unit("penalty") and not (table.role == Role.MOVEMENTS and table.has("from_link")):
        if network.units.cost in (None, "min") and np.median(penalty[penalty > 0]) >= LONGEST_USUAL_PENALTY:
            table.log.warn(
                f"{table.file}: the penalties are taken in the unit of cost, but are large enough to be seconds.",
                table.remedy("The penalties are seconds", units={"penalty": "s"}),
                table.remedy("The penalties are minutes", units={"penalty": "min"}),
            )
        return 1.0
    minutes = measures.minutes_in(table, "penalty") if table.unit("penalty") else MINUTES["s"]
    try:
        units_an_hour = toll_weight_of(1.0, network.units)
    except ValueError:
        message = f"the penalties are times, and the costs are in {network.units.cost!r}"
        raise refusal(message, table.file, column=table.title("penalty"), remedies=[NO_TURNS]) from None
    table.log.assume(
        f"{table.file}: penalties are in {table.unit('penalty') or 's'}, and costs in {network.units.cost or 'min'}."
    )
    return minutes * units_an_hour / 60


def _listed(table: Table, turns: list[list[Turn]], penalty: Floats, context: Context) -> Rules:
    applies = allowed_classes(table, "classes", context)
    if context.inventory.settings.of_aequilibrae:
        applies &= allowed_uses(table, "allowed_uses", context)
    rules: Rules = defaultdict(dict)
    source: dict[tuple[Turn, int], int] = {}
    clashes: dict[int, int] = {}
    for row, (own, value, for_all) in enumerate(
        zip(turns, penalty.tolist(), np.asarray(applies.all(axis=1)).tolist(), strict=True)
    ):
        for turn, vehicle in product(own, [ALL_CLASSES] if for_all else np.flatnonzero(applies[row]).tolist()):
            first = source.setdefault((turn, vehicle), row)
            if rules[turn].setdefault(vehicle, value) != value and not np.isnan(value):
                clashes[row] = first
    table.reject(
        np.isin(np.arange(len(table)), list(clashes)),
        "penalty",
        lambda row: f"line {table.lines[clashes[row]]} gives this turn another penalty",
        *choosing_among_repeats(table, np.array(list(clashes), int), np.array(list(clashes.values()), int)),
    )
    bans = sum(np.inf in own.values() for own in rules.values())
    table.log.assume(
        f"{table.file} has {counted(len(rules), 'turn')}, of which {bans:,} banned. Any other turn is free."
    )
    return rules


def _movements(
    table: Table, turns: list[list[Turn]], penalty: Floats, network: Network, context: Context, own_nodes: int
) -> Rules:
    """A turn that is repeated for each lane takes its least penalty. `own_nodes` come before the added centroids."""
    links, admitted = network.links, allowed_uses(table, "allowed_uses", context)
    least: dict[Turn, Floats] = {}  # [class]
    for own, values, is_open in zip(
        turns, np.where(admitted, penalty[:, None], np.inf), np.asarray(admitted.any(axis=1)), strict=True
    ):
        for turn in own if is_open else ():
            least[turn] = np.minimum(least.get(turn, values), values)
    # No path passes through a centroid, and its connectors are not the junction's.
    ruled = {int(links.head[before]) for before, _ in least} - set(np.flatnonzero(~network.nodes.through).tolist())
    arriving, leaving = defaultdict(list), defaultdict(list)
    for link in np.flatnonzero((links.tail < own_nodes) & (links.head < own_nodes)).tolist():
        arriving[int(links.head[link])].append(link)
        leaving[int(links.tail[link])].append(link)
    if sum(len(arriving[node]) * len(leaving[node]) for node in ruled) > sizes.MAX_TURNS:
        raise refusal(f"a network has at most {sizes.MAX_TURNS:,} turns", table.file, remedies=[NO_TURNS])
    rules: Rules = {}
    for turn in (turn for node in sorted(ruled) for turn in product(arriving[node], leaving[node])):
        values = least[turn].tolist() if turn in least else [np.inf]
        if any(values):
            rules[turn] = {ALL_CLASSES: values[0]} if len(set(values)) == 1 else dict(enumerate(values))
    unlisted = counted(len(rules.keys() - least.keys()), "turn")
    table.log.assume(
        f"{table.file} lists the movements at {counted(len(ruled), 'node')}. Those there that it does not list are "
        f"banned: {unlisted}. At any other node every turn is allowed (option `turns`)."
    )
    return rules


def _rules_of(turns: Turns) -> Rules:
    rules: Rules = defaultdict(dict)
    for row, turn in enumerate(zip(turns.from_link.tolist(), turns.to_link.tolist(), strict=True)):
        for_all = turns.classes is None or turns.classes[:, row].all()
        named = [ALL_CLASSES] if for_all or turns.classes is None else np.flatnonzero(turns.classes[:, row]).tolist()
        rules[turn] |= dict.fromkeys(named, float(turns.penalty[row]))
    return dict(rules)


def _as_turns(rules: Rules, class_count: int) -> Turns:
    def rows() -> Iterator[tuple[int, int, float, int]]:
        for (before, after), own in rules.items():
            yield from ((before, after, penalty, vehicle) for vehicle, penalty in own.items())

    before, after, penalty, vehicle = np.array(list(rows()), float).reshape(-1, 4).T
    applies = (vehicle == ALL_CLASSES) | (vehicle == np.arange(class_count)[:, None])
    return Turns(before.astype(np.int32), after.astype(np.int32), penalty.copy(), None if applies.all() else applies)
