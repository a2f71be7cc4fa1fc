import json
import os
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import h5py
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from app.cli.commands import commands
from networks.examples import example_definition
from solvers.results import result as result_module
from tests.support.data import data_path
from tests.support.definitions import link, pair
from tests.support.service import solved

# The bridge is full at 20, so the ring costs 20 + 30 and the toll is 50 − 30.
BRIDGE = {
    "links": [link("[red]bridge\x1b", "A", "B", [10, 1], capacity=20), link("ring", "A", "B", [20, 1])],
    "od_pairs": [pair("A", "B", demand=50)],
}
TABLES = ("links", "tolls", "od-pairs", "paths")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("bridge.json", BRIDGE)
    write("town.json", example_definition("town"))
    Path("sheets").mkdir()
    Path("sheets/links.csv").write_text("link_id,from_node,to_node,free_flow_time,practical_capacity\nab,A,B,10,100\n")
    Path("sheets/demand.csv").write_text("origin,destination,demand\nA,B,100\nB,A,7\n")


def write(name, document):
    Path(name).write_text(json.dumps(document))


def wardrop(*arguments, code=0):
    result = CliRunner().invoke(commands, ["solve", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def run_of(*arguments, code=0):
    return json.loads(wardrop(*arguments, "--json", code=code).stdout)


def test_the_summary_shows_the_certificate_and_the_tolls():
    result = wardrop("bridge.json", "--tolerance", "1e-10")
    lines = [line.split() for line in result.stdout.splitlines()]
    assert ["[red]bridge\\x1b", "20", "20"] in lines
    assert ["total", "cost", "2,100"] in lines
    assert "converged: " in result.stdout and "relative gap" in result.stdout
    assert result.stderr == wardrop("bridge.json", "--quiet").output == ""


def test_the_files_are_those_of_the_service(api, monkeypatch):
    monkeypatch.setattr(result_module, "PIECE_PATH_LINKS", 500)
    forms = [flag for form in ("csv", "json", "geojson", "parquet", "omx") for flag in ("--format", form)]
    printed = run_of("town.json", "--out", "out", "--select-link", "old-bridge-north", *forms)
    served = solved(api, example_definition("town"))

    def fetched(name, **query):
        return api.get(f"/v1/runs/{served['id']}/{name}", params=query).content

    assert printed == json.loads(Path("out/run.json").read_text())
    assert printed["certificate"] == served["certificate"]
    assert {path.name for path in Path("out").iterdir()} == {"run.json", *printed["files"]}
    for name, form in [(name, form) for name in TABLES for form in ("csv", "json")] + [("tolls", "geojson")]:
        assert Path(f"out/{name}.{form}").read_bytes() == fetched(name, format=form)
    assert Path("out/select-link.json").read_bytes() == fetched("select-link", link="old-bridge-north")
    assert pd.read_parquet("out/iterations.parquet")["iteration"].iloc[-1] == printed["summary"]["iterations"]
    with h5py.File("out/skims.omx") as skims:
        assert skims["data/demand"][:].sum() == approx(printed["summary"]["total_demand"])


def test_a_scenario_starts_from_its_base_and_is_compared_with_it():
    write("braess.json", example_definition("braess"))
    write("closure.json", {"edits": [{"op": "close_link", "link": "shortcut"}]})
    wardrop("braess.json", "--tolerance", "1e-10", "--out", "today")
    flags = "--warm-start", "today", "--base", "today", "--tolerance", "1e-10"
    result = wardrop("braess.json", "--scenario", "closure.json", *flags, "--out", "closed", "--bom")
    assert ["total", "cost", "552", "498", "-54"] in [line.split() for line in result.stdout.splitlines()]
    assert Path("closed/comparison.csv").read_bytes().startswith(b"\xef\xbb\xbflink_id")
    assert pd.read_csv("closed/comparison-od-pairs.csv")["cost_change"].tolist() == approx([-9])
    optimum = run_of("braess.json", "--principle", "system-optimum", *flags)
    assert optimum["comparison"]["total_cost"]["change"] == approx(-54)


def test_the_summary_warns_of_other_demand_and_of_classes_that_need_other_charges():
    classes = [{"id": "car", "toll_weight": 5}, {"id": "lorry", "pce": 2, "toll_weight": 2}]
    trips = [pair("A", "B", demand=20) | {"class": vehicle["id"]} for vehicle in classes]
    roads = [link("near", "A", "B", [10], capacity=30), link("far", "A", "B", [20])]
    write("mixed.json", {"classes": classes, "links": roads, "od_pairs": trips})
    write("growth.json", {"edits": [{"op": "scale_demand", "factor": 2}]})
    lines = [line.split() for line in wardrop("mixed.json", "--out", "today").stdout.splitlines()]
    assert ["car", "0.2"] in lines and ["lorry", "0.5"] in lines
    assert "has other demand" not in wardrop("mixed.json", "--base", "today").stdout
    assert "has other demand" in wardrop("mixed.json", "--scenario", "growth.json", "--base", "today").stdout


def test_a_warm_start_saves_iterations():
    cold = run_of("town.json", "--out", "out")
    assert run_of("town.json", "--warm-start", "out")["summary"]["iterations"] < cold["summary"]["iterations"]


def test_import_options_come_from_flags_assignments_and_json():
    assert "drop_unreachable" in wardrop("sheets", code=2).stderr
    write("options.json", {"drop_unreachable": True, "name": "From the file"})
    with zipfile.ZipFile("sheets.zip", "w") as archive:
        for path in Path("sheets").iterdir():
            archive.write(path)
    for flags, name in [
        (["--options", "options.json"], "From the file"),
        (["--options", "options.json", "--option", "name=2030"], "2030"),
        (["--options", '{"drop_unreachable": true}', "--option", "name=a", "--name", "b"], "b"),
    ]:
        run = run_of("sheets.zip", *flags, "--dry-run")
        assert (run["network_name"], run["import_report"]["ledger"]["unreachable"]) == (name, 7)
        assert "status" not in run


def test_elastic_demand_passes_through_the_base_equilibrium():
    write(
        "free.json", {"edits": [{"op": "set_link", "link": "ab", "cost": {"type": "polynomial", "coefficients": [0]}}]}
    )
    flags = "sheets", "--option", "drop_unreachable=true", "--option", "elastic.elasticity=0.5", "--out", "sheets/out"
    assert run_of(*flags)["summary"]["total_demand"] == approx(100, rel=1e-5)
    assert run_of(*flags, "--scenario", "free.json")["summary"]["total_demand"] == approx(150, rel=1e-5)


@pytest.mark.parametrize("method", ["descent-lqp-adm", "parallel-lqp-adm", "cocoercive-adm", "prediction-correction"])
def test_each_published_method(method):
    run = run_of("bridge.json", "--method", method, "--out", "out")
    assert run["settings"]["method"] == method
    assert pd.read_csv("out/tolls.csv")["toll"].tolist() == approx([20], rel=1e-4)


def test_sioux_falls_with_limits_has_the_known_objective():
    files = data_path("tntp", "SiouxFalls"), data_path("capacities", "SiouxFalls-double.csv")
    summary = run_of(*files, "--tolerance", "1e-8")["summary"]
    assert (summary["objective"], summary["tolled_links"]) == (approx(4327638.555, rel=1e-7), 14)


def test_each_ending_has_its_exit_code_and_leaves_no_stale_table():
    run = run_of("town.json", "--max-iterations", 1, "--out", "out", code=3)
    assert (run["status"], run["stop_reason"]) == ("not_converged", "iterations")
    assert Path("out/links.csv").exists()
    Path("out/notes.txt").write_text("mine")

    write("jam.json", BRIDGE | {"links": BRIDGE["links"][:1]})
    said = " ".join(wardrop("jam.json", "--out", "out", "--quiet", code=4).stderr.split())
    assert "infeasible: 30 of the 50 trips" in said and "At most 40" in said
    assert json.loads(Path("out/run.json").read_text())["infeasibility"]["max_demand_share"] == approx(0.4, rel=0.02)
    assert {path.name for path in Path("out").iterdir()} == {"run.json", "iterations.csv", "notes.txt"}

    steep = {"type": "bpr", "free_flow_time": 1, "practical_capacity": 1e-20, "beta": 100}
    write("steep.json", BRIDGE | {"links": [link("ab", "A", "B", cost=steep)]})
    assert run_of("steep.json", code=1)["status"] == "failed"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.json", "does not exist"),
        ("negative.json", "/od_pairs/0/demand"),
        ("bridge.json --tolerance 0", "--tolerance: "),
        ("bridge.json --method newton", "descent-lqp-adm"),
        ("bridge.json --parameter gamma=1", "takes no parameters"),
        ("bridge.json --option matrix", "NAME=VALUE"),
        ("bridge.json --option matirx=a", "The import options are"),
        ("bridge.json --options {", "--options: "),
        ("bridge.json --capacity-factor -1", "--capacity-factor: "),
        ("bridge.json --scenario bridge.json", "bridge.json: /edits: "),
        ("bridge.json --warm-start sheets", "--warm-start: "),
        ("bridge.json --base damaged", "is damaged"),
        ("bridge.json --format parquet", "give --out"),
        ("bridge.json --format geojson --out out", "needs coordinates"),
        ("bridge.json --select-link x --out out", "no link 'x'"),
        ("bridge.json --out sheets", "holds links.csv"),
        ("sheets --option drop_unreachable=true --format json --out sheets", "read as input"),
        ("bridge.json --method prediction-correction --parameter r=1 --parameter beta=1", "condition (21)"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(arguments, cause):
    write("negative.json", BRIDGE | {"od_pairs": [pair("A", "B", demand=-1)]})
    Path("damaged").mkdir()
    Path("damaged/solution.bin").write_bytes(b"not an archive")
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    assert cause in wardrop(*arguments.split(), code=2).stderr
    assert {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")} == before


def test_a_terminal_sees_a_progress_bar_that_stays_out_of_the_json():
    screen, terminal = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "app.cli", "solve", Path("town.json").resolve(), "--json"]
    options = {"cwd": Path(__file__).parents[2], "env": os.environ | {"TERM": "xterm", "COLUMNS": "120"}}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, **options) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux's way of saying that the other end has closed
            while more := os.read(screen, 4096):
                shown += more
        os.close(screen)
        run = json.load(process.stdout)
    assert process.returncode == 0
    assert f"iteration {run['summary']['iterations']}, gap".encode() in shown


def test_the_summary_gives_cap_prices_money_ranges_and_validation():
    cap = {"id": "river", "capacity": 40, "links": {"bridge": 2}}
    links = [link("bridge", "A", "B", [10, 1], count=25), link("ring", "A", "B", [20, 1], count=100)]
    write("capped.json", BRIDGE | {"links": links, "caps": [cap], "units": {"currency": "EUR"}})
    flags = "--value-of-time", 15, "--toll-ranges", "--path-flows", "most-likely", "--tolerance", "1e-10"
    said = wardrop(
        "capped.json", *flags, "--out", "out", "--format", "xlsx", "--select-link", "bridge", "--select-link", "ring"
    )
    lines = [" ".join(line.split()) for line in said.stdout.splitlines()]
    for line in (
        "Value of time: 15 EUR an hour",
        "toll revenue in EUR 100",
        "path flows most-likely",
        "bridge 20 20 5 20 20",
        "Cap capacity usage price price in EUR price min price max revenue revenue in EUR",
        "river 40 40 10 2.5 10 10 400 100",
        "modelled over counted 0.400",
        "GEH below 5 50.0%",
    ):
        assert line in lines
    run, book = json.loads(Path("out/run.json").read_text()), pd.read_excel("out/results.xlsx", None, engine="openpyxl")
    assert (run["files"], run["caps"][0]["price"]) == (["results.xlsx", "solution.bin"], approx(10))
    assert (book["caps"]["price_money"][0], book["select-link"]["flow"][0]) == approx((2.5, 50))
    again = run_of("capped.json", *flags, "--warm-start", "out", "--base", "out")
    assert (again["summary"]["iterations"], again["comparison"]["net_benefit"]["change"]) == (1, approx(0, abs=1e-6))


def test_an_infeasible_solve_leads_with_the_trips_that_do_not_fit():
    write(
        "jam.json",
        BRIDGE | {"links": [link("ab", "A", "B", capacity=20)], "od_pairs": [pair("A", "B", demand=1000.001)]},
    )
    lines = [" ".join(line.split()) for line in wardrop("jam.json", code=4).stdout.splitlines()]
    assert lines.index("A B 980.001") < lines.index("link ab 20 1,000.01")


@pytest.mark.parametrize("held", ["run.json", "links.csv", "solution.bin"])
def test_a_file_that_excel_holds_open_loses_neither_solve(monkeypatch, held):
    def as_on_windows(call):
        def refusing(*paths, **options):
            if Path("out", held) in map(Path, paths):
                raise PermissionError(13, "it is being used by another process", str(paths[0]))
            return call(*paths, **options)

        return refusing

    def contents(folder):
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    wardrop("bridge.json", "--out", "out")
    earlier = contents(Path("out"))
    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    said = wardrop("town.json", "--out", "out", code=1).stderr
    (kept,) = (path for path in Path("out").iterdir() if path.is_dir())
    assert contents(Path("out")) == earlier
    assert held in said and str(kept) in said
    assert {path.name for path in kept.iterdir()} == set(earlier)
    assert run_of("town.json", "--base", kept)["comparison"]["total_cost"]["change"] == 0


def in_a_process(*arguments, first="", **environment):
    code = f"import atexit, sys; {first}\nfrom app.cli import main; main()"
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])} | environment
    return subprocess.run([sys.executable, "-c", code, "solve", *arguments], capture_output=True, env=environment)


def test_libraries_that_the_start_leaves_out_are_loaded_when_they_are_needed():
    write("bridge.json", BRIDGE)
    later = "lambda: print(__import__('shapely.ops').Point(3, 4).x, __import__('yaml').safe_load('[5]'))"
    forms = ["--format", "parquet", "--format", "xlsx", "--method", "descent-lqp-adm", "--quiet"]
    done = in_a_process("bridge.json", "--out", "late", *forms, first=f"atexit.register({later})")
    assert (done.returncode, done.stdout.split()) == (0, [b"3.0", b"[5]"]), done.stderr
    assert (
        len(pd.read_parquet("late/links.parquet"))
        == len(pd.read_excel("late/results.xlsx", "links", engine="openpyxl"))
        == 2
    )


def test_a_plain_solve_in_a_code_page_spells_out_other_letters_and_loads_no_slow_library():
    write("cafe.json", BRIDGE | {"name": "Café → 道", "links": [BRIDGE["links"][0] | {"id": "橋"}, BRIDGE["links"][1]]})
    listing = "atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    done = in_a_process("cafe.json", "--out", "道", first=listing, PYTHONIOENCODING="cp1252")
    said = done.stdout.decode("cp1252")
    assert (done.returncode, "Café \\u2192 \\u9053" in said) == (0, True)
    assert ["\\u6a4b", "20", "20"] in [line.split() for line in said.splitlines()]
    assert pd.read_csv("道/tolls.csv")["link_id"].tolist() == ["橋"]
    slow = {
        "pandas",
        "networkx",
        "h5py",
        "openpyxl",
        "pyproj",
        "scipy.optimize",
        "scipy.linalg",
        "shapely.lib",
        "numpy.f2py.f2py2e",
        "solvers.variational",
        "sqlalchemy",
        "fastapi",
        "rich.console",
    }
    loaded = set(done.stderr.decode().split())
    assert ("numba" in loaded, loaded & slow) == (True, set())
