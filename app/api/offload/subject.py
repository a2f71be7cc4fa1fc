"""How large the networks are that a request names, and whether what it names has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path

import pyarrow
from sqlalchemy import func, select

from app.storage.database import Database
from app.storage.schema import networks, runs

CELLS_PER_ROW = 100  # a cell of a skim takes about a hundredth of the time of a table's row


@dataclass(frozen=True)
class Subject:
    rows: int  # links and pairs, and the worth of a matrix between all nodes
    version: str  # the same for as long as the same address gives the same answer

    def tag(self, address: object) -> str:
        """The same in every API process, and known before the answer is made."""
        return sha256(repr((address, self.version, code_version())).encode()).hexdigest()[:32]


@cache
def code_version() -> str:
    """An upgrade may change a table's bytes, and one installed from a checkout need not change the version's number."""
    digest, root = sha256(pyarrow.__version__.encode()), Path(__file__).parents[3]
    for file in sorted(file for name in ("app", "networks", "solvers") for file in (root / name).rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()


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
    return Subject(rows, repr(sorted(repr(row[1:]) for row in found)))
