"""What a user may ask of a solve. `solvers.methods` adds the check of each method's `parameters`."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

MethodName = Literal["lqp-adm", "descent-lqp-adm", "parallel-lqp-adm", "cocoercive-adm", "prediction-correction"]
Principle = Literal["user-equilibrium", "system-optimum"]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    method: MethodName = "lqp-adm"
    principle: Principle = "user-equilibrium"
    tolerance: float = Field(1e-6, gt=0, lt=1, description="The most that each measure of the certificate may be.")
    max_iterations: int = Field(10_000, ge=1, le=10**9)
    time_limit: float = Field(3600.0, gt=0, le=10**7, description="In seconds.")
    threads: int = Field(1, ge=1, le=256, description="At most this many; the result does not depend on it.")
    parameters: dict[str, Any] | None = Field(None, description="Overrides the method's own parameters.")
