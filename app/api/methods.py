"""`HEAD` wherever there is `GET`, and a complete `Allow` on a 405. FastAPI gives neither."""

from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEAD_ONLY = "wardrop.head_only"  # true in the scope of a HEAD request, which the routes see as a GET
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


@dataclass(frozen=True)
class Methods:
    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        head_only = scope["method"] == "HEAD"

        async def complete(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 405:
                MutableHeaders(scope=message)["Allow"] = _allowed(scope)
            await send({**message, "body": b""} if head_only and "body" in message else message)

        routed = {**scope, "method": "GET" if head_only else scope["method"], HEAD_ONLY: head_only}
        try:
            await self.app(routed, receive, complete)
        finally:  # the log and the metrics name the route
            scope.update({name: routed[name] for name in ("route", "path_params") if name in routed})


def _allowed(scope: Scope) -> str:
    routes = scope["app"].router.routes
    methods = [
        method
        for method in _METHODS
        if any(route.matches({**scope, "method": method})[0] == Match.FULL for route in routes)
    ]
    if len(methods) == len(_METHODS):  # a mounted folder of files matches every method
        methods = ["GET"]
    return ", ".join(methods).replace("GET", "GET, HEAD")
