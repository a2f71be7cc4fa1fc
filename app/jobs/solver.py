"""A solver process: a DBOS executor that takes one run at a time.

DBOS stores a queue's concurrency once for all executors, so machines of different sizes can share a queue only if
each executor has the same size. Hence one executor for each solver.

An unfinished run always has an unfinished workflow, because the workflow returns only once its run is over. In every
other case the process exits: it is then removed from the registry, and a peer puts its workflow back in the queue.
"""

import os
import time
from threading import Event
from typing import NoReturn

import structlog
from dbos import DBOS, DBOSClient, DBOSConfig

from app.jobs import registry
from app.jobs.attempt import attempt
from app.jobs.protocol import Exit, SolverArguments
from app.jobs.queue import APPLICATION, APPLICATION_VERSION, QUEUE, SERIALIZER, WORKFLOW
from app.storage.changes import Watcher
from app.storage.database import UNAVAILABLE, Database, patiently
from app.storage.runs import any_queued, unfinished_among

FIRST_POLL_SECONDS = 0.02
SWEEP_SECONDS = 1.0
STUCK_SECONDS = 20.0  # idle beside a waiting run; after an outage, DBOS may sleep for a minute and more
SWEPT_AT_A_TIME = 500
log = structlog.get_logger()


class Solver:
    def __init__(self, arguments: SolverArguments, database: Database) -> None:
        self._arguments = arguments
        self._id = arguments.solver_id
        self._database = database
        self._changed = Event()
        self._busy = False
        self._idle_since = time.monotonic()  # reset while it is busy, the queue is empty or the database is away

    def launch(self) -> None:
        config = DBOSConfig(
            name=APPLICATION,
            application_version=APPLICATION_VERSION,
            executor_id=self._id,
            system_database_url=self._database.url,
            system_database_engine=self._database.engine,
            serializer=SERIALIZER,
            run_migrations=False,
            use_listen_notify=False,
            enable_otlp=False,
            log_level="WARNING",
        )
        DBOS(config=config)

        # Crashes are counted on the run, where a shutdown is not one.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def solve_run(run_id: str) -> None:
            self._solve(run_id)

        client = DBOSClient(system_database_engine=self._database.engine, application_name=APPLICATION, lazy=True)
        patiently(lambda: client.register_queue(QUEUE, worker_concurrency=1))
        patiently(lambda: registry.register(self._database, self._id, self._arguments.worker_id, os.getpid()))
        DBOS.launch()
        Watcher(self._database, self._changed.set).start()

    def serve(self) -> NoReturn:
        """Wake the queue whenever a run waits, which is far cheaper than having DBOS poll quickly."""
        pause, swept = SWEEP_SECONDS, 0.0
        while True:
            pause = FIRST_POLL_SECONDS if self._changed.wait(pause) else min(2 * pause, SWEEP_SECONDS)
            self._changed.clear()
            try:
                if self._busy or not any_queued(self._database):
                    pause, self._idle_since = SWEEP_SECONDS, time.monotonic()
                elif time.monotonic() - self._idle_since > STUCK_SECONDS:
                    _leave("it got no work from a queue that has some")
                else:
                    DBOS.wake_queue(QUEUE)
                if time.monotonic() - swept >= SWEEP_SECONDS:
                    self._sweep()
                    swept = time.monotonic()
            except UNAVAILABLE:
                pause, self._idle_since = SWEEP_SECONDS, time.monotonic()

    def _solve(self, run_id: str) -> None:
        self._busy = True
        try:
            attempt(
                self._database, run_id, self._id, self._arguments.slot, abort=lambda: _leave("its run was withdrawn")
            )
            if patiently(lambda: unfinished_among(self._database, [run_id])):
                _leave("its run has moved to another solver")
        except BaseException:
            log.exception("solver failed", run_id=run_id)
            os._exit(Exit.CRASHED)
        self._busy, self._idle_since = False, time.monotonic()
        self._changed.set()

    def _sweep(self) -> None:
        """Put the workflows of lost solvers back in the queue, and drop those that are done."""
        if self._id not in registry.beats(self._database):  # first, as it fails fast in an outage and DBOS does not
            _leave("it was given up as lost")
        taken = DBOS.list_workflows(
            status=["PENDING", "SUCCESS"], limit=SWEPT_AT_A_TIME, load_input=False, load_output=False
        )
        # Read after the workflows: a solver is registered before it takes one, so one that is missing now is lost.
        alive = registry.beats(self._database) if taken else {}
        if lost := {str(job.executor_id) for job in taken if job.status == "PENDING"} - set(alive):
            DBOS.recover_workflows(sorted(lost))
        if done := [job.workflow_id for job in taken if job.status == "SUCCESS"]:
            DBOS.delete_workflows(done)


def _leave(cause: str) -> NoReturn:
    log.info("solver leaving", cause=cause)
    os._exit(Exit.LEFT)
