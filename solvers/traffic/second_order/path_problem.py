"""The equilibrium on one round's choices, smoothed by a barrier.

A point holds the paths' flows and then the limits' tolls, all positive. Each has a partner: a path's cost above its
pair's level, or a limit's room. At equilibrium their products are 0. The barrier asks for small positive `products`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from networks.arrays import Floats
from solvers.certificate.trimming import LARGE_MULTIPLE
from solvers.traffic.curves import flow_changes, read_curves
from solvers.traffic.interactions import strength_of
from solvers.traffic.second_order.choices import Choices
from solvers.traffic.second_order.newton_system import NewtonSystem
from solvers.traffic.state import State

# In Newton's step a partner counts as at least this share of what the barrier asks, since the true one may be negative.
LEAST_PARTNER = 0.5
# The step is damped by these multiples of what that adds, as in Levenberg and Marquardt's method. A toll that no path
# can yet relieve then grows by a bounded factor, and from 0 by about this share of a trip's cost.
PATH_DAMPING, TOLL_DAMPING, FIRST_TOLL = 1.0, 0.5, 0.5
# Neither path flows nor tolls are unique. This share of their natural scale keeps the step defined.
REGULARISATION = 1e-9
# This share of the tolls on a path damps it too. Flow that moved freely between links with huge tolls would round away
# how little the demand gives way to them.
TOLL_SHARE = 1e-12
# Where limits leave nothing to spare, a barrier would raise their tolls without bound. So each gains the room that the
# barrier's flows take at its own toll, or at the cost of so many trips. Only traffic keeps a toll above that.
SPARED_TRIPS = 30.0


class Units(NamedTuple):
    trip_cost: float
    trip_price: Floats  # [limit]: the toll that would double the cost of a trip
    pair_size: Floats  # [problem's pair]: a flow that is large for it
    limit_size: Floats  # [limit]: likewise


class Reading(NamedTuple):
    """What follows from a point."""

    point: Floats
    partner: Floats
    cost: Floats  # [choice]: above its pair's level
    demand: Floats  # [pair]
    slope: Floats  # [resource]
    home_slope: Floats  # [home]


class Step(NamedTuple):
    moved: Floats  # the change of the point
    partner: Floats  # as the step counted them
    turned: Floats  # their change
    rows: int  # that the next dense matrix should have at least


class PathProblem:
    def __init__(self, state: State, choices: Choices, units: Units) -> None:
        self._state, self._choices, self._units, self._limited = state, choices, units, state.problem.limited
        self._count = len(choices.paths)
        self._pair = choices.pair[: self._count]  # [path]
        self._flow, self._demand = state.table.flow[choices.paths], state.demand[choices.pairs]
        self._size = units.pair_size[choices.pairs][self._pair]  # [path]
        self._siblings = np.bincount(self._pair)[self._pair]  # [path]: how many paths its pair has
        self._uses = abs(choices.changes)  # [choice, resource]
        self._spare = self._spare_room()

    def _spare_room(self) -> Floats:
        """[limit]: what it gains for each unit of the barrier. It needs none where elastic trips can make room."""
        is_elastic = np.isin(self._choices.pair, self._choices.homes)  # [choice]
        can_yield = (is_elastic @ self._uses > 0) & (self._state.problem.capacity > 0)  # [resource]
        products = np.where(can_yield, 0.0, 1 + self._uses.sum(axis=0))[self._limited]
        return np.asarray(products / np.maximum(self._state.toll, SPARED_TRIPS * self._units.trip_price))

    def start(self, products: Floats, is_inside: bool) -> Floats:
        """The state's point, raised until it has about these products. If it `is_inside`, only new paths are raised."""
        units, point = self._units, np.append(self._flow, self._state.toll)
        partner = np.abs(np.append(self._choices.excess, self._state.overload))
        rate = np.append(self._size / self._siblings / units.trip_cost, units.trip_price / units.limit_size)
        least = 2 * products / (partner + np.sqrt(partner**2 + 4 * products / rate))  # x·(partner + x/rate) = product
        return self.with_demand(np.where(is_inside & (point > 0), point, np.maximum(point, least)))

    def with_demand(self, point: Floats) -> Floats:
        """The point, with the flows of each fixed pair scaled to its demand."""
        factor = self._demand / np.bincount(self._pair, point[: self._count])
        factor[self._choices.homes] = 1.0
        return np.append(point[: self._count] * factor[self._pair], point[self._count :])

    def read(self, point: Floats, products: Floats) -> Reading:
        problem, choices, count = self._state.problem, self._choices, self._count
        paths, demand = point[:count], np.asarray(np.bincount(self._pair, point[:count]), float)
        moved = np.append(paths - self._flow, (self._demand - demand)[choices.homes])
        flow = self._state.prices.flow + moved @ choices.changes
        price, slope = read_curves(problem.curves, np.maximum(flow, 0.0))
        if problem.coupling is not None:
            price[: problem.link_count] += problem.coupling @ flow[: problem.link_count]
        disutility, tangent = read_curves(choices.disutility, demand[choices.homes])
        cost = choices.fixed_cost + choices.changes @ (price + self._on_resources(point[count:]))
        cost[count:] -= disutility
        cost -= (np.bincount(self._pair, paths * cost[:count] - products[:count]) / demand)[choices.pair]
        # A curved demand follows its tangent for only a small share of its price. The secant leads to what it wants.
        secant = cost[count:] / flow_changes(choices.disutility, demand[choices.homes], cost[count:])
        partner = np.append(cost[:count], (problem.capacity - flow)[self._limited] + products[count:] * self._spare)
        return Reading(point, partner, cost, demand, slope, np.where((secant > 0) & (secant < np.inf), secant, tangent))

    def error(self, reading: Reading, products: Floats) -> float:
        """How far the point is from the barrier's solution, as a cost. Neither rounding nor a huge toll swells it."""
        count, units, point = self._count, self._units, reading.point
        doubt = np.pad(self._choices.doubt, (0, len(self._limited)))
        off = np.maximum(np.abs(point * reading.partner - products) - point * doubt, 0.0)
        short = np.maximum(-reading.partner - doubt, 0.0)
        on_paths = off[:count].sum() + short[:count] @ (reading.demand[self._pair] / self._siblings)
        trimmed = np.minimum(LARGE_MULTIPLE * units.trip_price / point[count:], 1.0)
        on_limits = off[count:] @ trimmed + short[count:] @ units.trip_price
        swayed = np.minimum(units.trip_cost / reading.home_slope, reading.demand[self._choices.homes])
        return float(on_paths + on_limits + np.abs(reading.cost[count:]) @ swayed)

    def newton_step(self, reading: Reading, products: Floats, target: Floats, rows: int) -> Step:
        """From near `products` towards the products `target`."""
        count, units, limited, tolls = self._count, self._units, self._limited, reading.point[self._count :]
        partner = np.maximum(reading.partner, LEAST_PARTNER * products / reading.point)
        weight, added, pull = partner / reading.point, partner - reading.partner, target / reading.point

        paid = (self._uses @ self._on_resources(tolls))[:count]
        damping = PATH_DAMPING * added[:count] + REGULARISATION * units.trip_cost + TOLL_SHARE * paid
        own = np.append(weight[:count] + damping / self._size, reading.home_slope)
        right = np.append(pull[:count], np.zeros(len(reading.home_slope))) - reading.cost

        # The tolls are eliminated: each changes by `toll_slope` times its flow's change and the room that it `lacks`.
        damping = TOLL_DAMPING * added[count:] + REGULARISATION * units.limit_size
        toll_slope = 1 / (weight[count:] + damping / (tolls + FIRST_TOLL * units.trip_price))
        lacks = pull[count:] - reading.partner[count:]

        strength, lagging = self._interactions()
        slope = reading.slope + strength
        system = NewtonSystem(self._choices, own, slope, self._on_resources(toll_slope), lagging, rows)
        flows, prices = system.solve(right, self._on_resources(toll_slope * lacks))
        raised = toll_slope / (toll_slope + slope[limited]) * (prices[limited] + slope[limited] * lacks)
        moved = np.append(flows[:count], raised)
        return Step(moved, partner, pull - partner - weight * moved, system.rows_wanted)

    def write_back(self, point: Floats) -> None:
        self._state.table.flow[self._choices.paths] = point[: self._count]
        self._state.hold_tolls(point[self._count :])

    def _interactions(self) -> tuple[Floats, csr_array | None]:
        """A slope [resource] that stands in for them where the system is factored, and what that leaves out."""
        coupling, resources = self._state.problem.coupling, len(self._state.prices.flow)
        if coupling is None:
            return np.zeros(resources), None
        coupling = coupling.copy()
        coupling.resize((resources, resources))
        strength = strength_of(coupling)
        return strength, csr_array(coupling - diags_array(strength))

    def _on_resources(self, of_limits: Floats) -> Floats:
        spread = np.zeros(len(self._state.prices.flow))
        spread[self._limited] = of_limits
        return spread
