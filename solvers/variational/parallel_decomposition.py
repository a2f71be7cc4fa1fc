"""Chen and Teboulle's decomposition method (1994), as (62) of the prediction-correction paper gives it."""

from collections.abc import Generator

from solvers.variational.linear import largest
from solvers.variational.method import Step
from solvers.variational.problem import Point, Problem
from solvers.variational.proximal import ProximalMethod


class ParallelDecomposition(ProximalMethod):
    """Both resolvents at a multiplier that looks one step ahead, with no correction."""

    def steps(self, problem: Problem, start: Point) -> Generator[Step]:
        weights, u = self.weights(problem), start
        while True:
            following = weights.predict(problem, u, u.multiplier - weights.beta * problem.excess(u.x, u.y))
            yield Step(following, following, largest((u - following).vector))  # (63)
            u = following
