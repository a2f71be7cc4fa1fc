"""The totals of an assignment, and the words that go with each way of ending."""

from dataclasses import asdict

import numpy as np

from networks import Network
from solvers.certificate.routes import turn_costs
from solvers.monitor import Monitor
from solvers.records import Assignment, Certificate, Infeasibility, StopReason, Summary
from solvers.settings import Settings

BOTTLENECKS_NAMED = 5


def summarise(network: Network, assignment: Assignment, monitor: Monitor) -> Summary:
    vehicles, length = assignment.class_flow.sum(axis=0), network.links.length
    turning = turn_costs(network, assignment.paths)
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
    paid, weight = assignment.class_flow @ assignment.toll, network.toll_weights  # [class]
    if not weight.any() or paid[weight == 0].any():
        return None
    money = float(np.sum(paid[weight > 0] / weight[weight > 0]))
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


def converged_message(settings: Settings) -> str:
    return f"Every measure of the certificate is at most {settings.tolerance:g}."


def not_converged_message(certificate: Certificate, settings: Settings, reason: StopReason, culprit: str) -> str:
    """`culprit` says which large cost the rounding comes from."""
    name, value = max(asdict(certificate).items(), key=lambda measure: measure[1])
    cause, remedy = {
        "iterations": (f"The limit of {settings.max_iterations:,} iterations was reached", "Raise max_iterations"),
        "time": (f"The time limit of {settings.time_limit:g} s was reached", "Raise time_limit"),
        "stall": ("The iteration stopped making progress", "Check the network's warnings"),
        "rounding": (f"Rounding in {culprit} stopped the iteration", "Lower that cost"),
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
