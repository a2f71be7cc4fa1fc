"""Serving under `WARDROP_ROOT_PATH`, behind a proxy whose scheme and host the service cannot know."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


@dataclass(frozen=True)
class Prefix:
    """A proxy may pass the prefix on or strip it. Every `Location` leaves as a path with the prefix and no host."""

    app: ASGIApp
    root_path: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start" and "location" in (headers := MutableHeaders(scope=message)):
                target = urlsplit(headers["location"])
                headers["location"] = target._replace(scheme="", netloc="", path=self._within(target.path)).geturl()
            await send(message)

        if scope["path"] == self.root_path:  # the page's relative addresses need the slash
            query = scope["query_string"].decode("latin-1")
            await RedirectResponse(f"{self.root_path}/{'?' if query else ''}{query}")(scope, receive, send)
        else:
            scope.update(root_path=self.root_path, path=self._within(scope["path"]))
            await self.app(scope, receive, send_with_prefix)

    def _within(self, path: str) -> str:
        return path if path.startswith(f"{self.root_path}/") else self.root_path + path
