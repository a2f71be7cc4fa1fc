"""What every API and worker process does in the background: heartbeats, noticing what is lost, and retention."""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from threading import Event, Thread

import structlog

from app.config import Config
from app.jobs import registry
from app.storage import loans
from app.storage.database import UNAVAILABLE, Database, cause_of, patiently
from app.storage.runs import delete_one_old_run
from app.storage.schema import now

BEATS_PER_TIMEOUT = 10
RETENTION_SECONDS = 10.0
log = structlog.get_logger()


class MissedBeats:
    """How long each solver, or each loan, has gone without a beat, while this process was there to see one.

    No two machines' clocks are compared. An outage, or this process's own freeze, counts for next to nothing.
    """

    def __init__(self) -> None:
        self._heard: dict[str, tuple[int, int]] = {}  # solver -> its count of beats, and the ticks since that changed

    def tick(self, beats: dict[str, int]) -> dict[str, int]:
        """The silent ticks of each solver."""
        heard = {solver: self._heard.get(solver, (-1, 0)) for solver in beats}
        self._heard = {
            solver: (beats[solver], ticks + 1 if count == beats[solver] else 0)
            for solver, (count, ticks) in heard.items()
        }
        return {solver: ticks for solver, (_, ticks) in self._heard.items()}


class Maintenance(Thread):
    def __init__(
        self, database: Database, config: Config, own_solvers: Callable[[], list[str]], is_ready: Callable[[], bool]
    ) -> None:
        super().__init__(name="maintenance", daemon=True)
        self._database = database
        self._config = config
        self._own_solvers = own_solvers
        self._is_ready = is_ready
        self._tick_seconds = config.worker_timeout_seconds / BEATS_PER_TIMEOUT
        self._stopping = Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        if self._config.retention_days:  # apart, so that a large deletion delays no beat
            Thread(target=self._expire, args=[timedelta(self._config.retention_days)], daemon=True).start()
        missed = MissedBeats(), MissedBeats()
        while not self._stopping.wait(self._tick_seconds):
            try:
                self._tick(*missed)
            except UNAVAILABLE as error:
                log.warning("database unavailable", cause=cause_of(error))
                missed = MissedBeats(), MissedBeats()
            except Exception:
                log.exception("maintenance failed")

    def _tick(self, of_solvers: MissedBeats, of_loans: MissedBeats) -> None:
        # Even with no solver of its own, so that a lock which blocks the peers' heartbeats also pauses this count.
        registry.beat(self._database, self._own_solvers())
        for solver_id, ticks in of_solvers.tick(registry.beats(self._database)).items():
            if ticks >= BEATS_PER_TIMEOUT:
                log.warning("solver given up", solver_id=solver_id)
                registry.deregister(self._database, solver_id, crash="its worker stopped answering")
        for network_id, ticks in of_loans.tick(loans.beats(self._database)).items():
            if ticks == BEATS_PER_TIMEOUT:  # apart, so that a large deletion delays no beat
                Thread(target=patiently, args=[partial(loans.end, self._database, network_id)], daemon=True).start()
        if self._config.alive_file and self._is_ready():
            self._config.alive_file.touch()

    def _expire(self, age: timedelta) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            started, pause = time.monotonic(), RETENTION_SECONDS
            try:
                if run_id := delete_one_old_run(self._database, ended_before=now() - age):
                    log.info("run expired", run_id=run_id)
                    pause = time.monotonic() - started  # leaves SQLite's other writers half of the time
            except UNAVAILABLE:
                pass  # the heartbeat reports it
