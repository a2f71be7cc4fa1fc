"""A table as people really save it gives the same network as a clean one, or a message that names the cause."""

import unicodedata

import pytest

from tests.formats.files import (
    DEMAND,
    LINKS,
    TABLES,
    TRIPS,
    assumptions,
    definition,
    edited,
    faults,
    imported,
    links,
    refusal,
    trips,
    warnings,
    workbook,
)


def by_cell(text, change, separator=","):
    return "".join(separator.join(map(change, line.split(","))) + "\n" for line in text.splitlines())


def with_header(text, change):
    header, _, body = text.partition("\n")
    return f"{change(header)}\n{body}"


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "bars": lambda text: text.replace(",", "|"),
    "decimal commas": german,
    "thousands points": lambda text: (
        german(text).replace("1200,", "1.200,").replace("25000", "25.000").replace("12700", "12.700")
    ),
    "thousands spaces": lambda text: german(text).replace("25000", "25\xa0000").replace("1900", "1\u202f900"),
    "thousands commas": lambda text: text.replace("25000", '"25,000"').replace("12700", '"12,700"'),
    "quoted decimal commas": lambda text: by_cell(text, lambda cell: '"' + cell.replace(".", ",") + '"'),
    "quoted and padded": lambda text: by_cell(text, lambda cell: f' "{cell}" '),
    "padded": lambda text: by_cell(text, lambda cell: f" {cell} "),
    "header in words": lambda text: with_header(text, lambda header: header.replace("_", " ").title()),
    "header in capitals": lambda text: with_header(text, str.upper),
    "title": lambda text: "Study of the ring, from 2019 to 2024\n\nExported: 1 May\n" + text,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n  \n,,\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "short rows": lambda text: text.replace(",\n", "\n"),
    "columns reversed": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
    "ids as floats": lambda text: by_cell(text, lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "header repeated": lambda text: text + text.partition("\n")[0],
    "total row": lambda text: text + "Total,,14600.75\n",
    "units row": lambda text: with_header(text, lambda header: header + "\n,,[veh]"),
    "row of dashes": lambda text: with_header(text, lambda header: header + "\n,-,-"),
    "remarks": lambda text: text.replace("\n", "\n# checked\n", 2) + "\nSource: survey of 2020\n",
    "a spreadsheet's empty tail": lambda text: text + ",,\n" * 1_048_000,
    "code fence": lambda text: f"```csv\n{text}```\n",
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_same_network(saving):
    assert definition({name: SAVINGS[saving](text) for name, text in TABLES.items()}) == definition(TABLES)


def test_the_clean_tables_hold_what_was_typed():
    assert trips(TABLES) == TRIPS
    cost = {"type": "bpr", "free_flow_time": 1.5, "practical_capacity": 1200.5, "alpha": 0.15, "beta": 4}
    assert links(TABLES)["a"] == {"id": "a", "from_node": "1", "to_node": "2", "cost": cost, "name": "Brücke"}


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Большой Каменный мост"), ("gbk", "南京长江大桥"), ("cp932", "日本橋通り")]
)
def test_a_code_page_is_guessed_aloud_and_can_be_named(encoding, name):
    files = TABLES | {"links.csv": LINKS.replace("Brücke", name).encode(encoding)}
    assert "set the option `encoding`" in warnings(files)
    assert (links(files, encoding=encoding)["a"]["name"], warnings(files, encoding=encoding)) == (name, "")


def test_a_number_that_can_be_read_two_ways_is_settled_by_the_option_or_refused():
    files = TABLES | {"demand.csv": "origin;destination;demand\n1;2;1.250\n"}
    assert "demand.csv, line 2, column demand: '1.250' is ambiguous" in refusal(files)
    assert [trips(files, decimal_mark=mark)["1", "2"] for mark in ".,"] == [1.25, 1250]
    assert "ambiguous" in refusal(TABLES | {"demand.csv": "origin\tdestination\tdemand\n1\t2\t1,250\n"})
    usual = TABLES | {"demand.csv": "origin;destination;demand\n1;2;1,250\n"}
    assert (trips(usual)["1", "2"], "decimal_mark" in warnings(usual)) == (1.25, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1900.5", "1900,5", "line 2: the row has 4 values under 3 names"),
        ("1900.5", '"1900.5', "line 2: a quoted value that starts in this row is not closed"),
        ("0.25", '"0.25', "line 4: a quoted value"),
        ("12700", "#DIV/0!", "line 3, column demand: '#DIV/0!' is not a number"),
        ("12700", "NaN", "line 3, column demand: 'NaN' is not a number"),
        ("12700", "1e999", "line 3, column demand: '1e999' is not a finite number"),
        ("12700", "1,27,00", "line 3: the row has 5 values"),
        ("1,2,1900.5", "West,m,lots", "line 2, column demand: 'lots' is not a number"),
        ("3,2,0.25", "3", "line 4, column destination: the cell is empty"),
        ("3,2", ",2", "line 4, column origin: the cell is empty"),
        ("demand", "amount of them", "line 1, column demand: a demand table also needs a column 'demand'"),
        ("origin,destination,demand\n", "", "line 1: no header of a known table was found"),
        (DEMAND, "origin,destination,demand,Demand\n1,2,3,4\n", "2 columns give the demand"),
        (DEMAND, "", "the file is empty"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_place(old, new, message):
    assert message in refusal(edited(TABLES, "demand.csv", old, new))


def test_lines_are_counted_through_titles_gaps_and_line_breaks_in_cells():
    text = "Title\n\n" + LINKS.replace("Main Street", '"Main\nStreet"\n').replace("900", "many")
    assert [(fault.line, fault.column) for fault in faults(TABLES | {"links.csv": text})] == [(8, "practical_capacity")]


def test_one_broken_column_leaves_room_for_the_other_causes():
    rows = "".join(f"{row},{row + 1},x\n" for row in range(500))
    found = refusal(edited(TABLES, "links.csv", "2.25", "-1") | {"demand.csv": "origin,destination,demand\n" + rows})
    assert "and 480 more like this" in found
    assert "links.csv, line 3, column free_flow_time: '-1' is negative" in found


def test_unread_columns_and_files_are_never_passed_over_in_silence():
    misspelt = edited(TABLES, "links.csv", ",name", ",capactiy")
    assert "column 'capactiy' is not used. Did you mean 'capacity'?" in warnings(misspelt)
    unknown = TABLES | {"capacities.csv": "link_id,kapazitaet\na,5\n"}
    assert "capacities.csv, line 1: this table names links" in refusal(unknown)
    assert "Not read: counts.csv" in warnings(TABLES | {"counts.csv": "station,day\n1,Monday\n"})
    assert "xls file is damaged" in refusal(TABLES | {"trips.xls": b"\xd0\xcf\x11\xe0" + bytes(100)})
    assert "not read; send TNTP, CSV" in refusal(TABLES | {"trips.mtx": bytes(100)})
    assert "not of 'total'" in warnings(TABLES | {"demand.csv": "origin,destination,trips,total\n1,2,5,9\n"})
    assert "'time' as free_flow_time" in assumptions(edited(TABLES, "links.csv", "free_flow_time", "time"))


LINK_ROWS = [["link_id", "from_node", "to_node", "free_flow_time", "practical_capacity"], ["a", 1, 2, 1.125, 1500]]
DEMAND_ROWS = [["Trips in 2024"], [], [None, "Origin", "Destination", "Trips"], [None, 1.0, "2", 7.5]]


def test_a_workbook_has_a_table_on_each_sheet():
    files = {"Town.xlsx": workbook(Notes=[["Made in May"]], Sheet1=LINK_ROWS, Sheet2=DEMAND_ROWS, Sheet3=[])}
    network, report = imported(files)
    assert (network.name, trips(files), report.warnings) == ("Town", {("1", "2"): 7.5}, [])
    assert links(files)["a"]["cost"]["free_flow_time"] == 1.125
    assert [file.role for file in report.files] == ["ignored", "links", "demand"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (True, "'True' is not a number"),
        ("1.500", "b.xlsx [links], line 2, column practical_capacity: '1.500' is ambiguous"),
        ("=2*750", "the formula in cell E2 has no stored result"),
    ],
)
def test_a_workbook_cell_that_is_no_true_number_is_not_guessed(cell, message):
    rows = [LINK_ROWS[0], ["a", 1, 2, 0.5, cell]]
    assert message in refusal({"b.xlsx": workbook(links=rows, demand=DEMAND_ROWS)})
