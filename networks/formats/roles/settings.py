"""The settings of DTALite and Path4GMNS: the periods, the kinds of vehicle, and the files with their trips."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import NamedTuple

import yaml

from networks import sizes
from networks.formats.files.sources import File, names_file
from networks.formats.log import ImportLog, quoted, refusal
from networks.formats.roles.headings import words

SETTINGS_NAMES = ("settings", "demand period", "demand file list", "agent type")
_MAX_BYTES = 2**18
_CLOCK_SPAN = re.compile(r"(?<![\d.])([012]\d)([0-5]\d)[_-]([012]\d)([0-5]\d)(?![\d.])")

Record = dict[str, str]  # by each name, in small letters and run together


class Agent(NamedTuple):
    code: str
    name: str
    pce: float
    value_of_time: float | None


class DemandFile(NamedTuple):
    name: str
    agent: Agent | None
    period: str
    factor: float


@dataclass
class Settings:
    file: str = ""
    hours: dict[str, float] = field(default_factory=dict)  # by period
    agents: list[Agent] = field(default_factory=list)
    demand_files: list[DemandFile] = field(default_factory=list)
    first_through_node: float = 0  # those below it are centroids
    of_taplite: bool = False
    of_aequilibrae: bool = False  # its agents are all the modes there are
    name: str | None = None
    u_turns: bool = True

    def entries(self, place: str) -> list[DemandFile]:
        return [entry for entry in self.demand_files if is_file(entry.name, place)]


def is_file(name: str, place: str) -> bool:
    return names_file(name.replace("\\", "/").rpartition("/")[2], place)


def read_settings(files: Sequence[File], log: ImportLog) -> Settings:
    """Path4GMNS reads its YAML before its CSV, so that one's agents and files count."""
    settings = Settings()
    records: list[Record] = []
    in_yaml = [file for file in files if file.name.casefold().endswith((".yml", ".yaml"))]
    for file in [*in_yaml, *(file for file in files if file not in in_yaml)]:
        text = file.content[:_MAX_BYTES].decode(errors="replace").replace("\0", "")
        own = _yaml_records(file.name, text) if file in in_yaml else _csv_records(text)
        hours = _hours(file.name, own, text)
        if hours or any({"filename", "vot", "firstthroughnodeid"} & record.keys() for record in own):
            log.roles[file.name], settings.file = "period", settings.file or file.name
        settings.hours |= {
            name if settings.hours.get(name, span) == span else f"{name} in {file.name}": span
            for name, span in hours.items()
        }
        records += [] if in_yaml and file not in in_yaml and any("filename" in each for each in records) else own
    for record in records:
        settings.of_taplite |= "demandperiodstartinghours" in record
        settings.first_through_node = (
            _number(settings.file, record, "firstthroughnodeid") or settings.first_through_node
        )
        if "filename" not in record and {"vot", "pce"} & record.keys():
            code = (record.get("agenttype") or record.get("type") or record.get("modetype") or "")[
                : sizes.MAX_ID_LENGTH
            ]
            pce, value = (_number(settings.file, record, key) for key in ("pce", "vot"))
            settings.agents += [Agent(code, record.get("name", ""), pce or 1.0, value)] if code else []
    for record in (record for record in records if record.get("filename")):
        named = record.get("agenttype") or record.get("modetype")
        agent = next((each for each in settings.agents if named in (each.code, each.name)), None)
        period = record.get("period") or record.get("demandperiod") or ""
        factor = _number(settings.file, record, "scalefactor") or _number(settings.file, record, "loadingmultiplier")
        settings.demand_files.append(DemandFile(record["filename"], agent, period, factor or 1.0))
    return settings


def _hours(file: str, records: list[Record], text: str) -> dict[str, float]:
    hours = {}
    for record in records:
        if "demandperiodstartinghours" in record:
            start, end = (_number(file, record, f"demandperiod{at}inghours") or 0.0 for at in ("start", "end"))
            hours[f"{start:g}–{end:g}"] = (end - start) % 24 or 24.0 * (end > start)
        elif span := _CLOCK_SPAN.search(record.get("timeperiod", "")):
            hours[record.get("period") or record.get("demandperiod") or span[0]] = _span_hours(span)
    hours = hours or {span[0]: _span_hours(span) for span in _CLOCK_SPAN.finditer(text)}
    return {name: span for name, span in hours.items() if span}


def _span_hours(span: re.Match[str]) -> float:
    start_hour, start_minute, end_hour, end_minute = map(int, span.groups())
    hours = end_hour - start_hour + (end_minute - start_minute) / 60
    return hours % 24 or hours


def _number(file: str, record: Record, key: str) -> float | None:
    """None for one that is missing, or not above 0."""
    try:
        value = float(record.get(key, "").replace(",", ".") or 0)
    except ValueError:
        value = float("nan")
    if not (isfinite(value) and value <= sizes.MAX_MAGNITUDE):
        raise refusal(f"{quoted(record[key])} is not a number", file, column=key)
    return value if value > 1 / sizes.MAX_MAGNITUDE else None


def _yaml_records(file: str, text: str) -> list[Record]:
    """The top level and the items of its lists. Every value stays text, or `0700_0800` would be a number."""
    try:
        document = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError):
        raise refusal("these settings are not valid YAML", file) from None
    if not isinstance(document, Mapping):
        return []
    lists = {id(value): value if isinstance(value, list) else [value] for value in document.values()}
    mappings = {
        id(item): item for items in ([document], *lists.values()) for item in items if isinstance(item, Mapping)
    }
    return [
        {_key(key): value for key, value in mapping.items() if isinstance(value, str)} for mapping in mappings.values()
    ]


def _csv_records(text: str) -> list[Record]:
    """One table, or several sections whose headers start with a name in brackets."""
    separator = max(",;\t|", key=text.count)
    records: list[Record] = []
    keys: list[str] = []
    for line in text.split("\n"):
        row = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
        if sum(map(bool, row)) > 1 and (not keys or row[0].startswith("[")):
            keys = [_key(cell) for cell in row]
        elif keys and any(row):
            records.append({key: cell for key, cell in zip(keys, row, strict=False) if key})
    return records


def _key(name: str) -> str:
    return "".join(words(name))
