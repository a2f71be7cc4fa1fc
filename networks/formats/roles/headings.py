"""What a column's name says: which field it is, in what unit, and for which direction of a road."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from networks.formats.roles.vocabulary import ALIASES, FIELDS, SCHEMAS, Role

UNITS = {
    spelling: unit
    for unit, spellings in {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "ft": "ft foot feet",
        "mi": "mi mile miles",
        "km/h": "kmh kph kmph kmhr kmperhour kmperh",
        "mph": "mph mih milesperhour",
        "m/s": "ms mps msec meterspersecond metrespersecond",
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "cents": "cents",
    }.items()
    for spelling in spellings.split()
}
# The words in the unit of a flow, and what each says of it.
_FLOW_WORDS = {
    word: meaning
    for meaning, spellings in {
        "": "per p veh vehs vehicle vehicles pcu pcus pce pc trips link kfz",
        "h": "h hr hour hourly 1hr 1h vph pcph",
        "day": "d day daily 24h 24hr vpd weekday",
        "lane": "lane ln",
        "h lane": "vphpl pcphpl vplph",
    }.items()
    for word in spellings.split()
}
_FLOW_KEYS = {alias for name, field in FIELDS.items() if "veh/h" in field.units for alias in ALIASES[name]}
_MEASURE_UNITS = {
    alias: FIELDS[name].units for name in ("free_flow_time", "length", "speed") for alias in ALIASES[name]
}
_KNOWN = frozenset(alias for aliases in ALIASES.values() for alias in aliases)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LONGEST_HEADING = 200
_DBASE_LENGTH = 10  # to which a shapefile cuts its columns' names
_FORWARD_AND_BACKWARD = [
    pair.split() for pair in ("ab ba", "ft tf", "fwd bwd", "fwd rev", "forward backward", "forward reverse", "fw bw")
]
_BACKWARD_ALONE = ("reverse", "rev", "backward", "back", "ba")  # beside the same name without it


class Heading(NamedTuple):
    key: str
    unit: str | None


class Headings(NamedTuple):
    keys: list[str]  # [column]; empty for one that is for the way back
    units: list[str | None]  # [column]
    backward: dict[int, int]  # a column for the way there -> the one for the way back


@lru_cache(maxsize=4096)
def heading(name: str) -> Heading:
    """`Free-flow Time (min)` and `free_flow_time_min` both give `("freeflowtime", "min")`."""
    name = _folded(name)
    parts = words(_BRACKETS.sub(" ", name))
    key, bracketed = "".join(parts), _BRACKETS.search(name)
    said = words(bracketed[1]) if bracketed else []
    own = parts if key in _KNOWN else [word for word in parts if word not in _FLOW_WORDS]
    own = own or [word for word in parts if word in _FLOW_KEYS][-1:]
    if "".join(own) in _FLOW_KEYS and (unit := _flow_unit([word for word in parts if word not in own] + said)):
        return Heading("".join(own), unit)
    if bracketed:
        return Heading(key, unit_named(bracketed[1]) or bracketed[1].strip() or None)
    if "".join(own) in _FLOW_KEYS:
        return Heading("".join(own), None)
    for tail in (3, 2, 1):
        if len(parts) > tail and (unit := UNITS.get("".join(parts[-tail:]))):
            return Heading("".join(parts[:-tail]), unit)
    for spelling, unit in () if key in _KNOWN else UNITS.items():  # run together, as in `LengthKm`
        if len(spelling) > 1 and key.endswith(spelling) and unit in _MEASURE_UNITS.get(key[: -len(spelling)], ()):
            return Heading(key[: -len(spelling)], unit)
    return Heading(key, "min" if key == "minutes" else None)


def headings(names: Sequence[str]) -> Headings:
    """As `heading`, with what only the other names can tell."""
    folded = [_folded(name).strip() for name in names]
    plain, backward = list(folded), {}
    index = {name: column for column, name in enumerate(folded)}
    for column, name in enumerate(folded):
        if name[:1].isalpha() and (found := _way_back(name, index)):
            plain[column], backward[column] = found
    whole = [heading(_uncut(name, folded)) for name in plain]
    paired = {whole[column].key for column in backward}
    keys = ["" if key in paired and column not in backward else key for column, (key, _) in enumerate(whole)]
    for column in backward.values():
        keys[column] = ""
    return Headings(_with_letters(keys, names), [unit for _, unit in whole], backward)


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _folded(text))


def unit_named(text: str) -> str | None:
    return UNITS.get(re.sub(r"[\W_]", "", text.casefold())) or _flow_unit(words(text))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_LONGEST_HEADING]).casefold()


def _flow_unit(said: list[str]) -> str | None:
    """None unless the words name a span of time or a lane."""
    meant = {each for word in said for each in _FLOW_WORDS.get(word, "").split()}
    if "24" in said and "h" in meant:
        meant.add("day")
    elif any(word.isdigit() and word != "1" for word in said):  # such as `veh/3 h`
        return None
    span = "/day" if "day" in meant else "/h" if "h" in meant else ""
    return f"veh{span}{'/lane' * ('lane' in meant)}" if meant else None


def _way_back(name: str, index: dict[str, int]) -> tuple[str, int] | None:
    """The name without its direction, and the column that has the other direction."""
    for forward, backward in _FORWARD_AND_BACKWARD:
        for mark in re.finditer(forward, name):
            before, after = name[: mark.start()], name[mark.end() :]
            if words(before + after) and (other := index.get(before + backward + after)) is not None:
                return f"{before} {after}", other
    if len(name) == _DBASE_LENGTH and name.endswith("_a") and (other := index.get(name[:-1] + "b")) is not None:
        return name[:-2], other
    for word in _BACKWARD_ALONE:
        for spelt in (f"{word}_{name}", f"{name}_{word}", f"{word} {name}", f"{name} {word}"):
            if (other := index.get(spelt)) is not None:
                return name, other
    return None


def _uncut(name: str, others: Sequence[str]) -> str:
    """The known name of which this one is the first ten letters, if only one field has such a name."""
    if len(name) != _DBASE_LENGTH or (heading(name).key in _KNOWN and not name.endswith("_")):
        return name
    fields = [*SCHEMAS[Role.LINKS].fields, "destination"]
    fitting = {field: each for field in fields for each in FIELDS[field].names.split()[::-1] if each.startswith(name)}
    if not any(heading(other).key in ALIASES["length"] for other in others) and len(fitting) > 1:
        fitting.pop("speed", None)  # `free_flow_`: a speed is of no use without a length
    elif any(heading(other).key in ALIASES["speed"] for other in others):
        fitting.pop("speed", None)
    return next(iter(fitting.values())) if len(fitting) == 1 else name


def _with_letters(keys: list[str], names: Sequence[str]) -> list[str]:
    """A, B and C are nodes, as Cube has them. Beside other names for the nodes, a and b are BPR's parameters."""

    def has(field: str) -> bool:
        return any(key in ALIASES[field] for key in keys if key != "b")

    def rename(**new: str) -> None:
        for letter, key in new.items():
            columns = [column for column, own in enumerate(keys) if own == letter]
            keys[min(columns, key=lambda column: not names[column].isupper())] = key

    if not has("from_node") and not has("to_node"):
        if {"a", "b", "c"} <= set(keys) and not any(map(has, ("free_flow_time", "length", "capacity"))):
            rename(a="fromnode", b="vianode", c="tonode")
        elif {"a", "b"} <= set(keys):
            rename(a="anode", b="bnode")
        elif {"i", "j", "k"} <= set(keys):
            rename(i="fromnode", j="vianode", k="tonode")
        elif {"i", "j"} <= set(keys):
            rename(i="from", j="to")
    # The other columns tell the ends of links from those of trips, whichever words name them.
    has_trips, ends = not {"demand", "trips"}.isdisjoint(keys), {}
    if has("free_flow_time") and has("capacity") and not has_trips:
        ends = {"origin": "from_node", "destination": "to_node"}
    elif has_trips and not any(map(has, ("link_id", "free_flow_time", "capacity", "length", "speed"))):
        ends = {"from_node": "origin", "to_node": "destination"}
    if all(has(written) and not has(meant) for written, meant in ends.items()):
        for written, meant in ends.items():
            rename(**{next(key for key in ALIASES[written] if key in keys): ALIASES[meant][0]})
    if "b" in keys and not has("beta") and ("a" in keys or has("alpha")):
        rename(b="beta")
    if "a" in keys and "b" not in keys and not has("alpha") and has("beta"):
        rename(a="alpha")
    return keys
