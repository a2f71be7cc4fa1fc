"""A damaged file of any kind is refused by name, or gives a valid network."""

import json
import random

import pytest

from networks import InvalidNetwork, to_definition
from tests.formats.files import DEMAND, LINKS, imported
from tests.formats.kinds.test_child import LINES
from tests.formats.kinds.test_tables import MATRIX, PAIRS, ROADS
from tests.formats.kinds.writers import aem, by_gdal, database, ods, parquet, rows_of, xls
from tests.formats.test_damaged_files import EFFORT, damaged, damaged_inside

SOUND = {
    "links.shp": lambda: by_gdal("links.shp", links=LINES) | {"demand.csv": DEMAND},
    "links.gpkg": lambda: by_gdal("links.gpkg", links=LINES, demand=PAIRS),
    "links.geojson": lambda: by_gdal("links.geojson", links=LINES) | {"demand.csv": DEMAND},
    "links.parquet": lambda: {"links.parquet": parquet(LINES), "demand.csv": DEMAND},
    "demand.dbf": lambda: by_gdal("demand.dbf", demand=PAIRS) | {"links.csv": LINKS},
    "m.sqlite": lambda: {"m.sqlite": database(links=ROADS, demand=PAIRS)},
    "m.xls": lambda: {"m.xls": xls(links=rows_of(ROADS), demand=rows_of(PAIRS))},
    "m.ods": lambda: {"m.ods": ods(links=rows_of(ROADS), demand=rows_of(PAIRS))},
    "m.aem": lambda: {"m.aem": aem([1, 2, 3], cars=MATRIX), "links.csv": LINKS},
}


def spoilt(files, chance):
    """Most bytes of a binary file are padding, so one that is not 0 is changed."""
    name = chance.choice([name for name in files if not name.endswith(".csv")])
    content = bytearray(files[name])
    if name.endswith((".ods", "json", ".prj")) or chance.random() < 0.2:
        return files | {name: (damaged_inside if name.endswith(".ods") else damaged)(files[name], chance)}
    for at in chance.choices([at for at, byte in enumerate(content) if byte], k=chance.choice([1, 1, 4])):
        content[at] = chance.choice([0, 127, 255, chance.randrange(256)])
    return files | {name: bytes(content)}


@pytest.mark.parametrize("name", SOUND)
def test_a_child_reads_a_sound_file_and_one_that_is_cut_short_gets_a_422(name, api):
    files = SOUND[name]()
    assert len(imported(files).network.links) == 3
    files[name] = files[name][: len(files[name]) * 2 // 3]
    reply = api.post("/v1/networks/import", files=[("files", file) for file in files.items()])
    assert reply.status_code == 422
    assert name in [error.get("file") for error in reply.json()["errors"]]


@pytest.mark.parametrize("name", SOUND)
def test_what_a_reader_makes_of_a_damaged_file_is_refused_or_valid(name, request):
    if EFFORT == 1:  # these few seeds crash no library
        request.getfixturevalue("in_this_process")
    sound = SOUND[name]()
    for seed in range(8 * EFFORT):
        try:
            network = imported(spoilt(sound, random.Random(f"{name} {seed}"))).network
        except InvalidNetwork as error:
            assert error.faults and all(fault.message.encode() for fault in error.faults), seed
        else:
            assert json.dumps(to_definition(network), allow_nan=False), seed
