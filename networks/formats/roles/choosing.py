"""Which of the tables that were found belong to the model. A folder also holds outputs, samples and old copies."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from networks.faults import Fault, Remedy
from networks.formats.files.sources import stem
from networks.formats.log import ImportLog, for_table, ignoring, quoted, some
from networks.formats.roles import signatures
from networks.formats.roles.layout import NO_HEADER, Found
from networks.formats.roles.settings import Settings, is_file
from networks.formats.roles.signatures import fits, has_standard_name, named_as_output, named_as_spare
from networks.formats.roles.vocabulary import ALIASES, TRIP_ROLES, Role

# Each table of these roles adds to the others. Of any other role there is one.
_ADDING_UP = (*TRIP_ROLES, Role.DISUTILITIES, Role.TURNS, Role.MOVEMENTS, Role.CAPS)
_LINK_ENDS = re.compile(r"from(node(id)?)?|source")


class Claim(IntEnum):
    """How plainly a table is the demand."""

    OUTPUT = 0  # its name says that it is something else
    SHAPE = 1  # two ids and a number
    NAMED = 2  # its name or its header speaks of trips
    STANDARD = 3


class TripSource(NamedTuple):
    place: str
    found: Found | None = None  # None for a TNTP or matrix file, whose format says what it is
    stated: bool = False  # by the options


def choose_tables(found: Sequence[Found], networks: Sequence[str], log: ImportLog) -> list[Found]:
    """All but the trips. `networks` are the files that hold one in another format."""
    chosen: list[Found] = []
    for role in dict.fromkeys(each.role for each in found):
        own = [each for each in found if each.role == role]
        if role in (Role.RESULTS, Role.IGNORE):
            for each in own:
                log.leave_out(each.place, "it holds results" if role == Role.RESULTS else "the options say so")
        elif role and role not in TRIP_ROLES:
            chosen += _of_role(own, role, networks if role == Role.LINKS else (), log)
    rivals = [*networks, *(each.place for each in chosen if each.role == Role.LINKS)]
    if len(rivals) > 1:
        everything = list(log.roles)
        remedies = tuple(_only(place, rivals, everything) for place in rivals)
        log.reject([Fault(f"the files hold several networks: {some(rivals)}; send one", remedies=remedies)])
        log.stop_if_faulty()
    return chosen


def _of_role(found: list[Found], role: Role, others: Sequence[str], log: ImportLog) -> list[Found]:
    def standing(each: Found) -> tuple[bool, ...]:
        stated = bool(each.given.role or each.given.columns)
        if role in (*_ADDING_UP, Role.CAPACITIES):  # none of these gives way to another's name
            return (stated or not _is_left_over(each),)
        has_ends = role != Role.LINKS or fits(each.keys, "from_node to_node")
        return stated, not _is_left_over(each), has_ends, has_standard_name(each.place, role), not each.sheet.yields

    best = max(map(standing, found))
    if others:  # a layer or a list of flows may lie beside a TNTP network
        kept = [each for each in found if standing(each)[0] or (all(standing(each)[1:3]) and not each.sheet.yields)]
    elif role in (Role.LINKS, Role.NODES):
        kept = [each for each in found if standing(each) == best]
    else:
        kept = [each for each in found if standing(each) == best and (each.given.role or not _is_left_over(each))]
    for each in (each for each in found if each not in kept):
        use = for_table(f"Read {each.place} as {role}", each.place, role=role.value)
        if _is_left_over(each):
            log.leave_out(each.place, "its name says that it is an output or a copy", use, doubtful=role != Role.LINKS)
        else:
            winner = [*others, *(each.place for each in kept)][0]
            log.leave_out(
                each.place, f"the {role} are those of {winner}", use, doubtful=stem(winner) != stem(each.place)
            )
    if len(kept) > 1 and role not in (*_ADDING_UP, Role.LINKS):
        places = [each.place for each in kept]
        remedies = tuple(_only(place, places, []) for place in places)
        if role == Role.COUNTS:  # they change no result, so they need not stop the import
            for place, remedy in zip(places, remedies, strict=True):
                log.leave_out(place, "there are several tables of counts", remedy, doubtful=True)
        else:
            log.reject([Fault(f"there are several {role} tables: {some(places)}; send one", remedies=remedies)])
        return []
    return kept


def _is_left_over(found: Found) -> bool:
    """Only a table that could be a model's output is judged by words such as `cost` or `time`."""
    could_be_output = found.role in (None, Role.LINKS, Role.NODES, Role.CAPACITIES, Role.TOLLS, *TRIP_ROLES)
    return named_as_spare(found.place) or (could_be_output and named_as_output(found.place))


def _only(place: str, rivals: Sequence[str], everything: Sequence[str]) -> Remedy:
    """A rival in another folder goes with all that lies beside it."""
    folders = {rival.rpartition("/")[0] for rival in rivals} - {place.rpartition("/")[0], ""}
    beside = [other for other in everything if other.rpartition("/")[0] in folders and not other.endswith("/")]
    return ignoring(f"Use only {place}", dict.fromkeys([*(rival for rival in rivals if rival != place), *beside]))


def choose_trips(sources: Sequence[TripSource], listed: Sequence[str], settings: Settings, log: ImportLog) -> list[str]:
    """The places of the trips. `listed` are the files that the settings or a table of classes name."""
    by_options = [name for vehicle in log.options.classes or () for name in (vehicle.file, vehicle.id) if name]
    sources = _without_second_copies(sources, log)
    claims = {source.place: _claim(source) for source in sources}
    wanted = {
        source.place
        for source in sources
        if source.stated
        or (claims[source.place] and any(_names(name, source.place) for name in by_options))
        or any(vehicle.file and is_file(vehicle.file, source.place) for vehicle in log.options.classes or ())
        or (source.found is None and _names_a_matrix(log) and not source.place.endswith(".tntp"))
    }
    named = {source.place for source in sources if any(is_file(name, source.place) for name in listed)}
    best = max([Claim.SHAPE, *claims.values(), *([Claim.NAMED] if wanted or named else [])])
    if best == Claim.SHAPE and len(sources) == 1 and not named_as_output(sources[0].place):
        best = claims[sources[0].place]  # a copy will do where there is nothing else
    kept = [
        source.place
        for source in sources
        if source.place in wanted | named
        or (not named and (claims[source.place] == best or _adds_a_class(source, claims[source.place])))
    ]
    for source in sources:
        if source.place not in kept:
            _leave_out_trips(source, claims[source.place], kept, log)
    if not log.options.classes:
        _refuse_alternatives([source for source in sources if source.place in kept], settings, log)
    return kept


def _without_second_copies(sources: Sequence[TripSource], log: ImportLog) -> list[TripSource]:
    """`demand.parquet` beside `demand.csv` holds the same trips, not those of another class."""
    kept: list[TripSource] = []
    by_class = [vehicle.file for vehicle in log.options.classes or () if vehicle.file]
    for source in sorted(sources, key=lambda each: bool(each.found and each.found.sheet.yields)):
        yields = source.found and source.found.sheet.yields and not source.stated
        twins = [each.place for each in kept if _in_any_kind(each.place) == _in_any_kind(source.place)]
        if yields and twins and not any(source.place.endswith(name) for name in by_class):
            log.leave_out(source.place, f"it is taken for a copy of {twins[0]}", doubtful=True)
        else:
            kept.append(source)
    return [source for source in sources if source in kept]


def _in_any_kind(place: str) -> str:
    return re.sub(r"\.\w+(?=$| \[)", "", place.casefold())


def _names(name: str, place: str) -> bool:
    return is_file(name, place) or f" {signatures.name_of(name)} " in f" {signatures.name_of(place)} "


def _names_a_matrix(log: ImportLog) -> bool:
    return bool(log.options.matrix or log.options.classes)


def _claim(source: TripSource) -> Claim:
    place, found = source.place, source.found
    keys = found.keys if found else set()
    says_trips = bool(keys & {"trips", "demand"})
    plainly_named = signatures.name_of(place).split()[-1:] in (["demand"], ["trips"])
    if named_as_spare(place) and not signatures.name_of(place).startswith(("sample", "example")):
        return Claim.OUTPUT
    if (named_as_output(place) and not (says_trips or plainly_named)) or (
        found and "cost" in keys and signatures.name_of(place) == "od pairs"  # as a solve writes it
    ):
        return Claim.OUTPUT
    if has_standard_name(place, Role.DEMAND):
        return Claim.STANDARD
    named = signatures.named_as_demand(place) or signatures.named_as_vehicles(place)
    zonal = found and "volume" in keys and not any(map(_LINK_ENDS.fullmatch, keys))
    return Claim.NAMED if found is None or named or says_trips or zonal else Claim.SHAPE


def _adds_a_class(source: TripSource, claim: Claim) -> bool:
    """As `demand_truck.csv` does beside `demand.csv`."""
    has_classes = source.found is not None and fits(source.found.keys, "class")
    return claim == Claim.NAMED and (signatures.named_as_vehicles(source.place) or has_classes)


def _leave_out_trips(source: TripSource, claim: Claim, kept: list[str], log: ImportLog) -> None:
    place, found = source.place, source.found
    role = found.role if found and found.role else Role.DEMAND
    remedies = [for_table(f"Read {place} as trips", place, role=role.value)]
    if claim == Claim.OUTPUT:
        reason = "its name says that it is an output, a skim or a copy"
        log.leave_out(place, reason, *remedies, doubtful=not kept or named_as_spare(place))
        return
    reason = f"the trips are those of {some(kept)}"
    if found and found.header.row != NO_HEADER and any(map(_LINK_ENDS.fullmatch, found.keys)):
        reason += ", and this may be flows or counts on links"
        remedies.insert(0, for_table(f"Read {place} as counts", place, role=Role.COUNTS.value))
    log.leave_out(place, reason, *remedies, doubtful=True)


def is_counts(found: Found, sources: Sequence[TripSource]) -> bool:
    """`from, to, count` beside plain demand."""
    plain = any(_claim(source) >= Claim.NAMED for source in sources if source.found is not found)
    on_links = fits(found.keys, "from_node to_node") and not found.keys.isdisjoint(ALIASES["count"])
    return plain and on_links and not found.given.role and _claim(TripSource(found.place, found)) == Claim.SHAPE


def _refuse_alternatives(sources: Sequence[TripSource], settings: Settings, log: ImportLog) -> None:
    """Trips of different periods, years or scenarios are never on the road together."""

    def alternative(place: str) -> str:
        periods = sorted({entry.period for entry in settings.entries(place)})
        return " ".join(periods) or signatures.alternative_in(stem(place))

    tables = [source for source in sources if source.found or not log.options.matrix]
    of = {source.place: alternative(source.place) for source in tables}
    if len(kinds := list(dict.fromkeys(filter(None, of.values())))) < 2 or all(each.stated for each in tables):
        return
    remedies = [
        ignoring(f"Use the trips of {quoted(kind)}", [place for place, own in of.items() if own not in (kind, "")])
        for kind in kinds
    ]
    together = {"classes": [{"id": stem(place), "file": place} for place in of]}
    message = (
        f"the trip tables {some(list(of))} are for different periods or scenarios ({some(kinds)}), which are not on "
        "the road together. Leave all but one out with the option `tables`"
    )
    log.reject([Fault(message, remedies=(*remedies, Remedy("Load them together, as classes", together)))])
