import csv
import io
import json
import re
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.exports import parquet, write_table
from solvers.results import table as table_module
from solvers.results.table import BadChoice, Piece, Table

SCHEMA = pa.schema({"id": pa.string(), 'a "number"': pa.float64(), "links": pa.list_(pa.string()), "n": pa.int64()})
texts = st.text() | st.text('"\\,;=+-@\t\r\n\x01 a1＝')
rows = st.fixed_dictionaries(
    {
        "id": st.none() | texts,
        'a "number"': st.none() | st.floats(allow_nan=False, allow_infinity=False),
        "links": st.lists(texts, max_size=3),
        "n": st.integers(0, 3),
    }
)


def in_pieces(*parts, schema=SCHEMA):
    loaded = [pa.Table.from_pylist(part, schema) for part in parts]
    return Table(schema, [Piece(len(part), lambda part=part: part) for part in loaded])


def written(table, form, **choice):
    return b"".join(write_table(table, form, **choice))


def cells(content, **dialect):
    return list(csv.reader(io.StringIO(content.decode(), newline=""), **dialect))


@pytest.fixture
def tiny_batches(monkeypatch):
    monkeypatch.setattr(table_module, "BATCH_ROWS", 2)
    monkeypatch.setattr(table_module, "SORTED_WINDOW_ROWS", 3)
    monkeypatch.setattr(parquet, "ROW_GROUP_BYTES", 100)


def test_every_form_reads_back_any_page_in_any_order(tiny_batches):
    @settings(max_examples=60)
    @given(
        st.lists(st.lists(rows, max_size=4), max_size=3),
        st.sampled_from([None, "n", "-n"]),
        st.integers(0, 6),
        st.none() | st.integers(0, 8),
    )
    def check(parts, sort, offset, limit):
        whole = [row for part in parts for row in part]
        ordered = sorted(whole, key=lambda row: row["n"], reverse=sort == "-n") if sort else whole
        expected, table = ordered[offset:][:limit], in_pieces(*parts)
        choice = {"sort": sort, "offset": offset, "limit": limit}

        assert json.loads(written(table, "json", **choice)) == {"items": expected, "total": len(whole)}
        assert pq.read_table(io.BytesIO(written(table, "parquet", **choice))).to_pylist() == expected
        header, *lines = cells(written(table, "csv", **choice))
        assert header == SCHEMA.names
        for (text, number, links, _), row in zip(lines, expected, strict=True):
            assert text.replace("'", "") == (row["id"] or "").replace("'", "")
            assert (float(number) if number else None, json.loads(links)) == (row['a "number"'], row["links"])

    check()


def test_sorting_by_several_keys_puts_nulls_last():
    values = [(1, None), (0, 5.0), (1, 2.0), (1, 7.0)]
    table = in_pieces(*([{"n": n, 'a "number"': number}] for n, number in values))
    items = json.loads(written(table, "json", sort='-n, -a "number"'))["items"]
    assert [item['a "number"'] for item in items] == [7, 2, None, 5]


@pytest.mark.parametrize("sort", ["flow", "links", "n,", "--n"])
def test_an_unknown_sort_key_is_refused_before_any_byte(sort):
    with pytest.raises(BadChoice, match="choose among id"):
        write_table(in_pieces(), "json", sort=sort)


def test_a_page_loads_only_its_own_pieces():
    loaded = []

    def piece(number):
        return Piece(10, lambda: loaded.append(number) or pa.table({"n": np.arange(10) + 10 * number}))

    table = Table(pa.schema({"n": pa.int64()}), [piece(number) for number in range(5)])
    assert json.loads(written(table, "json", offset=29, limit=2))["items"] == [{"n": 29}, {"n": 30}]
    assert loaded == [2, 3]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+49 30", "'+49 30"),
        ("-2+3", "'-2+3"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("  =1", "'  =1"),
        ("＝1", "'＝1"),
        ("\tx", "'\tx"),
        ("a;=1", "a;'=1"),
        ("-17", "-17"),
        ("north-south", "north-south"),
        ('say "hi", twice', 'say "hi", twice'),
    ],
)
def test_csv_keeps_a_formula_as_text(text, cell):
    content = written(in_pieces([{"id": text, 'a "number"': -1.5, "links": [text]}]), "csv")
    assert cells(content)[1][:2] == [cell, "-1.5"]


@given(texts, st.sampled_from(",;\t"))
def test_no_cell_starts_a_formula_whichever_separator_a_spreadsheet_expects(text, separator):
    schema = pa.schema({"n": pa.int64(), "id": pa.string(), "links": pa.list_(pa.string())})
    content = written(in_pieces([{"n": 1, "id": text, "links": [text]}], schema=schema), "csv")
    starts = [cell for line in cells(content, delimiter=separator) for cell in line if re.match(" *[-=+@]", cell)]
    assert all(re.fullmatch(r"-[\d.]+", cell) for cell in starts)


def test_whole_numbers_stay_floats_and_times_are_iso():
    moment = datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC)
    table = Table.of(pa.table({"flow": [40.0], "at": pa.array([moment], pa.timestamp("us", "UTC"))}))
    assert written(table, "json") == b'{"items":[{"flow":40.0,"at":"2030-01-02T03:04:05.000000Z"}],"total":1}'
    assert written(table, "csv", bom=True) == b'\xef\xbb\xbfflow,at\n40,"2030-01-02T03:04:05.000000Z"\n'
