import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from app.cli.commands import commands
from tests.support.definitions import changed
from tests.support.studies import RIVER, limit_steps

IMPOSSIBLE = {"value": 0, "edits": [{"op": "set_link", "link": own, "capacity": 10} for own in ("bridge", "ferry")]}


@pytest.fixture(autouse=True)
def river(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("river.json").write_text(json.dumps(RIVER))


def study(steps, *arguments, code=0, **fields):
    Path("study.json").write_text(json.dumps({"steps": steps, "settings": {"tolerance": 1e-9}} | fields))
    command = ["solve", "river.json", "--study", "study.json", *arguments]
    result = CliRunner().invoke(commands, command, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def test_it_prints_a_line_for_each_step_and_an_infeasible_one_is_no_failure():
    lines = [line.split() for line in study([*limit_steps(90, 40), IMPOSSIBLE]).stdout.splitlines()]
    assert lines[-4][:5] == ["Step", "value", "status", "toll_bridge", "toll_money_bridge"]
    assert [line[:5] for line in lines[-3:]] == [
        ["1", "90", "converged", "0", "0"],
        ["2", "40", "converged", "10", "2.5"],
        ["3", "0", "infeasible", "80"],
    ]


def test_the_folder_has_the_table_and_each_steps_own_run():
    study(limit_steps(60, 40), "--out", "out", "--format", "csv", "--format", "xlsx")
    assert pd.read_csv("out/study.csv")["toll_bridge"].tolist() == pytest.approx([5, 10])
    assert pd.read_excel("out/results.xlsx", "study", engine="openpyxl")["toll_bridge"].tolist() == pytest.approx(
        [5, 10]
    )
    assert pd.read_csv("out/step-002/links.csv")["flow"].tolist() == pytest.approx([40, 60])
    study(limit_steps(20), "--out", "later", "--base", "out/step-002", "--warm-start", "out/step-002")
    assert pd.read_csv("later/step-001/comparison.csv")["flow_change"].tolist() == pytest.approx([-20, 20])


def test_a_shorter_study_leaves_no_step_of_the_earlier_one_and_touches_no_other_file():
    study(limit_steps(60, 40, 20), "--out", "out")
    Path("out/step-003/notes.txt").write_text("mine")
    study(limit_steps(30), "--out", "out")
    assert pd.read_csv("out/study.csv")["value"].tolist() == [30]
    assert (Path("out/step-002").exists(), [file.name for file in Path("out/step-003").iterdir()]) == (
        False,
        ["notes.txt"],
    )


def test_flags_win_over_the_files_settings():
    settings = {"tolerance": 1e-9, "principle": "system-optimum"}
    run = json.loads(
        study(limit_steps(90), "--json", "--tolerance", "1e-8", settings=settings, network_id="any").stdout
    )
    assert (run["settings"]["tolerance"], run["steps"][0]["flow_bridge"]) == (1e-8, pytest.approx(40))


def test_a_step_that_stops_short_sets_the_exit_code_and_says_why():
    result = study(limit_steps(40), "--quiet", "--max-iterations", "1", "--method", "cocoercive-adm", code=3)
    assert (result.stdout, result.stderr.startswith("Step 1, not_converged: ")) == ("", True)


@pytest.mark.parametrize("flags", [["--out", "out"], ["--dry-run"]])
def test_a_faulty_last_step_is_named_before_any_is_solved(flags):
    result = study(changed(limit_steps(60, 40), "/1/edits/0/link", "tunnel"), *flags, code=2)
    assert result.stderr == "study.json: /steps/1/edits/0/link: unknown link 'tunnel'\n"
    assert not Path("out").exists()
