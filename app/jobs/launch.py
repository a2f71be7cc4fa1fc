"""The first steps of a spawned solver process, which come before its slow imports."""

import gc
import os
import signal
from multiprocessing import parent_process
from multiprocessing.connection import Connection
from threading import Thread, Timer

import structlog

from app.jobs.protocol import Exit, SolverArguments
from app.loading import lasting_imports

DEREGISTER_SECONDS = 2.0
CONNECTIONS_KEPT = 3


def run_solver(arguments: SolverArguments, worker: Connection) -> None:
    """Load the kernels when the worker says so, tell it when ready, and solve until stopped."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the worker's to handle
    with lasting_imports():
        from app.jobs import registry
        from app.jobs.solver import Solver
        from app.observability import logs
        from app.storage.database import Database
        from solvers.warm_up import warm_up

    logs.configure(arguments.config)
    database = Database(arguments.config.database_url, registry.client_name(arguments.solver_id), CONNECTIONS_KEPT)

    def exit_with_worker() -> None:
        if parent := parent_process():
            parent.join()
            Timer(DEREGISTER_SECONDS, os._exit, [Exit.LEFT]).start()
            try:  # sooner than the peers would notice
                registry.deregister(database, arguments.solver_id, crash="its worker was killed")
            finally:
                os._exit(Exit.LEFT)

    Thread(target=exit_with_worker, daemon=True).start()
    try:
        worker.recv_bytes()
        warm_up()
        solver = Solver(arguments, database)
        solver.launch()
        gc.freeze()  # a collection that walked all that was imported would outlast a small solve
        worker.send_bytes(b"ready")
        solver.serve()
    except (EOFError, BrokenPipeError):
        pass  # the worker is gone
    except Exception:
        structlog.get_logger().exception("solver failed")
    os._exit(Exit.CRASHED)  # at once: an orderly exit would wait for a solve
