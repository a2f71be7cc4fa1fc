"""The tables. A change here needs a revision in `migrations/`."""

import secrets
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    Label,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    literal_column,
    select,
)

from solvers.results import columns
from solvers.results.caps import CAP_COLUMNS
from solvers.results.links import LINK_COLUMNS

metadata = MetaData(naming_convention={"ix": "%(table_name)s_by_%(column_0_N_name)s"})
_Json = JSON(none_as_null=True)


def new_id() -> str:
    """32 hexadecimal digits that start with the time, so that new rows lie together in every index."""
    return f"{time.time_ns() // 1_000_000:012x}{secrets.token_hex(10)}"


def now() -> datetime:
    return datetime.now(UTC)


class UtcTime(TypeDecorator[datetime]):
    """SQLite keeps no time zone, so times go in as UTC and come out marked so."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and _in_utc(value)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and _in_utc(value)


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _stored(declared: Iterable[columns.Column[Any]]) -> Iterator[Column[Any]]:
    for each in declared:
        if each.stored:
            kind = Text if each.field.type == "string" else Double
            yield Column(each.name, kind, nullable=each.nullable, server_default=each.before)


networks = Table(
    "networks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("parent_id", Text, ForeignKey("networks.id", ondelete="SET NULL"), index=True),
    Column("created_at", UtcTime, nullable=False, index=True),
    Column("outline", _Json, nullable=False),  # counts, units and warnings, to be shown without unpacking it
    Column("import_report", _Json),
    Column("edits", _Json),
    Column("idempotency_key", Text, index=True, unique=True),
    Column("request_digest", Text),
    Column("loan_beats", BigInteger, index=True),  # null, but for a network on loan: see `app.storage.loans`
)

network_chunks = Table(
    "network_chunks",
    metadata,
    Column("network_id", Text, ForeignKey("networks.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),  # joined in order, they are one `networks.archive`
)

runs = Table(
    "runs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("network_id", Text, ForeignKey("networks.id", ondelete="CASCADE"), nullable=False),
    Column("status", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("settings", _Json, nullable=False),
    Column("created_at", UtcTime, nullable=False, index=True),
    Column("started_at", UtcTime),
    Column("finished_at", UtcTime),
    Column("progress", _Json),
    Column("certificate", _Json),
    Column("summary", _Json),
    Column("infeasibility", _Json),
    Column("idempotency_key", Text, index=True, unique=True),
    Column("request_digest", Text),
    Column("solver_id", Text),  # the one process that may write a running run
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("crashes", Integer, nullable=False, server_default="0"),
    Index(None, "network_id", "status", "finished_at"),
    Index(None, "status", "finished_at"),
)

link_results = Table(
    "link_results",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),  # the link's row in its network, from 0
    Column("class_flows", _Json),  # {class id: vehicles}, where the network declares classes
    *_stored(LINK_COLUMNS),
)
# A query uses the two indexes below only if it holds this very condition, with the 0 written out.
TOLLED = link_results.c.toll > literal_column("0")
Index("tolls_by_run", link_results.c.run_id, link_results.c.position, sqlite_where=TOLLED, postgresql_where=TOLLED)
Index("tolls_by_link", link_results.c.link_id, link_results.c.run_id, sqlite_where=TOLLED, postgresql_where=TOLLED)

cap_results = Table(
    "cap_results",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),  # the cap's row in its network, from 0
    *_stored(CAP_COLUMNS),
    Index(None, "cap_id", "run_id"),
)

result_chunks = Table(
    "result_chunks",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("part", Text, primary_key=True),  # "links", "pairs", "paths" or "history"
    Column("first_row", BigInteger, primary_key=True),
    Column("row_count", Integer, nullable=False),
    Column("first_pair", Integer),  # the pairs that a chunk of paths serves, both ends included
    Column("last_pair", Integer),
    Column("data", LargeBinary, nullable=False),
)

studies = Table(
    "studies",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("network_id", Text, ForeignKey("networks.id", ondelete="SET NULL"), index=True),
    Column("settings", _Json, nullable=False),
    Column("warm", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False, index=True),
    Column("cap_ids", _Json, nullable=False),  # of any step; with the next, they name the columns of its results
    Column("link_ids", _Json, nullable=False),  # those that any step edits
    Column("idempotency_key", Text, index=True, unique=True),
    Column("request_digest", Text),
)

study_steps = Table(
    "study_steps",
    metadata,
    Column("study_id", Text, ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("value", Double),
    Column("network_id", Text, ForeignKey("networks.id", ondelete="SET NULL"), index=True),
    Column("run_id", Text, ForeignKey("runs.id", ondelete="SET NULL"), index=True),
    Column("link_rows", _Json, nullable=False),  # the `position` in `link_results` of each of the study's `link_ids`
)


def study_of(owner: Column[str], own_id: Column[str]) -> Label[str]:
    """For a query of runs or of networks: the study of which each is a step, by that column of `study_steps`."""
    return select(study_steps.c.study_id).where(owner == own_id).scalar_subquery().label("study_id")


solver_processes = Table(
    "solver_processes",
    metadata,
    Column("id", Text, primary_key=True),
    Column("worker_id", Text, nullable=False),
    Column("host", Text, nullable=False),
    Column("pid", Integer, nullable=False),
    Column("beats", BigInteger, nullable=False, server_default="0"),  # grows while its worker lives
)
