"""What each file is, told by its content, its name and the options."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from networks.faults import Fault
from networks.formats.files.delimited import text_sheet
from networks.formats.files.opening import MatrixFile, Text, Unreadable, open_file
from networks.formats.files.sheets import Sheet
from networks.formats.files.sources import File, stem
from networks.formats.files.tntp import TntpFile, as_tntp
from networks.formats.log import ImportLog
from networks.formats.options import TableOptions
from networks.formats.roles import aequilibrae, choosing, unknown
from networks.formats.roles.choosing import TripSource
from networks.formats.roles.given import Entries, stated_role
from networks.formats.roles.layout import Found, find_table
from networks.formats.roles.reading import note_found, read_table
from networks.formats.roles.settings import SETTINGS_NAMES, Settings, read_settings
from networks.formats.roles.signatures import fits, name_of
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import TRIP_ROLES, Role

_OF_GIS_PROGRAMS = {".qml", ".qgs", ".qgz", ".sld", ".lyr", ".lyrx", ".mxd", ".aprx"}
_NOT_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".html", ".py", ".ipynb", ".docx", ".log", ".exe"}
# Tables of the GMNS family that have no part in an assignment, though their columns would pass for another's.
_GMNS_EXTRAS = re.compile(
    r"(poi|lane|location|curb_seg|time_set_definitions|signal_\w+|agent|trajectory|route_assignment|\w+_performance"
    r"|poi_trip_rate|departure_time_profile)"
)
_GMNS_UNMODELLED = re.compile(r"(segment|segment_lane|\w+_tod)")
_GTFS = re.compile(r"(agency|calendar|calendar_dates|frequencies|routes|shapes|stop_times|stops|transfers|trips)\.txt")
_TNTP_TOLL_LIST = re.compile(rb"i-corr\s+j-corr\s+toll", re.IGNORECASE)


@dataclass
class Inventory:
    tables: list[Table] = field(default_factory=list)
    tntp: list[TntpFile] = field(default_factory=list)
    matrices: list[MatrixFile] = field(default_factory=list)
    definitions: list[File] = field(default_factory=list)  # JSON
    settings: Settings = field(default_factory=Settings)
    given: dict[str, TableOptions] = field(default_factory=dict)  # by file or sheet
    unknown: list[Fault] = field(default_factory=list)  # of the files that were passed over

    def of_role(self, *roles: Role) -> list[Table]:
        return [table for table in self.tables if table.role in roles]

    def only(self, role: Role) -> Table | None:
        return next(iter(self.of_role(role)), None)

    @property
    def other_networks(self) -> list[str]:
        """The files that hold a network in another form than a table."""
        return [file.name for file in self.tntp if file.kind == "network"] + [file.name for file in self.definitions]


@dataclass
class _Opened:
    """What has no role yet."""

    sheets: list[Sheet] = field(default_factory=list)
    texts: list[File] = field(default_factory=list)
    settings: list[File] = field(default_factory=list)
    unreadable: list[Unreadable] = field(default_factory=list)


def take_inventory(files: list[File], log: ImportLog) -> Inventory:
    inventory = Inventory()
    opened = _open(files, inventory, log)
    if project := aequilibrae.find_project(opened.sheets, inventory.given):
        opened.sheets = aequilibrae.model_tables(project, opened.sheets, inventory.given, log)
        inventory.matrices = aequilibrae.project_matrices(project, inventory.matrices)
    found = _find_tables(opened, inventory, log)
    with log.reading_on():
        inventory.settings = read_settings(opened.settings, log)
    if project:
        inventory.settings = aequilibrae.project_settings(project, inventory.settings, log)
    _settle_roles(found, inventory, log)
    _read(choosing.choose_tables(found, inventory.other_networks, log), inventory, log)
    _read(_choose_trips(found, inventory, log), inventory, log)
    inventory.tables.sort(key=lambda table: [each.place for each in found].index(table.file))
    read = [table.file for table in inventory.tables]
    has_trips = bool(_trip_sources(found, inventory))
    has_links = bool(inventory.other_networks or inventory.of_role(Role.LINKS))
    faults = [unknown.settle_table(each, read, has_trips, has_links, log) for each in found if each.role is None]
    faults += [unknown.settle_file(*each, read, log) for each in opened.unreadable]
    inventory.unknown = [fault for fault in faults if fault]
    return inventory


def _open(files: list[File], inventory: Inventory, log: ImportLog) -> _Opened:
    opened, entries = _Opened(), Entries([file.name for file in files], log)
    beside_gmns = any(stem(file.name).casefold() in ("link", "node") for file in files)
    timetables = {file.name.rpartition("/")[0] for file in files if PurePosixPath(file.name).name == "stop_times.txt"}
    for file in files:
        log.roles.setdefault(file.name, "ignored")
        with log.reading_on():
            inventory.given[file.name] = given = entries.of(file.name, claim=False)
            if stated_role(given, file.name) == Role.IGNORE:
                entries.of(file.name)
                log.leave_out(file.name, "the options say so")
                continue
            folder, _, name = file.name.rpartition("/")
            if not given.role and folder in timetables and _GTFS.fullmatch(name):
                log.leave_out(file.name, "it belongs to a transit timetable")
                continue
            contents = [] if not given.role and _passed_over(file, beside_gmns, log) else open_file(file, log, files)
            for content in contents:
                if isinstance(content, Sheet):
                    log.roles.pop(file.name, None)
                    log.roles[content.name] = "ignored"
                    opened.sheets.append(content)
                    inventory.given[content.name] = entries.of(content.name, file.name if len(contents) == 1 else None)
                elif isinstance(content, MatrixFile):
                    inventory.matrices.append(content)
                    log.roles[file.name] = f"{content.kind.name} matrices"
                elif isinstance(content, Unreadable):
                    opened.unreadable.append(content)
                else:
                    _sort_text(content, opened, inventory, log)
            if file.name in log.roles:
                entries.of(file.name)
    if not log.faults:  # a file that could not be opened has no sheets to match
        log.reject(entries.faults())
        log.stop_if_faulty()
    return opened


def _passed_over(file: File, beside_gmns: bool, log: ImportLog) -> bool:
    name, suffix = stem(file.name).casefold(), PurePosixPath(file.name).suffix.casefold()
    if beside_gmns and _GMNS_UNMODELLED.fullmatch(name):
        log.leave_out(file.name, "segments and times of day are not modelled", doubtful=True)
        return True
    is_note = unknown.NOTES.fullmatch(name) and suffix in ("", ".txt", ".rst")
    of_project = name + suffix in aequilibrae.BESIDE_A_PROJECT
    return bool(
        suffix in _NOT_DATA | _OF_GIS_PROGRAMS
        or is_note
        or of_project
        or (beside_gmns and _GMNS_EXTRAS.fullmatch(name))
    )


def _sort_text(file: Text, opened: _Opened, inventory: Inventory, log: ImportLog) -> None:
    suffix, text = PurePosixPath(file.name).suffix.casefold(), file.content
    if name_of(file.name) in SETTINGS_NAMES and not inventory.given[file.name].role:
        opened.settings.append(file)
    elif suffix == ".json" or text[:1000].lstrip().startswith(b"{"):
        if b'"od_pairs"' in text or b'"from_node"' in text:
            inventory.definitions.append(file)
            log.roles[file.name] = "network definition"
        else:
            opened.unreadable.append(
                Unreadable(Fault("this JSON has no `links` and `od_pairs`", file=file.name), False)
            )
    elif tntp := as_tntp(file.name, text):
        if tntp.kind != "other":
            inventory.tntp.append(tntp)
            log.roles[file.name] = f"TNTP {tntp.kind}"
    else:
        opened.texts.append(file)


def _find_tables(opened: _Opened, inventory: Inventory, log: ImportLog) -> list[Found]:
    beside_tntp = any(file.kind == "network" for file in inventory.tntp)
    sheets, found = opened.sheets, []
    for file in opened.texts:
        if beside_tntp and _TNTP_TOLL_LIST.match(file.content):
            log.leave_out(file.name, "the tolls are those in the network file's toll column")
        else:
            sheets.append(text_sheet(*file, log))
    for sheet in sheets:
        with log.reading_on():
            found.append(find_table(sheet, inventory.given[sheet.name], bare_nodes=beside_tntp))
            note_found(found[-1], log)
    return found


def _settle_roles(found: list[Found], inventory: Inventory, log: ImportLog) -> None:
    """The roles that depend on what else there is."""

    def recast(table: Found, role: Role) -> None:
        table.header = table.header._replace(role=role)
        log.tables[table.place].role = role.value

    for each in found:
        if each.role == Role.DEMAND and choosing.is_counts(each, _trip_sources(found, inventory)):
            recast(each, Role.COUNTS)
        elif each.role in (Role.TURNS, Role.MOVEMENTS) and not log.options.turns:
            recast(each, Role.IGNORE)
    if not inventory.other_networks and not any(each.role == Role.LINKS for each in found):
        # What has a link's ends or lines is then the network, and is asked for what it lacks.
        loose = [each for each in found if each.role in (None, Role.CAPACITIES, Role.COUNTS) and not each.given.role]
        with_ends = [each for each in loose if fits(each.keys, "from_node to_node")]
        for each in with_ends or [each for each in loose if fits(each.keys, "geometry")]:
            recast(each, Role.LINKS)
    # Beside text files with node ids, such as GMNS's, a table of zones' points is only for maps.
    as_text = [
        each for each in found if each.role == Role.LINKS and not each.sheet.yields and fits(each.keys, "from_node")
    ]
    for each in () if as_text or inventory.other_networks else found:
        if each.role is None and fits(each.keys, "zone_id x y"):
            recast(each, Role.ZONES)


def _trip_sources(found: list[Found], inventory: Inventory) -> list[TripSource]:
    files = [file.name for file in inventory.tntp if file.kind == "trips"]
    files += [file.name for file in inventory.matrices if not file.spare]
    tables = [each for each in found if each.role in TRIP_ROLES]
    return [TripSource(name, None, bool(inventory.given[name].role)) for name in files] + [
        TripSource(each.place, each, bool(each.given.role or each.given.columns)) for each in tables
    ]


def _choose_trips(found: list[Found], inventory: Inventory, log: ImportLog) -> list[Found]:
    listed = [entry.name for entry in inventory.settings.demand_files]
    listed += [name for table in inventory.of_role(Role.CLASSES) for name in table.texts("demand_file") if name]
    kept = choosing.choose_trips(_trip_sources(found, inventory), listed, inventory.settings, log)
    inventory.tntp = [file for file in inventory.tntp if file.kind != "trips" or file.name in kept]
    inventory.matrices = [file for file in inventory.matrices if file.spare or file.name in kept]
    return [each for each in found if each.place in kept]


def _read(chosen: list[Found], inventory: Inventory, log: ImportLog) -> None:
    for each in chosen:
        with log.reading_on():
            inventory.tables.append(read_table(each, log))
