"""`HEAD` wherever there is `GET`, and a complete `Allow` on a 405. FastAPI gives neither."""

from collections.abc import Sequence
from dataclasses import dataclass

from fastapi import APIRouter
from starlette.datastructures import MutableHeaders
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEAD_ONLY = "wardrop.head_only"  # true in the scope of a HEAD request, which the routes see as a GET


@dataclass(frozen=True)
class Methods:
    app: ASGIApp
    routers: Sequence[APIRouter]  # any other route only reads

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        head_only = scope["method"] == "HEAD"

        async def complete(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 405:
                MutableHeaders(scope=message)["Allow"] = self._allowed(getattr(routed.get("route"), "path", None))
            await send({**message, "body": b""} if head_only and "body" in message else message)

        routed = {**scope, "method": "GET" if head_only else scope["method"], HEAD_ONLY: head_only}
        try:
            await self.app(routed, receive, complete)
        finally:  # the log and the metrics name the route
            scope.update({name: routed[name] for name in ("route", "path_params") if name in routed})

    def _allowed(self, path: str | None) -> str:
        routes = (route for router in self.routers for route in router.routes if isinstance(route, Route))
        methods = {method for route in routes if route.path == path for method in route.methods or ()} or {"GET"}
        return ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
