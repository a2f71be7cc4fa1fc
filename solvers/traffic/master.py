"""The equilibrium on the paths generated so far: LQP sweeps and multiplier steps in turn."""

import numpy as np

from networks.arrays import Floats
from solvers.solution import Certificate
from solvers.traffic.bundles import gather, move_class_flows, share_out
from solvers.traffic.prices import reprice
from solvers.traffic.settle import new_worklists, settle
from solvers.traffic.state import State

T = dict(
    eta=0.03,
    short=4,
    share=0.3,
    budget=0.1,
    sigma=0.01,
    updates=30,
    h0=1.0,
    ramp=5,
    patience=1,
    boost=3.0,
    stall=0.5,
    maxboost=1e4,
    dual=0.05,
    inner=3,
    log=0,
    floor=0.3,
    cap=1.0,
    decay=1.0,
    minvisits=200,
)


class Master:
    def __init__(self, state: State, tolerance: float, search_steps: int) -> None:
        self._state, self._tolerance, self._search_steps = state, tolerance, search_steps
        self._boost = np.ones(len(state.limited))
        self._round = 0
        self._last = np.full(len(state.limited), np.inf)

    def improve(self, estimate: Certificate, cheapest: Floats) -> None:
        state, problem, prices = self._state, self._state.problem, self._state.prices
        self._round += 1
        spent, demand = abs(state.spent()), float(state.demand.sum()) or 1.0
        least = min(spent * max(1 - estimate.relative_gap, 0), spent - float(np.sum(state.toll * state.flow)))
        trip_cost = least / demand if least > 0 else 1.0
        limited = state.limited
        if limited.size:
            size = np.maximum(problem.capacity[limited], T["floor"] * state.flow.mean()) + 1e-300
            ramp = min(1.0, 2.0 ** (self._round - T["ramp"]))
            toll = state.toll
            prices.stiffness[limited] = T["h0"] * ramp * self._boost * trip_cost / size
            state.reprice()
        bundles, shares = gather(problem, state.table, prices.price, prices.flow)
        lists = new_worklists(bundles, prices)
        gap = estimate.relative_gap
        goal = (
            T["eta"]
            * max(gap, min(self._tolerance, gap * self._tolerance / max(estimate.worst, 1e-300)))
            * (least or spent)
        )
        mean = len(bundles.links) / max(len(bundles.vehicle), 1) + 10
        most = int(T["budget"] * self._search_steps * 10 / mean + T["minvisits"] * len(bundles.vehicle))
        visits = steps = 0
        excess = 0.0
        if not limited.size and problem.coupling is None:
            excess, visits = settle(bundles, prices, problem.curves, lists, goal, 0.0, most, T["short"], T["share"])
        else:
            cap, stiff = problem.capacity[limited], prices.stiffness[limited]
            ceiling = 2 * prices.multiplier[limited] + T["cap"] * trip_cost
            energy = np.inf
            for steps in range(T["updates"]):
                excess, v = settle(
                    bundles,
                    prices,
                    problem.curves,
                    lists,
                    0.0,
                    T["sigma"] * energy,
                    most // T["inner"],
                    T["short"],
                    T["share"],
                )
                visits += v
                old = prices.multiplier[limited]
                over = prices.flow[limited] - cap
                new = np.clip(old + stiff * over, 0, ceiling)
                r = (new - old) / stiff
                energy = float(np.sum(r * (new - old)))
                violation = float(np.max(np.abs(r) / np.maximum(cap, 1.0), initial=0))
                moved = 0.0
                if problem.coupling is not None:
                    change = problem.coupling @ state.flow - prices.coupled[: problem.link_count]
                    moved = float(np.sum(np.abs(change) * state.flow))
                    energy += float(np.sum(change**2 / (prices.slope[: problem.link_count] + 1e-300)))
                if (
                    steps == T["updates"] - 1
                    or visits > most * 10
                    or (
                        excess + moved <= goal
                        and violation
                        <= T["dual"] * max(estimate.capacity_violation, estimate.complementarity, gap, self._tolerance)
                    )
                ):
                    break
                prices.multiplier[limited] = new
                if problem.coupling is not None:
                    prices.coupled[: problem.link_count] += 0.5 * change
                state.reprice()
            rel = np.abs(r) / np.maximum(cap, 1.0)
            stalled = (
                (rel > T["stall"] * self._last)
                & (rel > 0.1 * violation)
                & (rel > self._tolerance)
                & (self._round > T["ramp"])
                & (rel > gap)
            )
            self._boost = np.where(
                stalled, np.minimum(self._boost * T["boost"], T["maxboost"]), np.maximum(1, self._boost * T["decay"])
            )
            self._last = np.where(rel > 0, rel, np.inf)
        if T["log"]:
            print(
                f"{self._round:3} gap {gap:.1e} viol {estimate.capacity_violation:.1e} comp {estimate.complementarity:.1e} dem {estimate.demand_residual:.1e} paths {len(state.table.flow)} bundles {len(bundles.vehicle)} len {mean - 10:.0f} links {len(lists.links)} sweeps {visits / max(len(bundles.vehicle), 1):.0f} steps {steps} excess {excess / (least or 1):.1e} boost {self._boost.max(initial=0):.0f} {(self._boost > 1).sum()}"
            )
        share_out(bundles, shares, problem.trips.elastic, state.table)
        move_class_flows(bundles, shares, state.class_flow)
        state.refresh()
