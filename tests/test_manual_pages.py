"""The README's and the Python page's examples, run as printed, and the links between the pages."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readmes_curl_lines_post_poll_and_read_tolls(live):
    if not all(map(shutil.which, ("sh", "curl", "python3"))):
        pytest.skip("the README's lines need sh, curl and python3")
    (script,) = (block for block in blocks("README.md", "sh") if "curl" in block)
    environment = os.environ | {"API": live.url, "no_proxy": "127.0.0.1"}
    output = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True, check=True).stdout
    run, end = json.JSONDecoder().raw_decode(output)
    (tolled,) = csv.DictReader(output[end:].strip().splitlines())
    assert (run["status"], tolled["link_id"]) == ("converged", "bridge")
    assert (float(tolled["flow"]), float(tolled["toll"])) == pytest.approx((40, 34.5 - 20), rel=1e-4)


def test_the_readmes_python_prices_the_cordon():
    names = {}
    exec(*blocks("README.md", "python"), names)
    assert names["caps"].loc[0, ["usage", "price_money"]].tolist() == pytest.approx([6000, 0.154], rel=5e-3)


def test_the_python_example():
    names = {}
    exec(*blocks("docs/python.md", "python"), names)
    assert "old-bridge-north" in names["tolls"]
    assert (names["after"].status, names["extra_cost"] > 0) == ("converged", True)
    assert names["losers"]["surplus_change"].max() < 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
