"""Accepting runs. A run, its network and its place in the queue are stored in one transaction, or not at all."""

import structlog
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from sqlalchemy import Connection, func, insert, select

from app.storage.changes import announce
from app.storage.database import Database
from app.storage.idempotency import Idempotency, key_columns, made_earlier, store_once
from app.storage.networks import PackedNetwork, insert_network, keep_network
from app.storage.runs import Run, RunSettings, get_run, read_run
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
        queued: dict[str, Run] = {}  # as it was accepted, which a quick solver would soon change

        def insert_run(connection: Connection) -> str:
            run = self.insert(connection, network, settings, idempotency)
            queued[run.id] = run
            return run.id

        run_id = store_once(self._database, runs, idempotency, insert_run)
        return queued.get(run_id) or get_run(self._database, run_id)

    def earlier_run(self, idempotency: Idempotency | None) -> Run | None:
        """The run that this request has already made. Raises `Conflict` if its key came with another request."""
        run_id = made_earlier(self._database, runs, idempotency)
        return get_run(self._database, run_id) if run_id else None

    def check_room(self, connection: Connection, run_count: int) -> None:
        queued = connection.execute(select(func.count()).where(runs.c.status == "queued")).scalar_one()
        if queued + run_count > self._max_queued:
            full = "full" if run_count == 1 else f"too full for {run_count:,} more"
            raise QueueFull(f"The queue is {full}, with {queued:,} run(s) waiting. Try again later, or cancel some.")

    def insert(
        self,
        connection: Connection,
        network: str | PackedNetwork,
        settings: RunSettings,
        idempotency: Idempotency | None = None,
    ) -> Run:
        """Like `submit`, in the caller's transaction."""
        self.check_room(connection, 1)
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
            **key_columns(idempotency),
        }
        connection.execute(insert(runs), row)
        job = EnqueueOptions(
            workflow_name=WORKFLOW, queue_name=QUEUE, workflow_id=run_id, app_version=APPLICATION_VERSION
        )
        self._client.enqueue_in_transaction(connection, job, run_id)
        announce(connection)
        log.info("run queued", run_id=run_id, network_id=row["network_id"])
        return read_run(connection, run_id)
