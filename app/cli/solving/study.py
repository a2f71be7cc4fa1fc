"""`--study`: solve each step as `job` solves a network, and write one table of them all."""

import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.cli.solving import folder
from app.cli.solving.arguments import faults_in
from app.cli.solving.display import Display
from app.cli.solving.job import EXIT_CODES, Inputs, Job, check_output, describe, load_solver, read_inputs, write_run
from networks import sizes
from networks.definition.reading import parsed_json
from networks.edits import read_document
from networks.edits.steps import Steps
from networks.fields import Id
from solvers import Settings
from solvers.results.study import STEP_COLUMNS, StepRow, study_table
from solvers.results.table import Table
from solvers.study import checked_scenarios, solve_steps, step_row

TABLE_NAME = "study"
FIGURES_SHOWN = 3  # prices and tolls, beside each step
_OF_EVERY_STUDY = {column.name for column in STEP_COLUMNS}


class StudyFile(Steps):
    network_id: Id | None = None  # so that a request's body will do. The command's files are the network
    settings: Settings | None = None


def run_study(file: Path, job: Job, display: Display) -> int:
    """Returns the exit code."""
    with faults_in(file):
        study = read_document(StudyFile, parsed_json(file.read_bytes()))
    given = study.settings.model_dump(exclude_unset=True) if study.settings else {}
    inputs = read_inputs(replace(job, setting_flags=given | dict(job.setting_flags)), display)
    with display.busy("Checking the steps"), faults_in(file):
        cap_ids = _check_steps(job, study, inputs, display)
    about = inputs.about | {"name": study.name, "settings": inputs.settings.model_dump(mode="json")}
    rows: list[StepRow] = []
    if not job.dry_run:
        load_solver(display)
        with display.converging("Solving the steps", inputs.settings.tolerance) as show:
            solutions = solve_steps(inputs.network, study, inputs.settings, inputs.warm_start, show)
            for step, solution in zip(study.steps, solutions, strict=True):
                rows.append(step_row(step, solution, study.edited_links))
                if job.out:  # after every step, so that an interrupted study keeps what it has solved
                    write_run(job, _step_folder(job.out, len(rows)), describe(inputs, solution), solution, inputs.base)
                    _write_table(job, job.out, about, study_table(rows, cap_ids, study.edited_links))
                    if len(rows) == 1:
                        _clear_earlier_steps(job.out)
    table = study_table(rows, cap_ids, study.edited_links).whole().to_pylist()
    if job.as_json:
        sys.stdout.buffer.write(folder.as_json(about | {"steps": table}))
    _show(job, display, table)
    return next((EXIT_CODES[worst] for worst in ("failed", "not_converged") if worst in {r.status for r in rows}), 0)


def _check_steps(job: Job, study: Steps, inputs: Inputs, display: Display) -> list[str]:
    """Returns the ids of their caps. No folder is made until every step is known to be good."""
    scenarios = checked_scenarios(inputs.network, study, inputs.settings)
    cap_ids = list(dict.fromkeys(cap for scenario in scenarios for cap in scenario.caps.ids))
    if job.out and not job.dry_run:
        folder.prepare(job.out, job.files)
        folder.refuse_to_overwrite(job.out, folder.file_names([TABLE_NAME], _table_forms(job.forms)))
        for number, scenario in enumerate(study.scenarios(inputs.network), 1):
            check_output(job, _step_folder(job.out, number), scenario, display)
    return cap_ids


def _step_folder(out: Path, number: int) -> Path:
    return out / f"step-{number:03}"


def _table_forms(forms: Collection[str]) -> list[str]:
    """The table is no map and no matrix."""
    return [form for form in forms if form not in ("geojson", "omx")] or ["csv"]


def _write_table(job: Job, out: Path, about: Mapping[str, Any], table: Table) -> None:
    cover = {name: about[name] for name in ("name", "network_name", "settings")}
    files = dict(folder.table_files({TABLE_NAME: table}, _table_forms(job.forms), cover, bom=job.bom))
    folder.write_folder(out, {**about, "steps": table.whole().to_pylist(), "files": list(files)}, files)


def _clear_earlier_steps(out: Path) -> None:
    """The later steps of an earlier study would pass for this one's."""
    for number in range(2, sizes.MAX_STEPS + 1):
        folder.clear(_step_folder(out, number))


def _show(job: Job, display: Display, table: Sequence[Mapping[str, Any]]) -> None:
    if not table:
        return
    names = [name for name in table[0] if name.startswith(("price_", "toll_")) and name not in _OF_EVERY_STUDY]
    plain = [name for name in names if "_money_" not in name][:FIGURES_SHOWN]
    shown = [own for name in plain for own in (name, name.replace("_", "_money_", 1))]
    shown = ["value", "status", *shown, "total_cost", "toll_revenue_money", "unserved_demand"]
    filled = [name for name in shown if any(row.get(name) is not None for row in table)]
    lines = [
        [number, *("" if row[name] is None else row[name] for name in filled)] for number, row in enumerate(table, 1)
    ]
    display.table(["Step", *filled], lines)
    for number, row in enumerate(table, 1):
        if row["status"] in ("failed", "not_converged") and not job.as_json:
            display.error(f"Step {number}, {row['status']}: {row['message']}")
    if job.out:
        display.say(f"\nWritten to {job.out}: the table of all steps, and a folder for each")
