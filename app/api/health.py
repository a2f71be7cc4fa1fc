"""Liveness and readiness."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, Field

from app.api.dependencies import DatabaseDep
from app.api.problems import RETRY_AFTER, problems
from app.jobs import registry

router = APIRouter(tags=["Health"])


class Liveness(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ready"]
    solvers: int = Field(description="Warm solver processes on this database, on every machine.")


@router.get("/healthz")
async def get_liveness() -> Liveness:
    """The process answers. It does not ask the database."""
    return Liveness(status="ok")


@router.get("/readyz", responses=problems(503))
def get_readiness(request: Request, database: DatabaseDep) -> Readiness:
    """The database answers, and the solvers that this process started have their kernels compiled."""
    solvers = len(registry.beats(database))
    if not request.app.state.solvers_ready():
        raise HTTPException(503, "The solvers are starting. A first start compiles their kernels.", RETRY_AFTER)
    return Readiness(status="ready", solvers=solvers)
