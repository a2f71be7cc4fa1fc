"""What a user may ask of a solve. `solvers.methods` adds the check of each method's `parameters`."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from solvers.records import PathFlows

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
    path_flows: PathFlows = Field(
        "any", description="`most-likely` splits each pair's trips over its paths with the greatest entropy."
    )
    toll_ranges: bool = Field(False, description="Also find how low and how high each toll and cap price could be.")
