"""An API process and some workers on one database, for tests that kill things."""

import secrets
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import pytest
from sqlalchemy import func, select

from app.api.examples import TWO_ROADS
from app.storage.database import Database
from app.storage.schema import link_results, result_chunks, runs, solver_processes
from tests.support import staged
from tests.support.service import Command, Server, ended, eventually, submit

TIMEOUT_SECONDS = 3
MEMORY_LIMIT = "1GiB"
WHOLE = 2, 4  # a row for each road, and a chunk each of links, pairs, paths and iterations


@contextmanager
def cluster_on(url, workers=2):
    with TemporaryDirectory() as gates, closing(Database(url)) as database, ExitStack() as processes:
        yield Cluster(database, Path(gates), processes, workers)


class Cluster:
    def __init__(self, database, gates, processes, size):
        self.database, self.gates = database, gates
        self.api, self.workers = None, []
        self._processes, self._size = processes, size

    @property
    def client(self):
        return self.api.client

    def heal(self):
        """Start what is missing, all at once, and wait until every solver is warm."""
        options = {
            "program": staged.PROGRAM,
            "environment": {staged.GATES: str(self.gates)},
            "worker_timeout_seconds": TIMEOUT_SECONDS,
            "solver_memory_limit": MEMORY_LIMIT,
        }
        if self.api is None or self.api.process.poll() is not None:
            self.api = self._processes.enter_context(Server(self.database.url, workers=0, **options))
        self.workers = [worker for worker in self.workers if worker.process.poll() is None]
        for _ in range(self._size - len(self.workers)):
            worker = Command(self.database.url, "worker", "--workers", 1, **options)
            self.workers.append(self._processes.enter_context(worker))
        eventually(self.api.is_ready)
        eventually(lambda: all(self._has_a_solver(worker) for worker in self.workers))
        return self

    def _has_a_solver(self, worker):
        assert worker.process.poll() is None, worker.log
        return any(process.pid in self.solver_pids() for process in worker.family())

    def solver_pids(self):
        with self.database.reading() as connection:
            return set(connection.scalars(select(solver_processes.c.pid)))

    def submit(self, act):
        """A run that acts as `tests.support.staged` describes, and the gate whose removal lets it go on."""
        gate = self.gates / f"{act}-{secrets.token_hex(4)}"
        gate.touch()
        return submit(self.client, TWO_ROADS | {"name": gate.name}, tolerance=1e-9), gate

    def run(self, run_id):
        return self.client.get(f"/v1/runs/{run_id}").raise_for_status().json()

    def holder(self, run_id, attempt=1):
        """The solver process that makes this attempt at the run, and its worker, once there is one."""
        query = select(solver_processes.c.pid).join(runs, runs.c.solver_id == solver_processes.c.id)

        def pid():
            with self.database.reading() as connection:
                return connection.scalar(query.where(runs.c.id == run_id, runs.c.attempts == attempt))

        solver = psutil.Process(eventually(pid))
        return solver, next(worker for worker in self.workers if worker.process.pid == solver.ppid())

    def stored_rows(self, run_id):
        """How many link rows, and how many chunks."""
        with self.database.reading() as connection:
            counts = (select(func.count()).where(table.c.run_id == run_id) for table in (link_results, result_chunks))
            return tuple(map(connection.scalar, counts))

    def converged_whole(self, run_id):
        """The run, once it has converged with each of its tables stored exactly once, and right."""
        run = ended(self.client, run_id)
        assert run["status"] == "converged", run
        assert self.stored_rows(run_id) == WHOLE
        links = self.client.get(f"/v1/runs/{run_id}/links").json()["items"]
        assert [link["flow"] for link in links] == pytest.approx([40, 60], rel=1e-4)
        return run
