"""Loose files, folders and archives, and the limits on their size."""

import gzip
from io import BytesIO

import h5py
import pytest

from networks import InvalidNetwork, sizes, to_definition
from networks.formats import import_network
from networks.formats.files import limits
from tests.formats.files import DEMAND, LINKS, TABLES, TNTP, definition, omx, refusal, workbook, zipped


def test_archives_give_the_same_network_as_loose_files():
    litter = {"__MACOSX/town/._links.csv": "x", "town/.DS_Store": "x", "town/README.md": "from,to,trips", "town/": ""}
    for files in (
        {"a.zip": zipped({f"town/{name}": text for name, text in TABLES.items()} | litter)},
        {"a.zip": zipped({"links.csv": LINKS, "b.zip": zipped({"../demand.csv": DEMAND})})},
        {"links.csv.gz": gzip.compress(LINKS.encode()), "demand.csv": DEMAND},
        TABLES | {"again.zip": zipped(TABLES)},
    ):
        assert definition(files) == definition(TABLES)


def test_a_folder_names_its_network_and_its_results_are_not_read(tmp_path):
    results = {"od-pairs.csv": "origin,destination,demand,cost\n1,2,5,9\n", "out/demand.csv": DEMAND.replace("9", "8")}
    results["flows.csv"] = "link_id,from_node,to_node,flow,cost,toll,capacity,length\na,1,2,5,1,0,,1\n"
    (tmp_path / "Town" / "out").mkdir(parents=True)
    for name, text in (TABLES | results).items():
        (tmp_path / "Town" / name).write_bytes(text.encode())
    for folder in (tmp_path, tmp_path / "Town"):
        assert to_definition(import_network(folder).network) == definition(TABLES) | {"name": "Town"}
    with pytest.raises(InvalidNetwork, match=r"absent\.csv: cannot be read"):
        import_network([tmp_path / "absent.csv"])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "the files hold no network"),
        ({"demand.csv": DEMAND}, "no network (demand.csv: demand)"),
        ({"links.csv": LINKS}, "comes with no trips"),
        (TABLES | TNTP, "several networks: 'net.tntp', 'links.csv'"),
        ({"a.zip": zipped(TABLES)[:-30]}, "a.zip: the file is damaged or cut short"),
        ({"a": zipped({"b": zipped({"c": zipped({"d": zipped(TABLES)})})})}, "nested at most 3 deep"),
        ({"n.json": '{"links": [], "od_pairs": []}'}, "n.json: /links"),
    ],
)
def test_sets_of_files_that_make_no_network_say_why(files, message):
    assert message in refusal(files)


def test_the_limits_are_above_a_regional_model():
    assert sizes.MAX_LINKS > 200_000
    assert min(sizes.MAX_PAIRS, limits.MAX_UNPACKED_BYTES / 100, limits.MAX_CELLS / 10) > 10_000_000


@pytest.mark.parametrize(
    ("module", "name", "value", "files", "message"),
    [
        (
            limits,
            "MAX_UNPACKED_BYTES",
            5000,
            {"a.zip": zipped({"a.csv": "0" * 6000})},
            "limit of 5,000 bytes, unzipped",
        ),
        (limits, "MAX_LINES", 50, {"a.gz": gzip.compress(b"1,2,5\n" * 51)}, "over 50 lines"),
        (limits, "MAX_UNPACKED_BYTES", 5000, {"a.gz": gzip.compress(bytes(6000)) + gzip.compress(b"0")}, "5,000 bytes"),
        (limits, "MAX_FILES", 2, {"a.zip": zipped(TABLES)}, "at most 2 files"),
        (limits, "MAX_COLUMNS", 5, TABLES, "at most 5 columns"),
        (limits, "MAX_WORKBOOK_CELLS", 2, {"a.xlsx": workbook(a=[[1, 2, 3]])}, "at most 2 cells"),
        (limits, "MAX_WORKBOOK_BYTES", 100, {"a.xlsx": workbook(a=[[1]])}, "at most 100 bytes"),
        (sizes, "MAX_LINKS", 2, TABLES, "at most 2 rows, and this one has 3"),
        (sizes, "MAX_PAIRS", 2, TABLES, "at most 2 rows, and this one has 3"),
        (sizes, "MAX_PAIRS", 4, TNTP, "at most 4 entries, and this one has 5"),
        (
            sizes,
            "MAX_PAIRS",
            3,
            {"l.csv": LINKS, "m.omx": omx({"m": [[1, 1], [1, 1]]})},
            "at most 3 O/D pairs",
        ),
    ],
)
def test_files_past_a_limit_are_refused_with_the_limit(monkeypatch, module, name, value, files, message):
    monkeypatch.setattr(module, name, value)
    assert message in refusal(files)


def test_a_small_omx_file_that_declares_a_huge_matrix_is_refused_unread():
    with h5py.File(content := BytesIO(), "w") as file:
        file.create_dataset("data/m", (10**6, 10**6), float, chunks=(10, 10), fillvalue=1)
    assert "has 1,000,000 zones; the limit is 20,000" in refusal({"links.csv": LINKS, "m.omx": content.getvalue()})
