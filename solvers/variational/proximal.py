"""What the two methods of the prediction-correction paper share: `r`, `s` and `β`, and the resolvent step."""

from dataclasses import dataclass

from pydantic import Field

from networks.arrays import Floats
from solvers.variational.linear import gram_norm
from solvers.variational.method import Method, Positive
from solvers.variational.problem import Point, Problem

# How far inside condition (21) a parameter that was left out is put.
MARGIN = 1.05


@dataclass(frozen=True)
class Weights:
    r: float
    s: float
    beta: float

    def predict(self, problem: Problem, u: Point, price: Floats) -> Point:
        """(22)–(24), with `price` in the place of `λ` in the two resolvents."""
        first, second = problem.blocks
        x = first.resolve(u.x + first.matrix.T @ price / self.r, self.r)
        y = second.resolve(u.y + second.matrix.T @ price / self.s, self.s)
        return Point(x, y, u.multiplier - self.beta * problem.excess(x, y))

    def squared_norm(self, u: Point) -> float:
        """In the norm of `H`, of (20)."""
        return float(self.r * (u.x @ u.x) + self.s * (u.y @ u.y) + u.multiplier @ u.multiplier / self.beta)


class ProximalMethod(Method):
    """A parameter that is left out is chosen to meet condition (21): `r > 2β‖AᵀA‖` and `s > 2β‖BᵀB‖`."""

    r: Positive | None = Field(None, description="The proximal weight of x.")
    s: Positive | None = Field(None, description="The proximal weight of y.")
    beta: Positive | None = Field(None, description="The step of the multiplier.")

    def weights(self, problem: Problem) -> Weights:
        """Raises `ValueError` where condition (21) fails."""
        for_r, for_s = (2 * gram_norm(block.matrix) for block in problem.blocks)
        largest_betas = [given / bound for given, bound in ((self.r, for_r), (self.s, for_s)) if given and bound]
        beta = self.beta or (min(largest_betas) / MARGIN if largest_betas else 1.0)
        for name, given, bound, gram in (("r", self.r, for_r, "AᵀA"), ("s", self.s, for_s, "BᵀB")):
            if given and given <= beta * bound:
                raise ValueError(f"condition (21) fails: {name} must exceed 2·beta·‖{gram}‖ = {beta * bound:.6g}")
        return Weights(self.r or MARGIN * beta * (for_r or 1.0), self.s or MARGIN * beta * (for_s or 1.0), beta)
