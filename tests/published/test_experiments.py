"""The papers' experiments at their smallest sizes."""

import pytest

from benchmarks.papers import __main__ as command
from benchmarks.papers import traffic
from benchmarks.papers.experiment import Experiment, Row


def test_one_command_reruns_checks_and_plots(tmp_path):
    names = [name for name in command.EXPERIMENTS if name != "traffic"]
    assert command.main(["--quick", "--out", str(tmp_path), "--only", *names]) == 0
    assert {file.stem for file in tmp_path.glob("*.png")} == set(names)


def test_yuan_and_li_take_about_the_printed_iterations():
    experiment = traffic.rerun(quick=True)
    assert all(map(experiment.passes, experiment.rows))
    [row] = [row for row in experiment.rows if row.method == "Yuan and Li"]
    assert row.measured == pytest.approx(row.printed, rel=0.025)


@pytest.mark.parametrize(("measured", "error"), [([5], 2.0), ([None], 0.0), ([5], float("nan"))])
def test_a_wrong_or_unfinished_answer_fails_the_command(tmp_path, monkeypatch, measured, error):
    experiment = Experiment("Wrong", "", "", 1.0, [Row("", "", [], measured, error)])
    monkeypatch.setattr(experiment, "plot", lambda _: None)
    monkeypatch.setitem(command.EXPERIMENTS, "traffic", lambda _: experiment)
    assert command.main(["--out", str(tmp_path), "--only", "traffic"]) == 1
    assert "FAILED" in (tmp_path / "report.md").read_text()
