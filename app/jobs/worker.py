"""A worker: it keeps some warm solver processes alive, within their memory, and sends their heartbeats."""

import multiprocessing
import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from threading import Event, Thread

import psutil
import structlog

from app.config import Config
from app.jobs import registry
from app.jobs.launch import run_solver
from app.jobs.machine import Slot, memory_limit, slots, usable_cores
from app.jobs.maintenance import Maintenance
from app.jobs.protocol import Exit, SolverArguments
from app.storage.database import Database, patiently
from app.storage.schema import new_id

WATCH_SECONDS = 0.1
HAND_BACK_SECONDS = 8.0  # container runtimes wait 10 s after SIGTERM
LONGEST_RESTART_PAUSE_SECONDS = 30.0
# An idle solver that has grown by more is replaced, so that no run is charged for the memory of an earlier one.
IDLE_GROWTH_BYTES = 512 * 2**20
# Left alone, each of these libraries starts a thread for every core in every solver.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
log = structlog.get_logger()


class Worker:
    """With no solvers, it still does its part of the maintenance."""

    def __init__(self, config: Config, solvers: int) -> None:
        self.id = new_id()
        self.config = config
        self.database = Database(config.database_url, "wardrop-worker")
        self.memory_limit = memory_limit(config.solver_memory_limit)
        self.kernels_cached = Event()
        self.stopping = Event()
        self._supervisors = [_Supervisor(self, slot) for slot in slots(usable_cores(), solvers)]
        self._maintenance = Maintenance(self.database, config, self._live_solvers, self.is_ready)

    def start(self) -> None:
        if len(self._supervisors) > (cores := usable_cores()):
            log.warning(
                "more solvers than cores: they will slow each other", solvers=len(self._supervisors), cores=cores
            )
        os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
        for thread in (*self._supervisors, self._maintenance):
            thread.start()

    def is_ready(self) -> bool:
        return all(supervisor.was_ready for supervisor in self._supervisors)

    def stop(self) -> None:
        """End the solvers and hand their runs back. If the database is away, the peers do that later."""
        self.stopping.set()
        self._maintenance.stop()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        for supervisor in self._supervisors:
            supervisor.join(max(0.0, deadline - time.monotonic()))

    def _live_solvers(self) -> list[str]:
        return [solver_id for supervisor in self._supervisors if (solver_id := supervisor.live_solver)]


@dataclass(frozen=True)
class _Loss:
    """What a solver's end means for its run: see `transitions.release`."""

    crash: str | None = None
    failure: str | None = None


class _Supervisor(Thread):
    """Keeps one solver alive, replacing it whenever it ends."""

    def __init__(self, worker: Worker, slot: Slot) -> None:
        super().__init__(name=f"supervisor-{slot.number}", daemon=True)
        self.was_ready = False
        self.live_solver: str | None = None
        self._worker = worker
        self._slot = slot
        self._warm_bytes: int | None = None  # the memory of the present solver when it became ready

    def run(self) -> None:
        pause = 0.0
        while not self._worker.stopping.wait(pause):
            self._warm_bytes = None
            try:
                self._supervise(new_id())
            except Exception:
                log.exception("supervising a solver failed")
            pause = 0.0 if self._warm_bytes else min(2 * pause + 1, LONGEST_RESTART_PAUSE_SECONDS)

    def _supervise(self, solver_id: str) -> None:
        # Spawned, because a fork after a parallel Numba kernel aborts.
        context, worker = multiprocessing.get_context("spawn"), self._worker
        pipe, far_end = context.Pipe()
        process = context.Process(
            target=run_solver,
            args=(SolverArguments(worker.config, worker.id, solver_id, self._slot), far_end),
            daemon=True,
        )
        with pipe:
            with far_end:
                process.start()
            try:
                loss = self._watch(solver_id, process, pipe)
            finally:
                process.kill()
                process.join()
                self.live_solver = None
                self._slot.ask(0)
        if loss.crash or loss.failure:
            log.warning("solver lost", pid=process.pid, cause=loss.crash or loss.failure)
        patiently(lambda: registry.deregister(worker.database, solver_id, crash=loss.crash, failure=loss.failure))

    def _watch(self, solver_id: str, process: BaseProcess, pipe: Connection) -> _Loss:
        """Returns when the solver has ended, or must."""
        may_warm, frozen_seconds = False, 0.0
        while process.is_alive() and not self._worker.stopping.is_set():
            with suppress(psutil.NoSuchProcess, EOFError, ConnectionError):
                # One solver compiles the kernels, and the others then find them in the cache.
                if not may_warm and (self._slot.number == 0 or self._worker.kernels_cached.is_set()):
                    pipe.send_bytes(b"warm up")
                    may_warm = True
                observed = psutil.Process(process.pid)
                used = observed.memory_info().rss
                if self._warm_bytes is None and pipe.poll() and pipe.recv_bytes():
                    self._warm_bytes, self.was_ready = used, True
                    self._worker.kernels_cached.set()
                    log.info("solver ready", pid=process.pid)
                if loss := self._memory_fault(used):
                    return loss
                frozen_seconds = frozen_seconds + WATCH_SECONDS if observed.status() == psutil.STATUS_STOPPED else 0.0
                if frozen_seconds > self._worker.config.worker_timeout_seconds:
                    return _Loss(crash="its solver was frozen")
                self.live_solver = solver_id
            process.join(WATCH_SECONDS)
        return _Loss(crash=_crash(process.exitcode))

    def _memory_fault(self, used: int) -> _Loss | None:
        limit = self._worker.memory_limit
        if self._slot.is_busy:
            failure = (
                f"The solve passed the memory limit of {limit.human_readable(separator=' ')}. Raise "
                "WARDROP_SOLVER_MEMORY_LIMIT on the workers, or solve a network with fewer O/D pairs."
            )
            return _Loss(failure=failure) if used > limit else None
        if self._warm_bytes and used - self._warm_bytes > min(IDLE_GROWTH_BYTES, limit / 4):
            return _Loss()
        return None


def _crash(exit_code: int | None) -> str | None:
    """None for an end that says nothing against the run. A service manager sends SIGTERM to every process."""
    if exit_code is None or exit_code in (Exit.LEFT, -signal.SIGTERM):
        return None
    if exit_code < 0:
        return f"its solver was ended by signal {-exit_code} ({signal.strsignal(-exit_code)})"
    return f"its solver exited with code {exit_code}"
