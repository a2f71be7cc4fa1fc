"""A worker: it keeps some warm solver processes alive, within their memory, and vouches for them."""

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
from pydantic import ByteSize

from app.config import Config
from app.jobs import roster
from app.jobs.launch import Brief, Exit, run_solver
from app.jobs.machine import Seat, seats, usable_cores, usable_memory
from app.jobs.upkeep import Upkeep
from app.storage.database import Database, patiently
from app.storage.schema import new_id

WATCH_SECONDS = 0.1
HAND_BACK_SECONDS = 8.0  # container runtimes wait 10 s after SIGTERM
LONGEST_RESTART_PAUSE_SECONDS = 30.0
DEFAULT_MEMORY_SHARE = 0.8
# An idle solver that has grown by more is replaced, so that no run is charged for the memory of an earlier one.
IDLE_GROWTH_BYTES = 512 * 2**20
# Left alone, each of these libraries starts a thread for every core in every solver.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
log = structlog.get_logger()


class Worker:
    """With no solvers, it still does its part of the upkeep."""

    def __init__(self, config: Config, solvers: int) -> None:
        self.id = new_id()
        self.config = config
        self.database = Database(config.database_url, "wardrop-worker")
        self.memory_limit = ByteSize(config.solver_memory_limit or DEFAULT_MEMORY_SHARE * usable_memory())
        self.kernels_cached = Event()
        self.stopping = Event()
        self._keepers = [_Keeper(self, seat) for seat in seats(usable_cores(), solvers)]
        self._upkeep = Upkeep(self.database, config, self._live_solvers, self.is_ready)

    def start(self) -> None:
        if len(self._keepers) > (cores := usable_cores()):
            log.warning("more solvers than cores: they will slow each other", solvers=len(self._keepers), cores=cores)
        os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
        for thread in (*self._keepers, self._upkeep):
            thread.start()

    def is_ready(self) -> bool:
        return all(keeper.was_ready for keeper in self._keepers)

    def stop(self) -> None:
        """End the solvers and hand their runs back. If the database is away, the peers do that later."""
        self.stopping.set()
        self._upkeep.stop()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        for keeper in self._keepers:
            keeper.join(max(0.0, deadline - time.monotonic()))

    def _live_solvers(self) -> list[str]:
        return [solver_id for keeper in self._keepers if (solver_id := keeper.vouched_for)]


@dataclass(frozen=True)
class _Loss:
    """What a solver's end means for its run: see `transitions.release`."""

    crash: str | None = None
    verdict: str | None = None


class _Keeper(Thread):
    """Keeps one solver alive, replacing it whenever it ends."""

    def __init__(self, worker: Worker, seat: Seat) -> None:
        super().__init__(name=f"keeper-{seat.number}", daemon=True)
        self.was_ready = False
        self.vouched_for: str | None = None
        self._worker = worker
        self._seat = seat
        self._warm_bytes: int | None = None  # the memory of the present solver when it became ready

    def run(self) -> None:
        pause = 0.0
        while not self._worker.stopping.wait(pause):
            self._warm_bytes = None
            try:
                self._keep(new_id())
            except Exception:
                log.exception("keeping a solver failed")
            pause = 0.0 if self._warm_bytes else min(2 * pause + 1, LONGEST_RESTART_PAUSE_SECONDS)

    def _keep(self, solver_id: str) -> None:
        # Spawned, because a fork after a parallel Numba kernel aborts.
        context, worker = multiprocessing.get_context("spawn"), self._worker
        pipe, far_end = context.Pipe()
        process = context.Process(
            target=run_solver, args=(Brief(worker.config, worker.id, solver_id, self._seat), far_end), daemon=True
        )
        with pipe:
            with far_end:
                process.start()
            try:
                loss = self._watch(solver_id, process, pipe)
            finally:
                process.kill()
                process.join()
                self.vouched_for = None
                self._seat.ask(0)
        if loss.crash or loss.verdict:
            log.warning("solver lost", pid=process.pid, cause=loss.crash or loss.verdict)
        patiently(lambda: roster.strike_off(worker.database, solver_id, crash=loss.crash, verdict=loss.verdict))

    def _watch(self, solver_id: str, process: BaseProcess, pipe: Connection) -> _Loss:
        """Returns when the solver has ended, or must."""
        may_warm, frozen_seconds = False, 0.0
        while process.is_alive() and not self._worker.stopping.is_set():
            with suppress(psutil.NoSuchProcess, EOFError, ConnectionError):
                # One solver compiles the kernels, and the others then find them in the cache.
                if not may_warm and (self._seat.number == 0 or self._worker.kernels_cached.is_set()):
                    pipe.send_bytes(b"warm up")
                    may_warm = True
                observed = psutil.Process(process.pid)
                used = observed.memory_info().rss
                if self._warm_bytes is None and pipe.poll() and pipe.recv_bytes():
                    self._warm_bytes, self.was_ready = used, True
                    self._worker.kernels_cached.set()
                    log.info("solver ready", pid=process.pid)
                if loss := self._outgrown(used):
                    return loss
                frozen_seconds = frozen_seconds + WATCH_SECONDS if observed.status() == psutil.STATUS_STOPPED else 0.0
                if frozen_seconds > self._worker.config.worker_timeout_seconds:
                    return _Loss(crash="its solver was frozen")
                self.vouched_for = solver_id
            process.join(WATCH_SECONDS)
        return _Loss(crash=_crash(process.exitcode))

    def _outgrown(self, used: int) -> _Loss | None:
        limit = self._worker.memory_limit
        if self._seat.is_busy:
            verdict = (
                f"The solve passed the memory limit of {limit.human_readable(separator=' ')}. Raise "
                "WARDROP_SOLVER_MEMORY_LIMIT on the workers, or solve a network with fewer O/D pairs."
            )
            return _Loss(verdict=verdict) if used > limit else None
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
