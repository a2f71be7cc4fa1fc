"""Prometheus metrics at `/metrics`. Requests are this process's own; runs are the whole service's."""

from collections.abc import Iterator
from typing import get_args

from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from app.observability.requests import ObserveRequests
from app.storage.database import UNAVAILABLE, Database
from app.storage.runs import RunStatus
from app.storage.schema import networks, now, runs, solver_processes


def instrument(app: FastAPI, database: Database) -> None:
    """Call after `protect`, so that refused requests are seen too."""
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_StoredFigures(database))
    app.add_middleware(ObserveRequests, registry=registry)

    @app.get("/metrics", tags=["Health"], response_class=PlainTextResponse)
    def get_metrics() -> Response:
        """For Prometheus. It answers while the database is away too."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _StoredFigures(Collector):
    """Read at each scrape, so every API process gives the same figures, whichever worker did the work."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> list[GaugeMetricFamily]:
        try:
            with self._database.reading() as connection:
                figures = list(_figures(connection))
        except UNAVAILABLE:
            figures = []  # left out, since a 0 would look like an empty queue
        return [GaugeMetricFamily("wardrop_database_up", "1 if the database answers.", int(bool(figures))), *figures]


def _figures(connection: Connection) -> Iterator[GaugeMetricFamily]:
    counts = dict(connection.execute(select(runs.c.status, func.count()).group_by(runs.c.status)).all())
    by_status = GaugeMetricFamily("wardrop_runs", "Stored runs.", labels=["status"])
    for status in get_args(RunStatus):
        by_status.add_metric([status], counts.get(status, 0))
    yield by_status

    oldest = connection.scalar(select(func.min(runs.c.created_at)).where(runs.c.status == "queued"))
    waited = max((now() - oldest).total_seconds(), 0) if oldest else 0
    yield GaugeMetricFamily("wardrop_queue_wait_seconds", "The age of the oldest queued run.", waited)

    for name, table, meaning in (
        ("wardrop_networks", networks, "Stored networks."),
        ("wardrop_solver_processes", solver_processes, "Solver processes on all machines."),
    ):
        yield GaugeMetricFamily(name, meaning, connection.scalar(select(func.count()).select_from(table)))
