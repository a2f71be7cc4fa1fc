"""Throwaway PostgreSQL databases on a server that is already running, and throwaway servers."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url

SERVER = os.environ.get("WARDROP_TEST_POSTGRES", "postgresql://postgres@127.0.0.1:5432/postgres")


@contextmanager
def postgres_database():
    """The URL of a new, empty database. Skips the calling test where no server answers."""
    try:
        server = psycopg.connect(SERVER, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        pytest.skip("no PostgreSQL answers: set WARDROP_TEST_POSTGRES to the URL of a role that may create databases")
    name = f"wardrop_test_{secrets.token_hex(6)}"
    with server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(SERVER).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class OwnPostgres:
    """A server in a temporary folder, on a port of loopback, which a test may stop and start."""

    def __init__(self, port):
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)
        if not (control := shutil.which("pg_ctl") or next(iter(installed), None)):
            pytest.skip("PostgreSQL's server programs are not installed")
        self.url = f"postgresql+psycopg://postgres@127.0.0.1:{port}/postgres"
        self._control, self._port = control, port
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root

    def __enter__(self):
        self._folder = tempfile.mkdtemp()
        if self._user:
            shutil.chown(self._folder, self._user)
        self._pg_ctl("init", "-o", "--auth=trust --username=postgres --encoding=UTF8 --locale=C --no-sync")
        self.start()
        return self

    def start(self):
        options = f"-p {self._port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        self._pg_ctl("start", "-o", options, "-l", "log")

    def crash(self):
        self._pg_ctl("stop", "-m", "immediate")

    def __exit__(self, *_):
        with suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self._folder)

    def _pg_ctl(self, *arguments):
        command = [self._control, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL, timeout=120)
