"""A reader that loops, swells or crashes is ended, and no file makes one open another path or an address."""

import json
import os
import socket
import time
from io import BytesIO

import h5py
import numpy as np
import psutil
import pyarrow as pa
import pytest

from networks.formats.files import limits, messages
from networks.formats.files.child import call_in_child
from networks.formats.files.kind import Matrices, Records, Refusal
from networks.formats.files.layers import known_crs
from tests.formats.files import DEMAND, LINKS, faults, imported, refusal, zipped
from tests.formats.kinds.test_tables import PAIRS, ROADS
from tests.formats.kinds.writers import by_gdal, database, ods, parquet, rows_of

LINES = ROADS | {"shape": ["LINESTRING (0 0, 900 0)", "LINESTRING (900 0, 0 900)", "LINESTRING (0 900, 0 0)"]}


@pytest.mark.parametrize(
    ("function", "given", "seconds", "error"),
    [(time.sleep, 60, 0.3, TimeoutError), (os.urandom, 2**30, 60, MemoryError), (os._exit, 1, 60, ChildProcessError)],
)
def test_a_child_is_ended_at_its_limits_and_none_is_left(function, given, seconds, error):
    before = set(psutil.Process().children())
    with pytest.raises(error):
        call_in_child(function, given, seconds, 200 * 2**20)
    assert set(psutil.Process().children()) <= before


def test_an_answer_crosses_as_plain_data_whatever_the_file_calls_things():
    cells = pa.chunked_array([[b"\xff"], [b"", b"7"]])
    entries = {"kind": (np.array([0], np.int32), np.array([1], np.int32), np.array([2.5]))}
    parts = [Records("\ud800", [cells], pa.chunked_array([], pa.string())), Matrices(["kind"], ["1"], None, entries)]
    messages.write([*parts, Warning("w"), Refusal("r", "lookup", ("a",))], stream := BytesIO())
    records, matrices, warning, refused = messages.read(stream.getvalue())
    assert records == parts[0]
    assert [each.tolist() for each in matrices.entries["kind"]] == [[0], [1], [2.5]]
    assert (str(warning), refused.message, refused.option, refused.choices) == ("w", "r", "lookup", ["a"])


def test_a_small_sheet_that_repeats_a_cell_without_end_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_READ_BYTES", 300 * 2**20)
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    assert faults({"links.csv": LINKS, "demand.ods": ods(demand=[[cell]] * 5000)})[0].file == "demand.ods"


@pytest.fixture
def bait(tmp_path):
    """A pipe and a port of the test's own. Whoever opens the pipe waits for ever, and the port keeps its callers."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("named pipes are not files here")
    os.mkfifo(pipe := tmp_path / "bait")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield str(pipe), f"http://127.0.0.1:{server.getsockname()[1]}/bait"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def pointing_at(path, address):
    """Files that name a path and an address wherever their formats let them."""
    shapefile = by_gdal("links.shp", links=LINES)
    yield shapefile | {"links.prj": f"+proj=longlat +ellps=GRS80 +nadgrids={path} +geoidgrids={address}"}
    collection = json.loads(by_gdal("links.geojson", links=LINES)["links.geojson"])
    yield {"links.geojson": json.dumps(collection | {"crs": {"type": "link", "properties": {"href": address}}})}
    sources = "".join(
        f"<OGRVRTLayer name='a'><SrcDataSource>{each}</SrcDataSource></OGRVRTLayer>" for each in (path, address)
    )
    yield {"links.csv": LINKS, "links.gpkg": f"<OGRVRTDataSource>{sources}</OGRVRTDataSource>"}
    virtual = f"CREATE VIRTUAL TABLE t USING VirtualText(''{path}'')"
    script = f"""CREATE VIEW v AS SELECT load_extension('{path}'); PRAGMA writable_schema = ON;
                 INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, '{virtual}')"""
    yield {"links.sqlite": database(script, links=ROADS)}
    linked = f'<table:table-cell><table:cell-range-source xlink:href="{address}"/></table:table-cell>'
    yield {"links.ods": ods(links=[*rows_of(ROADS), [linked]])}


@pytest.mark.timeout(60)
def test_what_a_file_points_at_is_not_opened(bait):
    for files in pointing_at(*bait):
        assert len(imported(files | {"demand.csv": DEMAND}).network.links) == 3, list(files)


@pytest.mark.timeout(60)
def test_a_matrix_that_lies_in_another_file_is_not_read(bait):
    with h5py.File(content := BytesIO(), "w") as file:
        file["data/linked"] = h5py.ExternalLink(bait[0], "/m")
        file.create_dataset("data/outside", (3, 3), np.float64, external=[(bait[0], 0, 72)])
    assert "no matrix under /data" in refusal({"links.csv": LINKS, "trips.omx": content.getvalue()})


@pytest.mark.parametrize(
    "stated",
    [
        "+init={path}:1",
        'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298],EXTENSION["PROJ4_GRIDS","{path}"]],PRIMEM["d",0],UNIT["degree",0.0174532925199433]]',
        'PROJCRS["a",CONVERSION["b",METHOD["PROJ hgridshift"],PARAMETERFILE["c","{path}"]]]',
        '{{"type": "GeographicCRS", "name": "\\u002bnadgrids\\u003d{path}"}}',
    ],
)
def test_no_path_gets_into_a_coordinate_system(stated, tmp_path):
    assert "bait" not in (known_crs(stated.format(path=(tmp_path / "bait").as_posix())) or "")


def test_readers_write_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    imported({"m.zip": zipped({"../links.parquet": parquet(ROADS), "/demand.sqlite": database(demand=PAIRS)})})
    assert not list(tmp_path.iterdir()) and not (tmp_path.parent / "links.parquet").exists()
