"""What an earlier version stored opens whole. `tests.support.freeze` made the folders under `formats`."""

import gzip
import json
from pathlib import Path
from typing import get_args

import pytest

from app.storage.runs import UNFINISHED, RunStatus
from tests.support.service import ended, in_process, serve, solved


@pytest.fixture(params=["0001"])
def kept(request, tmp_path):
    """The URL of a copy of the database, and the answers that it gave."""
    folder = Path(__file__).parent / "formats" / request.param
    (tmp_path / "wardrop.db").write_bytes(gzip.decompress((folder / "wardrop.db.gz").read_bytes()))
    return f"sqlite:///{tmp_path}/wardrop.db", json.loads(gzip.decompress((folder / "answers.json.gz").read_bytes()))


def assert_holds(now, then, place):
    """Fields may have been added since."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert name in now, f"{place}/{name}"
            assert_holds(now[name], value, f"{place}/{name}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for row, value in enumerate(then):
            assert_holds(now[row], value, f"{place}/{row}")
    else:
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then), place


def test_every_answer_is_still_given(kept):
    url, answers = kept
    assert {run["status"] for run in answers["/v1/runs"]["items"]} == set(get_args(RunStatus))
    with in_process(solver=False, database_url=url) as client:
        for route, answer in answers.items():
            assert_holds(client.get(route).json(), answer, route)


def test_its_unfinished_runs_are_solved_and_its_results_serve_as_warm_starts(kept):
    url, answers = kept
    with serve(url, worker_timeout_seconds=3) as server:
        for run in answers["/v1/runs"]["items"]:
            if run["status"] in UNFINISHED:
                assert ended(server.client, run["id"])["status"] == "converged"
            elif run["status"] == "converged":
                assert solved(server.client, run["network_id"], warm_start=run["id"])["status"] == "converged"
