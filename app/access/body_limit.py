"""Refuses a body that is too large: at once if it says so, else as soon as too much of it has arrived."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http import problem_response


class BodyLimit:
    """Starlette's own limit answers in plain text, and names neither the limit nor its setting."""

    def __init__(self, app: ASGIApp, max_bytes: int) -> None:
        self._app = app
        self._max_bytes = max_bytes
        self._detail = f"A request may hold at most {max_bytes:,} bytes (WARDROP_MAX_BODY_BYTES)."

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counted_receive() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes:
                raise HTTPException(413, self._detail)
            return message

        declared = Headers(scope=scope).get("content-length", "") if scope["type"] == "http" else ""
        if declared.isdecimal() and float(declared) > self._max_bytes:
            await problem_response(413, self._detail)(scope, receive, send)
        else:
            await self._app(scope, counted_receive, send)
