"""`wardrop solve`: a solve from files, with no server. This file holds its flags, and `solving` does the work."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

commands = typer.Typer()


class OutputFormat(StrEnum):
    csv = "csv"
    json = "json"
    parquet = "parquet"
    geojson = "geojson"
    omx = "omx"
    xlsx = "xlsx"


def _reading(text: str, *names: str, **details: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Reading", show_default=False, **details)


def _solving(text: str, *names: str, **details: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Solving", show_default=False, **details)


def _writing(text: str, *names: str, **details: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Output", show_default=False, **details)


_Number = float | None
_Assignments = list[str] | None
_FILES = "A JSON definition, or TNTP, GMNS, OMX, CSV or xlsx files: loose, in a folder or in a zip."
_OPTION = "Any import option, such as matrix=cars, drop_unreachable=true or elastic.elasticity=0.3; may be repeated."
_METHODS = "lqp-adm (the default), descent-lqp-adm, parallel-lqp-adm, cocoercive-adm or prediction-correction."
_FORMATS = "csv (the default), json, parquet, xlsx (one workbook), geojson (links) or omx (skims); may be repeated."
_PATH_FLOWS = "any (the default), or most-likely, which select link and who pays need."
_SELECT_LINK = "Also write the select-link tables; may be repeated, for the trips over any of the links."


@commands.command()
def solve(
    files: Annotated[list[Path], typer.Argument(help=_FILES, metavar="FILE", exists=True, show_default=False)],
    name: Annotated[str | None, _reading("The network's name.")] = None,
    toll_weight: Annotated[_Number, _reading("Cost units for each unit of money.")] = None,
    value_of_time: Annotated[_Number, _reading("Money for an hour, in place of --toll-weight.")] = None,
    distance_weight: Annotated[_Number, _reading("Cost units for each unit of length.")] = None,
    capacity_factor: Annotated[_Number, _reading("Limit every link to this multiple of practical capacity.")] = None,
    option: Annotated[_Assignments, _reading(_OPTION, metavar="NAME=VALUE")] = None,
    options: Annotated[str | None, _reading("Import options as a JSON object, or its file.", metavar="JSON")] = None,
    scenario: Annotated[Path | None, _reading("A scenario to apply first.", exists=True, dir_okay=False)] = None,
    study: Annotated[Path | None, _reading("Solve each step of this study.", exists=True, dir_okay=False)] = None,
    dry_run: Annotated[bool, _reading("Report what was read, and solve nothing.", "--dry-run")] = False,
    method: Annotated[str | None, _solving(_METHODS)] = None,
    principle: Annotated[str | None, _solving("user-equilibrium (the default) or system-optimum.")] = None,
    tolerance: Annotated[_Number, _solving("For each measure of the certificate; 1e-6 by default.")] = None,
    max_iterations: Annotated[int | None, _solving("10,000 by default.")] = None,
    time_limit: Annotated[_Number, _solving("In seconds; 3,600 by default.")] = None,
    threads: Annotated[int | None, _solving("1 by default.")] = None,
    path_flows: Annotated[str | None, _solving(_PATH_FLOWS)] = None,
    toll_ranges: Annotated[bool, _solving("Find how low and how high each toll could be.", "--toll-ranges")] = False,
    parameter: Annotated[_Assignments, _solving("One of the method's; may be repeated.", metavar="NAME=VALUE")] = None,
    warm_start: Annotated[Path | None, _solving("Start from an earlier solve's --out.", metavar="DIR")] = None,
    out: Annotated[Path | None, _writing("The folder for the tables.", metavar="DIR", file_okay=False)] = None,
    forms: Annotated[list[OutputFormat] | None, _writing(_FORMATS, "--format", metavar="FORMAT")] = None,
    bom: Annotated[bool, _writing("Start CSV files with a byte order mark, for Excel.", "--bom")] = False,
    base: Annotated[Path | None, _writing("Compare with an earlier solve's --out.", metavar="DIR")] = None,
    select_link: Annotated[list[str] | None, _writing(_SELECT_LINK, metavar="LINK")] = None,
    as_json: Annotated[bool, _writing("Print the run as JSON in place of the summary.", "--json")] = False,
    quiet: Annotated[bool, _writing("Print no progress and no summary.", "--quiet", "-q")] = False,
) -> None:
    """Solve a network from files, with no server.

    Exit codes: 0 converged, 1 failed, 2 bad input, 3 not converged, 4 infeasible.
    """
    from app.cli.solving.job import Job, run_job, run_one

    job = Job(
        files=files,
        option_flags=_given(
            name=name,
            toll_weight=toll_weight,
            value_of_time=value_of_time,
            distance_weight=distance_weight,
            capacity_factor=capacity_factor,
        ),
        option_assignments=option or [],
        options_json=options,
        scenario=scenario,
        dry_run=dry_run,
        setting_flags=_given(
            method=method,
            principle=principle,
            tolerance=tolerance,
            max_iterations=max_iterations,
            time_limit=time_limit,
            threads=threads,
            path_flows=path_flows,
            toll_ranges=toll_ranges or None,
        ),
        parameter_assignments=parameter or [],
        warm_start=warm_start,
        out=out,
        forms=[form.value for form in forms or ()],
        bom=bom,
        base=base,
        select_link=select_link or [],
        as_json=as_json,
        quiet=quiet,
    )
    if study is None:
        raise typer.Exit(run_job(job, run_one))
    from app.cli.solving.study import run_study

    raise typer.Exit(run_job(job, partial(run_study, study)))


def _given(**flags: object) -> dict[str, object]:
    return {name: value for name, value in flags.items() if value is not None}
