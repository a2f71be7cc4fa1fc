"""Small networks, solved again on all their paths by general-purpose methods."""

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import fixed_quad
from scipy.optimize import least_squares, minimize

from benchmarks.reliability.judge import curve_cost, travel_costs
from networks import from_definition
from solvers import Settings, solve
from tests.support.random_networks import random_definition


class OnAllPaths:
    def __init__(self, seed, **options):
        self.definition = definition = random_definition(seed, nodes=5, extra_links=7, pairs=4, **options)
        links, pairs, graph = definition["links"], definition["od_pairs"], nx.MultiDiGraph()
        for row, link in enumerate(links):
            graph.add_edge(link["from_node"], link["to_node"], row)
        paths = [
            (at, [edge[2] for edge in path])
            for at, pair in enumerate(pairs)
            for path in nx.all_simple_edge_paths(graph, pair["origin"], pair["destination"])
        ]
        self.uses = np.array([np.isin(range(len(links)), path) for _, path in paths], float).T  # [link, path]
        self.serves = np.eye(len(pairs))[:, [at for at, _ in paths]]  # [pair, path]
        self.fixed = np.array(["demand" in pair for pair in pairs])
        self.demand = np.array([pair.get("demand", 0) for pair in pairs])
        curves = [pair.get("disutility", {"slope": 0, "intercept": 0}) for pair in pairs]
        self.slope, self.intercept = (np.array([curve[field] for curve in curves]) for field in ("slope", "intercept"))
        self.limited = np.array(["capacity" in link for link in links])
        self.capacity = np.array([link["capacity"] for link in links if "capacity" in link])

    def room(self, x):
        return self.capacity - self.uses[self.limited] @ x

    def unserved(self, x):
        return (self.demand - self.serves @ x)[self.fixed]

    def benefit(self, demand):
        return np.sum(demand * (self.intercept - self.slope * demand / 2))

    def minimum(self, cost_of_flows):
        def objective(x):
            return (cost_of_flows(np.maximum(self.uses @ x, 0)) - self.benefit(self.serves @ x)) / 100

        rules = [{"type": "ineq", "fun": self.room}, {"type": "eq", "fun": self.unserved}]
        start, options = np.ones(self.uses.shape[1]), {"ftol": 1e-12, "maxiter": 1000}
        found = minimize(
            objective, start, method="SLSQP", bounds=[(0, None)] * len(start), constraints=rules, options=options
        )
        assert found.success
        return 100 * found.fun

    def ours(self, **settings):
        solution = solve(from_definition(self.definition), Settings(tolerance=1e-10, **settings))
        assert solution.status == "converged"
        return solution


@pytest.mark.parametrize("seed", range(6))
def test_the_objective_is_beckmanns_minimum(seed):
    problem = OnAllPaths(seed, interactions=False)

    def beckmann(flow):
        curves = [link["cost"] for link in problem.definition["links"]]
        return sum(
            fixed_quad(lambda f, c=c: curve_cost(c, f), 0, own, n=20)[0] for c, own in zip(curves, flow, strict=True)
        )

    assert problem.ours().summary.objective == pytest.approx(problem.minimum(beckmann), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_system_optimum_with_interactions_is_the_least_cost(seed):
    problem = OnAllPaths(seed)
    solution = problem.ours(principle="system-optimum")
    ours = solution.summary.total_cost - problem.benefit(solution.assignment.pair_demand)
    assert ours == pytest.approx(problem.minimum(lambda flow: flow @ travel_costs(problem.definition, flow)), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_an_asymmetric_equilibrium_solves_the_complementarity_conditions(seed):
    problem = OnAllPaths(seed)
    sizes = [problem.uses.shape[1], len(problem.capacity), problem.fixed.sum()]

    def parts(unknowns):
        x, toll, fixed_cost = np.split(unknowns, np.cumsum(sizes)[:-1])
        worth = problem.intercept - problem.slope * (problem.serves @ x)
        worth[problem.fixed] = fixed_cost
        return x, toll, worth, travel_costs(problem.definition, np.maximum(problem.uses @ x, 0))

    def fischer_burmeister(unknowns):
        x, toll, worth, cost = parts(unknowns)
        dearer = cost @ problem.uses + toll @ problem.uses[problem.limited] - worth @ problem.serves
        a, b = np.append(x, toll), np.append(dearer, problem.room(x))
        return np.append(a + b - np.hypot(a, b), problem.unserved(x))

    found = least_squares(fischer_burmeister, np.ones(sum(sizes)), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    assert found.cost < 1e-16
    x, _, _, cost = parts(found.x)
    ours = problem.ours().assignment
    assert ours.link_cost == pytest.approx(cost, rel=1e-6, abs=1e-6)
    assert ours.pair_demand == pytest.approx(problem.serves @ x, abs=1e-5)
