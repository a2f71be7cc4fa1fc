"""The first steps of a spawned solver process, which come before its slow imports."""

import gc
import os
import signal
from dataclasses import dataclass
from enum import IntEnum
from multiprocessing import parent_process
from multiprocessing.connection import Connection
from threading import Thread, Timer

import structlog

from app.config import Config
from app.jobs.machine import Seat

LAST_WORDS_SECONDS = 2.0
CONNECTIONS_KEPT = 3


class Exit(IntEnum):
    LEFT = 0  # of its own accord, through no fault of a run
    CRASHED = 1


@dataclass(frozen=True)
class Brief:
    config: Config
    worker_id: str
    solver_id: str
    seat: Seat


def run_solver(brief: Brief, worker: Connection) -> None:
    """Wait for the worker's leave to load the kernels, tell it when ready, and solve until stopped."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the worker's to handle
    from app.jobs import roster
    from app.jobs.solver import Solver
    from app.observability import logs
    from app.storage.database import Database
    from solvers.traffic import warm_up

    logs.configure(brief.config)
    database = Database(brief.config.database_url, roster.client_name(brief.solver_id), CONNECTIONS_KEPT)

    def exit_with_worker() -> None:
        if parent := parent_process():
            parent.join()
            Timer(LAST_WORDS_SECONDS, os._exit, [Exit.LEFT]).start()
            try:  # sooner than the peers would notice
                roster.strike_off(database, brief.solver_id, crash="its worker was killed")
            finally:
                os._exit(Exit.LEFT)

    Thread(target=exit_with_worker, daemon=True).start()
    try:
        worker.recv_bytes()
        warm_up()
        solver = Solver(brief, database)
        solver.launch()
        gc.freeze()  # a collection that walked all that was imported would outlast a small solve
        worker.send_bytes(b"ready")
        solver.serve()
    except (EOFError, BrokenPipeError):
        pass  # the worker is gone
    except Exception:
        structlog.get_logger().exception("solver failed")
    os._exit(Exit.CRASHED)  # at once: an orderly exit would wait for a solve
