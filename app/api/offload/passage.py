"""A heavy request's way through the serving process."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, suppress
from enum import Enum, auto
from typing import Any
from urllib.parse import urlencode

import anyio
from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import request_response
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from app.api.methods import HEAD_ONLY
from app.api.offload.lanes import Lane, Lanes
from app.api.offload.pool import Pool
from app.api.offload.sending import STALLED_SECONDS, RecentAnswers, Sender
from app.api.offload.spool import IN_MEMORY_BYTES, Answer, Spool, collect
from app.api.offload.subject import Subject, subject_of
from app.api.offload.subprocess import FREE_LANE, unwrapped

SMALL_BODY_BYTES = IN_MEMORY_BYTES
UPLOAD_BYTES = 2**22  # a larger body goes in the lane of uploads
SMALL_ROWS = 10_000  # see `Subject.rows`
MAY_OFFLOAD = "wardrop.may_offload"
_SENT_TO_SUBPROCESS = ("type", "http_version", "method", "scheme", "path", "root_path", "query_string", "headers")
# From this version on, Starlette starts no task to listen for a disconnect beside each stream.
_ASGI = {"asgi": {"version": "3.0", "spec_version": "2.4"}}

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class Weight(Enum):
    BY_SIZE = auto()
    HEAVY = auto()
    LIST = auto()


class NeedsSubprocess(Exception):
    pass


class Offload:
    """What the routes of one serving process share. Without a pool, all work is done in its threads."""

    def __init__(self, pool: Pool | None) -> None:
        self.pool, self.lanes, self.recent = pool, Lanes(), RecentAnswers()


class Passage(Response):
    """It is a response so that it can begin to send a long answer while that is still being made."""

    def __init__(self, request: Request, handler: Handler, weight: Weight) -> None:
        super().__init__()
        self._request, self._handler, self._weight = request, handler, weight
        self._offload: Offload = request.app.state.offload
        self._lanes = self._offload.lanes
        self._body = Spool()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Raises `ClientDisconnect`, having stopped the work, if the client goes before its answer has begun."""
        self._sender = sender = Sender(self._request, send)
        with anyio.CancelScope() as work, ExitStack() as watched:
            watched.callback(sender.close)
            with ExitStack() as held:
                held.callback(self._body.close)
                is_read = self._request.method == "GET"
                is_upload = not is_read and await self._receive_body(held)
                watched.callback(asyncio.create_task(self._cancel_on_hang_up(work)).cancel)
                answer = await (self._read() if is_read else self._write(is_upload))
            await sender.send(await self._after_waiting(answer))
        if not sender.has_begun:
            raise ClientDisconnect

    async def _receive_body(self, held: ExitStack) -> bool:
        """Whether it is an upload, which takes its place in that lane before it takes any more of the disk."""
        declared = self._request.headers.get("content-length", "")
        size, is_upload, pending = float(declared) if declared.isdecimal() else 0.0, False, bytearray()
        chunks, more = self._request.stream(), True
        while more:
            if not is_upload and (is_upload := max(size, self._body.size) > UPLOAD_BYTES):
                held.enter_context(self._lanes.uploads.admission())
            try:
                async with asyncio.timeout(STALLED_SECONDS):
                    pending += (chunk := await anext(chunks))
            except TimeoutError:
                raise HTTPException(408, f"No more of the body came for {STALLED_SECONDS:.0f} s.") from None
            more = bool(chunk)
            if len(pending) > IN_MEMORY_BYTES:
                await run_in_threadpool(self._body.write, pending)
                pending.clear()
        self._body.write(pending)
        return is_upload

    async def _cancel_on_hang_up(self, work: anyio.CancelScope) -> None:
        while (await self._request.receive())["type"] != "http.disconnect":
            pass
        work.cancel()

    async def _read(self) -> Answer:
        lanes, recent, scope = self._lanes, self._offload.recent, self._request.scope
        address, is_range = (scope["path"], scope["query_string"]), "range" in self._request.headers
        in_parts = is_range or scope.get(HEAD_ONLY)
        if (subject := await self._subject()) is None:
            # Nothing tells its size, or when it changes. So a range is of what the last HEAD was told about.
            if is_range and (answer := recent.get(address, renew=False)):
                return answer
            answer = await self._answer(lanes.lists if self._weight is Weight.LIST else None, lanes.large_reads)
            if answer.status == 200 and in_parts:
                recent.put(address, answer)
            return answer
        self._sender.version = version = subject.tag(address)
        if answer := self._sender.unchanged() or recent.get(version):
            return answer
        answer = await self._answer(lanes.small_reads if subject.rows <= SMALL_ROWS else None, lanes.large_reads)
        is_worth_keeping = answer.status == 200 and (in_parts or answer.body.size > IN_MEMORY_BYTES)
        if is_worth_keeping and await self._subject() == subject:
            recent.put(version, answer)
        return answer

    async def _write(self, is_upload: bool) -> Answer:
        if is_upload:
            return await self._in_subprocess(self._lanes.uploads)
        subject = await self._subject()
        is_small = self._body.size <= SMALL_BODY_BYTES and (subject is None or subject.rows <= SMALL_ROWS)
        return await self._answer(self._lanes.small_writes if is_small else None, self._lanes.large_writes)

    async def _subject(self) -> Subject | None:
        named = self._request.path_params
        if "run_id" not in named and "network_id" not in named:
            return None
        run_ids = [run_id for run_id in (named.get("run_id"), self._request.query_params.get("base")) if run_id]
        return await run_in_threadpool(subject_of, self._request.app.state.database, run_ids, named.get("network_id"))

    async def _answer(self, small_lane: Lane | None, large_lane: Lane) -> Answer:
        if small_lane and self._weight is not Weight.HEAVY:
            with suppress(NeedsSubprocess), small_lane.admission():
                async with small_lane.turn() as free_lane:
                    return await self._here(free_lane, may_offload=self._offload.pool is not None)
        with large_lane.admission():
            return await self._in_subprocess(large_lane)

    async def _in_subprocess(self, lane: Lane) -> Answer:
        async with lane.turn() as free_lane:
            if self._offload.pool is None:
                return await self._here(free_lane, may_offload=False)
            return await self._offload.pool.answer(self._portable_scope(), self._body, free_lane, self._sender.follow)

    async def _here(self, free_lane: Callable[[], None], may_offload: bool) -> Answer:
        scope = {**self._request.scope, **_ASGI, MAY_OFFLOAD: may_offload, FREE_LANE["type"]: free_lane}
        try:
            return await collect(request_response(self._handler), scope, self._body)
        except RuntimeError as error:
            raise unwrapped(error) from None

    async def _after_waiting(self, answer: Answer) -> Answer:
        """With `wait`, a 202 holds what a poll of its `Location` gives. It waits here, where that takes no lane."""
        seconds, location = self._request.query_params.get("wait"), Headers(raw=answer.headers).get("location")
        if answer.status != 202 or not seconds or not location:
            return answer
        query = urlencode({"wait": seconds}).encode()
        poll = {"method": "GET", "path": location, "root_path": "", "query_string": query}
        scope = self._portable_scope() | poll | {"client": self._request.client}
        polled = await collect(self._request.app, scope, Spool())
        if polled.status != 200:  # it was stored, whatever has happened since
            return answer
        polled.status, polled.headers = answer.status, answer.headers
        return polled

    def _portable_scope(self) -> dict[str, Any]:
        return {name: self._request.scope[name] for name in _SENT_TO_SUBPROCESS} | _ASGI
