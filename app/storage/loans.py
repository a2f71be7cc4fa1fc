"""Networks that are stored only for as long as a request needs them solved.

No list shows one. Its request renews the loan as it waits, and any process deletes a network whose loan has lapsed.
"""

from contextlib import suppress

from sqlalchemy import Connection, select, update

from app.storage.database import Database, NotFound
from app.storage.networks import delete_network
from app.storage.schema import networks


def lend(connection: Connection, network_id: str) -> None:
    """Call it in the transaction that inserts the network."""
    connection.execute(update(networks).filter_by(id=network_id).values(loan_beats=0))


def renew(database: Database, network_id: str) -> None:
    with database.writing() as connection:
        connection.execute(update(networks).filter_by(id=network_id).values(loan_beats=networks.c.loan_beats + 1))


def beats(database: Database) -> dict[str, int]:
    """Every network on loan, with a count that grows while its request lives."""
    with database.reading() as connection:
        lent = select(networks.c.id, networks.c.loan_beats).where(networks.c.loan_beats >= 0)
        return {row.id: row.loan_beats for row in connection.execute(lent)}


def end(database: Database, network_id: str) -> None:
    with suppress(NotFound):
        delete_network(database, network_id, with_runs=True)
