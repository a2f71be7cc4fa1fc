import sys
from contextlib import ExitStack, closing
from subprocess import PIPE, Popen

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from dbos import DBOS
from sqlalchemy import Column, Integer, MetaData, inspect, text

from app.storage.database import Database
from app.storage.migrate import NewerSchema, migrate
from app.storage.schema import metadata
from tests.support.service import BACKENDS, CHECKOUT, empty_database


@pytest.fixture(params=BACKENDS)
def database(request):
    with empty_database(request.param) as url, closing(Database(url)) as database:
        yield database


def differences(database, models):
    """Leaves out DBOS's tables, which on SQLite lie beside ours."""
    with empty_database() as url, closing(Database(url)) as alone:
        DBOS.migrate(url)
        foreign = set(inspect(alone.engine).get_table_names())
    options = {
        "compare_server_default": True,
        "include_name": lambda name, kind, _: kind != "table" or name not in foreign,
    }
    with database.reading() as connection:
        return compare_metadata(MigrationContext.configure(connection, opts=options), models)


def test_the_migrations_build_exactly_the_models(database):
    migrate(database)
    assert differences(database, metadata) == []

    drifted = MetaData(naming_convention=metadata.naming_convention)
    for table in metadata.sorted_tables:
        table.to_metadata(drifted)
    drifted.tables["runs"].append_column(Column("forgotten", Integer))
    assert "add_column" in [change[0] for change in differences(database, drifted)]


def test_a_newer_schema_is_refused_and_left_alone(database):
    migrate(database)
    with database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(NewerSchema, match="9999"):
        migrate(database)
    with database.reading() as connection:
        assert connection.scalar(text("SELECT version_num FROM alembic_version")) == "9999"


def test_several_processes_may_migrate_at_once(database):
    # Each waits for a line, so that all start within the same moment, however slow their imports are.
    script = (
        "import sys; from app.storage.migrate import Database, migrate;"
        "print(flush=True); input(); migrate(Database(sys.argv[1]))"
    )
    command, pipes = [sys.executable, "-c", script, database.url], {"stdin": PIPE, "stdout": PIPE}
    with ExitStack() as stack:
        processes = [stack.enter_context(Popen(command, cwd=CHECKOUT, bufsize=0, **pipes)) for _ in range(3)]
        for process in processes:
            process.stdout.readline()
        for process in processes:
            process.stdin.write(b"\n")
    assert [process.returncode for process in processes] == [0, 0, 0]
    assert differences(database, metadata) == []
