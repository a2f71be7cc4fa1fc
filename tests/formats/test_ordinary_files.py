"""Small files in the shapes that planners' tools write. Each folder's `expected.json` has its right reading."""

import json
from pathlib import Path

import pytest

from tests.support.service import solved

CASES = sorted(path.parent for path in Path(__file__).with_name("ordinary-files").glob("*/expected.json"))
# These may be read or refused by the cases' own terms. Any other must be read.
REFUSED = {"unknown-column-of-trips"}


def says(words, answer):
    return all(word.lower() in json.dumps(answer).lower() for word in words)


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_each_is_read_rightly_or_refused_with_a_way_forward(api, folder):
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    parts = [("files", (file.name, file.read_bytes())) for file in sorted(folder.iterdir()) if file.stem != "expected"]

    def upload(options):
        return api.post("/v1/networks/import", files=parts, data={"options": json.dumps(options)})

    reply = upload(expected.get("options", {}))
    if "refused" in expected or folder.name in REFUSED:
        assert reply.status_code == 422
        assert says(expected.get("refused") or expected["or_refused"], reply.json()["detail"])
        remedy = next(each for each in reply.json()["errors"][0]["remedies"] if "ask" not in each)
        reply = upload(remedy["options"])
    assert reply.status_code == 201, reply.text
    assert says(expected.get("warns", []), reply.json()["warnings"])

    run = solved(api, reply.json()["id"], tolerance=1e-9)
    assert run["status"] == "converged"
    if "total_demand" in expected:
        assert run["summary"]["total_demand"] == pytest.approx(expected["total_demand"])
    rows = {
        f"{row['from_node']}>{row['to_node']}": row for row in api.get(f"/v1/runs/{run['id']}/links").json()["items"]
    }
    for ends, columns in expected.get("links", {}).items():
        row = rows[ends] if columns else rows.get(ends, {"flow": 0})
        assert {name: row[name] for name in columns or ["flow"]} == pytest.approx(columns or {"flow": 0}, rel=1e-3)
