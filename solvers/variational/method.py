"""What a method is: its typed parameters, and the steps that it takes with them."""

from abc import abstractmethod
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from solvers.variational.problem import Point, Problem
from solvers.variational.subproblems import SubproblemFailed

Positive = Annotated[float, Field(ge=1e-100, le=1e100)]  # so that products of parameters neither vanish nor overflow
Share = Annotated[float, Field(gt=0, lt=1)]
Relaxation = Annotated[float, Field(gt=0, lt=2)]


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration."""

    iterate: Point  # the new `w`
    predictor: Point  # `w̃`, which lies in the blocks' sets even where the iterate does not
    residual: float  # what the paper's own stopping rule measures
    step_size: float = 1.0  # before any relaxation factor
    average: Point | None = None  # the ergodic average, from a method that has one


class Method(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    needs_slack: ClassVar[bool] = True  # whether it takes equalities only

    @abstractmethod
    def steps(self, problem: Problem, start: Point) -> Generator[Step]:
        """The iterations, without end."""

    def finite_steps(self, problem: Problem, start: Point) -> Generator[Step]:
        """The iterations, until one raises `SubproblemFailed`."""
        with closing(self.steps(problem, start)) as steps:
            for step in steps:
                if not np.isfinite(step.iterate.vector).all():
                    raise SubproblemFailed("the iterate overflowed")
                yield step
