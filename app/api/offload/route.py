"""A heavy request's way through the serving process."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from typing import Any, ClassVar, TypeVar
from urllib.parse import urlencode

import anyio
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute, request_response
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Scope

from app.api.dependencies import refuse_nul
from app.api.offload.lanes import Lane, Lanes
from app.api.offload.pool import Pool
from app.api.offload.sending import RecentAnswers, response_for
from app.api.offload.spool import IN_MEMORY_BYTES, Answer, Spool
from app.api.offload.subject import Subject, subject_of
from app.api.offload.subprocess import FREE_LANE, unwrapped
from app.storage.pages import Page

SMALL_BODY_BYTES = IN_MEMORY_BYTES
UPLOAD_BYTES = 2**22  # a larger body goes in the lane of uploads
SMALL_ROWS = 10_000  # see `Subject.rows`
SHORT_LIST = 500
STALLED_SECONDS = 60.0  # without a byte of the body, after which an upload loses its place
_MAY_OFFLOAD = "wardrop.may_offload"
_SENT_TO_SUBPROCESS = ("type", "http_version", "method", "scheme", "path", "root_path", "query_string", "headers")
# From this version on, Starlette starts no task to listen for a disconnect beside each stream.
_ASGI = {"asgi": {"version": "3.0", "spec_version": "2.4"}}

Handler = Callable[[Request], Coroutine[Any, Any, Response]]
Endpoint = TypeVar("Endpoint", bound=Callable[..., object])
Item = TypeVar("Item")


class Offload:
    """What the routes of one serving process share. Without a pool, all work is done in its threads."""

    def __init__(self, pool: Pool | None) -> None:
        self.pool, self.lanes, self.recent = pool, Lanes(), RecentAnswers()


class _NeedsSubprocess(Exception):
    pass


def needs_subprocess(request: Request) -> None:
    """For a request that looked small and is not. It starts again in a subprocess, so call this before any write."""
    if request.scope.get(_MAY_OFFLOAD):
        raise _NeedsSubprocess


def whole_list(request: Request, read: Callable[[int | None], Page[Item]], limit: int | None) -> Page[Item]:
    """`read(limit)`, in a subprocess if the list is long."""
    if request.scope.get(_MAY_OFFLOAD) and (limit is None or limit > SHORT_LIST):
        if len((page := read(SHORT_LIST + 1)).items) <= SHORT_LIST:
            return page
        needs_subprocess(request)
    return read(limit)


class HeavyRoute(APIRoute):
    """Small if its body is, and the networks that `run_id`, `network_id` and `base` name. A read must name one."""

    always_heavy: ClassVar[bool] = False
    is_list: ClassVar[bool] = False

    @classmethod
    def on(cls, router: APIRouter, method: str, path: str, **options: Any) -> Callable[[Endpoint], Endpoint]:
        """A decorator, for one such route among a router's plain ones."""

        def add(endpoint: Endpoint) -> Endpoint:
            router.add_api_route(path, endpoint, methods=[method], route_class_override=cls, **options)
            return endpoint

        return add

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            if request.app.state.offload is None:  # this is the subprocess
                return await handler(request)
            await refuse_nul(request)
            return response_for(request, await _Passage(self, handler, request).answer())

        return handle


class AlwaysHeavyRoute(HeavyRoute):
    """For a small body that may stand for much work, as a compressed file does."""

    always_heavy = True


class ListRoute(HeavyRoute):
    """Small, unless `whole_list` finds otherwise."""

    is_list = True


class _Passage:
    def __init__(self, route: HeavyRoute, handler: Handler, request: Request) -> None:
        self._route, self._handler, self._request = route, handler, request
        self._offload: Offload = request.app.state.offload
        self._lanes = self._offload.lanes
        self._body = Spool()

    async def answer(self) -> Answer:
        """Raises `ClientDisconnect`, having stopped the work, if the client goes first."""
        with anyio.CancelScope() as work, ExitStack() as watched:
            with ExitStack() as held:
                held.callback(self._body.close)
                is_upload = await self._receive_body(held)
                watched.callback(asyncio.create_task(self._cancel_on_hang_up(work)).cancel)
                if self._request.method == "GET":
                    return await self._read()
                answer = await (self._in_subprocess(self._lanes.uploads) if is_upload else self._write())
            return await self._after_waiting(answer)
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
        lanes, recent = self._lanes, self._offload.recent
        if (subject := await self._subject()) is None:  # nothing tells its size, or when it changes
            return await self._answer(lanes.lists if self._route.is_list else None, lanes.large_reads)
        key = self._request.scope["path"], self._request.scope["query_string"], subject.version
        if (answer := recent.get(key)) is None:
            answer = await self._answer(lanes.small_reads if subject.rows <= SMALL_ROWS else None, lanes.large_reads)
            if answer.status == 200 and answer.body.size > IN_MEMORY_BYTES and await self._subject() == subject:
                recent.put(key, answer)
        return answer

    async def _write(self) -> Answer:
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
        if small_lane and not self._route.always_heavy:
            with suppress(_NeedsSubprocess), small_lane.admission():
                async with small_lane.turn() as free_lane:
                    return await self._here(free_lane, may_offload=self._offload.pool is not None)
        with large_lane.admission():
            return await self._in_subprocess(large_lane)

    async def _in_subprocess(self, lane: Lane) -> Answer:
        async with lane.turn() as free_lane:
            if self._offload.pool is None:
                return await self._here(free_lane, may_offload=False)
            scope = {name: self._request.scope[name] for name in _SENT_TO_SUBPROCESS}
            return await self._offload.pool.answer(scope | _ASGI, self._body, free_lane)

    async def _here(self, free_lane: Callable[[], None], may_offload: bool) -> Answer:
        scope = {**self._request.scope, **_ASGI, _MAY_OFFLOAD: may_offload, FREE_LANE["type"]: free_lane}
        try:
            return await _collect(request_response(self._handler), scope, self._body)
        except RuntimeError as error:
            raise unwrapped(error) from None

    async def _after_waiting(self, answer: Answer) -> Answer:
        """With `wait`, a 202 holds what a poll of its `Location` gives. It waits here, where that takes no lane."""
        seconds, location = self._request.query_params.get("wait"), Headers(raw=answer.headers).get("location")
        if answer.status != 202 or not seconds or not location:
            return answer
        poll = {name: self._request.scope[name] for name in _SENT_TO_SUBPROCESS}
        poll |= {
            "method": "GET",
            "path": location,
            "root_path": "",
            "query_string": urlencode({"wait": seconds}).encode(),
        }
        polled = await _collect(self._request.app, poll | {"client": self._request.client}, Spool())
        if polled.status != 200:  # it was stored, whatever has happened since
            return answer
        polled.status, polled.headers = answer.status, answer.headers
        return polled


async def _collect(app: ASGIApp, scope: Scope, body: Spool) -> Answer:
    """Call an ASGI application in this process."""
    answers: list[Answer] = []
    messages: Iterator[Message] = chain(
        ({"type": "http.request", "body": chunk, "more_body": True} for chunk in body.chunks()),
        [{"type": "http.request"}],
    )

    async def receive() -> Message:
        while (message := next(messages, None)) is None:
            await anyio.sleep_forever()  # a client that hangs up cancels the call instead
        return message

    async def send(message: Message) -> None:
        if message["type"] == "http.response.start":
            answers.append(Answer(message))
        else:
            answers[-1].write(message.get("body", b""))

    await app(scope, receive, send)
    return answers[-1]
