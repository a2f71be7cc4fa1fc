"""The same tables give the same network in every kind of file."""

import struct
from io import BytesIO

import pandas as pd
import pytest

from tests.formats.files import DEMAND, LINKS, TABLES, TRIPS, definition, imported, links, refusal, trips, warnings
from tests.formats.kinds.writers import aem, by_gdal, database, ods, parquet, rows_of, xls

pytestmark = pytest.mark.usefixtures("in_this_process")
ROADS = {
    "link_id": ["a", "b", "c"],
    "from_node": [1, 2, 3],
    "to_node": [2, 3, 1],
    "fftt": [1.5, 2.25, 3],
    "capacity": [1200.5, 25000, 900],
    "name": ["Brücke", "Main Street", None],
}
PAIRS = {"origin": [1, 1, 3], "destination": [2, 3, 2], "demand": [1900.5, 12700, 0.25]}
MATRIX = [[0, 1900.5, 12700], [0, 0, 0], [0, 0.25, 0]]
KINDS = {
    "parquet": lambda roads, pairs: {"links.parquet": parquet(roads), "demand.parquet": parquet(pairs)},
    "sqlite": lambda roads, pairs: {"model.sqlite": database(links=roads, demand=pairs)},
    "gpkg": lambda roads, pairs: by_gdal("model.gpkg", links=roads, demand=pairs),
    "dbf": lambda roads, pairs: by_gdal("links.dbf", links=roads) | by_gdal("demand.dbf", demand=pairs),
    "xls": lambda roads, pairs: {"model.xls": xls(links=rows_of(roads), demand=rows_of(pairs))},
    "ods": lambda roads, pairs: {"model.ods": ods(links=rows_of(roads), demand=rows_of(pairs))},
}


def untidy(columns):
    """In capitals, with numbers as text and a decimal comma, and an empty row."""
    texts = {
        name: [None if cell is None else f" {cell}".replace(".", ",") for cell in cells]
        for name, cells in columns.items()
    }
    return {name.upper(): [cells[0], None, *cells[1:]] for name, cells in texts.items()}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_what_the_text_files_give(kind):
    assert definition(KINDS[kind](ROADS, PAIRS)) == definition(TABLES)
    assert definition(KINDS[kind](untidy(ROADS), untidy(PAIRS))) == definition(TABLES)


@pytest.mark.parametrize(("name", "writer"), [("m.xls", xls), ("m.ods", ods)])
def test_a_sheet_may_have_a_title_and_a_cell_in_error_is_no_number(name, writer):
    titled = [["Roads of the town"], [], *rows_of(ROADS)]
    assert definition({name: writer(links=titled, demand=rows_of(PAIRS))}) == definition(TABLES)
    failed = rows_of(PAIRS | {"demand": [1, "#DIV/0!", 2]})
    assert "line 3, column demand: '#DIV/0!' is not a number" in refusal(
        {"links.csv": LINKS, name: writer(demand=failed)}
    )


def test_true_numbers_are_never_taken_for_thousands_and_long_ids_stay_whole():
    roads = ROADS | {"fftt": [1.234, 2.345, 3.456], "link_id": [2**53 + 1, 1e15, 7]}
    read = links({"m.sqlite": database(links=roads, demand=PAIRS)}, decimal_mark=",")
    times = {name: link["cost"]["free_flow_time"] for name, link in read.items()}
    assert times == {"9007199254740993": 1.234, "1000000000000000": 2.345, "7": 3.456}


def test_a_matrix_keeps_its_origins_where_pandas_saved_them_as_the_index():
    order = [2, 0, 1]
    pd.DataFrame([MATRIX[row] for row in order], [3, 1, 2], ["1", "2", "3"]).to_parquet(content := BytesIO())
    assert trips({"links.csv": LINKS, "trips.parquet": content.getvalue()}) == TRIPS


def test_an_aem_file_gives_the_named_matrix():
    files = {"links.csv": LINKS, "m.aem": aem([1, 2, 3], time=[[9] * 3] * 3, cars=MATRIX)}
    assert trips(files, matrix="cars") == TRIPS
    assert "'time', 'cars'" in refusal(files)


@pytest.mark.parametrize(("stated", "options"), [(b"ANSI 1251", {}), (None, {"encoding": "cp1251"})])
def test_a_dbase_file_has_the_code_page_that_is_stated(stated, options):
    files = by_gdal("links.dbf", options={"encoding": "cp1251"}, links=ROADS | {"name": ["Мост", "", ""]})
    files = {"links.dbf": files["links.dbf"], "demand.csv": DEMAND} | ({"links.cpg": stated} if stated else {})
    assert links(files, **options)["a"]["name"] == "Мост"


def test_a_deleted_record_is_no_trip():
    content = bytearray(by_gdal("demand.dbf", demand=PAIRS)["demand.dbf"])
    content[struct.unpack_from("<H", content, 8)[0]] = ord("*")
    assert trips({"links.csv": LINKS, "demand.dbf": bytes(content)}) == {("1", "3"): 12700, ("3", "2"): 0.25}


def test_a_database_with_changes_in_its_log_is_refused():
    files = {"m.sqlite": database(links=ROADS, demand=PAIRS), "m.sqlite-wal": b"7\x7f\x06\x82" + bytes(99)}
    assert "close it in the program that has it open" in refusal(files)


def test_a_second_copy_in_a_newer_kind_of_file_yields_to_the_text():
    copies = {"links.parquet": parquet(ROADS | {"fftt": [9, 9, 9]}), "demand.parquet": parquet(PAIRS)}
    assert definition(TABLES | copies) == definition(TABLES)
    assert "demand.parquet: the Parquet file is damaged" in warnings(TABLES | {"demand.parquet": b"PAR1 cut"})
    assert imported(TABLES | copies).report.ledger.read == sum(TRIPS.values())


@pytest.mark.parametrize("last", [[" ", None, None], ["Total", "6", "14600.75"]])
def test_a_row_that_is_no_data_is_left_out_though_it_has_a_number(last):
    pairs = {name: [*map(str, cells), cell] for (name, cells), cell in zip(PAIRS.items(), last, strict=True)}
    assert trips(by_gdal("demand.gpkg", demand=pairs) | {"links.csv": LINKS}) == trips(TABLES)
