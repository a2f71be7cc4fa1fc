"""What the command says about a network, a solution and a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from math import ceil, floor, log10
from typing import Any

import numpy as np

from app.cli.solving.display import Cell, Display, number
from networks import Network
from networks.formats import ImportReport
from solvers import Solution
from solvers.records import Infeasibility
from solvers.results.catalogue import whole_table
from solvers.results.result import Result

ROWS_SHOWN = 10
_STATUS_COLOURS = {"converged": "green", "not_converged": "yellow", "infeasible": "red", "failed": "red"}
_IF_ANY = "preload_cost", "trips_of_other_demand"
Row = Mapping[str, Any]


def show_network(display: Display, network: Network, report: ImportReport) -> None:
    limited = np.count_nonzero(np.isfinite(network.links.capacity))
    further = {"turns": len(network.turns), "caps": len(network.caps), "counts": np.isfinite(network.links.count).sum()}
    display.say(
        f"{network.name or 'Network'}: {len(network.nodes):,} nodes, {len(network.links):,} links "
        f"({limited:,} with a hard capacity), {len(network.pairs):,} O/D pairs"
        + "".join(f", {count:,} {name[:-1] if count == 1 else name}" for name, count in further.items() if count),
        bold=True,
    )
    display.say(f"Files: {', '.join(f'{file.name} ({file.role})' for file in report.files)}")
    if trips := [f"{number(count)} {_words(name)}" for name, count in report.ledger.model_dump().items() if count]:
        display.say(f"Trips: {', '.join(trips)}")
    if network.value_of_time:
        display.say(f"Value of time: {number(network.value_of_time)} {network.units.currency or 'in money'} an hour")
    for assumption in report.assumptions:
        display.say(f"Assumed: {assumption}")
    for warning in dict.fromkeys([*report.warnings, *network.warnings]):
        display.say(f"Warning: {warning}", "yellow")


def show_solution(display: Display, solution: Solution, result: Result) -> None:
    if not display.has_summary:
        return
    network = result.network
    display.say(f"\n{solution.status}: {solution.message}", _STATUS_COLOURS[solution.status])
    if solution.infeasibility:
        _show_infeasibility(display, network, solution.infeasibility)
    measures = asdict(solution.certificate) if solution.certificate else {}
    figures = {name: f"{value:.2e}" for name, value in measures.items() if value is not None} | asdict(solution.summary)
    figures["solve_seconds"] = round(solution.summary.solve_seconds, 3)
    display.table([], [(_label(name, network), value) for name, value in _money_in_place(figures) if value is not None])
    if solution.assignment is None:
        return
    if tolled := solution.summary.tolled_links:
        rows = whole_table(result, "tolls", sort="-toll", limit=ROWS_SHOWN).to_pylist()
        title = "Highest tolls" if tolled > ROWS_SHOWN else "Tolled link"
        _show_prices(display, network, title, rows, ("link_id", "flow", "toll", "toll_money", "toll_min", "toll_max"))
    if network.caps:
        rows = whole_table(result, "caps", sort="-revenue", limit=ROWS_SHOWN).to_pylist()
        names = "cap_id", "capacity", "usage", "price", "price_money", "price_min", "price_max", "revenue"
        title = "Caps with most revenue" if len(network.caps) > ROWS_SHOWN else "Cap"
        _show_prices(display, network, title, rows, (*names, "revenue_money"))
    if tolled and len(set(network.toll_weights)) > 1:
        _show_charges_by_class(display, network)
    for whole in whole_table(result, "validation", limit=1).to_pylist():
        _show_validation(display, whole)


def show_comparison(display: Display, network: Network, totals: Mapping[str, Row]) -> None:
    rows: list[Sequence[Cell]] = []
    for name, total in _money_in_place(totals):
        is_of_both = name.startswith(("surplus_change", "net_benefit"))
        if (name.endswith("_money") and total["value"] is None) or (name in _IF_ANY and not any(total.values())):
            continue
        rows.append(
            (_label(name, network), *(("", "") if is_of_both else (total["base"], total["value"])), total["change"])
        )
    display.table(["Comparison", "base", "this run", "change"], rows)
    if (network.pce != 1).any():
        display.say("Costs count passenger-car units. Revenue, surplus and benefit count vehicles.")
    if totals["trips_of_other_demand"]["value"]:
        display.say(
            "Warning: the base has other demand, so the surplus and the net benefit are the mean of two estimates. "
            "To judge a policy, give both runs the same demand, with the same elasticity.",
            "yellow",
        )


def _show_charges_by_class(display: Display, network: Network) -> None:
    display.say("\nClasses value money differently, so one charge for all would not hold these flows.", "yellow")
    rows = zip(network.classes, network.toll_weights, strict=True)
    header = ["Class", f"{_label('charge_money', network)} for each unit of toll or price"]
    display.table(header, [(vehicle.id, 1 / weight if weight else None) for vehicle, weight in rows])


def _show_infeasibility(display: Display, network: Network, proof: Infeasibility) -> None:
    ends = ("origin", "destination", "class") if network.classes else ("origin", "destination")
    pairs: list[Row] = [*proof.unserved_pairs[:ROWS_SHOWN]]
    display.table(
        ["Trips that do not fit, from", "to", *ends[2:], "trips"],
        [[pair[end] for end in (*ends, "demand")] for pair in pairs],
    )
    _say_more(display, len(proof.unserved_pairs))
    if needs := [(f"{own.kind} {own.id}", own.capacity, _rounded_up(own.needed)) for own in proof.needed_capacities]:
        display.table(["For all to fit", "has", "needs"], needs[:ROWS_SHOWN])
        _say_more(display, len(needs))


def _rounded_up(needed: float) -> float:
    """To the digits that are shown, so that what is shown is enough."""
    scale = 100.0 if needed >= 1000 else 10.0 ** (5 - floor(log10(needed or 1.0)))
    return ceil(round(needed * scale, 3)) / scale


def _say_more(display: Display, count: int) -> None:
    if count > ROWS_SHOWN:
        display.say(f" and {count - ROWS_SHOWN:,} more, which --json and --out list")


def _show_prices(display: Display, network: Network, title: str, rows: list[Row], names: Sequence[str]) -> None:
    """Columns that nothing fills are left out. Beside a minimum, a null maximum means that there is none."""
    filled = [name for name in names if any(row[name.replace("_max", "_min")] is not None for row in rows)]

    def cell(row: Row, name: str) -> Cell:
        unbounded = name.endswith("_max") and row[name] is None and row[name.replace("_max", "_min")] is not None
        return "none" if unbounded else row[name]

    header = [title, *(_label(name, network) for name in filled[1:])]
    display.table(header, [[cell(row, name) for name in filled] for row in rows])


def _show_validation(display: Display, whole: Row) -> None:
    shapes = {
        "ratio": ("modelled over counted", "{:.3f}"),
        "rmse_percent": ("RMSE", "{:.2f}%"),
        "r_squared": ("R squared", "{:.3f}"),
        "geh_below_5": ("GEH below 5", "{:.1%}"),
    }
    rows = [
        (label, None if whole[name] is None else form.format(whole[name])) for name, (label, form) in shapes.items()
    ]
    display.table(["Validation", f"{whole['counts']:,} count{'s' * (whole['counts'] > 1)}"], rows)


def _money_in_place(figures: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """With each sum of money right after the same in cost units."""
    names = list(figures)
    return sorted(figures.items(), key=lambda figure: names.index(figure[0].removesuffix("_money")))


def _label(name: str, network: Network) -> str:
    return _words(name.removesuffix("_money")) + f" in {network.units.currency or 'money'}" * name.endswith("_money")


def _words(name: str) -> str:
    return name.replace("_", " ")
