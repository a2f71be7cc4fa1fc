"""What each file is, told by its content."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from networks.faults import Fault
from networks.formats.files.delimited import text_sheet
from networks.formats.files.opening import MatrixFile, Text, Unreadable, open_file
from networks.formats.files.sheets import Sheet
from networks.formats.files.sources import File, stem
from networks.formats.files.tntp import TntpFile, as_tntp
from networks.formats.log import ImportLog, refusal, some
from networks.formats.roles.layout import NoTable, find_table
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import Role

_NOTES = re.compile(r"(readme|licen[cs]e|copying|notice|notes?|instructions|about|help)\b", re.IGNORECASE)
_NOT_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".html", ".py", ".ipynb", ".docx", ".log", ".exe"}
# Tables of the GMNS family whose columns would pass for those of demand, links or capacities.
_GMNS_EXTRAS = re.compile(
    r"(zone|poi|lane|location|curb_seg|use_definition|use_group|time_set_definitions|signal_\w+|agent|trajectory"
    r"|route_assignment|\w+_performance|accessibility|od_accessibility|measurement|sensor_data|mode_type"
    r"|poi_trip_rate|demand_period|demand_file_list|departure_time_profile)"
)
_GMNS_UNMODELLED = re.compile(r"(movement|segment|segment_lane|\w+_tod)")
_TNTP_TOLL_LIST = re.compile(rb"i-corr\s+j-corr\s+toll", re.IGNORECASE)
_NAMED_AS_DEMAND = re.compile(r"demand|trip|disutil|matrix|(\b|_)od(\b|_)", re.IGNORECASE)
_NAMED_AS_INPUT = re.compile(r"capacit|limit|interaction|class|nodes?$", re.IGNORECASE)
_TABLE_SUFFIXES = {"", ".csv", ".tsv", ".txt", ".dat", ".tntp", ".xls", ".xlsb", ".ods", ".parquet", ".mtx", ".zip"}


@dataclass
class Inventory:
    tables: list[Table] = field(default_factory=list)
    tntp: list[TntpFile] = field(default_factory=list)
    matrices: list[MatrixFile] = field(default_factory=list)
    definitions: list[File] = field(default_factory=list)  # JSON
    settings: list[File] = field(default_factory=list)  # of Path4GMNS
    unknown: list[NoTable] = field(default_factory=list)

    def of_role(self, *roles: Role) -> list[Table]:
        return [table for table in self.tables if table.role in roles]

    def only(self, role: Role) -> Table | None:
        tables = self.of_role(role)
        if len(tables) > 1:
            raise refusal(f"there are several {role} tables: {some([table.file for table in tables])}; send one")
        return tables[0] if tables else None


def take_inventory(files: list[File], log: ImportLog) -> Inventory:
    inventory = Inventory()
    beside_gmns = any(stem(file.name).casefold() in ("link", "node") for file in files)
    texts: list[File] = []
    for file in files:
        log.roles[file.name] = "ignored"
        with log.reading_on():
            for content in [] if _passed_over(file, beside_gmns, log) else open_file(file, log, files):
                if isinstance(content, Sheet):
                    log.roles.pop(file.name, None)
                    _add_table(find_table(content, log), inventory, log)
                elif isinstance(content, MatrixFile):
                    inventory.matrices.append(content)
                    log.roles[file.name] = f"{content.kind.name} matrices"
                elif isinstance(content, Unreadable):
                    inventory.unknown.append(NoTable(*content))
                elif not _sort_text(content, inventory, log):
                    texts.append(content)
    beside_tntp = any(file.kind == "network" for file in inventory.tntp)
    for file in texts:
        if beside_tntp and _TNTP_TOLL_LIST.match(file.content):
            log.assume(f"{file.name} is not read: the tolls are those in the network file's toll column.")
            continue
        with log.reading_on():
            _add_table(find_table(text_sheet(*file, log), log, bare_nodes=beside_tntp), inventory, log)
    _drop_results(inventory, log)
    with log.reading_on():
        _drop_link_counts(inventory, log)
    inventory.unknown = [each for each in inventory.unknown if not _NOTES.match(stem(each.fault.file or ""))]
    for fault, nearly in inventory.unknown:
        if nearly or _meant_as_input(fault.file or "", inventory):
            log.reject([fault])
        else:
            log.warn(f"Not read: {fault}.")
    return inventory


def _meant_as_input(place: str, inventory: Inventory) -> bool:
    """By its name. Such a file may not be passed over, unless a readable twin stands beside it."""
    name = stem(place)
    tabular = place.endswith("]") or PurePosixPath(place).suffix.casefold() in _TABLE_SUFFIXES
    twin = any(stem(table.file) == name and table.file != place for table in inventory.tables)
    return bool(tabular and not twin and (_NAMED_AS_DEMAND.search(name) or _NAMED_AS_INPUT.search(name)))


def _passed_over(file: File, beside_gmns: bool, log: ImportLog) -> bool:
    name, suffix = stem(file.name).casefold(), PurePosixPath(file.name).suffix.casefold()
    if beside_gmns and _GMNS_UNMODELLED.fullmatch(name):
        log.warn(f"{file.name} is not read: turns, segments and times of day are not modelled.")
        return True
    is_note = _NOTES.fullmatch(name) and suffix in ("", ".txt", ".rst")
    return bool(suffix in _NOT_DATA or is_note or (beside_gmns and _GMNS_EXTRAS.fullmatch(name)))


def _sort_text(file: Text, inventory: Inventory, log: ImportLog) -> bool:
    """False for a text that is no settings, JSON or TNTP, and so may be a table."""
    suffix, text = PurePosixPath(file.name).suffix.casefold(), file.content
    if stem(file.name).casefold() == "settings":
        inventory.settings.append(file)
    elif suffix == ".json" or text[:1000].lstrip().startswith(b"{"):
        if b'"od_pairs"' in text or b'"from_node"' in text:
            inventory.definitions.append(file)
            log.roles[file.name] = "network definition"
        else:
            inventory.unknown.append(NoTable(Fault("this JSON has no `links` and `od_pairs`", file=file.name)))
    elif tntp := as_tntp(file.name, text):
        if tntp.kind != "other":
            inventory.tntp.append(tntp)
            log.roles[file.name] = f"TNTP {tntp.kind}"
    else:
        return False
    return True


def _add_table(table: Table | NoTable, inventory: Inventory, log: ImportLog) -> None:
    if isinstance(table, NoTable):
        inventory.unknown.append(table)
        log.roles[table.fault.file or ""] = "ignored"
    else:
        inventory.tables.append(table)
        log.roles[table.file] = table.role.value


def _drop_results(inventory: Inventory, log: ImportLog) -> None:
    """Results saved beside their inputs: published flows, or a solve's tables, whose O/D pairs look like demand."""
    results = inventory.of_role(Role.RESULTS)
    if results:
        solved = (table for table in inventory.of_role(Role.DEMAND) if re.fullmatch("od.pairs", stem(table.file)))
        results += [table for table in solved if table.has("cost")]
    for table in results:
        inventory.tables.remove(table)
        log.roles[table.file] = "ignored"
        log.assume(f"{table.file} holds results, and is not read.")


def _drop_link_counts(inventory: Inventory, log: ImportLog) -> None:
    """`from_node, to_node, volume` may be trips or traffic counts. Beside plain demand it is not one more class."""
    demand = inventory.of_role(Role.DEMAND, Role.MATRIX)
    doubtful = [
        table
        for table in inventory.of_role(Role.DEMAND)
        if table.keys[table.require("origin")].startswith("fromnode")
        and table.keys[table.require("demand")] in ("volume", "flow", "count")
        and not _NAMED_AS_DEMAND.search(stem(table.file))
    ]
    if len(doubtful) < len(demand) + len(inventory.matrices) + sum(file.kind == "trips" for file in inventory.tntp):
        for table in doubtful:
            inventory.tables.remove(table)
            log.roles[table.file] = "ignored"
            log.warn(f"{table.file} is taken for link counts, and is not read. Trips have an origin column.")
