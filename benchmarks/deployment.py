"""The service as real processes on loopback, with a database of its own, for the benchmarks that go through HTTP."""

import argparse
import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
import psutil
import psycopg
from sqlalchemy import make_url

from app.config import Config

OUT = Path(__file__).parent / "out"
START_SECONDS = 600  # a first start compiles the kernels
Json = dict[str, Any]


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("--postgres", metavar="URL", help="a role that may create a database; by default, SQLite")
    return options


class Deployment(ExitStack):
    """At the end of its block, its processes and its database are gone. Their log is `out/<name>.log`."""

    def __init__(self, name: str, postgres: str | None, **settings: object) -> None:
        super().__init__()
        OUT.mkdir(exist_ok=True)
        self.name = name
        self.backend = "postgresql" if postgres else "sqlite"
        self.url = self.enter_context(_postgres_database(postgres) if postgres else _sqlite_database())
        self._log = self.enter_context((OUT / f"{name}.log").open("w"))
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("WARDROP_")}
        own = {f"WARDROP_{name.upper()}": str(value) for name, value in (settings | {"database_url": self.url}).items()}
        self._environment = inherited | own
        self._started: list[psutil.Popen] = []

    def start(self, *arguments: object, launcher: Sequence[str] = ()) -> psutil.Popen:
        command = [*launcher, sys.executable, "-m", "app.cli", *map(str, arguments)]
        process = psutil.Popen(command, env=self._environment, stdout=self._log, stderr=subprocess.STDOUT)
        self._started.append(process)
        self.callback(kill_family, process)
        return process

    def serve(self, workers: int) -> tuple[psutil.Popen, httpx.Client]:
        """A server that is ready, and its client."""
        port = free_port()
        process, client = self.start("serve", "--port", port, "--workers", workers), self.client(port)
        self.wait_until_ready(client, solvers=workers)
        return process, client

    def wait_until_ready(self, client: httpx.Client, solvers: int) -> None:
        deadline = time.monotonic() + START_SECONDS
        wanted = [process for process in self._started if process.returncode is None]  # not those that were killed
        while time.monotonic() < deadline and all(process.poll() is None for process in wanted):
            if is_ready(client, solvers):
                return
            time.sleep(0.25)
        raise SystemExit(f"The service did not become ready: see {self._log.name}.")

    def client(self, port: int) -> httpx.Client:
        return self.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=3700, trust_env=False))

    def report(self, figures: Json) -> None:
        text = json.dumps({"database": self.backend} | figures, indent=2)
        (OUT / f"{self.name}-{self.backend}.json").write_text(text + "\n")
        print(text)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def is_ready(client: httpx.Client, solvers: int) -> bool:
    with suppress(httpx.HTTPError):
        return bool(client.get("/readyz").raise_for_status().json()["solvers"] >= solvers)
    return False


def family(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.NoSuchProcess):
        return [process, *process.children(recursive=True)]
    return []


def kill_family(process: psutil.Popen) -> None:
    for member in family(process):
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


def checked(reply: httpx.Response) -> Json:
    if not reply.is_success:
        raise SystemExit(f"{reply.request.url}: {reply.text}")
    return dict(reply.json())


def converged_run(client: httpx.Client, request: Json) -> Json:
    run = checked(client.post("/v1/runs", json=request))
    while run["status"] in ("queued", "running"):
        run = checked(client.get(f"/v1/runs/{run['id']}", params={"wait": 3600}))
    if run["status"] != "converged":
        raise SystemExit(f"The run ended as {run['status']}: {run['message']}")
    return run


@contextmanager
def _sqlite_database() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        yield f"sqlite:///{folder}/wardrop.db"


@contextmanager
def _postgres_database(server_url: str) -> Iterator[str]:
    name = f"wardrop_benchmark_{secrets.token_hex(4)}"
    url = make_url(server_url).set(database=name).render_as_string(hide_password=False)
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield Config(database_url=url).database_url
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
