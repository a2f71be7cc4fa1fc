"""The bundled examples, queued in an empty database."""

from sqlalchemy import select

from app.jobs.queue import RunQueue
from app.storage.database import Database
from app.storage.networks import insert_network, pack
from app.storage.runs import RunSettings
from app.storage.schema import networks
from networks.examples import EXAMPLE_NAMES, SCENARIOS, example

DEMO_TOLERANCE = 1e-8


def queue_examples(database: Database) -> None:
    """All of them or none, and once only, however many processes start together."""
    queue = RunQueue(database, max_queued=len(EXAMPLE_NAMES))
    with database.writing() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql(f"LOCK TABLE {networks.name} IN SHARE ROW EXCLUSIVE MODE")
        if connection.scalar(select(networks.c.id).limit(1)) is None:
            stored = {name: pack(example(name)) for name in EXAMPLE_NAMES if name not in SCENARIOS}
            for name, (parent, scenario) in SCENARIOS.items():
                stored[name] = pack(example(name), stored[parent].record.id, edits=scenario()["edits"])
            for packed in stored.values():
                insert_network(connection, packed)
            for name in EXAMPLE_NAMES:
                queue.insert(connection, stored[name].record.id, RunSettings(tolerance=DEMO_TOLERANCE))
