"""Yuan and Li's LQP decomposition method (2011), as (1.4)–(1.6) of the descent LQP paper give it."""

from collections.abc import Generator

from solvers.variational.linear import largest
from solvers.variational.lqp import LqpMethod
from solvers.variational.method import Step
from solvers.variational.problem import Point, Problem


class YuanLi(LqpMethod):
    """`x`, then `y`, then the multiplier, with no correction."""

    def steps(self, problem: Problem, start: Point) -> Generator[Step]:
        for_x, for_y = self.equations(problem)
        w = start
        while True:
            x = for_x.solve(w.x, w.multiplier, problem.excess(w.x, w.y))  # (1.4)
            y = for_y.solve(w.y, w.multiplier, problem.excess(x, w.y))  # (1.5)
            following = Point(x, y, w.multiplier - self.H * problem.excess(x, y))  # (1.6), with the new x and y
            yield Step(following, following, largest((w - following).vector))
            w = following
