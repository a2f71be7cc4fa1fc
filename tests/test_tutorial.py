"""The tutorial's command line and Python, run as printed, against the figures that it states."""

import json
import re
import shlex
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from app.cli.commands import commands

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def block(language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    return code


def stated(label):
    return float(re.search(rf"`{label}` (\S+) \|", PAGE)[1].replace("−", "-"))


def test_the_commands_give_the_stated_price_and_revenue(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in block("bash").replace("\\\n", "").splitlines():
        command, _, file = line.partition(" > ")
        done = CliRunner().invoke(commands, shlex.split(command)[1:])
        assert done.exit_code == 0, done.output
        if file:
            Path(file).write_text(done.stdout)
    assert json.loads(Path("cordon/run.json").read_text())["status"] == "converged"
    cap = dict(zip(*load_workbook("cordon/results.xlsx")["caps"].values, strict=True))
    assert cap["price_money"] == pytest.approx(stated("price in EUR"), abs=5e-4)
    assert cap["revenue_money"] == pytest.approx(stated("revenue in EUR"), abs=0.5)
    assert cap["price_min"] == pytest.approx(cap["price_max"])


def test_an_unknown_example_lists_the_others():
    done = CliRunner().invoke(commands, ["example", "village"])
    assert (done.exit_code, "braess" in done.output) == (2, True)


def test_the_python_gives_the_stated_curve():
    names = {}
    exec(block("python"), names)
    rows = re.findall(r"^\| (\d+) \| (\w+) \| ?([\d.]*) \| ?(\d*) \|$", PAGE, re.MULTILINE)
    for (value, status, price, unserved), found in zip(rows, names["curve"].itertuples(), strict=True):
        assert (found.value, found.status) == (int(value), status)
        figure = found.price_money_centre if price else found.unserved_demand
        assert figure == pytest.approx(float(price or unserved), abs=5e-4)
