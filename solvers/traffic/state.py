"""The iterate: paths with their flows, and resources with their prices."""

import numpy as np

from networks.arrays import Floats
from solvers.traffic.curves import AFFINE
from solvers.traffic.interactions import coupling_of
from solvers.traffic.paths.table import PathTable, class_flows, pair_flows
from solvers.traffic.prices import NO_PENALTY, new_prices, reprice
from solvers.traffic.problem import Problem

# A demand counts as vanishing below this share of the mean elastic demand.
VANISHING_SHARE = 1e-4
# Or, where all demands fall together, below this share of what that was at first.
VANISHED = 1e-12


class State:
    def __init__(self, problem: Problem, table: PathTable, multiplier: Floats) -> None:
        self.problem, self.table = problem, table
        self.prices = new_prices(problem.capacity)
        self.prices.multiplier[problem.limited] = multiplier
        self.coupling = coupling_of(problem.coupling)
        self._resources = np.arange(len(problem.capacity), dtype=np.uint32)
        bends = (problem.curves.form != AFFINE) | np.isfinite(problem.capacity)
        bends[self.coupling.links] = True
        self.bending = self._resources[bends]  # the resources whose tangent does not hold for good
        self.is_constant = ~bends & (problem.curves.parameters[:, 1] == 0)  # [resource]: its flow changes no price
        self.is_constant[problem.caps.indices] = False
        self._first_demand = 0.0  # the mean of the elastic pairs
        self.reload()

    @property
    def flow(self) -> Floats:
        """[link]"""
        return self.prices.flow[: self.problem.link_count]

    @property
    def overload(self) -> Floats:
        """[limit]; negative where there is room."""
        return self.prices.flow[self.problem.limited] - self.prices.capacity[self.problem.limited]

    @property
    def toll(self) -> Floats:
        """[limit]: the next multiplier, which is what travellers pay now."""
        limited = self.problem.limited
        return np.maximum(self.prices.multiplier[limited] + self.prices.penalty[limited] * self.overload, 0)

    @property
    def class_price(self) -> Floats:
        """[class, link]"""
        return self.problem.fixed_cost + self.problem.on_links(self.prices.price)

    @property
    def demand(self) -> Floats:
        """[pair]"""
        demand = self.problem.fixed_demand.copy()
        demand[self.problem.trips.elastic] = self.made
        return demand

    def restore(self, table: PathTable, toll: Floats) -> None:
        """Go back to an earlier iterate, which stays as it is."""
        self.table = table._replace(flow=table.flow.copy())
        self.hold_tolls(toll)

    def hold_tolls(self, toll: Floats) -> None:
        """Make these the tolls [limit] whatever the flows, until the penalties are next set. Also reloads."""
        self.prices.multiplier[self.problem.limited], self.prices.penalty[self.problem.limited] = toll, NO_PENALTY
        self.reload()

    def reload(self) -> None:
        """Take the link flows from the paths, which also clears the rounding errors of moves."""
        elastic = self.problem.trips.elastic
        self.class_flow = class_flows(self.problem, self.table)  # [class, link]
        self.made = pair_flows(self.table)[elastic] if elastic.size else np.empty(0)  # [elastic pair]: its demand
        self.refresh()

    def refresh(self) -> None:
        """Make every price exact for the classes' flows."""
        np.maximum(self.class_flow, 0.0, out=self.class_flow)
        self.prices.flow[:] = self.problem.with_caps(self.class_flow.sum(axis=0))
        self.reprice()

    def reprice(self) -> None:
        if self.problem.coupling is not None:
            self.prices.coupled[: self.problem.link_count] = self.problem.coupling @ self.flow
            self.prices.centre[:] = self.prices.flow
        reprice(self.prices, self.problem.curves, self._resources)

    def drop_vanishing_demand(self, wanted: Floats) -> None:
        """Set to 0 the tiny demands of pairs that want no trips. Split over paths, they would only tend to 0."""
        elastic, made = self.problem.trips.elastic, self.made
        if elastic.size:
            self._first_demand = self._first_demand or float(made.mean())
            few = max(VANISHING_SHARE * made.mean(), VANISHED * self._first_demand)
            is_tiny = (self.problem.disutility.form == AFFINE) & (made > 0) & (made < few)
            if (unwanted := elastic[is_tiny & (wanted[elastic] == 0)]).size:
                is_unwanted = np.zeros(len(wanted), bool)
                is_unwanted[unwanted] = True
                self.table.flow[np.repeat(is_unwanted, np.diff(self.table.first))] = 0.0
                self.reload()
