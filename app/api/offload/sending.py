"""Sending an answer: whole, in part (`Range`), or not at all (`HEAD`, `If-None-Match`). See RFC 9110."""

import asyncio
import re
import time
from collections import OrderedDict
from collections.abc import Hashable

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import Message, Send

from app.api.methods import HEAD_ONLY
from app.api.offload.spool import CHUNK_BYTES, IN_MEMORY_BYTES, Answer

STALLED_SECONDS = 60.0  # in which a client sends or takes nothing, after which it loses its place
EARLY_SECONDS = 1.0  # an answer that has been growing for so long is sent as it grows
GROWTH_SECONDS = 0.02
KEPT_ANSWERS = 32
KEPT_BYTES = 2**30  # of disk, over all but the newest
KEPT_SECONDS = 60.0  # since its last use
_ONE_RANGE = re.compile(r"bytes=([0-9]{0,18})-([0-9]{0,18})")


class RecentAnswers:
    """GDAL and DuckDB read one table with a `HEAD` and many ranges, and it is made only once for them."""

    def __init__(self) -> None:
        self._answers: OrderedDict[Hashable, tuple[Answer, float]] = OrderedDict()  # the last used is last

    def get(self, key: Hashable, renew: bool = True) -> Answer | None:
        self._evict()
        if key not in self._answers:
            return None
        answer, _ = self._answers[key]
        if renew:
            self.put(key, answer)
        return answer

    def put(self, key: Hashable, answer: Answer) -> None:
        self._answers.pop(key, None)
        self._evict()
        self._answers[key] = answer, time.monotonic()

    def _evict(self) -> None:
        for key, (_, used) in list(self._answers.items()):
            size = sum(answer.body.size for answer, _ in self._answers.values())
            if len(self._answers) < KEPT_ANSWERS and size <= KEPT_BYTES and time.monotonic() - used < KEPT_SECONDS:
                break
            del self._answers[key]


class Sender:
    """Sends one request's answer. The spool stands between, so a slow client holds up no subprocess."""

    def __init__(self, request: Request, send: Send) -> None:
        self.version: str | None = None  # of what is read, where that is known
        self.has_begun = False
        self._request, self._send = request, send
        self._growing: Answer | None = None
        self._early: asyncio.Task[None] | None = None
        self._is_made = False

    def unchanged(self) -> Answer | None:
        """A 304 that takes no work, if the client holds this version of a run's table."""
        tag = f'"{self.version}"'
        if tag not in self._request.headers.get("if-none-match", ""):
            return None
        return Answer({"status": 304, "headers": MutableHeaders(_validators(tag)).raw})

    def follow(self, answer: Answer) -> None:
        """A subprocess has begun this answer. A client would give up if it heard nothing until a vast one was whole."""
        self._growing = answer
        is_plain = not (self._request.scope.get(HEAD_ONLY) or "range" in self._request.headers)
        if is_plain and self._request.method == "GET" and answer.status == 200 and not self.has_begun:
            self.close()
            self._early = asyncio.create_task(self._send_early(answer))

    async def send(self, answer: Answer) -> None:
        self._is_made = True
        if self._early and self.has_begun:
            if answer is not self._growing or answer.status != 200:
                raise RuntimeError("an answer failed after it had begun")  # its client sees the connection break
            await self._early
            return
        self.close()
        status, first, end = answer.status, 0, answer.body.size
        headers = MutableHeaders(raw=list(answer.headers))
        if self._request.method == "GET" and status == 200:
            tag, known = self._table_tag(answer) or f'"{answer.digest}"', self._request.headers.get("if-none-match", "")
            headers.update(_validators(tag))
            if tag in known or known == "*":
                status, end, headers = 304, 0, MutableHeaders(_validators(tag))
            elif wanted := _wanted_range(self._request, tag, end):
                status, (first, end) = 206, wanted
                headers["Content-Range"] = f"bytes {first}-{end - 1}/{answer.body.size}"
        if status not in (204, 304):
            headers["Content-Length"] = str(end - first)
        await self._begin(status, headers)
        if self._request.scope.get(HEAD_ONLY) or await self._send_bytes(answer, first, end):
            await self._deliver({"type": "http.response.body"})

    def close(self) -> None:
        if self._early:
            self._early.cancel()

    async def _send_early(self, answer: Answer) -> None:
        await asyncio.sleep(EARLY_SECONDS)
        while not answer.body.size:
            await asyncio.sleep(GROWTH_SECONDS)
        if self._growing is not answer:
            return
        headers, sent = MutableHeaders(raw=list(answer.headers)), 0
        if tag := self._table_tag(answer):
            headers.update(_validators(tag))
        await self._begin(200, headers)
        while sent < (size := answer.body.size) or not self._is_made:
            if not await self._send_bytes(answer, sent, sent := size):
                return
            await asyncio.sleep(GROWTH_SECONDS)
        await self._deliver({"type": "http.response.body"})

    def _table_tag(self, answer: Answer) -> str | None:
        """A run's tables follow from its version. Other answers may rest on more, and are tagged by their content."""
        return f'"{self.version}"' if self.version and "x-run-id" in Headers(raw=answer.headers) else None

    async def _begin(self, status: int, headers: MutableHeaders) -> None:
        self.has_begun = True
        await self._send({"type": "http.response.start", "status": status, "headers": headers.raw})

    async def _send_bytes(self, answer: Answer, first: int, end: int) -> bool:
        spool = answer.body
        for start in range(first, end, CHUNK_BYTES):
            span = start, min(start + CHUNK_BYTES, end)
            chunk = spool.read(*span) if spool.size <= IN_MEMORY_BYTES else await run_in_threadpool(spool.read, *span)
            if not await self._deliver({"type": "http.response.body", "body": chunk, "more_body": True}):
                return False
        return True

    async def _deliver(self, message: Message) -> bool:
        """False if the client has stopped reading. The server closes a connection whose answer is left unfinished."""
        try:
            async with asyncio.timeout(STALLED_SECONDS):
                await self._send(message)
        except TimeoutError:
            return False
        return True


def _validators(tag: str) -> dict[str, str]:
    return {"ETag": tag, "Cache-Control": "private, no-cache", "Accept-Ranges": "bytes"}


def _wanted_range(request: Request, tag: str, size: int) -> tuple[int, int] | None:
    """Its first byte and the one past its last. Several ranges, or a malformed one, get the whole answer."""
    asked = _ONE_RANGE.fullmatch(request.headers.get("range", ""))
    if not asked or request.scope.get(HEAD_ONLY) or request.headers.get("if-range", tag) != tag:
        return None
    first, last = asked.groups()
    if not (first or last) or (first and last and int(first) > int(last)):
        return None
    if first:
        start, end = int(first), min(int(last) + 1, size) if last else size
    else:  # the last so many bytes
        start, end = max(size - int(last), 0), size
    if start >= size:
        raise HTTPException(416, f"This answer has {size:,} bytes.", {"Content-Range": f"bytes */{size}"})
    return start, end
