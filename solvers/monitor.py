"""The clock, the limits, the threads and the history of one solve."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from math import isfinite
from time import perf_counter

from solvers.compiled import Threads
from solvers.outcome import OVERFLOW, Diverged
from solvers.records import Certificate, Iteration, StopReason
from solvers.settings import Settings


class Monitor:
    def __init__(
        self,
        settings: Settings,
        on_progress: Callable[[Iteration], None] | None = None,
        thread_limit: Callable[[], int] | None = None,
    ) -> None:
        self.threads = Threads(settings.threads, thread_limit)
        self.history: list[Iteration] = []
        self.refused: Certificate | None = None  # of the last iterate that a method offered in vain
        self._settings = settings
        self._on_progress = on_progress
        self._started = perf_counter()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    @property
    def iterations(self) -> int:
        return self.history[-1].iteration if self.history else 0

    @property
    def out_of_time(self) -> bool:
        return self.seconds >= self._settings.time_limit

    @property
    def limit_reached(self) -> StopReason | None:
        if self.iterations >= self._settings.max_iterations:
            return "iterations"
        return "time" if self.out_of_time else None

    @property
    def exhausted(self) -> bool:
        return self.limit_reached is not None

    def continued(self, settings: Settings) -> "Monitor":
        """For a further run of the method within this solve. It shares the clock and the threads, and adds its rows."""
        further, done = copy(self), self.iterations
        further._settings, further.history, further.refused = settings, [], None
        further._on_progress = lambda row: self._add(replace(row, iteration=done + max(row.iteration, 1)))
        return further

    def record(self, iteration: int, estimate: Certificate) -> None:
        if not isfinite(estimate.worst):
            raise Diverged(OVERFLOW)
        self._add(Iteration(iteration, self.seconds, *map(float, estimate.measures)))

    def _add(self, row: Iteration) -> None:
        self.history.append(row)
        if self._on_progress:
            self._on_progress(row)
