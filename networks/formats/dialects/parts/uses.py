"""Who may use a link. Networks often hold footways, cycle paths and rails beside their roads."""

import re
from collections.abc import Iterator

import numpy as np

from networks.arrays import Flags
from networks.faults import Remedy
from networks.formats.dialects.parts.context import Context
from networks.formats.dialects.parts.link_types import TypeDefaults
from networks.formats.log import counted, quoted, refusal, some
from networks.formats.roles.modes import CARS, OTHER_MODES, OTHER_VEHICLES
from networks.formats.roles.table import Table
from networks.formats.roles.topics import NOT_ROADS
from networks.formats.roles.vocabulary import Role

_CAR_LETTERS = frozenset("acp")
_OTHERS = OTHER_MODES | OTHER_VEHICLES | {"w", "b", "t", "parking", "shoulder", "closed", "no"}
_NOT_ROADS = frozenset(NOT_ROADS.split("|"))
_LETTERS_OFFERED = 8

Uses = dict[str, set[str]]  # by the text of a cell


def allowed_uses(table: Table, field: str, context: Context) -> Flags:
    """[row, class]. A class that the column never names goes wherever cars go, as does demand with no classes."""
    log, texts = table.log, table.texts(field)
    vehicles = [name.casefold() for name in context.classes] or ["auto"]
    groups = _groups(context.inventory.only(Role.USE_GROUPS))
    agents = {name.casefold() for agent in context.inventory.settings.agents for name in (agent.code, agent.name)}
    defined = {name.casefold() for each in context.inventory.of_role(Role.USES) for name in each.texts("use")}
    known = CARS | _CAR_LETTERS | _OTHERS | {"all", *vehicles} | groups.keys() | agents | defined
    uses = {
        text: set(re.split(r"[\s,;|/+]+(?<!hov3\+)", text.casefold().strip("[]{}").replace("'", ""))) - {""}
        for text in set(texts)
    }
    if _are_letters(uses, known):
        uses, cars = _as_letters(table, field, uses, vehicles)
    else:
        uses = {text: set(_members(own, groups)) for text, own in uses.items()}
        cars = set(CARS | _CAR_LETTERS) | _unknown_uses(table, field, uses, known)
    named = set().union(*uses.values(), agents if context.inventory.settings.of_aequilibrae else ())
    admitting = [
        {"all", name} | (cars if name in cars or name not in named or name.startswith("hov") else set())
        for name in vehicles
    ]
    for name, own in zip(context.classes, admitting, strict=False):
        if named - {"all"} and cars <= own and name.casefold() not in CARS:
            log.assume(f"Class {name!r} may use every link that admits cars.")
    verdict = {text: [not own or not own.isdisjoint(words) for words in admitting] for text, own in uses.items()}
    return np.array([verdict[text] for text in texts], bool).reshape(len(table), len(vehicles))


def open_links(table: Table, field: str, context: Context) -> Flags:
    """[link, class], by the link's modes, or else by its kind of road."""
    allowed = allowed_uses(table, field, context)
    if (types := context.inventory.only(Role.LINK_TYPES)) and types.filled("allowed_uses").any():
        by_type = TypeDefaults(table, types).admitted(allowed_uses(types, "allowed_uses", context))
        allowed = np.where(table.filled(field)[:, None], allowed, by_type)
    kinds = [kind for kind in ("facility_type", "link_type") if table.filled(kind).any()]
    no_road = np.zeros(len(table), bool)
    for kind in kinds:
        no_road |= np.array([text.casefold() in _NOT_ROADS for text in table.texts(kind)], bool)
    allowed[no_road & ~table.filled(field)] = False
    everything = table.remedy("Let the trips use every link", columns=dict.fromkeys([field, *kinds]))
    if not allowed.any() and len(set(table.texts(field))) == 1 and table.filled(field).all():
        table.log.warn(
            f"{table.file}: every link is for {quoted(table.texts(field)[0])}, and so the trips are taken to be."
        )
        return ~allowed
    if not allowed.any():
        message = f"no link admits these vehicles, by {some([table.title(name) for name in (field, *kinds)])}"
        raise refusal(message, table.file, remedies=[everything])
    if closed := np.count_nonzero(~allowed.any(axis=1)):
        table.log.assume(
            f"By their allowed uses or their type, these vehicles may not use {counted(closed, 'link')}, "
            "which are left out."
        )
    return allowed


def _groups(table: Table | None) -> Uses:
    if table is None:
        return {}
    names, members = table.texts("use_group"), table.texts("uses")
    return {
        name.casefold(): set(re.split(r"[\s,;|]+", own.casefold())) - {""}
        for name, own in zip(names, members, strict=True)
    }


def _members(names: set[str], groups: Uses) -> Iterator[str]:
    """The names, and all that their groups hold at any depth."""
    seen, waiting = set(names), list(names)
    while waiting:
        yield (name := waiting.pop())
        waiting += groups.get(name, set()) - seen
        seen |= groups.get(name, set())


def _are_letters(uses: Uses, known: frozenset[str]) -> bool:
    """As AequilibraE and Emme write modes: `cwb`. A word such as `pt` or `bus` may be letters by chance."""
    words = set().union(*uses.values())
    unknown = words - known
    run_together = all(len(own) <= 1 for own in uses.values()) and all(map(str.isalpha, words))
    is_set = all(len(set(word)) == len(word) for word in unknown)
    return bool(unknown) and run_together and is_set and not any(len(word) > 2 for word in words & known - {"all"})


def _as_letters(table: Table, field: str, uses: Uses, vehicles: list[str]) -> tuple[Uses, set[str]]:
    letters = {text: set(text) if text.casefold() != "all" else {"all"} for text in uses}
    if all(text.isupper() for text in uses if text):
        letters = {text: {letter.casefold() for letter in own} for text, own in letters.items()}
    meanings = {letter: frozenset(text for text, own in letters.items() if letter in own) for letter in "ca"}
    if len(set(filter(None, meanings.values()))) != 1 and len(uses) > 1:
        every = sorted(set().union(*letters.values()) - {"all"})[:_LETTERS_OFFERED]
        remedies = [
            table.remedy(
                f"Cars are {letter!r}",
                values={field: {text: "car" if letter in own else "closed" for text, own in letters.items() if text}},
            )
            for letter in every
        ]
        message = f"which of the letters in {some(sorted(uses))} stands for cars? Say so in the option `tables`"
        raise refusal(message, table.file, column=table.title(field), remedies=[*remedies, _not_reading(table, field)])
    cars = {letter for letter in "ca" if meanings[letter]} or set().union(*letters.values())
    table.log.assume(f"{table.file}: each letter of {table.title(field)} is a mode, and cars are {some(sorted(cars))}.")
    return letters, cars


def _unknown_uses(table: Table, field: str, uses: Uses, known: frozenset[str]) -> set[str]:
    """Those that are taken to admit cars, since no link would be left otherwise. One that decides a link is refused."""
    cars = CARS | _CAR_LETTERS | {"all"}
    deciding = sorted(text for text, own in uses.items() if own - known and own.isdisjoint(cars))
    if not deciding:
        return set()
    unknown = set().union(*(uses[text] for text in deciding)) - known
    if len(deciding) == len(uses) and (shared := set.intersection(*uses.values()) - known):
        table.log.warn(
            f"{table.file}: the allowed uses {some(sorted(shared))} are unknown, and are taken to admit cars."
        )
        return shared

    def meaning(label: str, admitted: set[str]) -> Remedy:
        cells = {text: f"{text};car" if uses[text] & admitted else "closed" for text in deciding}
        return table.remedy(label, values={field: {**table.given.values.get(field, {}), **cells}})

    remedies = [meaning(f"{quoted(word)} admits cars", {word}) for word in sorted(unknown)[:_LETTERS_OFFERED]]
    remedies += [meaning("All of them admit cars", unknown)] * (len(unknown) > 1) + [meaning("None admits cars", set())]
    message = f"the uses {some(sorted(unknown))} are unknown. Say whether they admit cars in the option `tables`"
    raise refusal(message, table.file, column=table.title(field), remedies=remedies)


def _not_reading(table: Table, field: str) -> Remedy:
    return table.remedy("Let the trips use every link", columns={field: None})


def allowed_classes(table: Table, field: str, context: Context) -> Flags:
    """[row, class], from the classes' own names. An empty cell allows every class."""
    classes = context.classes
    index = {name.casefold(): row for row, name in enumerate(classes)}
    allowed, unknown = np.ones((len(table), max(len(classes), 1)), bool), np.zeros(len(table), bool)
    if not classes and not context.demand_zones:  # there are no trips, or their file is faulty
        table.read(field)
        return allowed
    for row, text in enumerate(table.texts(field)):
        names = [name.strip() for name in re.split(r"[,;|]", text.casefold()) if name.strip()]
        names = [word for name in names for word in ([name] if name in index else name.split())]
        if names and (names != ["all"] or "all" in index):
            unknown[row], allowed[row] = not set(names) <= index.keys(), False
            allowed[row, [index[name] for name in names if name in index]] = True
    known = f"the classes are {some(classes)}" if classes else "the demand has no classes"
    as_modes = table.remedy("Read it as modes", columns={"allowed_uses": table.title(field), field: None})
    remedies = [as_modes] * (table.role == Role.LINKS) + [table.remedy("It is for every class", columns={field: None})]
    table.reject(unknown, field, f"{{}} names an unknown class; {known}", *remedies)
    return allowed
