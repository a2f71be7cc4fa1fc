"""Whether the iteration is getting anywhere, and its best iterate so far."""

from math import inf, log10

from solvers.traffic.errors import Errors
from solvers.traffic.state import State

# The method gives up when its least error has stood for this many rounds, and for half of all that it made.
STALLED_ROUNDS = 100


class Progress:
    """The error counts the digits of all four measures together, since one often stands still while others fall."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._least = self._least_worst = self._milestone = inf
        self._rounds = self._best_round = 0
        self.digits_left = inf
        # These two count from when the error last lost a whole digit.
        self.work = 0.0
        self.setbacks = 0  # rounds without a new least error

    def observe(self, errors: Errors, state: State, swept: bool) -> None:
        """Only rounds of sweeps are counted, since the interior-point method has its own rule for giving up."""
        self._rounds += swept
        if max(errors) < self._least_worst:  # the sum misses this where one measure was 0 by chance at the start
            self._least_worst, self._best_round, self.best = max(errors), self._rounds, (state.table, state.toll)
        self.digits_left = error = sum(log10(max(measure / self._tolerance, 1.0)) for measure in errors)
        if error < self._milestone - 1:
            self._milestone, self.work, self.setbacks = error, 0.0, 0
        if error < self._least:
            self._least, self._best_round = error, self._rounds
        else:
            self.setbacks += swept

    @property
    def rounds_since_best(self) -> int:
        return self._rounds - self._best_round

    @property
    def stalled(self) -> bool:
        return self.rounds_since_best > max(STALLED_ROUNDS, self._best_round)
