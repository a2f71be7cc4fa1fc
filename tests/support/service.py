"""The service for tests: in this process, which is cheap, or as the real processes of the `wardrop` command."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

import httpx
import psutil
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import select

from app.api.application import create_app
from app.config import Config
from app.jobs import registry
from app.jobs.attempt import attempt
from app.jobs.machine import slots
from app.storage.changes import Watcher
from app.storage.database import Database
from app.storage.migrate import migrate
from app.storage.schema import new_id, runs
from tests.support.postgres import postgres_database

PROGRAM = (sys.executable, "-m", "app.cli")
CHECKOUT = Path(__file__).parents[2]
BACKENDS = ("sqlite", "postgresql")
PATIENCE_SECONDS = 400  # a first start compiles the kernels


@contextmanager
def empty_database(backend="sqlite"):
    """The URL of a database that is gone after the block."""
    if backend == "postgresql":
        with postgres_database() as url:
            yield Config(database_url=url).database_url
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield f"sqlite:///{folder}/wardrop.db"


@contextmanager
def in_process(backend="sqlite", *, solver=True, **config):
    """A client of a fresh service with these `Config` fields. A thread solves its runs, unless `solver` is false."""
    with empty_database(backend) as url:
        config = Config(**{"database_url": url} | config)
        with closing(Database(config.database_url)) as database:
            migrate(database)
        with TestClient(create_app(config), base_url="http://127.0.0.1") as client:
            if solver:
                with solver_thread(client.app.state.database):
                    yield client
            else:
                yield client


@contextmanager
def solver_thread(database):
    """Solves queued runs as a solver process does, but finds them without DBOS."""
    solver_id, changed, stopping = new_id(), Event(), Event()

    def work():
        while changed.wait() and not stopping.is_set():
            changed.clear()
            with database.reading() as connection:
                queued = connection.scalars(select(runs.c.id).filter_by(status="queued").order_by("created_at")).all()
            for run_id in queued:
                attempt(database, run_id, solver_id, slots(1, 1)[0], abort=lambda: None)

    registry.register(database, solver_id, "test", os.getpid())
    watcher, thread = Watcher(database, changed.set), Thread(target=work, daemon=True)
    watcher.start()
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        changed.set()
        watcher.stop()
        registry.deregister(database, solver_id)
        thread.join()


@pytest.fixture(scope="session")
def api():
    """One service on SQLite, shared by all tests: assume nothing about what else it stores."""
    with in_process() as client:
        yield client


@pytest.fixture(scope="session", params=BACKENDS)
def each_api(request):
    """Like `api`, on each database in turn."""
    with in_process(request.param) as client:
        yield client


@pytest.fixture(scope="session")
def live():
    """One real `wardrop serve` on SQLite with one solver, shared by all tests."""
    with empty_database() as url, serve(url) as server:
        yield server


def store(client, definition):
    """The id of a newly posted network."""
    reply = client.post("/v1/networks", json=definition)
    assert reply.status_code == 201, reply.text
    return reply.json()["id"]


def submit(client, network, **settings):
    """The id of a new run of a definition, or of a stored network's id."""
    body = {"network_id" if isinstance(network, str) else "network": network, "settings": settings}
    reply = client.post("/v1/runs", json=body)
    assert reply.status_code == 202, reply.text
    return reply.json()["id"]


def ended(client, run_id):
    run = client.get(f"/v1/runs/{run_id}", params={"wait": PATIENCE_SECONDS}).raise_for_status().json()
    assert run["status"] not in ("queued", "running"), run
    return run


def solved(client, network, **settings):
    """A new run, once it has ended in whatever way."""
    return ended(client, submit(client, network, **settings))


def eventually(condition, seconds=PATIENCE_SECONDS):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.05)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Command:
    """A running `wardrop` command. Keywords are its settings: `api_keys="k"` sets `WARDROP_API_KEYS`."""

    def __init__(self, database_url, *arguments, program=PROGRAM, cwd=CHECKOUT, environment=None, **settings):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("WARDROP_")}
        settings["database_url"] = database_url
        own = {f"WARDROP_{name.upper()}": str(value) for name, value in settings.items() if value is not None}
        with self._log.open("w") as log:
            self.process = psutil.Popen(
                list(map(str, (*program, *arguments))),
                cwd=cwd,
                env=inherited | own | (environment or {}),
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    @property
    def log(self):
        return self._log.read_text()

    def family(self):
        """The process and its descendants."""
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        print(self.log[-20_000:])  # pytest shows it beside a failure
        self._folder.cleanup()


class Server(Command):
    """`wardrop serve` on a free port of loopback, with its `url` and a `client`."""

    def __init__(self, database_url, *arguments, workers=1, **settings):
        port = free_port()
        super().__init__(database_url, "serve", "--port", port, "--workers", workers, *arguments, **settings)
        self.url = f"http://127.0.0.1:{port}"
        self.client = httpx.Client(base_url=self.url, timeout=PATIENCE_SECONDS + 10, trust_env=False)

    def is_ready(self):
        assert self.process.poll() is None, self.log
        with suppress(httpx.TransportError):
            return self.client.get("/readyz").is_success
        return False

    def __exit__(self, *details):
        self.client.close()
        super().__exit__(*details)


@contextmanager
def serve(database_url, *arguments, workers=1, **settings):
    """A `Server` that is ready."""
    with Server(database_url, *arguments, workers=workers, **settings) as server:
        eventually(server.is_ready)
        yield server
