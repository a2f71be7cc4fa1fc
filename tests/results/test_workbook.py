"""Workbooks, read back by two readers that share no code."""

import io
import json

import openpyxl
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from app.exports import write_table, xlsx
from solvers.results import table as table_module
from solvers.results.catalogue import TABLES
from solvers.results.table import NotExportable, Table
from tests.support.service import solved
from tests.support.tables import scenario, table


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def written(columns, **choice):
    return b"".join(write_table(Table.of(pa.table(columns)), "xlsx", **choice))


def test_a_workbook_holds_every_table_of_a_comparison(each_api, cordon):
    cordon["links"][0] |= {"count": 30, "name": "=1+1"}
    base = solved(each_api, cordon | {"name": "@today", "units": {"currency": "EUR"}})
    run = solved(each_api, scenario(each_api, base["network_id"], {"op": "scale_demand", "factor": 1.1}))
    reply = each_api.get(f"/v1/runs/{run['id']}/workbook", params={"base": base["id"], "link": ["gate", "ring"]})
    assert reply.headers["Content-Disposition"].endswith(f'results-{run["id"]}.xlsx"')
    book = openpyxl.load_workbook(io.BytesIO(reply.content))
    assert book.sheetnames == ["run", *(entry.file_stem for entry in TABLES.values()), "columns"]
    for name, entry in TABLES.items():
        query = {"base": base["id"]} if entry.compares else dict.fromkeys(entry.required, ("gate", "ring"))
        head, *rows = book[entry.file_stem].values
        found = [dict(zip(head, row, strict=True)) for row in rows]
        found = [row | {"links": json.loads(row["links"])} for row in found] if name == "paths" else found
        assert found == table(each_api, run, name, **query), name
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    facts = dict(book["run"].values)
    assert (facts["base.network_name"], facts["units.currency"], facts["value_of_time"]) == ("@today", "EUR", 30)
    assert facts["certificate.relative_gap"] == run["certificate"]["relative_gap"]
    assert ("links", "flow", "pcu", "The assigned flow, without preload.") in book["columns"].values

    alone = sheets(each_api.get(f"/v1/networks/{run['network_id']}/latest/workbook").content)
    assert set(alone) == {name for name in book.sheetnames if not name.startswith(("comparison", "select"))}


@pytest.mark.parametrize(
    ("query", "status"), [("link=x", 422), ("bse=x", 422), ("base=none", 404), ("format=csv", 422)]
)
def test_a_bad_query_gives_no_workbook(api, town, query, status):
    assert api.get(f"/v1/runs/{town['id']}/workbook?{query}").status_code == status


@settings(max_examples=60)
@given(
    st.lists(st.text(min_size=1) | st.text("=+-@_x0D1<>&r/\"'\r\n\t\x01\uffff ", min_size=1), min_size=1, max_size=4),
    st.floats(allow_nan=False, allow_infinity=False),
)
@example(
    ["007", "1e5", "=A1", "#N/A", "TRUE", "2030-01-31", " a ", "_x000D_x000A_", "<r><t>a</t></r>", "\r\n"], 0.1 + 0.2
)
def test_text_stays_text_and_numbers_keep_every_digit(texts, number):
    content = written({texts[0] + "!": texts, "n": [number] * len(texts)})
    assert sheets(content) == {"table": [[texts[0] + "!", "n"], *([text, number] for text in texts)]}
    assert {cell.data_type for cell in openpyxl.load_workbook(io.BytesIO(content)).active["A"]} == {"s"}


def test_what_is_past_a_limit_of_excel(monkeypatch):
    (cut,), (whole,) = sheets(written({"id": ["😀" * 20_000, "é" * 32_767]}))["table"][1:]
    assert (len(cut.encode("utf-16-le")) <= 2 * 32_767, cut.endswith(xlsx.CUT_MARK), len(whole)) == (True, True, 32_767)
    wide = {str(at): [at] for at in range(703)}
    assert openpyxl.load_workbook(io.BytesIO(written(wide))).active["AAA2"].value == 702
    monkeypatch.setattr(xlsx, "SHEET_COLUMNS", 702)
    with pytest.raises(NotExportable, match="has 703"):
        written(wide)

    monkeypatch.setattr(table_module, "BATCH_ROWS", 2)
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 3)
    pages = {"table": [["n"], [5], [4], [3]], "table (2)": [["n"], [2], [1], [0]]}
    assert sheets(written({"n": range(6)}, sort="-n")) == pages
    monkeypatch.setattr(xlsx, "SHEET_BYTES", 1)
    assert sheets(written({"n": range(3)})) == {"table": [["n"], [0], [1]], "table (2)": [["n"], [2]]}
    assert sheets(written({"n": range(3)}, limit=0)) == {"table": [["n"]]}
