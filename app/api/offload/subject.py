"""How large the networks are that a request names, and whether what it names has changed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from sqlalchemy import func, select

from app.storage.database import Database
from app.storage.schema import networks, runs

CELLS_PER_ROW = 100  # a cell of a skim takes about a hundredth of the time of a table's row


@dataclass(frozen=True)
class Subject:
    rows: int  # links and pairs, and the worth of a matrix between all nodes
    version: Hashable  # the same for as long as the same address gives the same answer


def subject_of(database: Database, run_ids: Sequence[str], network_id: str | None) -> Subject:
    """What is not stored has no size, and its route soon answers 404."""
    of_runs = select(networks.c.outline, networks.c.name, runs.c.id, runs.c.status).join_from(runs, networks)
    # These two change whenever the network's latest run does.
    converged = runs.c.network_id == network_id, runs.c.status == "converged"
    latest = (select(each).where(*converged).scalar_subquery() for each in (func.count(), func.max(runs.c.finished_at)))
    of_network = select(networks.c.outline, networks.c.name, networks.c.parent_id, *latest)
    with database.reading() as connection:
        found = [*connection.execute(of_runs.where(runs.c.id.in_(run_ids)))] if run_ids else []
        found += connection.execute(of_network.where(networks.c.id == network_id)) if network_id else []
    rows = sum(
        outline["link_count"] + outline["od_pair_count"] + outline["node_count"] ** 2 // CELLS_PER_ROW
        for outline, *_ in found
    )
    return Subject(rows, frozenset(tuple(row[1:]) for row in found))
