"""One answer among those that the certificate accepts: the tolls of least norm and, if asked, the most likely paths.

Each choice is certified afresh. One that cannot be made leaves the answer as it was, with a note.
"""

from collections.abc import Callable
from dataclasses import replace

from solvers.certificate import Answer, Flows
from solvers.monitor import Monitor
from solvers.most_likely import most_likely_paths
from solvers.outcome import NotChosen
from solvers.settings import Settings
from solvers.tolls.least_norm import least_norm
from solvers.tolls.ranges import with_ranges
from solvers.tolls.valid import ValidPrices

# A choice can use up the tolerance. It is then made again, on an answer that is this much more precise.
REFINEMENT = 0.01
MOST_REFINEMENTS = 2
# Tied paths are told from nearly tied ones at this tolerance or below, though never below what rounding allows.
TIE_TOLERANCE = 1e-11
FINEST_TOLERANCE = 1e-13

Refine = Callable[[Answer, float], Answer]


def choose(answer: Answer, settings: Settings, monitor: Monitor, refine: Refine) -> tuple[Answer, list[str]]:
    notes = []
    if settings.path_flows == "most-likely":
        answer = refine(answer, max(min(TIE_TOLERANCE, REFINEMENT * settings.tolerance), FINEST_TOLERANCE))
    valid = None
    try:
        answer, valid = _least_norm_tolls(answer, settings, monitor, refine)
    except NotChosen as reason:
        notes.append(f"The tolls are valid, but may not be those of least norm: {reason}.")
    if settings.path_flows == "most-likely":
        try:
            answer = _most_likely_paths(answer, settings, monitor)
        except NotChosen as reason:
            notes.append(f"The path flows are an equilibrium, but not the most likely one: {reason}.")
    if settings.toll_ranges:
        try:
            valid = valid or ValidPrices(answer.flows, answer.costs, settings.tolerance)
            answer = answer._replace(assignment=with_ranges(valid, answer.assignment, monitor))
        except NotChosen as reason:
            notes.append(f"The ranges of the tolls are left out: {reason}.")
    return answer, notes


def _least_norm_tolls(
    answer: Answer, settings: Settings, monitor: Monitor, refine: Refine
) -> tuple[Answer, ValidPrices | None]:
    for refinements_left in range(MOST_REFINEMENTS, -1, -1):
        chosen, valid = answer, None
        if answer.costs.limit_price.any():
            valid = ValidPrices(answer.flows, answer.costs, settings.tolerance)
            if (costs := least_norm(valid, monitor)) is not answer.costs:
                chosen = answer.flows.certify(costs)
        if chosen.certificate.worst <= settings.tolerance:
            return chosen._replace(assignment=replace(chosen.assignment, toll_choice="least-norm")), valid
        # The tolls that were found are nearer to the right ones than the method's own.
        tolerance = max(REFINEMENT * min(answer.certificate.worst or 1.0, settings.tolerance), FINEST_TOLERANCE)
        if not refinements_left or (answer := refine(chosen, tolerance)).certificate.worst > settings.tolerance:
            break
    raise NotChosen("those would not meet the tolerance")


def _most_likely_paths(answer: Answer, settings: Settings, monitor: Monitor) -> Answer:
    paths = most_likely_paths(answer.flows, answer.costs, settings.tolerance, monitor)
    flows = Flows(answer.flows.network, paths, settings.principle, monitor.threads)
    chosen = flows.certify(flows.costs(answer.costs.limit_price))
    if chosen.certificate.worst > settings.tolerance:
        raise NotChosen("that would not meet the tolerance")
    toll_choice = answer.assignment.toll_choice
    return chosen._replace(assignment=replace(chosen.assignment, path_flows="most-likely", toll_choice=toll_choice))
