"""The manual's commands, run as they are printed."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from pytest import approx

from networks.examples import example_definition
from tests.support.service import solved

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def words(output):
    return [float(word) if re.fullmatch(r"-?\d[-\d.e]*", word) else word for word in re.split("[,\n]", output)]


def test_the_tutorial_prints_what_it_shows(live):
    if not all(map(shutil.which, ("sh", "curl", "python3"))):
        pytest.skip("the tutorial needs sh, curl and python3")
    script = "set -e\n" + "".join(blocks("tutorial.md", "sh"))
    environment = os.environ | {"API": live.url, "no_proxy": "127.0.0.1"}
    done = subprocess.run(["sh", "-c", script], env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    shown = words("".join(blocks("tutorial.md", "text")))
    assert words(done.stdout) == [word if isinstance(word, str) else approx(word, 1e-4, 1e-6) for word in shown]


def test_pandas_reads_the_latest_result(live, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    run = solved(live.client, example_definition("town"))
    names = {"service": live.url, "network_id": run["network_id"], "read_key": "not needed here"}
    (code,) = blocks("dashboards.md", "python")
    exec(code, names)
    links = names["links"].set_index("link_id")
    assert names["flow_by_link"].to_dict() == approx(links["flow"][links["flow"] > 0].to_dict())
