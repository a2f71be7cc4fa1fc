"""An error that passes is waited out. One that would strike again ends the run, with its cause."""

from contextlib import closing

import pytest

from app.api.examples import TWO_ROADS
from app.storage import database as storage
from app.storage.database import UNAVAILABLE, Database, patiently
from tests.support.service import empty_database, in_process, solved

SLOW_INSERTS = """
CREATE FUNCTION dawdle() RETURNS trigger AS 'BEGIN PERFORM pg_sleep(60); RETURN NULL; END' LANGUAGE plpgsql;
CREATE TRIGGER dawdle BEFORE INSERT ON link_results EXECUTE FUNCTION dawdle()
"""


def test_a_statement_timeout_ends_the_run_and_names_itself():
    with (
        empty_database("postgresql") as url,
        in_process(database_url=f"{url}?options=-c%20statement_timeout%3D700") as client,
    ):
        with client.app.state.database.writing() as connection:
            connection.exec_driver_sql(SLOW_INSERTS)
        run = solved(client, TWO_ROADS)
        assert (run["status"], "statement timeout" in run["message"]) == ("failed", True)
        assert client.get(f"/v1/runs/{run['id']}/links").status_code == 409

        with client.app.state.database.writing() as connection:
            connection.exec_driver_sql("DROP TRIGGER dawdle ON link_results")
        assert solved(client, TWO_ROADS)["status"] == "converged"


def passes(database, statement, monkeypatch):
    """Whether it is still being tried after ten failures."""
    tries = iter([statement] * 10 + ["SELECT 1"])

    def act():
        with database.writing() as connection:
            connection.exec_driver_sql(next(tries))

    monkeypatch.setattr(storage, "FIRST_RETRY_SECONDS", 0)
    try:
        patiently(act)
    except UNAVAILABLE:
        return False
    return True


def test_postgresqls_errors_are_told_apart_by_their_sqlstate(monkeypatch):
    passing = ["admin_shutdown", "connection_failure", "deadlock_detected", "disk_full", "lock_not_available"]
    passing += ["read_only_sql_transaction", "serialization_failure", "too_many_connections"]
    lasting = ["query_canceled", "out_of_memory", "program_limit_exceeded", "data_corrupted", "invalid_password"]
    with empty_database("postgresql") as url, closing(Database(url)) as database:
        found = [name for name in passing + lasting if passes(database, f"DO 'BEGIN RAISE {name}; END'", monkeypatch)]
    assert found == passing


@pytest.mark.parametrize(
    ("statement", "expected"), [("SELECT * FROM missing", False), ("ATTACH '/no/such/folder/file' AS other", True)]
)
def test_sqlites_are_told_apart_by_their_codes(monkeypatch, statement, expected):
    with empty_database() as url, closing(Database(url)) as database:
        assert passes(database, statement, monkeypatch) == expected
