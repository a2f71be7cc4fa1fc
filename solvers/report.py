"""The totals of an assignment, and the words that go with each way of ending."""

from collections import Counter, defaultdict
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context

import numpy as np

from networks import Network
from solvers.certificate import Answer
from solvers.certificate.rounding import Rounding
from solvers.infeasibility.watch import MOST_PAIRS_LISTED
from solvers.monitor import Monitor
from solvers.records import Assignment, Certificate, Infeasibility, StopReason, Summary
from solvers.results.money import total_in_money
from solvers.settings import Settings

NAMED = 5
# Both bounds on the unserved trips are given where they are this share apart.
LOOSE_BOUNDS = 0.01


def summarise(answer: Answer, monitor: Monitor) -> Summary:
    network, assignment, turning = answer.flows.network, answer.assignment, answer.flows.turn_cost
    vehicles, length = assignment.class_flow.sum(axis=0), network.links.length
    total_cost = float(np.sum(assignment.link_flow * assignment.link_cost)) + turning
    return Summary(
        objective=_objective(network, assignment, total_cost, turning),
        total_cost=total_cost,
        total_distance=None if np.isnan(length).all() else float(np.nansum(vehicles * length)),
        total_demand=network.pairs.total(assignment.pair_demand),
        toll_revenue=float(np.sum(vehicles * assignment.toll)),
        toll_revenue_money=_revenue_in_money(network, assignment),
        tolled_links=int(np.count_nonzero(assignment.toll)),
        iterations=monitor.iterations,
        solve_seconds=monitor.seconds,
        path_flows=assignment.path_flows,
        toll_choice=assignment.toll_choice,
    )


def _revenue_in_money(network: Network, assignment: Assignment) -> float | None:
    money = float(total_in_money(network, assignment.class_flow @ assignment.toll))
    return money if np.isfinite(money) else None


def _objective(network: Network, assignment: Assignment, total_cost: float, turning: float) -> float | None:
    """Beckmann's integral, or the total cost of a system optimum, less the integral of the disutilities."""
    if network.links.interactions is not None:
        return None
    pairs, pce = network.pairs, network.pce
    if assignment.marginal_cost_toll is not None:
        cost = total_cost + network.preload_delay(assignment.link_flow)
    else:
        fixed = np.sum(pce[:, None] * assignment.class_flow * network.fixed_costs())
        cost = float(network.cost_integrals(assignment.link_flow).sum() + fixed) + turning
    if pairs.demand.elastic.any():
        cost -= float(np.sum(pce[pairs.vehicle_class] * pairs.demand.benefit(assignment.pair_demand)))
    return cost


def converged_message(settings: Settings, notes: list[str]) -> str:
    return " ".join([f"Every measure of the certificate is at most {settings.tolerance:g}.", *notes])


def not_converged_message(certificate: Certificate, settings: Settings, reason: StopReason, rounding: Rounding) -> str:
    name, value = max(asdict(certificate).items(), key=lambda measure: measure[1])
    cause, remedy = {
        "iterations": (f"The limit of {settings.max_iterations:,} iterations was reached", "Raise max_iterations"),
        "time": (f"The time limit of {settings.time_limit:g} s was reached", "Raise time_limit"),
        "stall": ("The iteration stopped making progress", "Check the network's warnings"),
        "rounding": (f"Rounding in {rounding.culprit} stopped the iteration", "Lower that cost"),
    }[reason]
    in_doubt = reason != "rounding" and rounding.floor > settings.tolerance
    doubt = f" Rounding in {rounding.culprit} may put this tolerance out of reach." if in_doubt else ""
    return (
        f"{cause} with {name} at {value:.2e}, above the tolerance of {settings.tolerance:g}. "
        f"The best iterate is kept. {remedy}, or accept a larger tolerance.{doubt}"
    )


def infeasible_message(network: Network, proof: Infeasibility) -> str:
    assert proof.unserved_demand is not None and proof.unserved_demand_min is not None
    unserved, total = proof.unserved_demand, network.pairs.total(network.pairs.demand.fixed_demand)
    count = _figure(unserved)
    if proof.unserved_demand_min < (1 - LOOSE_BOUNDS) * unserved:
        count = f"Between {_figure(proof.unserved_demand_min)} and {count}"
    by_origin: defaultdict[str, float] = defaultdict(float)
    for pair in proof.unserved_pairs:
        by_origin[pair["origin"]] += pair["demand"]
    origins = [f"{_figure(trips)} from {origin!r}" for origin, trips in Counter(by_origin).most_common()]
    needs = [
        f"{own.kind} {own.id!r} needs {_figure(own.needed, up=True)} (it has {_figure(own.capacity)})"
        for own in proof.needed_capacities
    ]
    bottlenecks = [repr(own) for own in proof.bottleneck_links] + [f"cap {own!r}" for own in proof.bottleneck_caps]
    listed = (
        f"Of the {len(proof.unserved_pairs):,} largest pairs"
        if len(proof.unserved_pairs) == MOST_PAIRS_LISTED
        else "Left over"
    )
    return (
        f"{count} of the {_figure(total)} trips of fixed demand ({100 * unserved / total:.3g}%) do not fit within the "
        f"hard capacities. {listed}: {_first_of(origins)}. For all to fit, {_first_of(needs)}; or lower that demand, "
        f"or make it elastic. At most {100 * proof.max_demand_share:.6g}% fits if every pair is cut alike, because of "
        f"{_first_of(bottlenecks)}."
    )


def _first_of(items: list[str]) -> str:
    return ", ".join(items[:NAMED]) + (f" and {len(items) - NAMED:,} more" if len(items) > NAMED else "")


def _figure(value: float, up: bool = False) -> str:
    """To seven digits. A capacity that is needed is rounded up, so that it is enough."""
    digits = Context(prec=7, rounding=ROUND_CEILING if up else ROUND_HALF_EVEN).create_decimal(f"{value:.10g}")
    return f"{digits.normalize():,f}"
