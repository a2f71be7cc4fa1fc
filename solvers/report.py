"""The totals of an assignment, and the words that go with each way of ending."""

from dataclasses import asdict

import numpy as np

from networks import Network
from solvers.monitor import Monitor
from solvers.records import Assignment, Certificate, Infeasibility, StopReason, Summary
from solvers.settings import Settings

BOTTLENECKS_NAMED = 5


def summarise(network: Network, assignment: Assignment, monitor: Monitor) -> Summary:
    vehicles, length = assignment.class_flow.sum(axis=0), network.links.length
    total_cost = float(np.sum(assignment.link_flow * assignment.link_cost))
    return Summary(
        objective=_objective(network, assignment, total_cost),
        total_cost=total_cost,
        total_distance=None if np.isnan(length).all() else float(np.nansum(vehicles * length)),
        total_demand=network.pairs.total(assignment.pair_demand),
        toll_revenue=float(np.sum(vehicles * assignment.toll)),
        tolled_links=int(np.count_nonzero(assignment.toll)),
        iterations=monitor.iterations,
        solve_seconds=monitor.seconds,
    )


def _objective(network: Network, assignment: Assignment, total_cost: float) -> float | None:
    """Beckmann's integral, or the total cost of a system optimum, less the integral of the disutilities."""
    if network.links.interactions is not None:
        return None
    pairs, pce = network.pairs, network.pce
    cost = total_cost
    if assignment.marginal_cost_toll is None:
        fixed = np.sum(pce[:, None] * assignment.class_flow * network.fixed_costs())
        cost = float(network.links.curves.integral(assignment.link_flow).sum() + fixed)
    if pairs.demand.elastic.any():
        cost -= float(np.sum(pce[pairs.vehicle_class] * pairs.demand.benefit(assignment.pair_demand)))
    return cost


def converged_message(settings: Settings) -> str:
    return f"All four measures of the certificate are at most {settings.tolerance:g}."


def not_converged_message(certificate: Certificate, settings: Settings, reason: StopReason) -> str:
    name, value = max(asdict(certificate).items(), key=lambda measure: measure[1])
    cause, remedy = {
        "iterations": (f"The limit of {settings.max_iterations:,} iterations was reached", "Raise max_iterations"),
        "time": (f"The time limit of {settings.time_limit:g} s was reached", "Raise time_limit"),
        "stall": ("The iteration stopped making progress", "Check the network's warnings"),
    }[reason]
    return (
        f"{cause} with {name} at {value:.2e}, above the tolerance of {settings.tolerance:g}. "
        f"The best iterate is kept. {remedy}, or accept a larger tolerance."
    )


def infeasible_message(proof: Infeasibility) -> str:
    named = ", ".join(map(repr, proof.bottleneck_links[:BOTTLENECKS_NAMED]))
    unnamed = len(proof.bottleneck_links) - BOTTLENECKS_NAMED
    more = f" and {unnamed:,} more" if unnamed > 0 else ""
    return (
        f"At most {100 * proof.max_demand_share:.6g}% of the fixed demand fits within the hard capacities. "
        f"Raise or lift the limits of the bottleneck links ({named}{more}), or lower the demand or make it elastic."
    )
