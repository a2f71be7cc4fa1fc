"""How long to work on a linear programme that has an upper and a lower bound."""

from math import inf

from solvers.infeasibility.packing import Packing

# Work is counted in links searched and entries swept. A small network gets at least this much in each round.
LEAST_ROUND_WORK = 3e5
FEWEST_SWEEPS, MOST_SWEEPS = 8, 300
# After this much work, about a second's, a relative gap of `FAIR_GAP` will do.
EXACT_WORK = 1e8
FAIR_GAP = 2e-3
# It gives up when the gap has not fallen to this share of itself in so many rounds.
PROGRESS, STALLED_ROUNDS = 0.8, 30


class Rounds:
    def __init__(self, packing: Packing) -> None:
        self._packing, pairs = packing, packing.demand.network.pairs[packing.demand.rows]
        sources = len(set(zip(pairs.origin.tolist(), pairs.vehicle_class.tolist(), strict=True)))
        self._search_work = sources * len(packing.demand.network.links)
        self._milestone, self._work = inf, 0.0
        self.count = self._since_milestone = self.sweeps = 0

    def go_on(self, gap: float) -> bool:
        sweep_work = self._packing.usage.nnz + len(self._packing.pair)
        affordable = max(self._search_work, LEAST_ROUND_WORK) / sweep_work
        self.sweeps = int(min(max(affordable, FEWEST_SWEEPS), MOST_SWEEPS))
        self._work += self._search_work + self.sweeps * sweep_work
        self.count, self._since_milestone = self.count + 1, self._since_milestone + 1
        if gap < PROGRESS * self._milestone:
            self._milestone, self._since_milestone = gap, 0
        is_fair = self._work > EXACT_WORK and gap <= FAIR_GAP
        return not (is_fair or self._since_milestone > STALLED_ROUNDS or self._packing.demand.monitor.out_of_time)
