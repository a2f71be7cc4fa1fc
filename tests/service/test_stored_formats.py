"""What an earlier version stored opens whole. `tests.support.freeze` made the folders under `formats`."""

import gzip
import json
import shutil
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import get_args

import pandas as pd
import psycopg
import pytest
from typer.testing import CliRunner

from app.cli.commands import commands
from app.storage.runs import UNFINISHED, RunStatus
from tests.compatibility import names, openapi, promised
from tests.support.freeze import columns
from tests.support.service import BACKENDS, empty_database, ended, in_process, serve, solved
from tests.support.tables import table

FORMATS = Path(__file__).parent / "formats"


def unzipped(path):
    return gzip.decompress(path.read_bytes())


@pytest.fixture(params=sorted(path.name for path in FORMATS.iterdir()))
def folder(request):
    return FORMATS / request.param


@pytest.fixture(params=BACKENDS)
def kept(request, folder, tmp_path):
    """The URL of a copy of the database, and the answers that it gave."""
    if request.param == "sqlite":
        (tmp_path / "wardrop.db").write_bytes(unzipped(folder / "wardrop.db.gz"))
        yield f"sqlite:///{tmp_path}/wardrop.db", json.loads(unzipped(folder / "answers.json.gz"))
        return
    with empty_database("postgresql") as url:
        lines = unzipped(folder / "postgresql.sql.gz").decode().splitlines()
        with psycopg.connect(url.replace("+psycopg", "")) as connection:
            connection.execute("\n".join(line for line in lines if not line.startswith("\\")))  # psql's own commands
        yield url, json.loads(unzipped(folder / "postgresql-answers.json.gz"))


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


def test_its_runs_have_the_tables_that_were_added_since(kept):
    url, answers = kept
    with in_process(solver=False, database_url=url) as client:
        for run in (run for run in answers["/v1/runs"]["items"] if f"/v1/runs/{run['id']}/paths" in answers):
            toll = {row["link_id"]: row["toll"] for row in answers[f"/v1/runs/{run['id']}/links"]["items"]}
            turning, paid = Counter(), Counter()
            for path in answers[f"/v1/runs/{run['id']}/paths"]["items"]:
                turning.update(dict.fromkeys(pairwise(path["links"]), path["flow"]))
                paid[path["origin"]] += path["flow"] * sum(toll[each] for each in path["links"])
            turns, zones = table(client, run, "turns"), table(client, run, "zones")
            assert {(row["from_link"], row["to_link"]): row["vehicles"] for row in turns} == pytest.approx(turning)
            assert {row["zone"]: row["toll_paid"] for row in zones if row["trips_from"]} == pytest.approx(paid)
            assert table(client, run, "caps") == table(client, run, "validation") == []
            assert client.get(f"/v1/runs/{run['id']}/workbook", params={"base": run["id"]}).status_code == 200
        with client.app.state.database.reading() as connection:
            added = "SELECT DISTINCT cap_toll, preload, count, toll_max FROM link_results_view"
            assert connection.exec_driver_sql(added).all() == [(0, 0, None, None)]


def test_its_unfinished_runs_are_solved_and_its_results_serve_as_warm_starts(kept):
    url, answers = kept
    with serve(url, worker_timeout_seconds=3) as server:
        for run in answers["/v1/runs"]["items"]:
            if run["status"] in UNFINISHED:
                assert ended(server.client, run["id"])["status"] == "converged"
            elif run["status"] == "converged":
                assert solved(server.client, run["network_id"], warm_start=run["id"])["status"] == "converged"


def test_tables_and_views_start_with_the_released_columns(kept, folder):
    url, _ = kept
    with in_process(solver=False, database_url=url) as client:
        now = columns(client, url)
    for name, released in json.loads((folder / "columns.json").read_bytes()).items():
        assert now[name][: len(released)] == released, name


def test_no_released_route_flag_or_name_is_lost(folder):
    document = json.loads(unzipped(folder / "promised_openapi.json.gz"))
    assert list(openapi.losses(document, promised.current_openapi())) == []
    released = unzipped(folder / "promised_names.txt.gz").decode().splitlines()
    assert list(names.losses(released, promised.current_names())) == []


def test_an_out_folder_serves_as_warm_start_and_base_and_can_be_written_over(folder, tmp_path):
    out = str(shutil.copytree(folder / "out", tmp_path / "out"))
    arguments = ["solve", str(folder / "network.json"), "--warm-start", out, "--base", out, "--out", out, "--json"]
    result = CliRunner().invoke(commands, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout)["summary"]["iterations"] == 1
    for name in ("links", "tolls", "od-pairs", "paths"):
        then = pd.read_csv(folder / "out" / f"{name}.csv")
        pd.testing.assert_frame_equal(pd.read_csv(f"{out}/{name}.csv").iloc[:, : then.shape[1]], then, atol=1e-6)
    changes = pd.read_csv(f"{out}/comparison.csv")
    assert changes["flow_change"].tolist() == pytest.approx([0, 0], abs=1e-6)
