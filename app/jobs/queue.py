"""Accepting runs. A run, its network and its place in the queue are stored in one transaction, or not at all."""

from dataclasses import dataclass

import structlog
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from sqlalchemy import Connection, func, insert, select
from sqlalchemy.exc import IntegrityError

from app.storage.changes import announce
from app.storage.database import Conflict, Database
from app.storage.networks import PackedNetwork, insert_network, keep_network
from app.storage.runs import Run, RunSettings, read_run
from app.storage.schema import new_id, now, runs

# Queued runs carry these names through an upgrade, so they never change.
APPLICATION = "wardrop"
APPLICATION_VERSION = "1"
QUEUE = "runs"
WORKFLOW = "solve_run"
SERIALIZER = DBOSPortableJSONSerializer()  # the default would be pickle

log = structlog.get_logger()


class QueueFull(Exception):
    """The message says how many runs are waiting."""


@dataclass(frozen=True)
class Idempotency:
    key: str
    request_digest: str


class RunQueue:
    def __init__(self, database: Database, max_queued: int) -> None:
        self._database = database
        self._max_queued = max_queued
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=SERIALIZER,
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )

    def submit(
        self, network: str | PackedNetwork, settings: RunSettings, idempotency: Idempotency | None = None
    ) -> Run:
        """Queue a solve of a stored network, given by its id, or of a new one. Raises `QueueFull` or `NotFound`."""
        try:
            with self._database.writing() as connection:
                return _earlier_run(connection, idempotency) or self.insert(connection, network, settings, idempotency)
        except IntegrityError:  # a twin of this request committed first
            if run := self.earlier_run(idempotency):
                return run
            raise

    def earlier_run(self, idempotency: Idempotency | None) -> Run | None:
        """The run that this request has already made. Raises `Conflict` if its key came with another request."""
        with self._database.reading() as connection:
            return _earlier_run(connection, idempotency)

    def insert(
        self,
        connection: Connection,
        network: str | PackedNetwork,
        settings: RunSettings,
        idempotency: Idempotency | None = None,
    ) -> Run:
        """Like `submit`, in the caller's transaction."""
        queued = connection.execute(select(func.count()).where(runs.c.status == "queued")).scalar_one()
        if queued >= self._max_queued:
            raise QueueFull(f"The queue is full, with {queued:,} run(s) waiting. Try again later, or cancel some.")
        if isinstance(network, str):
            keep_network(connection, network)
        else:
            insert_network(connection, network)
        run_id = new_id()
        row = {
            "id": run_id,
            "network_id": network if isinstance(network, str) else network.record.id,
            "status": "queued",
            "message": "Waiting for a free solver.",
            "settings": settings.model_dump(mode="json"),
            "created_at": now(),
            "idempotency_key": idempotency and idempotency.key,
            "request_digest": idempotency and idempotency.request_digest,
        }
        connection.execute(insert(runs), row)
        job = EnqueueOptions(
            workflow_name=WORKFLOW, queue_name=QUEUE, workflow_id=run_id, app_version=APPLICATION_VERSION
        )
        self._client.enqueue_in_transaction(connection, job, run_id)
        announce(connection)
        log.info("run queued", run_id=run_id, network_id=row["network_id"])
        return read_run(connection, run_id)


def _earlier_run(connection: Connection, idempotency: Idempotency | None) -> Run | None:
    if idempotency is None:
        return None
    query = select(runs.c.id, runs.c.request_digest).where(runs.c.idempotency_key == idempotency.key)
    if (earlier := connection.execute(query).first()) is None:
        return None
    if earlier.request_digest != idempotency.request_digest:
        raise Conflict(f"This Idempotency-Key made run {earlier.id} from a different request. Use a new key.")
    return read_run(connection, earlier.id)
