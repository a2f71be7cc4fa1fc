"""The iterate: paths with their flows, and links with their prices."""

import numpy as np

from networks.arrays import Floats
from solvers.records import Certificate
from solvers.traffic.curves import AFFINE
from solvers.traffic.multipliers import by_rows
from solvers.traffic.paths import PathTable, class_flows, pair_of_paths
from solvers.traffic.prices import new_prices, reprice
from solvers.traffic.problem import Problem

# A demand counts as vanishing below this share of the mean elastic demand.
VANISHING_SHARE = 1e-4
# Or, where all demands fall together, below this share of what that was at first.
VANISHED = 1e-12


class State:
    def __init__(self, problem: Problem, table: PathTable, multiplier: Floats) -> None:
        self.problem, self.table = problem, table
        self.prices = new_prices(problem.capacity, len(problem.curves.form))
        self.prices.multiplier[: problem.link_count] = multiplier
        self.limited = np.flatnonzero(np.isfinite(problem.capacity)).astype(np.uint32)
        self._all_links = np.arange(len(problem.curves.form), dtype=np.uint32)
        self.coupling = by_rows(problem.coupling)
        varies = (problem.curves.form != AFFINE) | np.isfinite(self.prices.capacity)
        varies[self.coupling.links] = True
        self.variable_links = self._all_links[varies]  # those whose tangent does not hold for good
        self._first_demand = 0.0  # the mean of the elastic pairs
        self.reload()

    @property
    def flow(self) -> Floats:
        """[link]"""
        return self.prices.flow[: self.problem.link_count]

    @property
    def toll(self) -> Floats:
        """[link]: the next multiplier, which is what travellers pay now."""
        prices, links = self.prices, self.problem.link_count
        return np.maximum(prices.multiplier[:links] + prices.penalty[:links] * (self.flow - self.problem.capacity), 0)

    @property
    def class_price(self) -> Floats:
        """[class, link]"""
        return self.problem.fixed_cost + self.prices.price[: self.problem.link_count]

    @property
    def demand(self) -> Floats:
        """[pair]"""
        demand = self.problem.fixed_demand.copy()
        demand[self.problem.trips.elastic] = self.prices.flow[self.problem.link_count :]
        return demand

    def reload(self) -> None:
        """Take the link flows from the paths, which also clears the rounding errors of moves."""
        self.class_flow = class_flows(self.problem, self.table)  # [class, link]
        self.refresh()

    def refresh(self) -> None:
        """Make every price exact for the classes' flows."""
        problem, prices, table = self.problem, self.prices, self.table
        np.maximum(self.class_flow, 0.0, out=self.class_flow)
        self.flow[:] = self.class_flow.sum(axis=0)
        if problem.trips.elastic.size:
            pair = pair_of_paths(table)
            prices.flow[problem.link_count :] = np.bincount(pair, table.flow, problem.pair_count)[problem.trips.elastic]
        self.reprice()

    def reprice(self) -> None:
        if self.problem.coupling is not None:
            self.prices.coupled[: self.problem.link_count] = self.problem.coupling @ self.flow
        reprice(self.prices, self.problem.curves, self._all_links)

    def drop_vanishing_demand(self, wanted: Floats) -> None:
        """Set to 0 the tiny demands of pairs that want no trips. Split over paths, they would only tend to 0."""
        elastic, links = self.problem.trips.elastic, self.problem.link_count
        if elastic.size:
            made = self.prices.flow[links:]
            self._first_demand = self._first_demand or float(made.mean())
            few = max(VANISHING_SHARE * made.mean(), VANISHED * self._first_demand)
            is_tiny = (self.problem.curves.form[links:] == AFFINE) & (made > 0) & (made < few)
            if (unwanted := elastic[is_tiny & (wanted[elastic] == 0)]).size:
                self.table.flow[np.isin(pair_of_paths(self.table), unwanted)] = 0.0
                self.reload()

    def spent(self) -> float:
        return float(np.sum(self.class_flow * self.class_price))

    def estimate(self, cheapest: Floats, wanted: Floats) -> Certificate:
        """What the certificate should find, given each pair's cheapest cost and its demand at that cost."""
        problem, demand, spent = self.problem, self.demand, self.spent()
        capacity, elastic = problem.capacity[self.limited], problem.trips.elastic
        over = self.flow[self.limited] - capacity
        made, wanted, pce = demand[elastic], wanted[elastic], problem.pce[elastic]
        return Certificate(
            relative_gap=abs(spent - float(np.sum(demand * cheapest))) / (abs(spent) or 1.0),
            capacity_violation=float(np.max(over / np.maximum(capacity, 1.0), initial=0.0)),
            complementarity=float(np.sum(self.toll[self.limited] * np.abs(over))) / (abs(spent) or 1.0),
            demand_residual=float(np.max(np.abs(made - wanted) / np.maximum(np.maximum(made, wanted), pce), initial=0)),
        )
