"""What the logarithmic-quadratic proximal methods share: their parameters, and the equation of one block."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, GetPydanticSchema, ValidatorFunctionWrapHandler, WrapValidator

from networks.arrays import Floats
from solvers.variational.linear import Metric
from solvers.variational.method import Method, Positive, Share
from solvers.variational.problem import Block, Problem


def _number_or_array(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    if not isinstance(value, np.ndarray):
        return as_number(value)
    if value.ndim != 1 or not (np.isfinite(value) & (value > 0)).all():
        raise ValueError("a diagonal must be a vector of positive numbers")
    return value


Diagonal = Annotated[
    float | Floats, GetPydanticSchema(lambda _, schema_of: schema_of(Positive)), WrapValidator(_number_or_array)
]


@dataclass(frozen=True, eq=False)
class LqpEquation:
    """Equation (2.4) for `x`, or (2.5) for `y`."""

    block: Block
    metric: Metric  # `R + AᵀHA`, this block of `M`
    penalty: Floats  # [constraint]: `H`
    mu: float

    def solve(self, own: Floats, multiplier: Floats, excess: Floats) -> Floats:
        """From the block's present value, with `excess = Ax + By − b` there."""
        offset = self.block.matrix.T @ (self.penalty * excess - multiplier)
        return self.block.solve_lqp(self.metric, own, offset, self.mu)


class LqpMethod(Method):
    """`R`, `S` and `H` are diagonal: each is a number, or an array of its diagonal."""

    mu: Share = Field(0.01, description="The weight of the logarithmic term.")
    R: Diagonal = Field(1.0, description="The proximal weight of x.")
    S: Diagonal = Field(1.0, description="The proximal weight of y.")
    H: Diagonal = Field(1.0, description="The penalty on the constraints.")

    def equations(self, problem: Problem) -> tuple[LqpEquation, LqpEquation]:
        first, second = problem.blocks
        for name, size in (("R", first.size), ("S", second.size), ("H", len(problem.b))):
            if np.shape(getattr(self, name)) not in ((), (size,)):
                raise ValueError(f"the diagonal of {name} needs {size} entries")
        penalty = np.full(len(problem.b), self.H)
        return (
            LqpEquation(first, first.metric(np.full(first.size, self.R), penalty), penalty, self.mu),
            LqpEquation(second, second.metric(np.full(second.size, self.S), penalty), penalty, self.mu),
        )
