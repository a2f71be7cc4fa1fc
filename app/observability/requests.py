"""Logs, counts and times each HTTP request."""

import logging
from http import HTTPMethod
from time import perf_counter

import structlog
from prometheus_client import CollectorRegistry, Counter, Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http import READING_METHODS

_SECONDS_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120)

log = structlog.stdlib.get_logger(__name__)


class ObserveRequests:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._count = Counter(
            "wardrop_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "wardrop_http_request_duration_seconds",
            "From a request's arrival to the last byte of its answer.",
            ["method", "route"],
            buckets=_SECONDS_BUCKETS,
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        status, start = 500, perf_counter()  # an outer handler answers an exception with 500

        async def watched_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            await self._app(scope, receive, watched_send)
        finally:
            self._record(scope, status, perf_counter() - start)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from fixed sets, never from the caller's text, or anyone could fill the memory with series.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._count.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)
        log.log(
            _level(method, route, status),
            "request",
            method=method,
            path=scope["path"],  # without the query, where a user might put a key
            status=status,
            seconds=round(seconds, 4),
            client=(scope.get("client") or [None])[0],
            **{name: value for name, value in scope.get("path_params", {}).items() if name.endswith("_id")},
        )


def _level(method: str, route: str, status: int) -> int:
    if route == "/readyz" or (method in READING_METHODS and status < 400):  # probes and polls would drown the rest
        return logging.DEBUG
    return logging.INFO if status < 500 else logging.WARNING if status == 503 else logging.ERROR
