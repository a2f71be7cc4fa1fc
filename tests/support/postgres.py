"""Throwaway PostgreSQL databases on a server that is already running, and throwaway servers."""

import os
import secrets
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

from benchmarks.own_postgres import OwnPostgres, control_program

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


def own_postgres(port):
    """A server on a port of loopback, which a test may stop and start."""
    if not control_program():
        pytest.skip("PostgreSQL's server programs are not installed")
    return OwnPostgres(port)
