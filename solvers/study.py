"""A study with no server: its steps are solved in their order, each starting from the last that converged."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from networks import Network
from networks.edits import read_document
from networks.edits.steps import Step, Steps
from solvers.methods import Settings, check_method, solve
from solvers.outcome import MethodRefused
from solvers.records import Iteration, WarmStart
from solvers.solution import Solution

if TYPE_CHECKING:  # imported on first use, as in `solvers.solution`
    import pyarrow as pa

    from solvers.results.study import StepRow


@dataclass(frozen=True, eq=False)
class StudySolution:
    steps: Steps
    solutions: list[Solution]  # [step]

    def table(self) -> "pa.Table":
        """A row for each step, with the columns of `/v1/studies/{id}/results`."""
        from solvers.results.study import study_table

        links = self.steps.edited_links
        rows = [step_row(step, solved, links) for step, solved in zip(self.steps.steps, self.solutions, strict=True)]
        caps = dict.fromkeys(cap for solved in self.solutions if solved.network for cap in solved.network.caps.ids)
        return study_table(rows, list(caps), links).whole()


def solve_study(
    network: Network,
    steps: Sequence[Step | Mapping[str, Any]],
    settings: Settings | None = None,
    *,
    name: str | None = None,
    warm: bool = True,
    warm_start: WarmStart | None = None,
) -> StudySolution:
    """Solve a scenario for each step. Raises `InvalidNetwork` or `MethodRefused` before it solves any."""
    study, settings = read_document(Steps, {"name": name, "steps": steps, "warm": warm}), settings or Settings()
    for _ in checked_scenarios(network, study, settings):
        pass
    return StudySolution(study, list(solve_steps(network, study, settings, warm_start)))


def checked_scenarios(network: Network, study: Steps, settings: Settings) -> Iterator[Network]:
    """Raises `InvalidNetwork` or `MethodRefused`, perhaps after the last."""
    for scenario in study.scenarios(network):
        try:
            check_method(scenario, settings)
        except MethodRefused as refusal:
            raise MethodRefused(f"In {scenario.name!r}: {refusal}") from None
        yield scenario


def solve_steps(
    network: Network,
    study: Steps,
    settings: Settings,
    warm_start: WarmStart | None = None,
    on_progress: Callable[[Iteration], None] | None = None,
) -> Iterator[Solution]:
    for scenario in study.scenarios(network):
        solution = solve(scenario, settings, warm_start=warm_start, on_progress=on_progress)
        if study.warm and solution.status == "converged" and (solved := solution.assignment):
            warm_start = WarmStart(scenario, solved.paths, solved.toll, solved.cap_price)
        yield solution


def step_row(step: Step, solution: Solution, link_ids: Sequence[str]) -> "StepRow":
    import pyarrow as pa
    import pyarrow.compute as pc

    from solvers.results.study import StepRow

    caps, links = {}, {}
    if solution.assignment:
        caps = {row["cap_id"]: row for row in solution.table("caps").to_pylist()}
        edited = solution.table("links").filter(pc.field("link_id").isin(pa.array(link_ids, pa.string())))
        links = {row["link_id"]: row for row in edited.to_pylist()}
    name = solution.network.name if solution.network else None
    ending = solution.status, solution.message, solution.summary, solution.infeasibility
    return StepRow(step.value, name, *ending, caps=caps, links=links)
