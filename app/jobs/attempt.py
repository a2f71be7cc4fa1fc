"""One solver's attempt at one run. The solver reads and writes the database itself: no array crosses a pipe."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from threading import Event, Thread

import psycopg
import structlog
from sqlalchemy.exc import DBAPIError

from app.jobs import transitions
from app.jobs.machine import Slot
from app.storage.database import UNAVAILABLE, Database, NotFound, cause_of, patiently
from app.storage.networks import load_network
from app.storage.results import list_chunks, load_caps, load_links, pack_result, read_paths
from app.storage.runs import Run, get_run
from solvers import MethodRefused, WarmStart, solve
from solvers.records import Iteration

REPORT_SECONDS = 0.2
STOP_GRACE_SECONDS = 1.5  # a cancelled solve that ends its iteration by then keeps its process
# A solve looks at its time limit between iterations. One that is this far past it is caught inside an iteration.
OVERDUE_SECONDS = 600
OVERDUE = (
    "The solve was stopped long after its time_limit, in the middle of an iteration, so there is no result to keep. "
    "Raise time_limit or threads, or solve a network with fewer origins."
)
log = structlog.get_logger()


class _Withdrawn(Exception):
    """The run was cancelled, deleted or moved to another solver."""


def attempt(database: Database, run_id: str, solver_id: str, slot: Slot, *, abort: Callable[[], object]) -> None:
    """Solve the run and store its end. `abort` is called from another thread if a withdrawn solve will not stop."""
    if (run := patiently(lambda: transitions.claim(database, run_id, solver_id))) is None:
        return
    with structlog.contextvars.bound_contextvars(run_id=run_id):
        log.info("run started", network_id=run.network_id, attempt=run.attempts)
        reporter = _Reporter(database, run, solver_id, abort)
        reporter.start()
        slot.ask(run.settings.threads)
        try:
            _solve_and_store(database, run, solver_id, slot, reporter)
        except (_Withdrawn, NotFound):
            log.info("run withdrawn")
        except Exception as error:
            log.exception("run failed")
            message = _explain(error)
            patiently(lambda: transitions.fail(database, run_id, solver_id, message))
        finally:
            slot.ask(0)
            reporter.done.set()


def _solve_and_store(database: Database, run: Run, solver_id: str, slot: Slot, reporter: "_Reporter") -> None:
    network = patiently(lambda: load_network(database, run.network_id))
    warm_start = patiently(lambda: _warm_start(database, run.settings.warm_start))
    settings = run.settings.for_solver(threads=min(run.settings.threads, slot.cores))
    solution = solve(network, settings, warm_start=warm_start, on_progress=reporter.note, thread_limit=slot.granted)
    if run.settings.warm_start and warm_start is None:
        solution = replace(solution, message=f"{solution.message} It started cold: its warm_start run was deleted.")
    result = pack_result(run.id, network, solution)
    reporter.done.set()
    if not patiently(lambda: transitions.finish(database, run.id, solver_id, solution, result)):
        raise _Withdrawn
    log.info("run ended", status=solution.status, solve_seconds=round(solution.summary.solve_seconds, 3))


def _warm_start(database: Database, run_id: str | None) -> WarmStart | None:
    if run_id is None:
        return None
    try:
        network = load_network(database, get_run(database, run_id).network_id)
        paths, _ = read_paths(database, list_chunks(database, run_id, "paths"))
        return WarmStart(network, paths, load_links(database, run_id).toll, load_caps(database, run_id).cap_price)
    except NotFound:
        return None


def _explain(error: Exception) -> str:
    if isinstance(error, MethodRefused):
        return str(error)
    if isinstance(error, DBAPIError | psycopg.Error):
        return f"The database refused to load the run or to store its result: {cause_of(error)}."
    if isinstance(error, MemoryError):
        return "The solver ran out of memory. Solve it on a larger machine, or with fewer workers."
    return f"The solver met an error of its own ({type(error).__name__}). The worker's log has the cause."


class _Reporter(Thread):
    """Stores progress and watches for a cancel or overrun, in a thread, so the solve never waits for storage."""

    def __init__(self, database: Database, run: Run, solver_id: str, abort: Callable[[], object]) -> None:
        super().__init__(name="reporter", daemon=True)
        self.done = Event()
        self._claim = database, run.id, solver_id
        self._overdue_at = time.monotonic() + run.settings.time_limit + OVERDUE_SECONDS
        self._abort = abort
        self._latest: Iteration | None = None
        self._withdrawn = False

    def note(self, iteration: Iteration) -> None:
        if self._withdrawn:
            raise _Withdrawn
        self._latest = iteration

    def run(self) -> None:
        stored = None
        while not self._withdrawn:
            if self.done.wait(REPORT_SECONDS):
                return
            with suppress(*UNAVAILABLE):
                if (latest := self._latest) is not None and latest is not stored:
                    transitions.report_progress(*self._claim, latest)
                    stored = latest
                if time.monotonic() > self._overdue_at:
                    transitions.fail(*self._claim, OVERDUE)
                self._withdrawn = not transitions.is_held(*self._claim)
        if not self.done.wait(STOP_GRACE_SECONDS):
            self._abort()
