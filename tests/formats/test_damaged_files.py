"""Whatever is done to a file, the answer is a refusal that says why, or a network that is valid throughout."""

import json
import os
import random
import re
from io import BytesIO
from zipfile import ZipFile

import pytest

from networks import InvalidNetwork, from_definition, to_definition
from networks.formats.templates import TABLES as TEMPLATES
from networks.formats.templates import template
from tests.formats.files import EVERYTHING, GMNS, LINKS, TABLES, TNTP, definition, imported, omx, zipped

EFFORT = int(os.environ.get("WARDROP_TEST_EFFORT", "1"))
WORDS = [
    *b"0 -1 1e30 1e308 1e-320 nan inf 1,5 1.234 1,234 99999999999999999999 0x10 1 2 3".split(),
    *b'Total Origin ~ : ; , " {} -'.split(),
    *(b"", b" ", b"\n", b"\t", b"\r", b"\x00", b"\xff\xfe", b"\x81", "٣ü²".encode(), b"x" * 300, b"<END OF METADATA>"),
]
OPTIONS = [
    {},
    {},
    {"capacity_factor": 1e30},
    {"drop_unreachable": True, "drop_unknown_zones": True, "sum_duplicates": True},
    {"decimal_mark": ",", "encoding": "gbk"},
    {"through_zones": False, "crs": "EPSG:3735", "period_hours": 1e30},
    {"classes": [{"id": "car"}], "dir_flag_is_direction": True, "length_unit": "mi"},
]
RICH_GMNS = {
    "node.csv": "node_id,x_coord,y_coord,zone_id,node_type\n1,13.4,52.5,7,\n2,13.4,52.51,7,\n3,13.4,52.53,8,centroid\n",
    "link.csv": (
        "link_id,from_node_id,to_node_id,directed,dir_flag,length,free_speed,lanes,capacity,allowed_uses,VDF_cap1,"
        "facility_type,geometry_id,geometry\na,1,2,0,-1,1200,36,2,,auto,,road,g,\n"
        'b,2,3,,1,,72,3,900,,500,,,"LINESTRING (1 2, 3 4)"\n'
    ),
    "geometry.csv": 'geometry_id,geometry\ng,"LINESTRING (13.4 52.51, 13.4 52.5)"\n',
    "config.csv": "dataset_name,long_length,speed,crs,currency\nTown,m,kph,4326,EUR\n",
    "link_types.csv": "link_type,lanes,lane_capacity,alpha,beta\nroad,1,700,0.25,3\n",
    "demand.csv": GMNS["demand.csv"],
}
CASES = {
    "tntp": (TNTP | {"node.tntp": "1 5 5\n2 6 6\n3 7 7\n4 8 9\n", "capacities.csv": "link_id,capacity\n2,40\n"}, 200),
    "gmns": (RICH_GMNS, 120),
    "tables": (EVERYTHING, 120),
    "templates": ({name: template(name) for name in TEMPLATES}, 80),
    "matrix": ({"links.csv": LINKS, "m.csv": ";1;2;3\n1;0;1,5;2\n2;0;;4\n3;1.000;2;0\n"}, 80),
    "json": ({"n.json": json.dumps(definition(EVERYTHING))}, 80),
    "zip": ({"a.zip": zipped(TABLES)}, 80),
    "xlsx": ({"a.xlsx": template("network.xlsx")}, 40),
    "omx": ({"links.csv": LINKS, "m.omx": omx({"m": [[0, 1], [2, 0]]}, {"taz": [1, 2]})}, 10),
}


def damaged(content, chance):
    at, lines = chance.randrange(len(content) + 1), content.split(b"\n")
    match chance.randrange(8):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + chance.randbytes(1) + content[at + 1 :]
        case 2:
            return content[:at] + chance.choice(WORDS) + content[at + chance.randrange(9) :]
        case 3:
            lines.insert(chance.randrange(len(lines)), chance.choice(lines))
        case 4:
            del lines[chance.randrange(len(lines))]
        case _:
            words = re.split(rb"([\s,;:<>]+)", content)
            words[chance.randrange(0, len(words), 2)] = chance.choice(WORDS)
            return b"".join(words)
    return b"\n".join(lines)


def damaged_inside(book, chance):
    """A sound zip around a damaged part, since its checksums would otherwise catch everything."""
    with ZipFile(BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice([name for name in parts if name.endswith(".xml") and "theme" not in name])
    return zipped(parts | {name: damaged(parts[name], chance)})


def damaged_case(case, seed):
    chance = random.Random(f"{case} {seed}")
    files = {name: text.encode() if isinstance(text, str) else text for name, text in CASES[case][0].items()}
    for name in chance.choices(list(files), k=chance.choice([1, 1, 2, 4])):
        files[name] = (damaged_inside if case == "xlsx" else damaged)(files[name], chance)
    return files, chance.choice(OPTIONS)


@pytest.mark.parametrize("case", CASES)
def test_damaged_files_are_refused_clearly_or_give_a_valid_network(case):
    sound, rounds = CASES[case]
    refused = 0
    imported(sound)
    for seed in range(rounds * EFFORT):
        files, options = damaged_case(case, seed)
        try:
            network, report = imported(files, **options)
        except InvalidNetwork as error:
            refused += 1
            assert error.faults and all(fault.message.encode() for fault in error.faults), seed
            continue
        text = json.dumps(to_definition(network), allow_nan=False)
        assert to_definition(from_definition(text)) == to_definition(network), seed
        assert "\\u0000" not in report.model_dump_json(), seed
        ledger = report.ledger
        assert ledger.read == pytest.approx(
            ledger.assigned + ledger.intrazonal + ledger.unreachable + ledger.unknown_zone
        )
    assert refused


def test_the_route_stores_a_damaged_upload_whole_or_not_at_all(each_api):
    def stored():
        return each_api.get("/v1/networks?limit=0").json()["total"]

    before, statuses = stored(), []
    for case, (_, rounds) in CASES.items():
        for seed in range(rounds * EFFORT // 10):
            files, options = damaged_case(case, seed)
            parts = [("files", file) for file in files.items()]
            reply = each_api.post("/v1/networks/import", files=parts, data={"options": json.dumps(options)})
            statuses.append(reply.status_code)
            if reply.status_code == 201:
                assert each_api.get(f"/v1/networks/{reply.json()['id']}/definition").json()["links"], (case, seed)
    assert set(statuses) == {201, 422}
    assert stored() == before + statuses.count(201)
