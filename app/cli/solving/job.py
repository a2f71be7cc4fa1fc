"""Read, solve, report, write."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from app.cli.solving import folder
from app.cli.solving.arguments import BadArguments, faults_in, import_options, solver_settings
from app.cli.solving.display import Display
from app.cli.solving.reading import refusal_text, remedy_lines, show_sanity, show_tables
from app.cli.solving.summary import show_comparison, show_network, show_solution
from app.exports.workbook import about_run
from networks import InvalidNetwork, Network
from networks.edits import apply_edits, read_scenario
from networks.formats import ImportOptions, ImportRefused, ImportReport, import_network
from solvers import MethodRefused, Settings, Solution, WarmStart, base_costs, solve
from solvers.methods import check_method
from solvers.results.catalogue import TABLES, Entry, all_tables, entries_for, whole_table
from solvers.results.filters import Filters
from solvers.results.geometry import link_lines
from solvers.results.result import SolvedResult
from solvers.results.skims import check_skims
from solvers.results.table import NotExportable, Table
from solvers.results.totals import compare_totals
from solvers.traffic import warm_up

EXIT_CODES = {"converged": 0, "failed": 1, "not_converged": 3, "infeasible": 4}
BAD_INPUT = 2  # as for a mistyped flag


@dataclass(frozen=True)
class Job:
    """The command's flags."""

    files: Sequence[Path]
    option_flags: Mapping[str, object]
    option_assignments: Sequence[str]
    options_json: str | None
    scenario: Path | None
    dry_run: bool
    setting_flags: Mapping[str, object]
    parameter_assignments: Sequence[str]
    warm_start: Path | None
    out: Path | None
    forms: Sequence[str]
    bom: bool
    base: Path | None
    select_link: Sequence[str]
    as_json: bool
    quiet: bool

    @property
    def selection(self) -> Filters:
        return {"link": self.select_link} if self.select_link else {}

    @property
    def tables(self) -> list[Entry]:
        return entries_for(self.selection, compared=self.base is not None)


@dataclass(frozen=True)
class Inputs:
    """What the flags and the files come to."""

    network: Network
    report: ImportReport
    settings: Settings
    warm_start: WarmStart | None
    base: SolvedResult | None

    @property
    def about(self) -> dict[str, Any]:
        about = {"network_name": self.network.name, "warnings": self.network.warnings}
        return about | {"import_report": self.report.model_dump(mode="json")}


def run_job(job: Job, work: Callable[[Job, Display], int]) -> int:
    """Returns the exit code."""
    display = Display(summary=not (job.quiet or job.as_json), progress=not job.quiet)
    try:
        if job.out is None and (job.forms or job.select_link):
            raise BadArguments("--format and --select-link choose files to write: give --out too")
        return work(replace(job, forms=job.forms or ["csv"]), display)
    except (BadArguments, InvalidNetwork, MethodRefused, NotExportable) as error:
        display.error(str(error))
        return BAD_INPUT
    except OSError as error:
        display.error(str(error))
        return EXIT_CODES["failed"]


def run_one(job: Job, display: Display) -> int:
    inputs = read_inputs(job, display)
    network, settings = inputs.network, inputs.settings
    check_method(network, settings)
    if job.dry_run:
        return _ended(job, display, inputs.about, "converged")
    if job.out:
        check_output(job, job.out, network, display)

    load_solver(display)
    with display.converging("Solving", settings.tolerance) as show:
        solution = solve(network, settings, warm_start=inputs.warm_start, on_progress=show)
    show_solution(display, solution, _result_of(solution))
    run = describe(inputs, solution)
    if "comparison" in run:
        show_comparison(display, network, run["comparison"])
    if job.out:
        with display.busy("Writing"):
            write_run(job, job.out, run, solution, inputs.base)
        display.say(f"\nWritten to {job.out}: {', '.join([folder.RUN_FILE, *run['files']])}")
    return _ended(job, display, run, solution.status)


def read_inputs(job: Job, display: Display) -> Inputs:
    options = import_options(job.option_flags, job.option_assignments, job.options_json)
    settings, start = solver_settings(job.setting_flags, job.parameter_assignments), None
    with display.busy("Reading"):
        if job.warm_start:
            earlier = folder.read_solution(job.warm_start, "--warm-start")
            start = WarmStart(earlier.network, earlier.assignment.paths, earlier.links.toll, earlier.caps.cap_price)
        base = folder.read_solution(job.base, "--base") if job.base else None
        try:
            network, report = _read_network(job, options, settings)
        except ImportRefused as error:
            show_tables(display, error.tables if job.dry_run else ())
            raise BadArguments(refusal_text(error, options)) from None
    show_network(display, network, report)
    if job.dry_run:
        for line in remedy_lines(report.remedies, options):
            display.say(line)
        show_sanity(display, report.sanity)
        show_tables(display, report.tables)
    elif report.remedies:
        display.say("With --dry-run, the options that would answer these warnings are shown.")
    return Inputs(network, report, settings, start, base)


def _read_network(job: Job, options: ImportOptions, settings: Settings) -> tuple[Network, ImportReport]:
    solve_base = None if job.dry_run else partial(base_costs, threads=settings.threads)
    network, report = import_network(job.files, options, base_costs=solve_base, dry_run=job.dry_run)
    if job.scenario is None:
        return network, report
    with faults_in(job.scenario):
        scenario = read_scenario(job.scenario.read_bytes())
        return apply_edits(network, scenario.edits, name=scenario.name), report


def check_output(job: Job, out: Path, network: Network, display: Display) -> None:
    if "geojson" in job.forms:
        link_lines(network)
    if "omx" in job.forms:
        check_skims(network)
    if unknown := [link for link in job.select_link if link not in network.links.index]:
        raise BadArguments(f"--select-link: the network has no link {unknown[0]!r}")
    folder.prepare(out, job.files)
    folder.refuse_to_overwrite(out, folder.file_names([entry.file_stem for entry in job.tables], job.forms))
    if held := folder.held_open(out):
        display.error(f"Warning: close {', '.join(held)} in {out} before the solve ends.", "yellow")


def load_solver(display: Display) -> None:
    with display.busy("Loading the solver, which compiles on first use"):
        warm_up()  # or that would count towards solve_seconds and the time limit


def describe(inputs: Inputs, solution: Solution) -> dict[str, Any]:
    """What `--json` prints and `run.json` holds."""
    result = _result_of(solution)
    run = replace(inputs, network=result.network).about
    run |= {"status": solution.status, "message": solution.message, "settings": inputs.settings.model_dump(mode="json")}
    run |= {"certificate": solution.certificate, "summary": solution.summary, "infeasibility": solution.infeasibility}
    run["stop_reason"] = solution.stop_reason
    if solution.assignment:
        run |= {name: whole_table(result, name).to_pylist() for name in ("caps", "validation")}
    if solution.assignment and inputs.base:
        run["comparison"] = compare_totals(result, inputs.base)
    return run


def write_run(job: Job, out: Path, run: dict[str, Any], solution: Solution, base: SolvedResult | None) -> None:
    """Adds the names of the files to `run`."""
    result = _result_of(solution)
    about = about_run(run, result.network) | {"select_link": [*job.select_link], "base": base and base.network.name}
    files = dict(folder.table_files(_tables(job, solution, result, base), job.forms, about, bom=job.bom))
    files |= folder.result_files(result, job.forms) if solution.assignment else ()
    run["files"] = list(files)
    folder.write_folder(out, run, files)


def _result_of(solution: Solution) -> SolvedResult:
    assert solution.network is not None
    return SolvedResult(solution.network, solution.assignment, solution.history)


def _tables(job: Job, solution: Solution, result: SolvedResult, base: SolvedResult | None) -> dict[str, Table]:
    if solution.assignment is None:
        return {"iterations": TABLES["iterations"].make(result, {})}
    return all_tables(result, job.selection, base)


def _ended(job: Job, display: Display, run: Mapping[str, Any], status: str) -> int:
    if job.as_json:
        sys.stdout.buffer.write(folder.as_json(run))
    elif job.quiet and status != "converged":
        display.error(f"{status}: {run['message']}")
    return EXIT_CODES[status]
