"""What passes between a worker and a solver process that it spawns."""

from dataclasses import dataclass
from enum import IntEnum

from app.config import Config
from app.jobs.machine import Slot


@dataclass(frozen=True)
class SolverArguments:
    config: Config
    worker_id: str
    solver_id: str
    slot: Slot


class Exit(IntEnum):
    LEFT = 0  # not counted against its run
    CRASHED = 1
