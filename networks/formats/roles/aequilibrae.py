"""An AequilibraE project: which of its tables are the model, and what the others say of them.

Its links, nodes and turns are then read like any other tables.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from networks.faults import Remedy
from networks.formats.files.opening import MatrixFile
from networks.formats.files.sheets import Body, Sheet
from networks.formats.files.sources import stem
from networks.formats.log import ImportLog, counted, quoted, refusal, some
from networks.formats.options import TableOptions
from networks.formats.roles.modes import CARS
from networks.formats.roles.settings import Agent, Settings

BESIDE_A_PROJECT = ("parameters.yml", "public_transport.sqlite", "results_database.sqlite")
_COLUMNS = {"links": {"a_node", "b_node", "modes", "distance"}, "nodes": {"node_id"}, "modes": {"mode_id", "mode_name"}}
_READ_HERE = ("modes", "about", "matrices")
_NOT_ASSIGNED = ("link_types", "zones", "results", "periods", "transit_graph_configs", "migrations", "scenarios")
_MOST_MODES = 200


class Project(NamedTuple):
    file: str
    tables: dict[str, Sheet]

    def columns(self, table: str, *names: str) -> list[list[str]]:
        """Blank where the column is missing, as in the projects of early releases."""
        if (sheet := self.tables.get(table)) is None:
            return [[] for _ in names]
        header = _header(sheet)
        body = sheet.read_body(None, 0, len(header))
        return [body.columns[header.index(n)].to_pylist() if n in header else [""] * len(body.lines) for n in names]


def find_project(sheets: Sequence[Sheet], given: Mapping[str, TableOptions]) -> Project | None:
    """Unless the links of another file would win over its own."""
    files: dict[str, dict[str, Sheet]] = {}
    for sheet in (sheet for sheet in sheets if sheet.has_header and sheet.name.endswith("]")):
        files.setdefault(sheet.name.rpartition(" [")[0], {})[stem(sheet.name).casefold()] = sheet
    projects = [
        Project(file, tables)
        for file, tables in files.items()
        if all(name in tables and columns <= set(_header(tables[name])) for name, columns in _COLUMNS.items())
    ]
    if len(projects) > 1:
        remedies = [
            Remedy(f"Use only {own.file}", {"tables": {p.file: {"role": "ignore"} for p in projects if p is not own}})
            for own in projects
        ]
        raise refusal(
            f"the files hold several projects: {some([p.file for p in projects])}; send one", remedies=remedies
        )
    return next((each for each in projects if given[each.tables["links"].name].role in (None, "links")), None)


def model_tables(
    project: Project, sheets: Sequence[Sheet], given: dict[str, TableOptions], log: ImportLog
) -> list[Sheet]:
    """The sheets that remain to be read. Their entries in `given` gain what the project implies."""

    def by_default(table: str, field: str, value: Any) -> None:
        entry = given[place := project.tables[table].name]
        own = getattr(entry, field)
        given[place] = entry.model_copy(update={field: value | own if isinstance(own, dict) else [*own, *value]})

    log.assume(f"{project.file} is an AequilibraE project, whose distances are in metres.")
    if log.options.through_zones is None and _centroids_are_junctions(project, log):
        by_default("nodes", "ignore", ["is_centroid"])
    words, replaced = _mode_words(project, log), dict[str, Sheet | None]()
    for name, sheet in project.tables.items():
        is_empty = not sheet.count_rows(0)
        if name in _READ_HERE:
            log.roles[sheet.name], replaced[sheet.name] = f"AequilibraE {name}", None
        elif (name in _NOT_ASSIGNED or (is_empty and name != "links")) and not given[sheet.name].role:
            log.roles[sheet.name], replaced[sheet.name] = "ignored", None
        elif name in ("links", "turn_restrictions") and "modes" in _header(sheet):
            replaced[sheet.name] = _recoded(sheet, "modes", lambda cell: _as_words(cell, words))
            if name == "turn_restrictions":
                by_default(name, "defaults", {"penalty": -1})  # a ban has none
                by_default(name, "ignore", [each for each in ("restriction_id",) if each in _header(sheet)])
    if links := replaced[project.tables["links"].name]:
        header, *rows = links.first_rows[None]
        header = ["distance (m)" if name.casefold() == "distance" else name for name in header]
        replaced[links.name] = links._replace(first_rows={None: [header, *rows]})
    return [kept for sheet in sheets if (kept := replaced.get(sheet.name, sheet))]


def project_matrices(project: Project, files: Sequence[MatrixFile]) -> list[MatrixFile]:
    """A project keeps alternatives and skims side by side, each under a name of its own."""
    titles = dict(zip(*project.columns("matrices", "file_name", "name"), strict=True))
    return [
        replace(file, title=titles.get(path.name), spare=True)
        if (path := PurePosixPath(file.name)).name in titles or path.parent.name == "matrices"
        else file
        for file in files
    ]


def project_settings(project: Project, settings: Settings, log: ImportLog) -> Settings:
    agents, words = [], _mode_words(project, log)
    modes = project.columns("modes", "mode_id", "mode_name", "pce", "vot", "ppv")
    asked = {vehicle.id.casefold() for vehicle in log.options.classes or ()} or CARS
    for letter, name, *figures in list(zip(*modes, strict=True))[:_MOST_MODES]:
        pce, value_of_time, persons = map(_positive, figures)
        agents += [Agent(word, word, pce or 1.0, value_of_time and 60 * value_of_time) for word in words[letter]]
        if asked.isdisjoint(words[letter]):
            continue
        if value_of_time and log.options.value_of_time is None and log.options.toll_weight is None:
            log.warn(
                f"AequilibraE divides money by the vot of {quoted(name)}, so {value_of_time:g} is taken to be for a "
                f"minute: {60 * value_of_time:g} an hour.",
                Remedy("The value of time is for an hour", {"value_of_time": value_of_time}),
            )
        if persons not in (None, 1):
            log.warn(
                f"Mode {quoted(name)} has {persons:g} persons in a vehicle, but the trips are taken as vehicles. If "
                "they are persons, give their file a `factor` in the option `tables`."
            )
    about = dict(zip(*project.columns("about", "infoname", "infovalue"), strict=True))
    has_turns = log.options.turns and any(project.columns("turn_restrictions", "via_node")[0])
    if bans := has_turns and about.get("allow_uturns", "").casefold() not in ("1", "true"):
        log.assume("The project does not allow U-turns, so those that it does not list are banned.")
    return replace(
        settings,
        file=project.file,
        agents=[*settings.agents, *agents],
        name=about.get("model_name") or PurePosixPath(project.file).parent.name or None,
        u_turns=not bans,
        of_aequilibrae=True,
    )


def _header(sheet: Sheet) -> list[str]:
    return [name.casefold() for name in sheet.first_rows[None][0]]


def _positive(cell: str) -> float | None:
    """0 is the project's mark of no value."""
    try:
        return value if isfinite(60 * (value := float(cell))) and value > 0 else None
    except ValueError:
        return None


def _mode_words(project: Project, log: ImportLog) -> dict[str, list[str]]:
    """By a mode's letter, the names of the classes that are that mode: `truck`, `trucks`, or the letter itself."""
    ids, words = {vehicle.id for vehicle in log.options.classes or ()}, {}
    for letter, name in zip(*project.columns("modes", "mode_id", "mode_name"), strict=True):
        word = re.sub(r"\W+", "_", name.strip().casefold()) or f"mode_{letter}"
        forms = [word, word.removesuffix("s") if word.endswith("s") else f"{word}s"]
        words[letter] = list(filter(None, forms)) + [letter.casefold()] * (letter in ids)
    if "c" in words and not any(CARS.intersection(own) for own in words.values()):
        words["c"].append("car")
    return words


def _as_words(letters: str, words: dict[str, list[str]]) -> str:
    """Letter case matters: `t` is transit, and `T` may be trucks."""
    return ";".join(word for letter in dict.fromkeys(letters) for word in words.get(letter, ())) or "closed"


def _recoded(sheet: Sheet, column: str, recode: Callable[[str], str]) -> Sheet:
    def read_body(separator: str | None, header_line: int, width: int) -> Body:
        body, at = sheet.read_body(separator, header_line, width), _header(sheet).index(column)
        distinct, columns = pc.unique(body.columns[at]), list(body.columns)
        recoded = pa.array(map(recode, distinct.to_pylist()), pa.string())
        columns[at] = pc.take(recoded, pc.index_in(columns[at], distinct))
        return body._replace(columns=columns)

    return sheet._replace(read_body=read_body)


def _centroids_are_junctions(project: Project, log: ImportLog) -> bool:
    """A project does not say whether paths may pass through its centroids. Connectors do not join one to another."""
    ids, flags = project.columns("nodes", "node_id", "is_centroid")
    centroids = {node for node, flag in zip(ids, flags, strict=True) if flag == "1"}
    ends = zip(*project.columns("links", "a_node", "b_node"), strict=True)
    at_centroids = [count for start, end in ends if (count := (start in centroids) + (end in centroids))]
    if 2 * at_centroids.count(2) <= len(at_centroids):
        return False
    log.warn(
        f"Most links at the {counted(len(centroids), 'centroid')} join one to another, so they count as junctions, "
        "and paths may pass through them (option `through_zones`).",
        Remedy("No path passes through the centroids", {"through_zones": False}),
    )
    return True
