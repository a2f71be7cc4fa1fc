"""The cases: random networks by seed, and public networks made hard."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from benchmarks.instances import load, with_limits_from
from benchmarks.reliability.judge import NoEquilibrium, Record, errors
from benchmarks.reliability.roads import plain_draft
from benchmarks.reliability.traits import TRAITS, overfill
from networks import from_definition, to_definition
from solvers import Settings, solve
from solvers.settings import MethodName, Principle

TOLERANCE = 1e-8
# The judge adds in another order than the product does.
JUDGED_TOLERANCE = 1.01 * TOLERANCE + 1e-13
FEWEST_LINKS, MOST_LINKS = 3, 10_000
OVERFILLED_SHARE, OPTIMUM_SHARE = 0.06, 0.15
# Each has thousands of binding limits under curved demand.
PUBLIC = [
    ("Terrassa-Asymmetric", "exponential"),
    ("Terrassa-Asymmetric", "constant_elasticity"),
    ("Hessen-Asymmetric", "exponential"),
    ("Hessen-Asymmetric", "constant_elasticity"),
]
ELASTICITY = 0.5

Verdict = Literal["right", "missed", "false"]


@dataclass(frozen=True)
class Case:
    name: str
    definition: Record
    traits: list[str]
    principle: Principle = "user-equilibrium"
    feasible: bool = True


@dataclass(frozen=True)
class Trial:
    description: str
    feasible: bool
    verdict: Verdict
    detail: str
    seconds: float
    has_least_tolls: bool


def random_case(seed: int, most_links: int = MOST_LINKS) -> Case:
    """Most are small, where degenerate cases are commonest, and one in a hundred has `most_links`."""
    rng = np.random.default_rng(seed)
    scale = 1.0 if seed % 100 == 99 else rng.random() ** 2
    draft = plain_draft(rng, round(FEWEST_LINKS * (most_links / FEWEST_LINKS) ** scale))
    traits = [trait for trait, share in TRAITS.items() if draft.chance(share)]
    principle: Principle = "system-optimum" if draft.chance(OPTIMUM_SHARE) else "user-equilibrium"
    overfilled = draft.chance(OVERFILLED_SHARE)
    for trait in traits:
        trait(draft)
    feasible = not (overfilled and overfill(draft))
    return Case(f"seed {seed}", draft.definition, [trait.__name__ for trait in traits], principle, feasible)


def public_case(data: Path, name: str, kind: str) -> Case:
    """A limit on every link just above the system optimum, and demand curves through the plain equilibrium."""
    network = load(data, name)
    base = solve(network).assignment
    assert base is not None
    definition = to_definition(with_limits_from(network, seed=0, every_link=True))
    for pair, cost in zip(definition["od_pairs"], base.pair_cost.tolist(), strict=True):
        if pair["demand"] and cost:
            demand = pair.pop("demand")
            exponential = {"max_demand": demand * np.exp(ELASTICITY), "sensitivity": ELASTICITY / cost}
            constant = {"reference_demand": demand, "reference_cost": cost, "elasticity": ELASTICITY}
            pair["disutility"] = {"type": kind} | (exponential if kind == "exponential" else constant)
    return Case(name, definition, ["limits", kind])


def try_case(case: Case, time_limit: float, method: MethodName = "lqp-adm") -> Trial:
    settings = Settings(method=method, principle=case.principle, tolerance=TOLERANCE, time_limit=time_limit)
    solution = solve(from_definition(case.definition), settings)
    verdict: Verdict = "missed"
    detail = f"{solution.status}: {solution.message}"
    if solution.status == "infeasible":
        verdict = "false" if case.feasible else "right"
    elif solution.status == "converged":
        assert solution.assignment is not None
        try:
            found = errors(case.definition, solution.assignment, optimum=case.principle == "system-optimum")
            verdict = "right" if case.feasible and all(own <= JUDGED_TOLERANCE for own in found.values()) else "false"
            detail = "converged: " + ", ".join(f"{name} {value:.1e}" for name, value in found.items())
        except NoEquilibrium as fault:
            verdict, detail = "false", f"converged, but {fault}"
    about = ", ".join([f"{len(case.definition['links']):,} links", *case.traits, case.principle])
    is_least = solution.assignment is not None and solution.assignment.toll_choice == "least-norm"
    return Trial(f"{case.name} ({about})", case.feasible, verdict, detail, solution.summary.solve_seconds, is_least)
