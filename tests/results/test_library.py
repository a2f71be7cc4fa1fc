"""The library's tables, with no server, against the routes'."""

import io
import subprocess
import sys

import pandas as pd
import pyarrow.parquet as pq
import pytest
from pytest import approx

from networks import apply_edits, from_definition
from solvers import Settings, solve
from solvers.results.catalogue import TABLES
from tests.support.definitions import link, pair
from tests.support.service import solved
from tests.support.tables import scenario

BRIDGE = "old-bridge-north"
CLOSURE = {"op": "close_link", "link": "old-bridge-south"}


@pytest.fixture(scope="module")
def both_ways(api, town, town_definition):
    """A scenario and its base, as runs and as solutions."""
    settings, network = Settings(tolerance=1e-9), from_definition(town_definition)
    runs = solved(api, scenario(api, town["network_id"], CLOSURE), tolerance=1e-9), town
    return runs, (solve(apply_edits(network, [CLOSURE]), settings), solve(network, settings))


@pytest.mark.parametrize("name", TABLES)
def test_each_table_equals_that_of_its_route(api, both_ways, name):
    (run, base_run), (solution, base) = both_ways
    filters = dict.fromkeys(TABLES[name].required, BRIDGE)
    query = filters | {"format": "parquet"} | ({"base": base_run["id"]} if TABLES[name].compares else {})
    served = pq.read_table(io.BytesIO(api.get(f"/v1/runs/{run['id']}/{name}", params=query).raise_for_status().content))
    own = solution.table(name, base=base if TABLES[name].compares else None, **filters)
    assert [field.metadata for field in own.schema] == [field.metadata for field in served.schema]
    frames = (each.to_pandas().drop(columns="seconds", errors="ignore") for each in (own, served))
    pd.testing.assert_frame_equal(*frames, check_exact=True)


def test_filters_order_and_skims(two_classes):
    solution = solve(from_definition(two_classes), Settings(tolerance=1e-10))
    assert solution.table("od-pairs", class_="lorry")["cost"].to_pylist() == approx([61])
    assert solution.table("links", sort="-flow", limit=1)["link_id"].to_pylist() == ["ring/1"]
    assert solution.table("links").schema.field("flow").metadata[b"unit"] == b"pcu"
    zones, matrices = solution.skims()
    assert (zones, matrices["cost_car"][0, 1], matrices["distance_lorry"][0, 1]) == (["A", "B"], approx(58), approx(6))


@pytest.mark.parametrize(
    ("name", "filters", "cause"),
    [
        ("link", {}, "no table 'link'; choose among"),
        ("paths", {"orgin": "Docks"}, "no filter 'orgin'; it takes origin"),
        ("paths", {"origin": 7}, "no node '7'"),
        ("select-link", {}, "needs a link"),
        ("comparison", {}, "needs a base"),
        ("links", {"limit": -1}, "negative"),
    ],
)
def test_a_bad_choice_is_named(both_ways, name, filters, cause):
    with pytest.raises(ValueError, match=cause):
        both_ways[1][0].table(name, **filters)


def test_an_infeasible_solve_has_only_its_iterations():
    solution = solve(
        from_definition({"links": [link("a", "A", "B", capacity=1)], "od_pairs": [pair("A", "B", demand=2)]})
    )
    assert len(solution.table("iterations")) == len(solution.history)
    with pytest.raises(ValueError, match="infeasible"):
        solution.table("links")


def test_importing_the_solvers_loads_no_table():
    code = "import sys, solvers; sys.exit('solvers.results.catalogue' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
